// The transfer stage.
#include "../../../lib/blocks/owned.h"
#include "bindings.h"

#include <cerrno>

label_fields as_fields(const dfrc_label *label) {
    if (!label)
        return std::nullopt;
    return std::tuple(label->checksum, label->length, label->repair, label->repeats);
}

namespace {

// A packet from Python, which lasts as long as its payload.
class labelled_packet {
public:
    labelled_packet(const py::bytes &payload, uint32_t sequence, bool last,
                    const label_fields &label)
        : packet{reinterpret_cast<const uint8_t *>(PyBytes_AsString(payload.ptr())),
                 py::len(payload), sequence, 0, last},
          d_has_label(label.has_value()) {
        if (label)
            std::tie(d_label.checksum, d_label.length, d_label.repair, d_label.repeats) = *label;
    }

    const dfrc_label *label() const { return d_has_label ? &d_label : nullptr; }

    const dfrc_packet packet;

private:
    const bool d_has_label;
    dfrc_label d_label{};
};

class collector {
public:
    collector(const gr::dfrc::link &link, int file, int scratch)
        : d_object(gr::dfrc::own(dfrc_collector_create, dfrc_collector_destroy, link.get(), file,
                                 scratch)) {}

    bool takes(const py::bytes &payload, uint32_t sequence, bool last,
               const label_fields &label) const {
        const labelled_packet given(payload, sequence, last, label);
        return dfrc_collector_takes(d_object.get(), &given.packet, given.label());
    }

    void add(const py::bytes &payload, uint32_t sequence, bool last, const label_fields &label) {
        const labelled_packet given(payload, sequence, last, label);
        int cause = 0;
        {
            // The file may be a pipe that is full.
            const py::gil_scoped_release released;
            errno = 0;
            if (dfrc_collector_add(d_object.get(), &given.packet, given.label(), nullptr))
                return;
            cause = errno ? errno : ENOMEM;
        }
        errno = cause;
        PyErr_SetFromErrno(PyExc_OSError);
        throw py::error_already_set();
    }

    dfrc_collector_status status() const {
        dfrc_collector_status status;
        dfrc_collector_get_status(d_object.get(), &status, sizeof status);
        return status;
    }

    py::list gaps(size_t most) const {
        std::vector<dfrc_gap> found(most);
        found.resize(dfrc_collector_get_gaps(d_object.get(), found.data(), most));
        py::list pairs;
        for (const dfrc_gap &gap : found)
            pairs.append(py::make_tuple(gap.first, gap.end));
        return pairs;
    }

private:
    const gr::dfrc::owned<dfrc_collector> d_object;
};

} // namespace

void bind_transfers(py::module_ &m) {
    m.attr("MAX_REPAIR_PERCENT") = static_cast<int>(DFRC_MAX_REPAIR_PERCENT);
    py::class_<dfrc_transfer_settings>(m, "TransferSettings")
        .def(py::init([](double repair, bool repeat) {
            return dfrc_transfer_settings{sizeof(dfrc_transfer_settings), repair, repeat};
        }));
    m.def("transfer_plan", [](const gr::dfrc::link &link, dfrc_sender sender, uint64_t length,
                              const dfrc_transfer_settings *settings) {
        dfrc_transfer_plan plan;
        checked(dfrc_transfer_get_plan, link.get(), sender, length, settings, &plan, sizeof plan);
        return std::tuple(plan.packets, plan.repair_packets, plan.frames);
    });
    using type = dfrc_collector_status;
    py::class_<type>(m, "CollectorStatus")
        .def(py::init<>())
        .FIELD(checked)
        .FIELD(length)
        .FIELD(repeats)
        .FIELD(whole)
        .FIELD(ended)
        .FIELD(packets)
        .FIELD(bytes)
        .FIELD(repaired)
        .FIELD(span)
        .FIELD(packet_bytes)
        .FIELD(mismatches)
        .FIELD(size_assumed)
        .FIELD(unfilled);
    py::class_<collector>(m, "Collector")
        .def(py::init<const gr::dfrc::link &, int, int>())
        .def("takes", &collector::takes)
        .def("add", &collector::add)
        .def("status", &collector::status)
        .def("gaps", &collector::gaps);
}
