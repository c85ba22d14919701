# What other projects and package managers need: CMake config, pkg-config, uninstall and a .deb.

include(CMakePackageConfigHelpers)
set(config_directory "${CMAKE_INSTALL_LIBDIR}/cmake")
write_basic_package_version_file(version.cmake COMPATIBILITY SameMajorVersion)
file(RELATIVE_PATH pc_to_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")

function(dfrc_export name namespace)
    configure_file(cmake/${name}.pc.in ${name}.pc @ONLY)
    install(FILES "${PROJECT_BINARY_DIR}/${name}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
    install(EXPORT ${name}Targets NAMESPACE ${namespace}:: DESTINATION "${config_directory}/${name}")
    install(FILES cmake/${name}Config.cmake DESTINATION "${config_directory}/${name}")
    install(FILES "${PROJECT_BINARY_DIR}/version.cmake" RENAME ${name}ConfigVersion.cmake
            DESTINATION "${config_directory}/${name}")
endfunction()

dfrc_export(dfrc dfrc)
if(DFRC_GNURADIO)
    dfrc_export(gnuradio-dfrc gnuradio)
endif()

set(documents "${CMAKE_INSTALL_DATADIR}/doc/gr-dfrc")
install(FILES README.md MANIFEST.md DESTINATION "${documents}")
install(FILES LICENSE DESTINATION "${documents}" RENAME copyright)
install(DIRECTORY docs DESTINATION "${documents}")
install(DIRECTORY examples/ DESTINATION "${CMAKE_INSTALL_DATADIR}/gnuradio/examples/dfrc"
        PATTERN __pycache__ EXCLUDE)

add_custom_target(uninstall COMMAND "${CMAKE_COMMAND}" -P "${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake"
                  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-dfrc maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "GNU Radio module for data and backscatter over radar pulses")
set(CPACK_PACKAGE_DESCRIPTION "A radar sends data in its pulse codes, a passive tag sends more by
flipping the echoes, and a reader recovers both without knowing the channels.")
set(CPACK_PACKAGING_INSTALL_PREFIX "${CMAKE_INSTALL_PREFIX}")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
if(DFRC_GNURADIO)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS
        "gnuradio, python3-numpy, python3-scipy, python3-yaml, python3-matplotlib, python3-tqdm, python3-h5py, python3-threadpoolctl")
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-mpi4py, gnuradio-dev")
endif()
include(CPack)
