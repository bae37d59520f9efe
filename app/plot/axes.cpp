#include "plot/axes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "plot/style.hpp"

namespace yand::app {
namespace {

/// Of a tic label. More would crowd its neighbours, or push the axis's name off the picture.
constexpr int most_digits = 5;

int decade_of(double value) { return static_cast<int>(std::floor(std::log10(value) + 1e-9)); }

/// 1, 2 or 5 times a power of ten.
double round_step(double least) {
  const double decade = std::pow(10, decade_of(least));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= least) return factor * decade;
  }
  return 10 * decade;
}

std::string superscript(int exponent) {
  constexpr auto digits = std::to_array<std::string_view>({"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"});
  std::string text;
  for (const char c : std::to_string(exponent)) text += c == '-' ? "⁻" : digits[c - '0'];
  return text;
}

/// At a boundary of UTF-8 characters.
std::string shortened(const std::string& name, std::size_t longest) {
  if (name.size() <= longest) return name;
  while (longest > 0 && (static_cast<unsigned char>(name[longest]) & 0xC0) == 0x80) --longest;
  return name.substr(0, longest) + "…";
}

}  // namespace

std::string linear_axis(char axis, double low, double high, const std::string& name, int most_tics) {
  constexpr std::size_t longest_upright = 38;  // bytes that fit beside a panel
  constexpr std::size_t longest_level = 70;
  std::string label = shortened(name, axis == 'y' ? longest_upright : longest_level);
  const std::string range = fmt::format("set {}range [{:.16e}:{:.16e}]\n", axis, low, high);
  const double size = std::max(std::abs(low), std::abs(high));
  if (!std::isnormal((high - low) / most_tics) || high - low < 1e-14 * size)
    return fmt::format("{}set {}tics autofreq\nset {}label {}\n", range, axis, axis, verbatim(label));
  const double step = round_step((high - low) / most_tics);
  const int last_place = decade_of(step);
  double offset = 0;
  if (decade_of(size) - last_place >= most_digits) {
    const double unit = std::pow(10, decade_of(high - low) + 1);
    offset = unit * std::round((low + high) / 2 / unit);
    label = fmt::format("{} {} {:.14g}", label, offset < 0 ? "+" : "−", std::abs(offset));
  }
  const int first_place = decade_of(std::max(std::abs(low - offset), std::abs(high - offset)));
  const int exponent = std::max(first_place, 0) - std::min(last_place, 0) >= most_digits ? first_place : 0;
  if (exponent != 0)
    label = fmt::format("{} / 10{}", offset == 0 ? label : "(" + label + ")", superscript(exponent));
  std::vector<std::string> tics;
  for (auto k = std::llround(std::ceil((low - offset) / step));
       offset + static_cast<double>(k) * step <= high; ++k) {
    const double value = static_cast<double>(k) * step;
    tics.push_back(fmt::format("'{}{:.{}f}' {:.16e}", k < 0 ? "−" : "",
                               std::abs(value) / std::pow(10, exponent),
                               k == 0 ? 0 : std::max(0, exponent - last_place), offset + value));
  }
  return fmt::format("{}set {}tics ({})\nset {}label {}\n", range, axis, fmt::join(tics, ", "), axis,
                     verbatim(label));
}

}  // namespace yand::app
