#ifndef GR_DFRC_ROOM_H
#define GR_DFRC_ROOM_H

#include <dfrc/room.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

/*! Two radios and the tags in a room. In: the pulse train, of amplitude 1; each tag's messages.
 *  Out: what the reader's radio delivers, for each antenna. Stream tags do not pass. */
class DFRC_API room : virtual public gr::block {
public:
    using sptr = std::shared_ptr<room>;

    /*! `settings` may be null for the defaults. */
    static sptr make(const link &link, const dfrc_room_settings *settings = nullptr);

    virtual void set_distance(double metres, int sender = DFRC_TAG) = 0;
    virtual void set_tag_on(bool on, int sender = DFRC_TAG) = 0;
    virtual void set_layout(uint32_t layout) = 0;
};

} // namespace gr::dfrc

#endif
