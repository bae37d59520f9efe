#pragma once

#include <optional>
#include <string_view>

namespace yand {

/// The value of "3/2", of Julia's "3//2", or of a plain number. Nothing unless it is finite.
std::optional<double> parse_fraction(std::string_view text);

}  // namespace yand
