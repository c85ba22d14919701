// What the binding files share.
#ifndef DFRC_BINDINGS_H
#define DFRC_BINDINGS_H

#include <dfrc/dfrc.h>
#include <gnuradio/block.h>
#include <gnuradio/dfrc/link.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace pybind11::literals;

template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

void bind_link(py::module_ &m);
void bind_options(py::module_ &m);
void bind_arrays(py::module_ &m);
void bind_blocks(py::module_ &m);
void bind_stages(py::module_ &m);
void bind_transfers(py::module_ &m);
void bind_deadline(py::module_ &m);
void bind_guard(py::module_ &m);
void bind_ports(py::module_ &m);

// A dfrc_label, or none, as a tuple.
using label_fields = std::optional<std::tuple<uint64_t, uint64_t, bool, bool>>;
label_fields as_fields(const dfrc_label *label);

template <typename T>
using block_class = py::class_<T, gr::block, gr::basic_block, std::shared_ptr<T>>;

// Binds a field of the struct that is called `type` where this stands.
#define FIELD(name) def_readwrite(#name, &type::name)

// Calls a C function whose last argument is a dfrc_error, and raises ValueError if it fails.
template <typename Function, typename... Arguments>
auto checked(Function function, Arguments... arguments) {
    dfrc_error error{};
    const auto result = function(arguments..., &error);
    if (!result)
        throw std::invalid_argument(error.message);
    return result;
}

// The C options point at their paths; these own them.
struct channel_options : dfrc_channel_options {
    std::vector<dfrc_path> path_list;

    dfrc_channel_options view() const {
        dfrc_channel_options options = *this;
        options.paths = path_list.data();
        options.path_count = static_cast<int>(path_list.size());
        return options;
    }
};

struct decoder_options : dfrc_decoder_options {
    std::string simd_name;

    dfrc_decoder_options view() const {
        dfrc_decoder_options options = *this;
        options.simd = simd_name.empty() ? nullptr : simd_name.c_str();
        return options;
    }
};

#endif
