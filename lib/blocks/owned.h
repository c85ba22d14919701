// Ownership of C objects in C++.
#ifndef GR_DFRC_OWNED_H
#define GR_DFRC_OWNED_H

#include <dfrc/types.h>

#include <memory>
#include <stdexcept>

namespace gr::dfrc {

template <typename T>
using owned = std::unique_ptr<T, void (*)(T *)>;

// Calls a C constructor, and turns its error into an exception.
template <typename T, typename Create, typename... Arguments>
owned<T> own(Create create, void (*destroy)(T *), Arguments... arguments) {
    dfrc_error error{};
    owned<T> object(create(arguments..., &error), destroy);
    if (!object)
        throw std::invalid_argument(error.message);
    return object;
}

} // namespace gr::dfrc

#endif
