// Connects the message ports of a hierarchical block to its parts.
//
// GNU Radio's own call makes the block own itself, so that neither it nor its parts' buffers are
// ever freed. A program would run out of shared memory after some 300 flowgraphs.
#include "bindings.h"

#include <gnuradio/hier_block2.h>

namespace {

gr::basic_block_sptr unowned(gr::basic_block &block) {
    return {gr::basic_block_sptr(), &block};
}

} // namespace

void bind_ports(py::module_ &m) {
    m.def("connect_message_input",
          [](gr::hier_block2 &whole, const std::string &name, const gr::basic_block_sptr &part,
             const std::string &port) { whole.msg_connect(unowned(whole), name, part, port); });
    m.def("connect_message_output",
          [](gr::hier_block2 &whole, const std::string &name, const gr::basic_block_sptr &part,
             const std::string &port) { whole.msg_connect(part, port, unowned(whole), name); });
}
