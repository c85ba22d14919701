// Gathers a byte stream to its end, and then gives a packet encoder that file as a transfer.
#ifndef GR_DFRC_FILE_FEED_H
#define GR_DFRC_FILE_FEED_H

#include "owned.h"
#include "spool.h"

#include <dfrc/transfer.h>
#include <gnuradio/dfrc/link.h>

namespace gr::dfrc {

// What goes wrong is said on standard error, and the file is then not sent.
class file_feed {
public:
    file_feed(link link, const dfrc_transfer_settings *settings);

    // For each run. If no bytes come in it, a file that is not yet all out is sent from its start.
    void begin();

    // Bytes on their way are lost, so what is being gathered must never get a checksum.
    void interrupt();

    bool gathering() const { return d_gathering; }
    void gather(const uint8_t *bytes, size_t count, bool ended);

    // Returns false if there is no further packet.
    bool send(dfrc_packet_encoder &encoder);

    bool in_first_round() const;

    // Once its last packet has left the encoder.
    void forget() { d_uploader.reset(); }

private:
    void seal();

    const link d_link;
    dfrc_transfer_settings d_settings{};
    std::unique_ptr<spool> d_incoming, d_file;
    owned<dfrc_uploader> d_uploader{nullptr, dfrc_uploader_destroy};
    std::string d_fault; // of the file that is being gathered
    bool d_gathering = false, d_had_file = false;
};

} // namespace gr::dfrc

#endif
