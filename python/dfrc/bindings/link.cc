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

// The lists are by sender. Each of `symbols` is a codebook, or a pilot as a single row.
gr::dfrc::link make_link(dfrc_link_spec spec, const std::vector<array<dfrc_cf32>> &symbols,
                         const std::vector<int> &data_symbols,
                         const std::vector<int> &symbol_bits) {
    std::vector<dfrc_code> codes;
    for (const auto &words : symbols) {
        if (words.ndim() != 2 || words.size() > INT32_MAX)
            throw std::invalid_argument("words must form a matrix");
        const int rows = static_cast<int>(words.shape(0)),
                  length = static_cast<int>(words.shape(1));
        codes.push_back({words.data(), rows, length, words.data(), rows ? length : 0,
                         data_symbols.at(codes.size()),
                         static_cast<dfrc_alphabet>(symbol_bits.at(codes.size()))});
    }
    spec.code[DFRC_SOURCE] = codes.at(DFRC_SOURCE);
    const py::gil_scoped_release released;
    return {spec, {codes.begin() + DFRC_TAG, codes.end()}};
}

const dfrc_code &code_of(const gr::dfrc::link &link, dfrc_sender sender) {
    (void)link.bits(sender); // which throws if there is no such sender
    return *dfrc_link_get_code(link.get(), sender);
}

py::tuple compare_tags(const gr::dfrc::link &link) {
    dfrc_tag_comparison found{};
    checked(dfrc_link_compare_tags, link.get(), &found, sizeof found);
    const auto as_tuple = [](const dfrc_tag_word *words, int count) {
        py::tuple named(count);
        for (int i = 0; i < count; i++)
            named[i] = py::make_tuple(words[i].sender, words[i].word);
        return named;
    };
    return py::make_tuple(found.correlation, as_tuple(found.closest, 2),
                          as_tuple(found.mix, found.mixed), found.sampled);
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
    m.def("design_tags", [](int length, int tags, int words, uint64_t seed) {
        const auto all = std::clamp<int64_t>(int64_t{tags} * words, 0, DFRC_MAX_WORDS);
        return make_codebook(length, static_cast<int>(all), [&](dfrc_cf32 *out) {
            checked(dfrc_design_tags, length, tags, words, seed, out);
        });
    });
    m.def(
        "design_tags_length",
        [](int tags, int words, uint64_t seed) {
            return checked(dfrc_design_tags_length, tags, words, seed);
        },
        py::call_guard<py::gil_scoped_release>());
    m.def("compare_tags", compare_tags);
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
    py::enum_<dfrc_sender> senders(m, "Sender");
    senders.value("source", DFRC_SOURCE).value("tag", DFRC_TAG);
    for (int tag = DFRC_TAG; tag <= DFRC_LAST_TAG; tag++)
        senders.value(("tag" + std::to_string(tag)).c_str(), static_cast<dfrc_sender>(tag));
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
        .def("_senders", &gr::dfrc::link::senders)
        .def("_bits", &gr::dfrc::link::bits)
        .def("_message_size", &gr::dfrc::link::message_size)
        .def("_code",
             [](const gr::dfrc::link &self, dfrc_sender sender) {
                 const dfrc_code &code = code_of(self, sender);
                 return py::make_tuple(
                     code.words ? array<dfrc_cf32>({code.words, code.word_length}, code.codebook)
                                : array<dfrc_cf32>(code.pilot_length, code.pilot),
                     code.data_symbols, static_cast<int>(code.alphabet));
             })
        .def("_words", [](const gr::dfrc::link &self, dfrc_sender sender,
                          const array<uint32_t> &messages) {
            const py::ssize_t parts = self.message_size(sender), count = messages.size() / parts,
                              length = code_of(self, sender).word_length;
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
