#include "sample_marks.h"

#include <array>
#include <gnuradio/dfrc/frame_sync.h>
#include <mutex>

namespace gr::dfrc {
namespace {

enum port { frames, infos, noise };

class frame_sync_impl : public restartable<frame_sync> {
public:
    frame_sync_impl(const link &link, int antennas, owned<dfrc_sync> sync, int status_frames)
        : gr::block("frame_sync", io_signature::make(antennas, antennas, sizeof(gr_complex)),
                    io_signature::makev(1, 3, frame_ports(link, antennas))),
          d_sync(std::move(sync)), d_frame_vlen(static_cast<size_t>(antennas) * link.frame_vlen()),
          d_noise_vlen(static_cast<size_t>(antennas) * link.spec().pulses),
          d_status_samples(static_cast<uint64_t>(status_frames) * link.sizes().frame_samples),
          d_marks(link) {
        if (status_frames < 1)
            throw std::invalid_argument("status_frames must be 1 or more");
        d_report.direct_profile.resize(link.spec().taps + 2 * DFRC_PROFILE_MARGIN);
        d_report.modulated_profile = d_report.direct_profile;
        dfrc_sync_get_status(d_sync.get(), &d_status, sizeof d_status);
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this, std::max(4L, 2 * sample_buffer / link.frame_vlen()));
        message_port_register_out(d_status_key);
    }

    void get_status(dfrc_sync_status *status, size_t size) override {
        const std::lock_guard lock(d_mutex);
        copy_sized(status, size, d_status);
    }

    report get_report() override {
        const std::lock_guard lock(d_mutex);
        return d_report;
    }

    void forecast(int, gr_vector_int &required) override {
        for (size_t port = 0; port < required.size(); port++)
            required[port] = d_starved && !input_ended(*this, static_cast<int>(port));
    }

    int general_work(int capacity, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override {
        const auto shortest = std::min_element(available.begin(), available.end());
        const size_t room = std::min<size_t>(capacity, most_frames), count = *shortest;
        dfrc_progress done{0, 0};
        const auto run_to = [&](size_t end) {
            std::array<const gr_complex *, DFRC_MAX_ANTENNAS> samples{};
            for (size_t port = 0; port < in.size(); port++)
                samples[port] = static_cast<const gr_complex *>(in[port]) + done.consumed;
            const dfrc_sync_output output = rows_from(out, done.produced);
            dfrc_progress step{};
            dfrc_sync_process(d_sync.get(), samples.data(), end - done.consumed, &output,
                              room - done.produced, &step, nullptr);
            done = {done.consumed + step.consumed, done.produced + step.produced};
            return done.produced < room;
        };
        d_starved = d_marks.run(
            *this, count, run_to, [this] { dfrc_sync_mark_frame(d_sync.get()); },
            [this](int64_t missing) { dfrc_sync_mark_gap(d_sync.get(), missing); });
        const bool finished = d_starved && d_finishing;
        for (size_t port = 0; d_starved && !d_finishing && port < in.size(); port++) {
            d_finishing = input_ended(*this, static_cast<int>(port), static_cast<int>(count));
            if (d_finishing)
                dfrc_sync_finish(d_sync.get());
        }
        for (size_t row = 0; row < done.produced; row++) {
            d_marks.frames.count(*this, row, info_at(row));
            if (out.size() > infos)
                static_cast<dfrc_frame_info *>(out[infos])[row] = info_at(row);
        }
        report_status(done.produced, finished);
        consume_each(static_cast<int>(done.consumed));
        return finished && done.produced == 0 ? WORK_DONE : static_cast<int>(done.produced);
    }

private:
    static constexpr size_t most_frames = 1024;
    template <typename T>
    using column = std::array<T, most_frames>;

    void begin() override {
        d_marks.reset();
        dfrc_sync_reset(d_sync.get());
        d_starved = d_finishing = false;
        report_status(0, true);
    }

    dfrc_sync_output rows_from(const gr_vector_void_star &out, size_t row) {
        dfrc_sync_output output{};
        output.size = sizeof output;
        output.frames = static_cast<gr_complex *>(out[frames]) + row * d_frame_vlen;
        output.stride = d_frame_vlen;
        if (out.size() > noise)
            output.pulse_noise = static_cast<float *>(out[noise]) + row * d_noise_vlen;
        output.flags = d_flags.data() + row;
        output.sample = d_sample.data() + row;
        output.carrier_offset = d_carrier_offset.data() + row;
        output.clock_ppm = d_clock_ppm.data() + row;
        output.snr_sr_db = d_snr_sr_db.data() + row;
        output.noise_var = d_noise_var.data() + row;
        return output;
    }

    dfrc_frame_info info_at(size_t row) const {
        return {d_sample[row], d_carrier_offset[row], d_clock_ppm[row], d_snr_sr_db[row],
                -INFINITY,     d_noise_var[row],      d_flags[row]};
    }

    void report_status(size_t produced, bool finished) {
        const std::lock_guard lock(d_mutex);
        const dfrc_sync_status before = d_status;
        dfrc_sync_get_status(d_sync.get(), &d_status, sizeof d_status);
        if (produced > 0)
            d_report.latest = info_at(produced - 1);
        d_report.gaps = d_marks.gaps();
        d_report.missing_samples = d_marks.missing_samples();
        dfrc_sync_get_profile(d_sync.get(), d_report.direct_profile.data(),
                              d_report.modulated_profile.data());
        const bool locked = d_status.state != DFRC_SYNC_SEARCHING;
        if (finished || (locked == (before.state != DFRC_SYNC_SEARCHING) &&
                         d_status.samples / d_status_samples == before.samples / d_status_samples))
            return;
        publish_unless_backlogged(
            *this, d_status_key,
            dictionary({{"frames", pmt::from_uint64(d_status.frames)},
                        {"tone_db", pmt::from_double(d_status.tone_db)},
                        {"tone_frequency", pmt::from_double(d_status.tone_frequency)},
                        {"tone_noise_db", pmt::from_double(d_status.tone_noise_db)},
                        {"image_db", pmt::from_double(d_status.image_db)},
                        {"image_left_db", pmt::from_double(d_status.image_left_db)}},
                       describe(d_report.latest, locked)));
    }

    const owned<dfrc_sync> d_sync;
    const size_t d_frame_vlen, d_noise_vlen;
    const uint64_t d_status_samples;
    const pmt::pmt_t d_status_key = pmt::mp("status");
    sample_marks d_marks;
    column<uint32_t> d_flags{};
    column<int64_t> d_sample{};
    column<float> d_carrier_offset{}, d_clock_ppm{}, d_snr_sr_db{}, d_noise_var{};
    bool d_starved = false, d_finishing = false;
    std::mutex d_mutex;
    dfrc_sync_status d_status{};
    report d_report{{0, 0, 0, 0, -INFINITY, 0, 0}, 0, 0, {}, {}};
};

} // namespace

// The C object comes first, as it checks the sizes that the ports are made from.
frame_sync::sptr frame_sync::make(const link &link, const dfrc_sync_settings *settings,
                                  int status_frames) {
    auto sync = own(dfrc_sync_create, dfrc_sync_destroy, link.get(), settings);
    return gnuradio::make_block_sptr<frame_sync_impl>(link, settings ? settings->antennas : 1,
                                                      std::move(sync), status_frames);
}

} // namespace gr::dfrc
