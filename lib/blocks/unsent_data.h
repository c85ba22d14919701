// Tells the user when the tag's data cannot arrive. It writes to standard error, and not to GNU
// Radio's log, which goes to standard output.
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

    virtual int message_bits() const = 0;

    // Whether it has ended the run itself, and was not stopped by what follows it.
    virtual bool has_finished() const = 0;
};

// The rest is for a block whose inputs are samples and then tags' messages, at `port`.
inline std::shared_ptr<data_sender> tag_encoder(gr::block &block, int port) {
    return std::dynamic_pointer_cast<data_sender>(block.detail()->input(port)->buffer()->link());
}

inline void warn_if_not_for_tag(gr::block &block, int port, int tag_bits) {
    const auto sender = tag_encoder(block, port);
    if (sender && sender->message_bits() != tag_bits)
        std::cerr << "dfrc: the tag sends " << tag_bits
                  << " bits a frame, but its packet encoder makes " << sender->message_bits()
                  << "; set that one's Sender to Tag\n";
}

// Follows the first input of each block upstream, to the encoder that the samples come from. Any
// other source is taken to have ended by itself.
inline bool source_has_finished(gr::block &block) {
    for (gr::block *each = &block; each->detail() && each->detail()->ninputs() > 0;) {
        each = each->detail()->input(0)->buffer()->link().get();
        if (const auto *sender = dynamic_cast<const data_sender *>(each))
            return sender->has_finished();
    }
    return true;
}

// Call it once the block has ended.
inline void warn_if_tag_is_cut(gr::block &block, int port) {
    const auto reader = block.detail()->input(port);
    const auto sender = tag_encoder(block, port);
    if (!sender || !input_ended(block, 0, 0) || !source_has_finished(block) ||
        block.nitems_written(0) == 0)
        return;
    const gr::thread::scoped_lock lock(*reader->mutex());
    const auto written = static_cast<int64_t>(reader->buffer()->nitems_written());
    if (written - reader->items_available() < sender->data_end())
        std::cerr << "dfrc: the source stopped before the tag had sent all its data; raise the "
                     "transmitter's Least frames (min_frames), or turn off its Stop at the end\n";
}

} // namespace gr::dfrc

#endif
