// The outputs that the two decoder blocks share.
#ifndef GR_DFRC_DECODER_PORTS_H
#define GR_DFRC_DECODER_PORTS_H

#include "support.h"

#include <dfrc/decoder.h>

#include <array>
#include <cmath>
#include <string>

namespace gr::dfrc::decoder_ports {

enum port { soft_source, soft_tag, source, tag, gamma_str, gamma_sr, flags, count };

inline std::vector<int> item_sizes(const link &link, int antennas) {
    const dfrc_link_sizes &sizes = link.sizes();
    constexpr int word = sizeof(uint32_t), number = sizeof(float), tap = sizeof(gr_complex);
    const int channel = tap * antennas * link.spec().taps;
    return {number * sizes.bits[DFRC_SOURCE],
            number * sizes.bits[DFRC_TAG],
            word * sizes.message_size[DFRC_SOURCE],
            word * sizes.message_size[DFRC_TAG],
            channel,
            channel,
            1};
}

// Points at the outputs that are connected.
inline dfrc_decisions decisions(const gr_vector_void_star &out) {
    dfrc_decisions output{};
    output.size = sizeof output;
    for (const int sender : {DFRC_SOURCE, DFRC_TAG}) {
        output.soft[sender] = output_at<float>(out, soft_source + sender);
        output.message[sender] = output_at<uint32_t>(out, source + sender);
    }
    output.channel[DFRC_SOURCE] = output_at<gr_complex>(out, gamma_sr);
    output.channel[DFRC_TAG] = output_at<gr_complex>(out, gamma_str);
    output.flags = output_at<uint8_t>(out, flags);
    return output;
}

// Puts "snr_db" tags on each sender's soft bits: at the first frame in which it is heard, and then
// the mean of every so many.
class snr_tagger {
public:
    explicit snr_tagger(size_t most_frames) {
        for (auto &sender : d_senders)
            sender.snr.resize(most_frames);
    }

    void reset() {
        for (auto &sender : d_senders)
            sender.start(1);
    }

    void point_at_columns(dfrc_decisions &output) {
        for (const int sender : {DFRC_SOURCE, DFRC_TAG})
            output.snr[sender] = output.soft[sender] ? d_senders[sender].snr.data() : nullptr;
    }

    void tag(gr::block &block, const dfrc_decisions &output, size_t frames) {
        for (const int port : {soft_source, soft_tag}) {
            column &c = d_senders[port];
            for (size_t row = 0; output.snr[port] && row < frames; row++) {
                c.sum += c.snr[row];
                c.frames += c.snr[row] > 0;
                if (c.frames < c.due)
                    continue;
                tag_t tag;
                tag.offset = block.nitems_written(port) + row;
                tag.key = d_key;
                tag.value = pmt::from_double(10 * std::log10(c.sum / c.frames));
                block.detail()->add_item_tag(port, tag);
                c.start(interval);
            }
        }
    }

private:
    static constexpr int interval = 64;
    struct column {
        std::vector<float> snr;
        double sum = 0;
        int frames = 0, due = 1;

        void start(int frames_due) {
            sum = frames = 0;
            due = frames_due;
        }
    };
    const pmt::pmt_t d_key = pmt::mp("snr_db");
    std::array<column, 2> d_senders;
};

// Makes the decoder, unless it needs what no flowgraph has.
inline owned<dfrc_decoder> create(const link &link, const dfrc_decoder_settings &settings) {
    bool benchmark = false;
    for (int i = 0; settings.name && dfrc_decoder_kind_at(i); i++)
        benchmark |= std::string(settings.name) == dfrc_decoder_kind_at(i)->name &&
                     (dfrc_decoder_kind_at(i)->traits & DFRC_NEEDS_CHANNELS);
    if (benchmark || settings.options.start == DFRC_START_GIVEN)
        throw std::invalid_argument(
            "a flowgraph cannot give decoder '" +
            std::string(settings.name ? settings.name : "learning") +
            "' true channels or a given start; use dfrc.Decoder or `dfrc ber` for that");
    return own(dfrc_decoder_create_with, dfrc_decoder_destroy, link.get(), &settings);
}

} // namespace gr::dfrc::decoder_ports

#endif
