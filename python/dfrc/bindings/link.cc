// The link, and what makes and measures codebooks.
#include "bindings.h"

namespace {

template <typename T>
std::vector<T> list_until_null(T (*at)(int)) {
    std::vector<T> items;
    while (T item = at(static_cast<int>(items.size())))
        items.push_back(item);
    return items;
}

// `symbols` is a codebook, or a pilot as a single row.
gr::dfrc::link make_link(dfrc_link_spec spec, const std::array<array<dfrc_cf32>, 2> &symbols,
                         std::array<int, 2> data_symbols, std::array<int, 2> symbol_bits) {
    for (size_t sender = 0; sender < 2; sender++) {
        if (symbols[sender].ndim() != 2 || symbols[sender].size() > INT32_MAX)
            throw std::invalid_argument("words must form a matrix");
        const int rows = static_cast<int>(symbols[sender].shape(0)),
                  length = static_cast<int>(symbols[sender].shape(1));
        spec.code[sender] = {symbols[sender].data(),
                             rows,
                             length,
                             symbols[sender].data(),
                             rows ? length : 0,
                             data_symbols[sender],
                             static_cast<dfrc_alphabet>(symbol_bits[sender])};
    }
    const py::gil_scoped_release released;
    return gr::dfrc::link(spec);
}

template <typename Fill>
array<dfrc_cf32> make_codebook(int length, int words, Fill fill) {
    // Sizes past the limits are refused by `fill` before it writes.
    array<dfrc_cf32> codebook({std::clamp<int>(words, 0, DFRC_MAX_WORDS),
                               std::clamp<int>(length, 0, DFRC_MAX_WORD_LENGTH)});
    dfrc_cf32 *symbols = codebook.mutable_data();
    {
        const py::gil_scoped_release released;
        fill(symbols);
    }
    return codebook;
}

void bind_codebooks(py::module_ &m) {
    m.def("gold", [](int length, int words, uint64_t seed) {
        return make_codebook(length, words, [&](dfrc_cf32 *out) {
            checked(dfrc_codebook_gold, length, words, seed, out);
        });
    });
    m.def("balanced", [](int length, int words, uint64_t seed) {
        return make_codebook(length, words, [&](dfrc_cf32 *out) {
            checked(dfrc_codebook_balanced, length, words, seed, out);
        });
    });
    m.def("balanced_size", dfrc_codebook_balanced_size);
    m.def("design_source", [](int length, int words, int taps, int sidelobe, uint64_t seed) {
        return make_codebook(length, words, [&](dfrc_cf32 *out) {
            checked(dfrc_design_source, length, words, taps, sidelobe, seed, out);
        });
    });
    m.def("design_tag", [](int length, int words, uint64_t seed) {
        return make_codebook(length, words, [&](dfrc_cf32 *out) {
            checked(dfrc_design_tag, length, words, seed, out);
        });
    });
    m.def(
        "sidelobes",
        [](const gr::dfrc::link &link) {
            const dfrc_sidelobes found = dfrc_link_sidelobes(link.get());
            return std::tuple(found.psl_db, found.islr_db, found.words, found.sampled);
        },
        py::call_guard<py::gil_scoped_release>());
    m.def("overlap", [](const gr::dfrc::link &link, dfrc_sender sender) {
        dfrc_overlap overlap{};
        checked(dfrc_link_overlap, link.get(), sender, &overlap);
        return std::tuple(overlap.worst, overlap.mean);
    });
}

} // namespace

#define SIZE(name) def_readonly(#name, &dfrc_link_sizes::name)
#define PAIR(name)                                                                                 \
    def_property_readonly(#name, [](const dfrc_link_sizes &sizes) {                                \
        return std::tuple(sizes.name[0], sizes.name[1]);                                           \
    })

void bind_link(py::module_ &m) {
    using type = dfrc_link_spec;
    py::enum_<dfrc_sender>(m, "Sender").value("source", DFRC_SOURCE).value("tag", DFRC_TAG);
    py::enum_<dfrc_scheme>(m, "Scheme")
        .value("pilot-free", DFRC_PILOT_FREE)
        .value("pilot-aided", DFRC_PILOT_AIDED);
    py::enum_<dfrc_pulse_shape>(m, "PulseShape")
        .value("rectangular", DFRC_RECTANGULAR)
        .value("rrc", DFRC_ROOT_RAISED_COSINE);

    py::class_<dfrc_link_spec>(m, "LinkSpec")
        .def(py::init(&dfrc_link_defaults))
        .FIELD(scheme)
        .FIELD(chip_rate)
        .FIELD(pri)
        .FIELD(pulses)
        .FIELD(first_tap)
        .FIELD(taps)
        .FIELD(samples_per_chip)
        .FIELD(pulse_shape)
        .FIELD(rolloff)
        .FIELD(beacon)
        .FIELD(packet_bytes)
        .FIELD(packet_fec)
        .FIELD(waive_propositions);
    py::class_<dfrc_link_sizes>(m, "LinkSizes")
        .PAIR(word_length)
        .PAIR(bits)
        .PAIR(message_size)
        .PAIR(bit_rate)
        .SIZE(window)
        .SIZE(frame_size)
        .SIZE(pri_samples)
        .SIZE(frame_samples)
        .SIZE(sample_rate)
        .SIZE(frame_time)
        .SIZE(max_doppler)
        .SIZE(word_energy);

    py::class_<gr::dfrc::link>(m, "Link")
        .def(py::init(&make_link))
        .def(py::init<const std::string &>())
        .def_property_readonly("_spec", [](const gr::dfrc::link &self) { return self.spec(); })
        .def_property_readonly("_sizes", [](const gr::dfrc::link &self) { return self.sizes(); })
        .def_property_readonly("frame_vlen", &gr::dfrc::link::frame_vlen,
                               "The vector length of a stream of frames.")
        .def("echo_vlen", &gr::dfrc::link::echo_vlen, "range_bins"_a,
             "The vector length of a stream of echoes.")
        .def("_code",
             [](const gr::dfrc::link &self, dfrc_sender sender) {
                 const dfrc_code &code = self.spec().code[sender];
                 return py::make_tuple(
                     code.words ? array<dfrc_cf32>({code.words, code.word_length}, code.codebook)
                                : array<dfrc_cf32>(code.pilot_length, code.pilot),
                     code.data_symbols, static_cast<int>(code.alphabet));
             })
        .def("_words",
             [](const gr::dfrc::link &self, dfrc_sender sender, const array<uint32_t> &messages) {
                 const py::ssize_t parts = self.sizes().message_size[sender],
                                   count = messages.size() / parts,
                                   length = self.sizes().word_length[sender];
                 array<dfrc_cf32> words({count, length});
                 for (py::ssize_t i = 0; i < count; i++)
                     dfrc_link_word(self.get(), sender, messages.data() + i * parts,
                                    words.mutable_data(i));
                 return words;
             });

    m.def("builtin_links", [] { return list_until_null(dfrc_link_builtin_name); });
    m.def("simd_variants", [] { return list_until_null(dfrc_simd_variant); });
    m.def("simd_default", [] { return checked(dfrc_simd_default); });
    m.def("simd_peak_work", dfrc_simd_peak_work);
    m.def("default_decoder",
          [](const gr::dfrc::link &link) { return dfrc_decoder_default_name(link.get()); });
    m.def("decoder_kinds", [] {
        py::list kinds;
        for (const auto *kind : list_until_null(dfrc_decoder_kind_at))
            kinds.append(py::make_tuple(kind->name, kind->summary, kind->traits));
        return kinds;
    });
    bind_codebooks(m);
}
