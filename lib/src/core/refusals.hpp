#pragma once

#include <cstddef>

#include "yand/options.hpp"

// The words for a problem that is too much for what the options ask. Each throws InputError, and names a
// choice that can take it.
namespace yand {

[[noreturn]] void refuse_size(Backend backend, std::ptrdiff_t limit, std::ptrdiff_t size, Backend instead);
[[noreturn]] void refuse_size(Method method, std::ptrdiff_t limit);
[[noreturn]] void refuse_constraints(Backend backend);
[[noreturn]] void refuse_constraints(Method method);
[[noreturn]] void refuse_fill(Backend backend);
[[noreturn]] void refuse_assembled_preconditioner();

}  // namespace yand
