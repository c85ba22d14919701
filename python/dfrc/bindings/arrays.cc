// The C objects that work on whole NumPy arrays. gnuradio.dfrc checks the shapes and names what is
// wrong; the checks here only keep memory safe.
#include "bindings.h"

#include <mutex>

namespace {

using gr::dfrc::link;

template <typename T>
const T *rows_of(const std::optional<array<T>> &values, py::ssize_t size) {
    if (values && values->size() != size)
        throw std::invalid_argument("an array has the wrong size for these frames");
    return values ? values->data() : nullptr;
}

template <typename T>
T *add_rows(py::dict &result, const char *key, std::vector<py::ssize_t> shape) {
    array<T> rows(std::move(shape));
    result[key] = rows;
    return rows.mutable_data();
}

// Adds an array to the list that has one for each sender.
template <typename T>
T *add_sender_rows(py::dict &result, const char *key, std::vector<py::ssize_t> shape) {
    array<T> rows(std::move(shape));
    result.attr("setdefault")(key, py::list()).attr("append")(rows);
    return rows.mutable_data();
}

// Calls a C function with the interpreter lock released, and this object's own held.
template <typename... Arguments>
void run(std::mutex &mutex, Arguments... arguments) {
    const py::gil_scoped_release released;
    const std::lock_guard lock(mutex);
    checked(arguments...);
}

class decoder {
public:
    decoder(const link &link, const std::string &name, const decoder_options &options, int antennas)
        : d_link(link), d_antennas(antennas), d_trace(options.max_iterations + 1L),
          d_decoder(create(link, name, options.view(), antennas), dfrc_decoder_destroy) {}

    using taps = std::optional<array<dfrc_cf32>>;
    using messages = std::optional<array<uint32_t>>;

    py::dict decode(const array<dfrc_cf32> &frames, const taps &gamma_str, const taps &gamma_sr,
                    const messages &source, const messages &tag, bool objective) {
        const dfrc_link_sizes &sizes = d_link.sizes();
        const py::ssize_t n = frames.size() / (d_antennas * sizes.frame_size),
                          delays = d_antennas * d_link.spec().taps;
        dfrc_frame_batch input{};
        input.size = sizeof input;
        input.frames = frames.data();
        dfrc_decisions output{};
        output.size = sizeof output;
        py::dict result;
        input.true_channel[DFRC_SOURCE] = rows_of(gamma_sr, n * delays);
        input.true_channel[DFRC_TAG] = rows_of(gamma_str, n * delays);
        input.start[DFRC_SOURCE] = rows_of(source, n * d_link.message_size(DFRC_SOURCE));
        input.start[DFRC_TAG] = rows_of(tag, n * d_link.message_size(DFRC_TAG));
        for (int sender = 0; sender < d_link.senders(); sender++) {
            output.message[sender] =
                add_sender_rows<uint32_t>(result, "messages", {n, d_link.message_size(sender)});
            output.soft[sender] = add_sender_rows<float>(result, "soft", {n, d_link.bits(sender)});
            output.channel[sender] = add_sender_rows<dfrc_cf32>(result, "channels", {n, delays});
        }
        output.noise_var = add_rows<float>(result, "noise_var", {n});
        output.flags = add_rows<uint8_t>(result, "flags", {n});
        output.iterations = add_rows<int32_t>(result, "iterations", {n});
        if (objective)
            output.objective = add_rows<double>(result, "objective", {n, d_trace});
        dfrc_progress done{};
        run(d_mutex, dfrc_decoder_process, d_decoder.get(), &input, n, &output, n, &done);
        return result;
    }

    void reset() {
        const py::gil_scoped_release released;
        const std::lock_guard lock(d_mutex);
        dfrc_decoder_reset(d_decoder.get());
    }

    const char *simd() const { return dfrc_decoder_get_simd(d_decoder.get()); }

private:
    static dfrc_decoder *create(const link &link, const std::string &name,
                                const dfrc_decoder_options &options, int antennas) {
        dfrc_decoder_settings settings;
        dfrc_decoder_settings_init(&settings, sizeof settings);
        settings.name = name.c_str();
        settings.options = options;
        settings.antennas = antennas;
        settings.detect_presence = false;
        return checked(dfrc_decoder_create_with, link.get(), &settings);
    }

    const link d_link;
    const py::ssize_t d_antennas, d_trace;
    const std::unique_ptr<dfrc_decoder, void (*)(dfrc_decoder *)> d_decoder;
    std::mutex d_mutex;
};

class trials {
public:
    using choice = std::pair<std::string, decoder_options>;

    trials(const std::vector<link> &links, const std::vector<choice> &decoders)
        : d_trials(create(links, decoders), dfrc_trials_destroy), d_link(links[0]),
          d_decoders(decoders.size()) {}

    // From the first tag on.
    void set_levels(const std::vector<double> &levels_db) {
        for (size_t tag = 0; tag < levels_db.size(); tag++)
            run(d_mutex, dfrc_trials_set_level, d_trials.get(), DFRC_TAG + tag, levels_db[tag]);
    }

    // A row for each decoder and, within that, for each tag.
    py::list count(const dfrc_trial_options &options, uint64_t first, uint64_t count) {
        std::vector<dfrc_trial_counts> counts(d_decoders);
        run(d_mutex, dfrc_trials_run, d_trials.get(), &options, first, count, counts.data());
        py::list rows;
        for (int index = 0; index < static_cast<int>(d_decoders); index++)
            for (int sender = DFRC_TAG; sender < d_link.senders(); sender++) {
                const dfrc_trial_counts &c = counts[index];
                dfrc_sender_counts tag{};
                dfrc_trials_get_counts(d_trials.get(), index, sender, &tag, sizeof tag);
                rows.append(py::make_tuple(
                    c.frames, c.frame_errors, c.iterations, c.bit_errors[0], tag.bit_errors,
                    c.squared_bit_errors[0], tag.squared_bit_errors, c.channel_error[0],
                    tag.channel_error, c.channel_power[0], tag.channel_power));
            }
        return rows;
    }

    py::dict draw(const dfrc_trial_options &options, uint64_t first, py::ssize_t n) {
        const dfrc_link_spec &spec = d_link.spec();
        py::dict result;
        auto *frames =
            add_rows<dfrc_cf32>(result, "frames", {n, spec.pulses, d_link.sizes().window});
        std::array<uint32_t *, DFRC_MAX_SENDERS> message{};
        std::array<dfrc_cf32 *, DFRC_MAX_SENDERS> channel{};
        for (int sender = 0; sender < d_link.senders(); sender++) {
            message[sender] =
                add_sender_rows<uint32_t>(result, "messages", {n, d_link.message_size(sender)});
            channel[sender] = add_sender_rows<dfrc_cf32>(result, "channels", {n, spec.taps});
        }
        run(d_mutex, dfrc_trials_draw_all, d_trials.get(), &options, first, n, frames,
            message.data(), channel.data());
        return result;
    }

private:
    static dfrc_trials *create(const std::vector<link> &links,
                               const std::vector<choice> &decoders) {
        std::vector<const dfrc_link *> handles(links.size());
        std::transform(links.begin(), links.end(), handles.begin(),
                       [](const link &each) { return each.get(); });
        std::vector<dfrc_trial_decoder> choices(decoders.size());
        std::transform(decoders.begin(), decoders.end(), choices.begin(), [](const choice &each) {
            return dfrc_trial_decoder{each.first.c_str(), each.second.view()};
        });
        return checked(dfrc_trials_create, handles.data(), static_cast<int>(handles.size()),
                       choices.data(), static_cast<int>(choices.size()));
    }

    const std::unique_ptr<dfrc_trials, void (*)(dfrc_trials *)> d_trials;
    const link d_link;
    const size_t d_decoders;
    std::mutex d_mutex;
};

// `i` and `q` are bytes that start at the first sample's I and Q.
void convert(const dfrc_sample_type &type, const array<uint8_t> &i, const array<uint8_t> &q,
             py::ssize_t step, py::array_t<dfrc_cf32, py::array::c_style> &out) {
    const py::ssize_t count = out.size();
    if (step < 1 || (count && std::min(i.size(), q.size()) < (count - 1) * step + type.bytes))
        throw std::invalid_argument("too few bytes for these samples");
    dfrc_cf32 *samples = out.mutable_data();
    const py::gil_scoped_release released;
    checked(dfrc_samples_convert, type, i.data(), q.data(), step, count, samples);
}

} // namespace

void bind_arrays(py::module_ &m) {
    py::class_<decoder>(m, "Decoder")
        .def(py::init<const gr::dfrc::link &, const std::string &, const decoder_options &, int>())
        .def("decode", &decoder::decode)
        .def("reset", &decoder::reset)
        .def_property_readonly("simd", &decoder::simd);
    py::class_<trials>(m, "Trials")
        .def(py::init<const std::vector<gr::dfrc::link> &, const std::vector<trials::choice> &>())
        .def("set_levels", &trials::set_levels)
        .def("count", &trials::count)
        .def("draw", &trials::draw);

    py::class_<dfrc_sample_type>(m, "SampleType")
        .def(py::init([](char kind, int bytes, bool big_endian) {
            return dfrc_sample_type{kind == 'f'   ? DFRC_FLOAT
                                    : kind == 'i' ? DFRC_SIGNED
                                                  : DFRC_UNSIGNED,
                                    bytes, big_endian};
        }));
    m.def("convert", convert, "type"_a, "i"_a, "q"_a, "step"_a, "out"_a.noconvert());
    m.def("power_db", [](const array<dfrc_cf32> &samples, double range_db) {
        array<float> out(
            std::vector<py::ssize_t>(samples.shape(), samples.shape() + samples.ndim()));
        dfrc_samples_power_db(samples.data(), samples.size(), range_db, out.mutable_data());
        return out;
    });
    m.def("count_foreign_frames", [](const gr::dfrc::link &link, const array<dfrc_cf32> &frames,
                                     const array<float> &noise_var) {
        if (frames.ndim() != 2 || frames.shape(0) != noise_var.size() ||
            frames.shape(1) < link.sizes().frame_size)
            throw std::invalid_argument("frames needs a whole row for each noise variance");
        size_t foreign = 0;
        checked(dfrc_count_foreign_frames, link.get(), frames.data(), frames.shape(1),
                noise_var.data(), noise_var.size(), &foreign);
        return foreign;
    });
    m.attr("TONE_SAMPLES") = int{DFRC_TONE_SAMPLES};
    m.def("measure_tone", [](const array<dfrc_cf32> &samples, double tone) {
        dfrc_tone_purity p{};
        checked(dfrc_samples_measure_tone, samples.data(), samples.size(), tone, &p, sizeof p);
        return std::tuple(p.power_db, p.phase_noise_deg, p.least_phase_noise_deg, p.image_db,
                          p.least_image_db);
    });
    m.def("noise_floor_db", [](const array<dfrc_cf32> &samples) {
        return dfrc_samples_noise_floor_db(samples.data(), samples.size());
    });
    m.def("survey", [](const array<dfrc_cf32> &samples, double band_width) {
        dfrc_survey s{};
        checked(dfrc_samples_survey, samples.data(), samples.size(), &s);
        return py::make_tuple(s.power_db, s.dc_db, s.not_finite, s.tone, s.tone_share, s.period,
                              dfrc_survey_find_band(&s, band_width),
                              array<float>(DFRC_SURVEY_BINS, s.spectrum_db));
    });
}
