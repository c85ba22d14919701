// The outputs that the two decoder blocks share.
#ifndef GR_DFRC_DECODER_PORTS_H
#define GR_DFRC_DECODER_PORTS_H

#include "support.h"

#include <dfrc/decoder.h>

#include <cmath>
#include <string>

namespace gr::dfrc::decoder_ports {

// In their order: each sender's soft bits, each one's messages, each tag's channel, the direct
// path's, and the flags.
struct layout {
    int senders;

    static int soft(int sender) { return sender; }
    int message(int sender) const { return senders + sender; }
    int channel(int sender) const { return 2 * senders + (sender + senders - 1) % senders; }
    int flags() const { return 3 * senders; }
    int count() const { return flags() + 1; }
};

inline std::vector<int> item_sizes(const link &link, int antennas) {
    constexpr int word = sizeof(uint32_t), number = sizeof(float), tap = sizeof(gr_complex);
    const layout ports{link.senders()};
    std::vector<int> sizes(ports.count(), 1);
    for (int sender = 0; sender < ports.senders; sender++) {
        sizes[layout::soft(sender)] = number * link.bits(sender);
        sizes[ports.message(sender)] = word * link.message_size(sender);
        sizes[ports.channel(sender)] = tap * antennas * link.spec().taps;
    }
    return sizes;
}

// Points at the outputs that are connected.
inline dfrc_decisions decisions(layout ports, const gr_vector_void_star &out) {
    dfrc_decisions output{};
    output.size = sizeof output;
    for (int sender = 0; sender < ports.senders; sender++) {
        output.soft[sender] = output_at<float>(out, layout::soft(sender));
        output.message[sender] = output_at<uint32_t>(out, ports.message(sender));
        output.channel[sender] = output_at<gr_complex>(out, ports.channel(sender));
    }
    output.flags = output_at<uint8_t>(out, ports.flags());
    return output;
}

// Puts "snr_db" tags on each sender's soft bits: at the first frame in which it is heard, and then
// the mean of every so many.
class snr_tagger {
public:
    snr_tagger(int senders, size_t most_frames) : d_senders(senders) {
        for (auto &sender : d_senders)
            sender.snr.resize(most_frames);
    }

    void reset() {
        for (auto &sender : d_senders)
            sender.start(1);
    }

    void point_at_columns(dfrc_decisions &output) {
        for (size_t sender = 0; sender < d_senders.size(); sender++)
            output.snr[sender] = output.soft[sender] ? d_senders[sender].snr.data() : nullptr;
    }

    void tag(gr::block &block, const dfrc_decisions &output, size_t frames) {
        for (unsigned port = 0; port < d_senders.size(); port++) {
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
    std::vector<column> d_senders;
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
