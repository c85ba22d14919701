// Tells the user when the source's signal ends before the tag has sent all that it had.
#ifndef GR_DFRC_UNSENT_DATA_H
#define GR_DFRC_UNSENT_DATA_H

#include "support.h"

#include <iostream>

namespace gr::dfrc {

// What the packet encoder shows to the block that takes its messages.
class data_sender {
public:
    virtual ~data_sender() = default;

    // The count of items written at which all its data is out; INT64_MAX while that is not known.
    virtual int64_t data_end() const = 0;
};

// For a block whose inputs are samples and the tag's messages, once it has ended.
inline void warn_if_tag_is_cut(gr::block &block) {
    const auto reader = block.detail()->input(1);
    const auto sender = std::dynamic_pointer_cast<data_sender>(reader->buffer()->link());
    if (!sender || !input_ended(block, 0, 0) || block.nitems_written(0) == 0)
        return;
    const gr::thread::scoped_lock lock(*reader->mutex());
    const auto written = static_cast<int64_t>(reader->buffer()->nitems_written());
    // Not GNU Radio's log, which goes to standard output.
    if (written - reader->items_available() < sender->data_end())
        std::cerr << "dfrc: the source stopped before the tag had sent all its data; raise the "
                     "transmitter's Least frames (min_frames), or turn off its Stop at the end\n";
}

} // namespace gr::dfrc

#endif
