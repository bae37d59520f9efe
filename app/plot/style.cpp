#include "plot/style.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "support/text.hpp"

namespace yand::app {
namespace {

/// Okabe and Ito's colours, which readers with colour blindness can tell apart.
constexpr auto colours = std::to_array<std::string_view>(
    {"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"});

static_assert(colours.size() == distinct_colours);

// In pixels, with some to spare, since the fonts of the three formats differ.
constexpr int letter_width = 9;
constexpr int sample_width = 60;
constexpr int line_height = 20;

}  // namespace

std::string literal(std::string_view text) {
  constexpr std::string_view harmless = " =+-*/.,:()[]^_<>";
  std::string quoted = "\"";
  bool follows_code = false;  // a digit would then be read as part of it
  for (const unsigned char c : text) {
    const bool is_plain = c >= 0x80 || std::isalpha(c) != 0 ||
                          harmless.find(static_cast<char>(c)) != std::string_view::npos ||
                          (is_digit(static_cast<char>(c)) && !follows_code);
    quoted += is_plain ? std::string(1, static_cast<char>(c))
                       : fmt::format("\\{:03o}", c < ' ' ? int{' '} : int{c});
    follows_code = !is_plain;
  }
  return quoted + '"';
}

std::string colour(std::size_t k) { return fmt::format("lc rgb '{}'", colours[k % colours.size()]); }

std::string line_style(std::size_t k) {
  constexpr std::size_t dashes = 5;
  return fmt::format("{} dt {} lw 1.6", colour(k), k / colours.size() % dashes + 1);
}

std::string frame_settings(const Frame& frame, const Figure& figure) {
  const double width = figure.width;
  const double height = figure.height;
  return fmt::format(
      "set lmargin at screen {:.4f}; set rmargin at screen {:.4f}; set tmargin at screen {:.4f}; set bmargin "
      "at screen {:.4f}\n",
      frame.left / width, (frame.left + frame.width) / width, 1 - frame.top / height,
      1 - (frame.top + frame.height) / height);
}

void Legend::add(const std::string& style, std::string_view label) {
  items_.push_back(fmt::format("NaN with {} title {}", style, verbatim(label)));
  longest_ = std::max(longest_, static_cast<int>(label.size()));
}

int Legend::rows(int width) const {
  const int columns = std::max(1, width / (sample_width + letter_width * longest_));
  return (static_cast<int>(items_.size()) + columns - 1) / columns;
}

int Legend::height(int width) const {
  return items_.empty() ? 0 : line_height * rows(width) + line_height / 2;
}

std::string Legend::commands(const Figure& figure) const {
  if (items_.empty()) return "";
  const int strip = height(figure.width);
  return fmt::format(
      "\n# The legend\n{}unset title; unset xlabel; unset ylabel; unset tics; unset border; unset grid; "
      "unset logscale; set size noratio\n"
      "set key center top vertical maxrows {} Left reverse samplen 2.5 width 1\nplot [0:1] [0:1] {}\n",
      frame_settings({0, figure.height - strip, figure.width, strip}, figure), rows(figure.width),
      fmt::join(items_, ", \\\n  "));
}

}  // namespace yand::app
