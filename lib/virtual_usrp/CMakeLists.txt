# The UHD module behind type=dfrc_virtual.

if(DFRC_VIRTUAL_USRP)
    find_package(UHD 4.0 CONFIG QUIET)
endif()
if(NOT UHD_FOUND)
    message(STATUS "The virtual USRP is left out; it needs libuhd-dev.")
    return()
endif()
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(dfrc_virtual_usrp MODULE ${sources})
target_include_directories(dfrc_virtual_usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(dfrc_virtual_usrp PRIVATE dfrc gnuradio::gnuradio-filter ${UHD_LIBRARIES})
dfrc_install(dfrc_virtual_usrp "${CMAKE_INSTALL_LIBDIR}/uhd/modules")
