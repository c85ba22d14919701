# Finds pybind11, and makes our bindings take the same ABI tag as GNU Radio's. Under any other tag
# they cannot see its classes, and the import fails with 'unknown base type "gr::block"'.

include(CheckCXXSourceCompiles)
find_package(pybind11 CONFIG REQUIRED)

execute_process(COMMAND "${PYTHON_EXECUTABLE}" -c
                        "from gnuradio.gr import gr_python; print(gr_python.__file__)"
                OUTPUT_VARIABLE their_module OUTPUT_STRIP_TRAILING_WHITESPACE)
file(STRINGS "${their_module}" their_tag REGEX "__pybind11_internals_v" LIMIT_COUNT 1)
string(REGEX MATCH "__pybind11_internals_v[0-9A-Za-z_]*__" their_tag "${their_tag}")

# Sets `result` to whether these definitions give their tag.
function(dfrc_check_tag result)
    set(CMAKE_REQUIRED_QUIET ON)
    set(CMAKE_REQUIRED_INCLUDES ${pybind11_INCLUDE_DIRS})
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    list(TRANSFORM ARGN PREPEND -D OUTPUT_VARIABLE CMAKE_REQUIRED_DEFINITIONS)
    check_cxx_source_compiles("#include <pybind11/pybind11.h>
        static_assert(std::string_view(PYBIND11_INTERNALS_ID) == \"${their_tag}\");" same_tag)
    set(${result} ${same_tag} PARENT_SCOPE)
    # Either side may be updated between two builds.
    unset(same_tag CACHE)
endfunction()

set(DFRC_BINDING_DEFINITIONS "")
if(NOT their_tag)
    message(WARNING "${their_module} shows no pybind11 ABI tag, so ours cannot be checked.")
    return()
endif()
dfrc_check_tag(agrees)
if(NOT agrees)
    # conda-forge leaves the compiler out of the tag.
    set(DFRC_BINDING_DEFINITIONS PYBIND11_COMPILER_TYPE="" PYBIND11_STDLIB="" PYBIND11_BUILD_ABI="")
    dfrc_check_tag(agrees ${DFRC_BINDING_DEFINITIONS})
endif()
if(NOT agrees)
    message(FATAL_ERROR "GNU Radio's Python bindings have the ABI tag ${their_tag}, and pybind11 "
                        "${pybind11_VERSION} with ${CMAKE_CXX_COMPILER} gives another. Use the "
                        "pybind11 and the compiler that GNU Radio was built with: set pybind11_DIR "
                        "and CMAKE_CXX_COMPILER, in a new build folder.")
endif()
message(STATUS "The bindings take GNU Radio's ABI tag, ${their_tag}")
