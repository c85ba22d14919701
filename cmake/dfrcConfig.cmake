# Defines dfrc::dfrc, the C library.
include("${CMAKE_CURRENT_LIST_DIR}/dfrcTargets.cmake")
