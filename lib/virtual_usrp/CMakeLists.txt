# The UHD module behind type=dfrc_virtual.

if(DFRC_VIRTUAL_USRP)
    find_package(UHD 4.0 CONFIG QUIET)
endif()
if(NOT UHD_FOUND)
    message(STATUS "The virtual USRP is left out; it needs libuhd-dev.")
    return()
endif()
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter)

# Newer UHDs let a program post actions to a streamer.
include(CheckCXXSourceCompiles)
set(CMAKE_REQUIRED_INCLUDES ${UHD_INCLUDE_DIRS} ${Boost_INCLUDE_DIRS})
check_cxx_source_compiles("#include <uhd/stream.hpp>
    int main() { return sizeof(&uhd::rx_streamer::post_input_action) == 0; }" DFRC_UHD_HAS_ACTIONS)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(dfrc_virtual_usrp MODULE ${sources})
dfrc_compile_in_batches(dfrc_virtual_usrp 12)
target_include_directories(dfrc_virtual_usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_compile_definitions(dfrc_virtual_usrp PRIVATE
                           $<$<BOOL:${DFRC_UHD_HAS_ACTIONS}>:DFRC_UHD_HAS_ACTIONS>)
target_link_libraries(dfrc_virtual_usrp PRIVATE dfrc gnuradio::gnuradio-filter ${UHD_LIBRARIES})
dfrc_install(dfrc_virtual_usrp "${CMAKE_INSTALL_LIBDIR}/uhd/modules")
