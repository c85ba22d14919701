// The stream tags of a block's first input, each at its true place.
//
// unlock() sets the item counters to 0 with items still in the buffers. From then on, GNU Radio
// shows a tag too early by all that lay between the tag's writer and its reader.
#ifndef GR_DFRC_STREAM_TAGS_H
#define GR_DFRC_STREAM_TAGS_H

#include "lifecycle.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace gr::dfrc {

class stream_tags {
public:
    // Call it from start().
    void start(gr::block &block) {
        d_pending.clear();
        d_lags.clear();
        d_fetched = 0;
        std::optional<uint64_t> first_origin;
        walk_upstream(block, 0, [&](gr::buffer &buffer, double behind) {
            const auto writer = buffer.link();
            const auto lag = static_cast<uint64_t>(std::max(0.0, std::round(behind)));
            const bool passes_tags = writer->detail()->ninputs() > 0 &&
                                     writer->tag_propagation_policy() != gr::block::TPP_DONT;
            d_lags.emplace_back(writer->alias_pmt(), lag);
            if (!passes_tags && !first_origin)
                first_origin = lag;
            return passes_tags;
        });
        d_usual_lag = first_origin.value_or(0);
    }

    // Those on the next `count` items, in order.
    const std::vector<tag_t> &next(gr::block &block, size_t count) {
        const uint64_t first = block.nitems_read(0), end = first + count;
        d_pending.erase(d_pending.begin(), from(first));
        if (end > d_fetched) {
            block.detail()->get_tags_in_range(d_window, 0, std::max(first, d_fetched), end,
                                              block.unique_id());
            for (auto &tag : d_window) {
                tag.offset += lag_of(tag.srcid);
                d_pending.insert(from(tag.offset + 1), tag);
            }
            d_fetched = end;
        }
        d_window.assign(d_pending.begin(), from(end));
        return d_window;
    }

    // The items by which a tag shows too early, if its writer is not known.
    uint64_t usual_lag() const { return d_usual_lag; }

private:
    std::vector<tag_t>::iterator from(uint64_t offset) {
        return std::partition_point(d_pending.begin(), d_pending.end(),
                                    [offset](const tag_t &tag) { return tag.offset < offset; });
    }

    uint64_t lag_of(const pmt::pmt_t &writer) const {
        for (const auto &[alias, lag] : d_lags)
            if (pmt::eq(alias, writer))
                return lag;
        return d_usual_lag;
    }

    std::vector<std::pair<pmt::pmt_t, uint64_t>> d_lags;
    uint64_t d_usual_lag = 0, d_fetched = 0;
    std::vector<tag_t> d_pending, d_window;
};

} // namespace gr::dfrc

#endif
