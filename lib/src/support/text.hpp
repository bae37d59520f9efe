#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace yand {

std::string_view trim(std::string_view text);
std::string lowercase(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);
void replace_all(std::string& text, std::string_view from, std::string_view to);
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The whole text as a number, in any locale. Accepts a leading plus, and `inf` and `nan`.
std::optional<double> parse_number(std::string_view text);

/// Where the numeral that starts with the digit at `at` ends: digits, a fraction and an exponent, as
/// in 1.5e-3.
std::size_t numeral_end(std::string_view text, std::size_t at);
/// The value as an integer, if it is one that a double holds exactly.
inline std::optional<std::int64_t> as_integer(double value) {
  if (!(value >= -0x1p53 && value <= 0x1p53)) return std::nullopt;
  const auto whole = static_cast<std::int64_t>(value);
  if (static_cast<double>(whole) != value) return std::nullopt;
  return whole;
}

/// Orders x2 before x10.
bool natural_less(std::string_view a, std::string_view b);

/// Edits that turn one word into the other; swapping two neighbours is one edit.
std::size_t edit_distance(std::string_view a, std::string_view b);
/// The candidate that `word` is most likely a misspelling of.
std::optional<std::string> nearest(std::string_view word, const std::vector<std::string>& candidates);
/// "; did you mean 'start'?", or nothing.
std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates);

/// "1 variable", "2 variables".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace yand
