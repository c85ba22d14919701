#include "bindings.h"

// NOLINTNEXTLINE(readability-*): the macro's own text
PYBIND11_MODULE(_native, m) {
    m.doc() = "libdfrc and the C++ blocks. Private: use the names that gnuradio.dfrc exports.";
    py::module_::import("gnuradio.gr");
    m.def("version", dfrc_version);
    bind_link(m);
    bind_options(m);
    bind_arrays(m);
    bind_transfers(m);
    bind_deadline(m);
    bind_blocks(m);
    bind_stages(m);
    bind_guard(m);
    bind_ports(m);
}
