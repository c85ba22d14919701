# The GNU Radio blocks.

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-dfrc SHARED ${sources})
dfrc_compile_in_batches(gnuradio-dfrc 9)
target_link_libraries(gnuradio-dfrc PUBLIC dfrc gnuradio::gnuradio-runtime)
set_target_properties(gnuradio-dfrc PROPERTIES VERSION ${PROJECT_VERSION}
                                               SOVERSION ${PROJECT_VERSION_MAJOR})
dfrc_install(gnuradio-dfrc "${CMAKE_INSTALL_LIBDIR}" EXPORT gnuradio-dfrcTargets)
install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/gnuradio" TYPE INCLUDE)
