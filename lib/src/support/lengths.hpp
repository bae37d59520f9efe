#pragma once

#include <cstddef>
#include <string_view>

namespace yand {

[[noreturn]] void refuse_length(std::string_view what, std::size_t given, std::size_t needed);

/// For arrays that come through the public API. Throws InputError.
inline void require_length(std::string_view what, std::size_t given, std::size_t needed) {
  if (given != needed) refuse_length(what, given, needed);
}

}  // namespace yand
