// The C option structs and constants. gnuradio.dfrc fills the structs from keywords.
#include "bindings.h"

#define CONSTANT(name) m.attr(#name) = static_cast<int64_t>(DFRC_##name)

namespace {

template <typename T>
std::complex<double> get_dc(const T &options) {
    return {options.dc_re, options.dc_im};
}

template <typename T>
void set_dc(T &options, std::complex<double> dc) {
    options.dc_re = dc.real();
    options.dc_im = dc.imag();
}

void bind_constants(py::module_ &m) {
    CONSTANT(FITS_PILOT_FREE);
    CONSTANT(FITS_PILOT_AIDED);
    CONSTANT(GIVES_SOURCE);
    CONSTANT(GIVES_TAG);
    CONSTANT(GIVES_GAMMA_STR);
    CONSTANT(GIVES_GAMMA_SR);
    CONSTANT(TAKES_L1);
    CONSTANT(ITERATES);
    CONSTANT(NEEDS_CHANNELS);
    CONSTANT(REMEMBERS);
    CONSTANT(TAKES_TAGS);
    CONSTANT(FLAG_EMPTY);
    CONSTANT(FLAG_NOT_FINITE);
    CONSTANT(FLAG_NO_TAG);
    CONSTANT(FLAG_NO_DIRECT);
    CONSTANT(FLAG_ZERO_FIRST_TAP);
    CONSTANT(FLAG_SINGULAR);
    CONSTANT(FLAG_CAPPED);
    CONSTANT(FRAME_TAG_HEARD);
    CONSTANT(FRAME_SILENT);
    CONSTANT(FRAME_FIRST);
    CONSTANT(MAX_ANTENNAS);
    CONSTANT(MAX_TAGS);
    CONSTANT(MAX_WORDS);
    CONSTANT(MAX_WORD_LENGTH);
    CONSTANT(PROFILE_MARGIN);
    CONSTANT(SURVEY_SAMPLES);
    PYBIND11_NUMPY_DTYPE(dfrc_frame_info, sample, carrier_offset, clock_ppm, snr_sr_db, rho_db,
                         noise_var, flags);
    m.attr("FRAME_INFO") = py::dtype::of<dfrc_frame_info>();
}

void bind_reader_options(py::module_ &m) {
    py::enum_<dfrc_penalty>(m, "Penalty").value("l2", DFRC_L2).value("l1", DFRC_L1);
    py::enum_<dfrc_start>(m, "Start")
        .value("non-iterative", DFRC_START_NON_ITERATIVE)
        .value("random", DFRC_START_RANDOM)
        .value("given", DFRC_START_GIVEN);
    py::enum_<dfrc_timing>(m, "Timing")
        .value("blind", DFRC_TIMING_BLIND)
        .value("given", DFRC_TIMING_GIVEN)
        .value("tags", DFRC_TIMING_MARKED);
    {
        using type = decoder_options;
        const type defaults{dfrc_decoder_defaults(), ""};
        py::class_<type>(m, "DecoderOptions")
            .def(py::init([defaults] { return type(defaults); }))
            .FIELD(penalty)
            .FIELD(lambda_str)
            .FIELD(lambda_sr)
            .FIELD(noise_var)
            .FIELD(max_iterations)
            .FIELD(tolerance)
            .FIELD(start)
            .FIELD(seed)
            .FIELD(threads)
            .def_readwrite("simd", &type::simd_name);
    }
    {
        using type = dfrc_aligner_options;
        py::class_<type>(m, "AlignerOptions")
            .def(py::init(&dfrc_aligner_defaults))
            .FIELD(timing)
            .FIELD(offset)
            .FIELD(clock_ppm)
            .FIELD(carrier_offset)
            .FIELD(max_carrier_offset)
            .FIELD(false_alarm)
            .FIELD(min_rho_db)
            .FIELD(range_bins)
            .def_property("dc", get_dc<type>, set_dc<type>);
    }
    {
        using type = dfrc_radar_options;
        py::class_<type>(m, "RadarOptions")
            .def(py::init(&dfrc_radar_defaults))
            .FIELD(range_bins)
            .FIELD(frames)
            .FIELD(false_alarm)
            .FIELD(remove_clutter)
            .FIELD(min_doppler)
            .FIELD(carrier_frequency);
    }
}

using path_tuple = std::tuple<double, std::complex<double>, double>;

void bind_scene_options(py::module_ &m) {
    py::enum_<dfrc_fading>(m, "Fading")
        .value("per-frame", DFRC_FADING_PER_FRAME)
        .value("smooth", DFRC_FADING_SMOOTH)
        .value("static", DFRC_FADING_STATIC);
    {
        using type = dfrc_channel_options;
        py::class_<type>(m, "ChannelFields")
            .FIELD(random_taps)
            .FIELD(kappa_db)
            .FIELD(fading)
            .FIELD(doppler)
            .FIELD(delay_offset)
            .FIELD(delay_jitter)
            .FIELD(interpolate)
            .FIELD(gain)
            .FIELD(seed);
        py::class_<channel_options, type>(m, "ChannelOptions")
            .def(py::init([](const type &fields, const std::vector<path_tuple> &paths) {
                channel_options options{fields, {}};
                for (const auto &[delay, gain, doppler] : paths)
                    options.path_list.push_back({delay, gain.real(), gain.imag(), doppler});
                return options;
            }));
        m.def("channel_defaults", dfrc_channel_defaults);
        m.def("channel_latency", [](const gr::dfrc::link &link, const channel_options &options) {
            const type view = options.view();
            return dfrc_channel_latency(link.get(), &view);
        });
    }
    {
        using type = dfrc_modulator_options;
        py::class_<type>(m, "ModulatorOptions")
            .def(py::init(&dfrc_modulator_defaults))
            .FIELD(self_timed)
            .FIELD(clock_ppm);
    }
    {
        using type = dfrc_impairment_options;
        py::class_<type>(m, "ImpairmentOptions")
            .def(py::init(&dfrc_impairment_defaults))
            .FIELD(start_offset)
            .FIELD(clock_ppm)
            .FIELD(carrier_offset)
            .FIELD(carrier_drift)
            .FIELD(phase_noise)
            .FIELD(noise_var)
            .FIELD(iq_gain_db)
            .FIELD(iq_phase_deg)
            .FIELD(full_scale)
            .FIELD(adc_bits)
            .FIELD(drop_every)
            .FIELD(drop_length)
            .FIELD(seed)
            .def_property("dc", get_dc<type>, set_dc<type>);
    }
    {
        using type = dfrc_scene_options;
        py::class_<type>(m, "SceneOptions")
            .def(py::init(&dfrc_scene_defaults))
            .FIELD(snr_str_db)
            .FIELD(rho_db)
            .FIELD(noise_var)
            .FIELD(seed)
            .FIELD(direct)
            .FIELD(echo)
            .FIELD(tag)
            .FIELD(receiver)
            .def("resolve",
                 [](type &self, const gr::dfrc::link &link) {
                     checked(dfrc_scene_resolve, link.get(), &self);
                 })
            .def("for_tag", [](type copy, const gr::dfrc::link &link, int sender, double level_db) {
                checked(dfrc_scene_resolve_tag, link.get(), &copy, sender, level_db);
                return copy;
            });
        m.def("realistic_scene",
              [](const gr::dfrc::link &link, double snr_str_db, double rho_db, double noise_var) {
                  return dfrc_scene_realistic(link.get(), snr_str_db, rho_db, noise_var);
              });
    }
    {
        using type = dfrc_trial_options;
        py::class_<type>(m, "TrialOptions")
            .def(py::init(&dfrc_trial_defaults))
            .FIELD(snr_str_db)
            .FIELD(rho_db)
            .FIELD(kappa_db)
            .FIELD(carrier_offset)
            .FIELD(doppler)
            .FIELD(noiseless)
            .FIELD(seed);
    }
}

} // namespace

void bind_options(py::module_ &m) {
    bind_constants(m);
    bind_reader_options(m);
    bind_scene_options(m);
}
