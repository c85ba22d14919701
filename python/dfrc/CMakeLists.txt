# The gnuradio.dfrc package.

include("${PROJECT_SOURCE_DIR}/cmake/Bindings.cmake")
file(GLOB sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${sources})
dfrc_compile_in_batches(_native 5)
target_link_libraries(_native PRIVATE gnuradio-dfrc)
target_compile_definitions(_native PRIVATE ${DFRC_BINDING_DEFINITIONS})
# Glue needs no more, and builds much faster.
target_compile_options(_native PRIVATE -O1)

set(package "${DFRC_PYTHON_DIR}/gnuradio/dfrc")
dfrc_install(_native "${package}")
install(DIRECTORY ./ DESTINATION "${package}" FILES_MATCHING PATTERN "*.py" PATTERN "py.typed"
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# Where the other installed parts lie, seen from the package, so that a prefix can be moved.
get_filename_component(full_package "${package}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
file(RELATIVE_PATH to_libraries "${full_package}" "${CMAKE_INSTALL_FULL_LIBDIR}")
file(RELATIVE_PATH to_data "${full_package}" "${CMAKE_INSTALL_FULL_DATADIR}")
file(CONFIGURE OUTPUT layout.json CONTENT [[{"libraries": "@to_libraries@", "data": "@to_data@"}]])
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/layout.json" DESTINATION "${package}")
