// The C++ blocks. gnuradio.dfrc wraps each constructor, to take keywords.
#include "../../../lib/blocks/lifecycle.h"
#include "bindings.h"

#include <gnuradio/dfrc/clip_counter.h>
#include <gnuradio/dfrc/error_meter.h>
#include <gnuradio/dfrc/frame_aligner.h>
#include <gnuradio/dfrc/frame_decoder.h>
#include <gnuradio/dfrc/impairments.h>
#include <gnuradio/dfrc/multipath_channel.h>
#include <gnuradio/dfrc/packet_decoder.h>
#include <gnuradio/dfrc/packet_encoder.h>
#include <gnuradio/dfrc/pulse_train_source.h>
#include <gnuradio/dfrc/radar.h>
#include <gnuradio/dfrc/snapshot.h>
#include <gnuradio/dfrc/tag_modulator.h>

#include <pybind11/functional.h>

namespace blocks = gr::dfrc;

namespace {

template <typename T>
using sync_class = py::class_<T, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<T>>;

using packet_handler = std::function<void(py::bytes, uint32_t, uint32_t, bool, label_fields)>;

py::dict describe(const blocks::frame_aligner::report &report) {
    const dfrc_aligner_status &s = report.status;
    return py::dict("locked"_a = s.locked,
                    "tag_heard"_a = (s.latest.flags & DFRC_FRAME_TAG_HEARD) != 0,
                    "sample"_a = s.latest.sample, "carrier_offset"_a = s.latest.carrier_offset,
                    "clock_ppm"_a = s.latest.clock_ppm, "snr_sr_db"_a = s.latest.snr_sr_db,
                    "rho_db"_a = s.latest.rho_db, "noise_var"_a = s.latest.noise_var,
                    "samples"_a = s.samples, "frames"_a = s.frames, "locks"_a = s.locks,
                    "rejected"_a = s.rejected, "taps_needed"_a = s.taps_needed,
                    "gaps"_a = report.gaps, "missing_samples"_a = report.missing_samples,
                    "profile_str"_a = report.profile_str, "profile_sr"_a = report.profile_sr);
}

py::dict describe(const dfrc_radar_map &map, const dfrc_radar_options &options) {
    py::list detections;
    for (const dfrc_detection *d = map.detections; d < map.detections + map.detection_count; d++)
        detections.append(py::make_tuple(d->range_bin, d->doppler_bin, d->range, d->doppler,
                                         d->speed, d->snr_db));
    return py::dict("power_db"_a = array<float>({options.frames, options.range_bins}, map.power_db),
                    "tag_db"_a = array<float>(options.range_bins, map.tag_db),
                    "detections"_a = detections, "cells_tested"_a = map.cells_tested,
                    "tag_range"_a = map.tag_range, "range_step"_a = map.range_step,
                    "doppler_step"_a = map.doppler_step, "speed_step"_a = map.speed_step);
}

void bind_sending(py::module_ &m) {
    block_class<blocks::packet_encoder>(m, "packet_encoder")
        .def(py::init(&blocks::packet_encoder::make))
        .def(py::init(&blocks::packet_encoder::make_transfer))
        .def("packets", &blocks::packet_encoder::packets, "The packets started so far.");
    m.def("frames_for", &blocks::packet_encoder::frames_for);
    block_class<blocks::pulse_train_source>(m, "pulse_train_source")
        .def(py::init(&blocks::pulse_train_source::make));
    block_class<blocks::tag_modulator>(m, "tag_modulator")
        .def(py::init(&blocks::tag_modulator::make_for))
        .def("set_enabled", &blocks::tag_modulator::set_enabled, "enabled"_a)
        .def("locked", &blocks::tag_modulator::locked);
    sync_class<blocks::multipath_channel>(m, "multipath_channel")
        .def(py::init([](const blocks::link &link, const channel_options &options) {
            return blocks::multipath_channel::make(link, options.view());
        }))
        .def("set_gain", &blocks::multipath_channel::set_gain, "gain"_a)
        .def("latency", &blocks::multipath_channel::latency);
    block_class<blocks::impairments>(m, "impairments")
        .def(py::init(&blocks::impairments::make))
        .def("set_carrier_offset", &blocks::impairments::set_carrier_offset, "hz"_a)
        .def("set_full_scale", &blocks::impairments::set_full_scale, "full_scale"_a);
}

void bind_reading(py::module_ &m) {
    block_class<blocks::frame_aligner>(m, "frame_aligner")
        .def(py::init(&blocks::frame_aligner::make))
        .def("_status", [](blocks::frame_aligner &self) { return describe(self.status()); });
    sync_class<blocks::frame_decoder>(m, "frame_decoder")
        .def(py::init(
            [](const blocks::link &link, const std::string &name, const decoder_options &options) {
                return blocks::frame_decoder::make(link, name, options.view());
            }))
        .def("decoder_name", &blocks::frame_decoder::decoder_name)
        .def("simd", &blocks::frame_decoder::simd);
    block_class<blocks::packet_decoder>(m, "packet_decoder")
        .def(py::init(&blocks::packet_decoder::make))
        .def("_set_handler",
             [](blocks::packet_decoder &self, const packet_handler &handler) {
                 self.set_transfer_handler(
                     [handler](const dfrc_packet &packet, const dfrc_label *label) {
                         const py::gil_scoped_acquire acquired;
                         handler(py::bytes(reinterpret_cast<const char *>(packet.payload),
                                           packet.length),
                                 packet.sequence, packet.lost, packet.last, as_fields(label));
                     });
             })
        .def("_counts", [](blocks::packet_decoder &self) {
            const dfrc_packet_counts c = self.counts();
            return std::tuple(c.packets, c.bytes, c.lost, c.damaged);
        });
    block_class<blocks::error_meter>(m, "error_meter")
        .def(py::init(&blocks::error_meter::make))
        .def("_counts", [](blocks::error_meter &self) {
            const dfrc_error_counts c = self.counts();
            return std::tuple(c.frames, c.frame_errors, c.bits, c.bit_errors, c.unmatched);
        });
    block_class<blocks::radar>(m, "radar")
        .def(py::init(&blocks::radar::make))
        .def("_set_handler", [](blocks::radar &self, const std::function<void(py::dict)> &handler) {
            self.set_handler([handler, options = self.options()](const dfrc_radar_map &map) {
                const py::gil_scoped_acquire acquired;
                handler(describe(map, options));
            });
        });
    sync_class<blocks::snapshot>(m, "snapshot")
        .def(py::init(&blocks::snapshot::make), "is_complex"_a, "vlen"_a, "items"_a = 1,
             "length"_a = 0, "rate"_a = 10.0);
    sync_class<blocks::clip_counter>(m, "clip_counter")
        .def(py::init(&blocks::clip_counter::make), "level"_a = 0.999f)
        .def("clipped", &blocks::clip_counter::clipped);
}

// For the blocks that are written in Python.
void bind_lifecycle(py::module_ &m) {
    py::enum_<blocks::start_kind>(m, "StartKind")
        .value("anew", blocks::start_kind::anew)
        .value("after_stop", blocks::start_kind::after_stop)
        .value("after_unlock", blocks::start_kind::after_unlock);
    py::class_<blocks::run_watcher>(m, "RunWatcher")
        .def(py::init<>())
        .def("start", &blocks::run_watcher::start)
        .def("stop", &blocks::run_watcher::stop);
}

} // namespace

void bind_blocks(py::module_ &m) {
    bind_lifecycle(m);
    bind_sending(m);
    bind_reading(m);
}
