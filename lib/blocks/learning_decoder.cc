#include "decoder_ports.h"

#include <array>
#include <cmath>
#include <deque>
#include <dfrc/limit.h>
#include <gnuradio/dfrc/learning_decoder.h>
#include <mutex>

namespace gr::dfrc {
namespace {

enum input { frames_in, infos_in, noise_in, inputs };

io_signature::sptr outputs_with_infos(const link &link, int antennas) {
    std::vector<int> sizes = decoder_ports::item_sizes(link, antennas);
    sizes.push_back(sizeof(dfrc_frame_info));
    // The scheduler would end a sink before it had given out the frames that it holds.
    return io_signature::makev(1, static_cast<int>(sizes.size()), sizes);
}

float number_in(const pmt::pmt_t &status, const char *key, double otherwise) {
    const pmt::pmt_t value = pmt::dict_ref(status, pmt::mp(key), pmt::PMT_NIL);
    return static_cast<float>(pmt::is_real(value) ? pmt::to_double(value) : otherwise);
}

class learning_decoder_impl : public restartable<learning_decoder> {
public:
    learning_decoder_impl(const link &link, const dfrc_decoder_settings &settings,
                          owned<dfrc_decoder> decoder)
        : gr::block("learning_decoder",
                    io_signature::makev(inputs, inputs, frame_ports(link, settings.antennas)),
                    outputs_with_infos(link, settings.antennas)),
          d_ports{link.senders()},
          d_frame_vlen(static_cast<size_t>(settings.antennas) * link.frame_vlen()),
          d_decoder(std::move(decoder)), d_detects_presence(settings.detect_presence) {
        d_present.fill(UINT32_MAX);
        read_tag_statuses();
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this, 4 * most_frames);
        message_port_register_in(d_status_key);
        message_port_register_out(d_status_key);
        set_msg_handler(d_status_key, [this](const pmt::pmt_t &status) { pass_status(status); });
    }

    std::string decoder_name() const override {
        return dfrc_decoder_get_kind(d_decoder.get())->name;
    }
    std::string simd() const override { return dfrc_decoder_get_simd(d_decoder.get()); }

    uint64_t frames() override {
        const std::lock_guard lock(d_mutex);
        return d_frames;
    }

    dfrc_frame_info latest() override {
        const std::lock_guard lock(d_mutex);
        return d_latest;
    }

    bool get_tag_status(int sender, dfrc_tag_status *status, size_t size) override {
        const std::lock_guard lock(d_mutex);
        if (sender < DFRC_TAG || sender >= d_ports.senders || !d_has_tag_status)
            return false;
        copy_sized(status, size, d_tag[sender]);
        return true;
    }

    void forecast(int, gr_vector_int &required) override {
        for (int port = 0; port < inputs; port++)
            required[port] = d_starved && !input_ended(*this, port);
    }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        const int waiting = *std::min_element(available.begin(), available.end());
        const size_t count = std::min(waiting, most_frames), room = std::min(capacity, most_frames);
        const auto *infos = static_cast<const dfrc_frame_info *>(in[infos_in]);
        std::transform(infos, infos + count, d_flags.begin(),
                       [](const dfrc_frame_info &info) { return info.flags; });
        dfrc_frame_batch input{};
        input.size = sizeof input;
        input.frames = static_cast<const gr_complex *>(in[frames_in]);
        input.stride = d_frame_vlen;
        input.frame_flags = d_flags.data();
        input.pulse_noise = static_cast<const float *>(in[noise_in]);
        input.present = d_detects_presence ? nullptr : d_present.data();
        dfrc_decisions output = decoder_ports::decisions(d_ports, out);
        for (int sender = DFRC_TAG; sender < d_ports.senders; sender++)
            output.rho_db[sender] = d_rho_db[sender].data();
        d_snr.point_at_columns(output);
        dfrc_progress done{};
        dfrc_decoder_process(d_decoder.get(), &input, count, &output, room, &done, nullptr);
        d_snr.tag(*this, output, done.produced);
        d_held.insert(d_held.end(), infos, infos + done.consumed);
        give_infos(output_at<dfrc_frame_info>(out, d_ports.count()), done.produced);
        pass_missing_frames(done.consumed, out.size());
        consume_each(static_cast<int>(done.consumed));

        d_starved = done.produced < room;
        bool ended = false;
        for (int port = 0; port < inputs; port++)
            ended |= input_ended(*this, port, 0);
        if (ended)
            dfrc_decoder_finish(d_decoder.get());
        return ended && d_held.empty() && done.produced == 0 ? WORK_DONE
                                                             : static_cast<int>(done.produced);
    }

private:
    static constexpr int most_frames = 1024;
    static constexpr dfrc_frame_info no_frame{0, 0, 0, 0, -INFINITY, 0, 0};
    template <typename T>
    using column = std::array<T, most_frames>;

    void begin() override {
        d_starved = false;
        const std::lock_guard lock(d_mutex);
        dfrc_decoder_reset(d_decoder.get());
        d_snr.reset();
        d_held.clear();
        d_frames = 0;
        d_latest = no_frame;
    }

    // A frame keeps its number from input to output, however long it is held.
    void pass_missing_frames(size_t count, size_t ports) {
        get_tags_in_window(d_tags, frames_in, 0, count, missing_frames_key());
        for (const auto &tag : d_tags)
            for (size_t port = 0; port < std::min<size_t>(ports, d_ports.senders); port++)
                add_item_tag(port, tag);
    }

    void give_infos(dfrc_frame_info *infos, size_t count) {
        const std::lock_guard lock(d_mutex);
        for (size_t row = 0; row < count; row++, d_held.pop_front()) {
            d_latest = d_held.front();
            d_latest.rho_db = d_rho_db[DFRC_TAG][row];
            for (int sender = DFRC_TAG + 1; sender < d_ports.senders; sender++)
                d_latest.rho_db = std::max(d_latest.rho_db, d_rho_db[sender][row]);
            // Told the timing, it decodes every frame for the tag, with a rule that may give no
            // rho.
            if (!d_detects_presence && !std::isfinite(d_latest.rho_db))
                d_latest.rho_db = 0;
            d_latest.flags &= DFRC_FRAME_FIRST | DFRC_FRAME_SILENT;
            d_latest.flags |= std::isfinite(d_latest.rho_db) ? DFRC_FRAME_TAG_HEARD : 0;
            if (infos)
                infos[row] = d_latest;
        }
        d_frames += count;
        read_tag_statuses();
    }

    void read_tag_statuses() {
        for (int sender = DFRC_TAG; sender < d_ports.senders; sender++)
            d_has_tag_status = dfrc_decoder_get_tag_status(d_decoder.get(), sender, &d_tag[sender],
                                                           sizeof d_tag[sender]);
    }

    // The margin is that of the tag with the least, among those that are heard.
    pmt::pmt_t add_margins(const pmt::pmt_t &status) const {
        dfrc_sync_status sync{};
        sync.size = sizeof sync;
        sync.tone_noise_db = number_in(status, "tone_noise_db", 0);
        sync.image_left_db = number_in(status, "image_left_db", -HUGE_VAL);
        const dfrc_tag_status *weakest = &d_tag[DFRC_TAG];
        const pmt::pmt_t tags = pmt::make_vector(d_ports.senders - DFRC_TAG, pmt::PMT_NIL);
        for (int sender = DFRC_TAG; sender < d_ports.senders; sender++) {
            const dfrc_tag_status &tag = d_tag[sender];
            weakest = tag.heard && (!weakest->heard || tag.margin_db < weakest->margin_db)
                          ? &tag
                          : weakest;
            pmt::vector_set(tags, sender - DFRC_TAG,
                            dictionary({{"heard", pmt::from_bool(tag.heard)},
                                        {"rho_db", pmt::from_double(tag.rho_db)},
                                        {"margin_db", pmt::from_double(tag.margin_db)}}));
        }
        const dfrc_limit *limit = dfrc_find_limit(&sync, weakest);
        return dictionary({{"margin_db", pmt::from_double(weakest->margin_db)},
                           {"weakest_rho_db", pmt::from_double(weakest->weakest_rho_db)},
                           {"limit", pmt::mp(limit->name)},
                           {"cure", pmt::mp(limit->cure)}},
                          pmt::length(tags) > 1 ? dictionary({{"tags", tags}}, status) : status);
    }

    // Runs on the same thread as general_work.
    void pass_status(pmt::pmt_t status) {
        if (!pmt::is_dict(status))
            return;
        const bool locked = pmt::is_true(pmt::dict_ref(status, pmt::mp("locked"), pmt::PMT_F));
        const bool heard = d_latest.flags & DFRC_FRAME_TAG_HEARD;
        status = dictionary({{"tag_heard", pmt::from_bool(locked && heard)},
                             {"rho_db", pmt::from_double(d_latest.rho_db)}},
                            status);
        if (d_has_tag_status && d_frames > 0)
            status = add_margins(status);
        publish_unless_backlogged(*this, d_status_key, status);
    }

    const decoder_ports::layout d_ports;
    const size_t d_frame_vlen;
    const owned<dfrc_decoder> d_decoder;
    const bool d_detects_presence;
    const pmt::pmt_t d_status_key = pmt::mp("status");
    column<uint32_t> d_flags{}, d_present{};
    std::array<column<float>, DFRC_LAST_TAG + 1> d_rho_db{};
    decoder_ports::snr_tagger d_snr{d_ports.senders, most_frames};
    std::deque<dfrc_frame_info> d_held;
    std::vector<tag_t> d_tags;
    bool d_starved = false, d_has_tag_status = false;
    std::mutex d_mutex;
    uint64_t d_frames = 0;
    dfrc_frame_info d_latest = no_frame;
    std::array<dfrc_tag_status, DFRC_LAST_TAG + 1> d_tag{};
};

} // namespace

// The C object comes first, as it checks the sizes that the ports are made from.
learning_decoder::sptr learning_decoder::make(const link &link,
                                              const dfrc_decoder_settings *settings) {
    dfrc_decoder_settings defaults;
    dfrc_decoder_settings_init(&defaults, sizeof defaults);
    const dfrc_decoder_settings &chosen = settings ? *settings : defaults;
    return gnuradio::make_block_sptr<learning_decoder_impl>(link, chosen,
                                                            decoder_ports::create(link, chosen));
}

} // namespace gr::dfrc
