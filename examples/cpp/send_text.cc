// Sends a text in the pulse codes, through a fading channel, to a blind reader.
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/dfrc/frame_aligner.h>
#include <gnuradio/dfrc/frame_decoder.h>
#include <gnuradio/dfrc/multipath_channel.h>
#include <gnuradio/dfrc/packet_decoder.h>
#include <gnuradio/dfrc/packet_encoder.h>
#include <gnuradio/dfrc/pulse_train_source.h>
#include <gnuradio/top_block.h>

#include <iostream>

namespace dfrc = gr::dfrc;

int main() {
    const std::string text = "Hello from C++";
    const dfrc::link link("paper");
    const auto packets = dfrc::packet_decoder::make(link, DFRC_SOURCE);
    packets->set_handler([](const dfrc_packet &packet) {
        std::cout << std::string(packet.payload, packet.payload + packet.length) << '\n';
    });
    const std::vector<gr::basic_block_sptr> chain{
        gr::blocks::vector_source_b::make({text.begin(), text.end()}),
        dfrc::packet_encoder::make(link, DFRC_SOURCE),
        dfrc::pulse_train_source::make(link),
        dfrc::multipath_channel::make(link),
        dfrc::frame_aligner::make(link),
        dfrc::frame_decoder::make(link),
        packets,
    };
    const auto graph = gr::make_top_block("send text");
    for (size_t i = 1; i < chain.size(); i++)
        graph->connect(chain[i - 1], 0, chain[i], 0);
    graph->run();
}
