// The blocks through their C++ interface. The Python tests go further into each.
#define BOOST_TEST_MODULE blocks
#include <boost/test/unit_test.hpp>

#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/dfrc/frame_aligner.h>
#include <gnuradio/dfrc/frame_decoder.h>
#include <gnuradio/dfrc/multipath_channel.h>
#include <gnuradio/dfrc/packet_decoder.h>
#include <gnuradio/dfrc/packet_encoder.h>
#include <gnuradio/dfrc/pulse_train_source.h>
#include <gnuradio/top_block.h>

#include <numeric>

namespace dfrc = gr::dfrc;

BOOST_AUTO_TEST_CASE(a_file_crosses_a_channel_whatever_the_chunk_size) {
    const dfrc::link link("paper");
    std::vector<uint8_t> file(300);
    std::iota(file.begin(), file.end(), 0);
    for (const int chunk : {97, 100000}) {
        const std::vector<gr::basic_block_sptr> chain{
            gr::blocks::vector_source_b::make(file), dfrc::packet_encoder::make(link, DFRC_SOURCE),
            dfrc::pulse_train_source::make(link),    dfrc::multipath_channel::make(link),
            dfrc::frame_aligner::make(link),         dfrc::frame_decoder::make(link)};
        const auto packets = dfrc::packet_decoder::make(link, DFRC_SOURCE);
        std::vector<uint8_t> received;
        bool ended = false;
        packets->set_handler([&](const dfrc_packet &packet) {
            received.insert(received.end(), packet.payload, packet.payload + packet.length);
            ended = packet.last;
        });
        const auto graph = gr::make_top_block("test");
        for (size_t i = 0; i < chain.size(); i++)
            graph->connect(chain[i], 0, i + 1 < chain.size() ? chain[i + 1] : packets, 0);
        graph->run(chunk);
        BOOST_TEST(received == file);
        BOOST_TEST(ended);
    }
}

BOOST_AUTO_TEST_CASE(bad_input_throws_with_its_cause) {
    const auto says = [](const char *words) {
        return [words](const std::exception &error) {
            return std::string(error.what()).find(words) != std::string::npos;
        };
    };
    BOOST_CHECK_EXCEPTION(dfrc::link("papyrus"), std::invalid_argument, says("there are paper,"));
    BOOST_CHECK_EXCEPTION(dfrc::frame_decoder::make(dfrc::link("paper"), "asce"),
                          std::invalid_argument, says("use one of joint,"));
}
