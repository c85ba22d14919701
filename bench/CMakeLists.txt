# What `dfrc bench` runs: the gnuradio.dfrc.bench package, and its VOLK baseline.

add_library(volk_baseline MODULE volk_baseline.c)
target_link_libraries(volk_baseline PRIVATE Volk::volk)
set(package "${DFRC_PYTHON_DIR}/gnuradio/dfrc/bench")
dfrc_install(volk_baseline "${package}")
file(GLOB modules CONFIGURE_DEPENDS *.py)
install(FILES ${modules} DESTINATION "${package}")
