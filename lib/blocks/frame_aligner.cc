#include "support.h"

#include <cmath>
#include <gnuradio/dfrc/frame_aligner.h>
#include <mutex>
#include <optional>

namespace gr::dfrc {
namespace {

// Works out from "rx_time" tags how many samples went missing.
class gap_finder {
public:
    explicit gap_finder(double sample_rate) : d_sample_rate(sample_rate) {}

    // Returns 0 for no gap, and -1 if time ran backwards.
    int64_t missing_before(const tag_t &tag) {
        if (!pmt::is_tuple(tag.value) || pmt::length(tag.value) != 2)
            return 0;
        const auto whole = pmt::tuple_ref(tag.value, 0), fraction = pmt::tuple_ref(tag.value, 1);
        if (!(pmt::is_uint64(whole) || pmt::is_integer(whole)) || !pmt::is_real(fraction))
            return 0;
        const stamp now{tag.offset,
                        pmt::is_uint64(whole) ? static_cast<double>(pmt::to_uint64(whole))
                                              : static_cast<double>(pmt::to_long(whole)),
                        pmt::to_double(fraction)};
        const stamp before = d_last.value_or(now);
        d_last = now;
        const double missing =
            (now.seconds - before.seconds + (now.fraction - before.fraction)) * d_sample_rate -
            static_cast<double>(now.offset - before.offset);
        if (std::abs(missing) < 1.5)
            return 0;
        return missing > 0 && missing < 1e18 ? std::llround(missing) : -1;
    }

private:
    struct stamp {
        uint64_t offset;
        double seconds, fraction;
    };
    const double d_sample_rate;
    std::optional<stamp> d_last;
};

pmt::pmt_t describe(const dfrc_frame_info &info, bool locked) {
    return dictionary({{"locked", pmt::from_bool(locked)},
                       {"tag_heard", pmt::from_bool(locked && (info.flags & DFRC_FRAME_TAG_HEARD))},
                       {"sample", pmt::from_uint64(info.sample)},
                       {"carrier_offset", pmt::from_double(info.carrier_offset)},
                       {"clock_ppm", pmt::from_double(info.clock_ppm)},
                       {"snr_sr_db", pmt::from_double(info.snr_sr_db)},
                       {"rho_db", pmt::from_double(info.rho_db)},
                       {"noise_var", pmt::from_double(info.noise_var)}});
}

io_signature::sptr outputs(const link &link, int range_bins) {
    std::vector<int> sizes{static_cast<int>(sizeof(gr_complex)) * link.frame_vlen(),
                           sizeof(dfrc_frame_info)};
    if (range_bins > 0 && range_bins <= DFRC_MAX_RANGE_BINS)
        sizes.push_back(static_cast<int>(sizeof(gr_complex)) * link.echo_vlen(range_bins));
    return io_signature::makev(1, static_cast<int>(sizes.size()), sizes);
}

class frame_aligner_impl : public frame_aligner {
public:
    frame_aligner_impl(const link &link, const dfrc_aligner_options &options, int status_frames)
        : gr::block("frame_aligner", io_signature::make(1, 1, sizeof(gr_complex)),
                    outputs(link, options.range_bins)),
          d_aligner(own(dfrc_aligner_create, dfrc_aligner_destroy, link.get(), &options)),
          d_frame_vlen(link.frame_vlen()), d_echo_vlen(link.echo_vlen(options.range_bins)),
          d_status_frames(status_frames),
          d_status_samples(d_status_frames * link.sizes().frame_samples),
          d_gaps(link.sizes().sample_rate) {
        if (status_frames < 1)
            throw std::invalid_argument("status_frames must be 1 or more");
        d_report.profile_str.resize(link.spec().taps + 2 * DFRC_PROFILE_MARGIN);
        d_report.profile_sr = d_report.profile_str;
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this, std::max(4L, 2 * sample_buffer / link.frame_vlen()));
        message_port_register_out(d_status_key);
    }

    report status() override {
        const std::lock_guard lock(d_mutex);
        return d_report;
    }

    void forecast(int, gr_vector_int &required) override {
        required[0] = d_starved && !input_ended(*this, 0);
    }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        const size_t room = std::min<size_t>(capacity, d_infos.size()), count = available[0];
        dfrc_frame_info *infos =
            out.size() > 1 ? static_cast<dfrc_frame_info *>(out[1]) : d_infos.data();
        dfrc_progress done{0, 0};
        // Returns whether the aligner took all up to `end`, and has nothing more to give.
        const auto run_to = [&](size_t end) {
            const dfrc_aligner_output output{
                static_cast<gr_complex *>(out[0]) + done.produced * d_frame_vlen, d_frame_vlen,
                infos + done.produced,
                out.size() > 2 ? static_cast<gr_complex *>(out[2]) + done.produced * d_echo_vlen
                               : nullptr,
                d_echo_vlen};
            const dfrc_progress step = dfrc_aligner_process(
                d_aligner.get(), static_cast<const gr_complex *>(in[0]) + done.consumed,
                end - done.consumed, &output, room - done.produced);
            done = {done.consumed + step.consumed, done.produced + step.produced};
            return done.produced < room;
        };
        get_tags_in_window(d_tags, 0, 0, count);
        // A sample's tags are applied together and once, though draining may leave it unread.
        for (auto tag = d_tags.begin(); tag != d_tags.end();) {
            const uint64_t offset = tag->offset;
            const bool due = offset >= d_applied_until && run_to(offset - nitems_read(0));
            for (; tag != d_tags.end() && tag->offset == offset; ++tag)
                if (due)
                    apply(*tag);
            if (due)
                d_applied_until = offset + 1;
        }
        d_starved = run_to(count);
        const bool finished = d_starved && d_finishing;
        if (d_starved && !d_finishing && input_ended(*this, 0, static_cast<int>(count))) {
            dfrc_aligner_finish(d_aligner.get());
            d_finishing = true;
        }
        tag_frames(infos, done.produced, static_cast<int>(out.size()));
        report_status(finished);
        consume(0, static_cast<int>(done.consumed));
        return finished && done.produced == 0 ? WORK_DONE : static_cast<int>(done.produced);
    }

private:
    void apply(const tag_t &tag) {
        if (pmt::eq(tag.key, d_start_key))
            dfrc_aligner_mark_frame(d_aligner.get());
        const int64_t missing = pmt::eq(tag.key, d_time_key) ? d_gaps.missing_before(tag) : 0;
        if (missing == 0)
            return;
        dfrc_aligner_mark_gap(d_aligner.get(), missing);
        const std::lock_guard lock(d_mutex);
        d_report.gaps++;
        d_report.missing_samples += std::max<int64_t>(missing, 0);
    }

    void tag_frames(const dfrc_frame_info *infos, size_t count, int ports) {
        for (size_t i = 0; i < count; i++) {
            const uint64_t frame = nitems_written(0) + i;
            const bool heard = infos[i].flags & DFRC_FRAME_TAG_HEARD,
                       first = infos[i].flags & DFRC_FRAME_FIRST;
            for (int port = 0; port < ports; port += 2) {
                if (first)
                    add_item_tag(port, frame, d_lock_key, pmt::from_uint64(infos[i].sample));
                if (first || heard != d_heard)
                    add_item_tag(port, frame, d_heard_key, pmt::from_bool(heard));
                if (frame % d_status_frames == 0)
                    add_item_tag(port, frame, d_status_key, describe(infos[i], true));
            }
            d_heard = heard;
        }
    }

    void report_status(bool finished) {
        const dfrc_aligner_status now = dfrc_aligner_get_status(d_aligner.get());
        const std::lock_guard lock(d_mutex);
        const dfrc_aligner_status &before = d_report.status;
        if (!finished && (now.locked != before.locked ||
                          now.samples / d_status_samples != before.samples / d_status_samples))
            publish_unless_backlogged(*this, d_status_key,
                                      pmt::dict_add(describe(now.latest, now.locked),
                                                    pmt::mp("frames"),
                                                    pmt::from_uint64(now.frames)));
        d_report.status = now;
        dfrc_aligner_get_profile(d_aligner.get(), d_report.profile_str.data(),
                                 d_report.profile_sr.data());
    }

    const owned<dfrc_aligner> d_aligner;
    const size_t d_frame_vlen, d_echo_vlen;
    const uint64_t d_status_frames, d_status_samples;
    const pmt::pmt_t d_start_key = pmt::mp("frame_start"), d_time_key = pmt::mp("rx_time"),
                     d_lock_key = pmt::mp("lock"), d_heard_key = pmt::mp("tag_heard"),
                     d_status_key = pmt::mp("status");
    gap_finder d_gaps;
    std::vector<tag_t> d_tags;
    std::vector<dfrc_frame_info> d_infos = std::vector<dfrc_frame_info>(1024);
    uint64_t d_applied_until = 0;
    bool d_starved = false, d_finishing = false, d_heard = false;
    std::mutex d_mutex;
    report d_report{};
};

} // namespace

frame_aligner::sptr frame_aligner::make(const link &link, const dfrc_aligner_options &options,
                                        int status_frames) {
    return gnuradio::make_block_sptr<frame_aligner_impl>(link, options, status_frames);
}

} // namespace gr::dfrc
