#include "support/lengths.hpp"

#include <fmt/format.h>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {

void refuse_length(std::string_view what, std::size_t given, std::size_t needed) {
  throw InputError(fmt::format("{} has {}, but needs {}", what, counted(given, "value"), needed));
}

}  // namespace yand
