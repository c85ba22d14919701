# Defines gnuradio::gnuradio-dfrc, the blocks.
include(CMakeFindDependencyMacro)
set(ENABLE_TESTING OFF CACHE BOOL "Whether GNU Radio's own CMake files look for Boost.Test")
find_dependency(Gnuradio 3.10)
find_dependency(dfrc HINTS "${CMAKE_CURRENT_LIST_DIR}/../dfrc")
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-dfrcTargets.cmake")
