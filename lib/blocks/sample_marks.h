// What the two blocks that turn samples into frames share: the stream tags that they obey, and the
// status that they send.
#ifndef GR_DFRC_SAMPLE_MARKS_H
#define GR_DFRC_SAMPLE_MARKS_H

#include "support.h"

#include <dfrc/aligner.h>
#include <gnuradio/block_detail.h>

#include <cmath>
#include <deque>
#include <optional>

namespace gr::dfrc {

// Works out from "rx_time" tags how many samples went missing.
class gap_finder {
public:
    explicit gap_finder(double sample_rate) : d_sample_rate(sample_rate) {}

    void reset() { d_last.reset(); }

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

// Puts a "missing_frames" tag on the first frame after a fade or a counted gap.
class frame_counter {
public:
    explicit frame_counter(link link) : d_link(std::move(link)) {}

    void reset() {
        d_gaps.clear();
        d_previous = NAN;
    }

    void note_gap(uint64_t offset, int64_t missing) {
        // So many gaps with no frame between them are more than any packet bridges.
        if (d_gaps.size() == most_gaps)
            reset();
        d_gaps.emplace_back(offset, missing < 0 ? NAN : static_cast<double>(missing));
    }

    // For each frame in turn; `row` counts from the first of this call of `work`.
    void count(gr::block &block, size_t row, const dfrc_frame_info &info) {
        const auto start = static_cast<double>(info.sample);
        // A frame that starts right at a gap may be placed a few samples early.
        const double margin = 0.5 * d_link.sizes().pri_samples;
        for (; !d_gaps.empty() && d_gaps.front().first <= start + margin; d_gaps.pop_front())
            d_previous -= d_gaps.front().second;
        const double apart = start - std::exchange(d_previous, start);
        if (!(info.flags & DFRC_FRAME_FIRST))
            return;
        tag_t tag;
        tag.offset = block.nitems_written(0) + row;
        tag.key = missing_frames_key();
        const uint64_t missing = dfrc_frames_between(d_link.get(), apart, info.clock_ppm);
        tag.value = pmt::from_uint64(missing);
        if (missing)
            block.detail()->add_item_tag(0, tag);
    }

private:
    static constexpr size_t most_gaps = 4096;
    const link d_link;
    std::deque<std::pair<double, double>> d_gaps; // where, and how long
    double d_previous = NAN;                      // the latest frame's start, less the gaps since
};

// Reads the "frame_start" and "rx_time" tags of a block's first input.
class sample_marks {
public:
    explicit sample_marks(const link &link) : frames(link), d_finder(link.sizes().sample_rate) {}

    frame_counter frames;

    void reset() {
        frames.reset();
        d_finder.reset();
        d_applied_until = d_gaps = d_missing = 0;
    }

    // Leads a C object through `count` samples, and tells it of each tag at its place.
    // `run_to(end)` returns whether the object took all up to there, and has nothing more to give.
    // So does this.
    template <typename Run, typename Frame, typename Gap>
    bool run(gr::block &block, size_t count, Run run_to, Frame mark_frame, Gap mark_gap) {
        const uint64_t first = block.nitems_read(0);
        block.detail()->get_tags_in_range(d_tags, 0, first, first + count, block.unique_id());
        // A sample's tags are applied together and once, though draining may leave it unread.
        for (auto tag = d_tags.begin(); tag != d_tags.end();) {
            const uint64_t offset = tag->offset;
            const bool due = offset >= d_applied_until && run_to(offset - first);
            for (; tag != d_tags.end() && tag->offset == offset; ++tag) {
                if (due && pmt::eq(tag->key, d_start_key))
                    mark_frame();
                if (due && pmt::eq(tag->key, d_time_key))
                    note_time(*tag, mark_gap);
            }
            if (due)
                d_applied_until = offset + 1;
        }
        return run_to(count);
    }

    uint64_t gaps() const { return d_gaps; }
    uint64_t missing_samples() const { return d_missing; }

private:
    template <typename Gap>
    void note_time(const tag_t &tag, Gap mark_gap) {
        const int64_t missing = d_finder.missing_before(tag);
        if (missing == 0)
            return;
        mark_gap(missing);
        frames.note_gap(tag.offset, missing);
        d_gaps++;
        d_missing += std::max<int64_t>(missing, 0);
    }

    const pmt::pmt_t d_start_key = pmt::mp("frame_start"), d_time_key = pmt::mp("rx_time");
    gap_finder d_finder;
    std::vector<tag_t> d_tags;
    uint64_t d_applied_until = 0, d_gaps = 0, d_missing = 0;
};

inline pmt::pmt_t describe(const dfrc_frame_info &info, bool locked) {
    return dictionary({{"locked", pmt::from_bool(locked)},
                       {"tag_heard", pmt::from_bool(locked && (info.flags & DFRC_FRAME_TAG_HEARD))},
                       {"sample", pmt::from_uint64(info.sample)},
                       {"carrier_offset", pmt::from_double(info.carrier_offset)},
                       {"clock_ppm", pmt::from_double(info.clock_ppm)},
                       {"snr_sr_db", pmt::from_double(info.snr_sr_db)},
                       {"rho_db", pmt::from_double(info.rho_db)},
                       {"noise_var", pmt::from_double(info.noise_var)}});
}

} // namespace gr::dfrc

#endif
