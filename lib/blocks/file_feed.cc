#include "file_feed.h"

#include <cstring>
#include <iostream>
#include <utility>

namespace gr::dfrc {
namespace {

// Bytes. Files take hours to send long before this size, so the source is likely endless.
constexpr uint64_t suspicious_size = 256 << 20;

void say(const std::string &text) {
    std::cerr << "dfrc: " + text + "\n";
}

} // namespace

file_feed::file_feed(link link, const dfrc_transfer_settings *settings) : d_link(std::move(link)) {
    dfrc_error error{};
    dfrc_transfer_plan plan;
    if (!dfrc_transfer_get_plan(d_link.get(), DFRC_SOURCE, 0, settings, &plan, sizeof plan, &error))
        throw std::invalid_argument(error.message);
    if (settings)
        std::memcpy(&d_settings, settings, settings->size);
    d_settings.size = sizeof d_settings;
}

void file_feed::begin() {
    d_gathering = true;
    d_incoming.reset();
}

void file_feed::interrupt() {
    if (d_gathering)
        d_fault = "stop() or lock() came while it was being read, and may have cut it";
}

void file_feed::gather(const uint8_t *bytes, size_t count, bool ended) {
    try {
        if (!d_incoming)
            d_incoming = std::make_unique<spool>();
        const uint64_t before = d_incoming->size();
        d_incoming->append(bytes, count);
        if (before < suspicious_size && d_incoming->size() >= suspicious_size)
            say("a transfer starts only when its bytes have ended, and 256 MiB have come; is the "
                "source set to repeat?");
        // After an earlier file, a lack of bytes is not an empty one.
        if (ended && d_incoming->size() == 0 && d_had_file)
            d_fault.clear();
        else if (ended && d_fault.empty())
            seal();
    } catch (const std::exception &failure) {
        d_fault = failure.what();
    }
    d_gathering = !ended;
    if (ended && !d_fault.empty())
        say("a file was not sent: " + std::exchange(d_fault, ""));
    if (ended && d_uploader)
        dfrc_uploader_reset(d_uploader.get());
}

void file_feed::seal() {
    d_had_file = d_incoming->size() > 0;
    d_uploader.reset();
    d_file = std::move(d_incoming);
    d_uploader =
        own(dfrc_uploader_create, dfrc_uploader_destroy, d_link.get(), d_file->file(), &d_settings);
}

bool file_feed::send(dfrc_packet_encoder &encoder) {
    dfrc_error error{};
    if (d_uploader && !dfrc_uploader_send(d_uploader.get(), &encoder, &error))
        say(std::string("a file was not sent to its end: ") + error.message);
    return dfrc_packet_encoder_busy(&encoder);
}

bool file_feed::in_first_round() const {
    return d_gathering || (d_uploader && dfrc_uploader_rounds(d_uploader.get()) == 0);
}

} // namespace gr::dfrc
