# The C and C++ reference, from the public headers: `cmake --build . --target reference`.

find_package(Doxygen QUIET)
if(NOT DOXYGEN_FOUND)
    add_custom_target(reference COMMAND "${CMAKE_COMMAND}" -E echo
                      "The reference needs Doxygen: install it, and run cmake again."
                      COMMAND "${CMAKE_COMMAND}" -E false)
    return()
endif()

set(DOXYGEN_PROJECT_BRIEF "The C and C++ reference")
set(DOXYGEN_HTML_OUTPUT reference)
# With less of the path, Doxygen cannot tell dfrc/link.h from gnuradio/dfrc/link.h.
set(DOXYGEN_STRIP_FROM_PATH "${PROJECT_SOURCE_DIR}")
set(DOXYGEN_STRIP_FROM_INC_PATH "${PROJECT_SOURCE_DIR}")
set(DOXYGEN_SHOW_HEADERFILE NO)
set(DOXYGEN_EXTRACT_ALL YES)
set(DOXYGEN_JAVADOC_AUTOBRIEF YES)
set(DOXYGEN_QT_AUTOBRIEF YES)
set(DOXYGEN_SORT_MEMBER_DOCS NO)
set(DOXYGEN_MACRO_EXPANSION YES)
set(DOXYGEN_EXPAND_ONLY_PREDEF YES)
set(DOXYGEN_PREDEFINED DFRC_API= DFRC_BEGIN_C= DFRC_END_C=)
set(DOXYGEN_HAVE_DOT NO)
set(DOXYGEN_QUIET YES)
if(DFRC_WERROR)
    set(DOXYGEN_WARN_AS_ERROR YES)
endif()
doxygen_add_docs(reference "${PROJECT_SOURCE_DIR}/include")
install(DIRECTORY "${PROJECT_BINARY_DIR}/reference" DESTINATION "${CMAKE_INSTALL_DOCDIR}" OPTIONAL)
