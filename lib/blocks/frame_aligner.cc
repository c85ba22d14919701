#include "sample_marks.h"

#include <gnuradio/dfrc/frame_aligner.h>
#include <mutex>

namespace gr::dfrc {
namespace {

io_signature::sptr outputs(const link &link, int range_bins) {
    std::vector<int> sizes{static_cast<int>(sizeof(gr_complex)) * link.frame_vlen(),
                           sizeof(dfrc_frame_info)};
    if (range_bins > 0 && range_bins <= DFRC_MAX_RANGE_BINS)
        sizes.push_back(static_cast<int>(sizeof(gr_complex)) * link.echo_vlen(range_bins));
    return io_signature::makev(1, static_cast<int>(sizes.size()), sizes);
}

class frame_aligner_impl : public restartable<frame_aligner> {
public:
    frame_aligner_impl(const link &link, const dfrc_aligner_options &options, int status_frames)
        : gr::block("frame_aligner", io_signature::make(1, 1, sizeof(gr_complex)),
                    outputs(link, options.range_bins)),
          d_aligner(own(dfrc_aligner_create, dfrc_aligner_destroy, link.get(), &options)),
          d_frame_vlen(link.frame_vlen()), d_echo_vlen(link.echo_vlen(options.range_bins)),
          d_status_frames(status_frames),
          d_status_samples(d_status_frames * link.sizes().frame_samples), d_marks(link) {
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
        d_starved = d_marks.run(
            *this, count, run_to, [this] { dfrc_aligner_mark_frame(d_aligner.get()); },
            [this](int64_t missing) { dfrc_aligner_mark_gap(d_aligner.get(), missing); });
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
    void begin() override {
        d_marks.reset();
        dfrc_aligner_reset(d_aligner.get());
        d_starved = d_finishing = d_heard = false;
        report_status(true);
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
            d_marks.frames.count(*this, i, infos[i]);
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
        d_report.gaps = d_marks.gaps();
        d_report.missing_samples = d_marks.missing_samples();
        dfrc_aligner_get_profile(d_aligner.get(), d_report.profile_str.data(),
                                 d_report.profile_sr.data());
    }

    const owned<dfrc_aligner> d_aligner;
    const size_t d_frame_vlen, d_echo_vlen;
    const uint64_t d_status_frames, d_status_samples;
    const pmt::pmt_t d_lock_key = pmt::mp("lock"), d_heard_key = pmt::mp("tag_heard"),
                     d_status_key = pmt::mp("status");
    sample_marks d_marks;
    std::vector<dfrc_frame_info> d_infos = std::vector<dfrc_frame_info>(1024);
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
