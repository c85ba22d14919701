# Finds GNU Radio, and the Python and prefix that go with it.

# GNU Radio's own CMake files use the old FindPython modules, and need no FindBoost.
macro(dfrc_policy name value)
    if(POLICY ${name})
        cmake_policy(SET ${name} ${value})
        set(CMAKE_POLICY_DEFAULT_${name} ${value})
    endif()
endmacro()
dfrc_policy(CMP0148 OLD)
dfrc_policy(CMP0167 NEW)

set(ENABLE_TESTING OFF CACHE BOOL "Whether GNU Radio's own CMake files look for Boost.Test")
find_package(Gnuradio 3.10 REQUIRED)

# GNU Radio names the interpreter that it was built for, whichever comes first on PATH.
execute_process(COMMAND "${PYTHON_EXECUTABLE}" -c "from gnuradio import gr; print(gr.prefix())"
                OUTPUT_VARIABLE gnuradio_prefix OUTPUT_STRIP_TRAILING_WHITESPACE
                RESULT_VARIABLE import_failed)
if(import_failed)
    message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import gnuradio. Install GNU Radio's Python "
                        "package, or pass -DDFRC_GNURADIO=OFF to build libdfrc alone.")
endif()

# A distribution's GNU Radio also looks under /usr/local. Any other looks only under its own prefix.
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT AND NOT gnuradio_prefix MATCHES "^/usr/?$")
    set(CMAKE_INSTALL_PREFIX "${gnuradio_prefix}" CACHE PATH "Install prefix" FORCE)
endif()

execute_process(COMMAND "${PYTHON_EXECUTABLE}" "${CMAKE_CURRENT_LIST_DIR}/site_directory.py"
                        "${CMAKE_INSTALL_PREFIX}"
                OUTPUT_VARIABLE site_directory OUTPUT_STRIP_TRAILING_WHITESPACE)
set(DFRC_PYTHON_DIR "" CACHE STRING "Where Python packages go, under the prefix; empty to find out")
if(NOT DFRC_PYTHON_DIR)
    set(DFRC_PYTHON_DIR "${site_directory}")
endif()
