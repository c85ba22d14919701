# The dfrc command, its manual page and its shell completion.

get_filename_component(packages "${DFRC_PYTHON_DIR}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
file(RELATIVE_PATH to_packages "${CMAKE_INSTALL_FULL_BINDIR}" "${packages}")

# Ctrl-C while Python itself starts would give a traceback. GNU's env can hold it back until then.
set(hold_signals -S --block-signal=INT,TERM)
execute_process(COMMAND /usr/bin/env ${hold_signals} true RESULT_VARIABLE cannot OUTPUT_QUIET ERROR_QUIET)
set(interpreter "${PYTHON_EXECUTABLE}")
if(NOT cannot)
    list(JOIN hold_signals " " hold_signals)
    set(interpreter "/usr/bin/env ${hold_signals} ${interpreter}")
endif()
configure_file(dfrc.in dfrc @ONLY)
install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/dfrc" TYPE BIN)
install(FILES dfrc.1 DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES dfrc.bash DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" RENAME dfrc)
