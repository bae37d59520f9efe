#include "io/common/fraction.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/text.hpp"

namespace yand {

std::optional<double> parse_fraction(std::string_view text) {
  std::string plain(text);
  replace_all(plain, "−", "-");
  const std::size_t slash = plain.find('/');
  std::string above(trim(plain.substr(0, slash)));
  std::string below(
      slash == std::string::npos ? "1" : trim(plain.substr(slash + (plain[slash + 1] == '/' ? 2 : 1))));
  // Exact arithmetic gives whole numbers that overflow, though their quotient does not.
  constexpr std::size_t most_digits = std::numeric_limits<double>::max_exponent10;
  const std::size_t digits = std::max(above.size(), below.size());
  if (digits > most_digits && slash != std::string::npos) {
    for (std::string* part : {&above, &below}) *part += fmt::format("e-{}", digits - most_digits);
  }
  const double denominator = parse_number(below).value_or(NAN);
  const double value = parse_number(above).value_or(NAN) / denominator;
  return std::isfinite(value) && std::isfinite(denominator) ? std::optional(value) : std::nullopt;
}

}  // namespace yand
