#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "plot/plot.hpp"

// Pieces of gnuplot script that all figures share.
namespace yand::app {

/// A gnuplot string that stays text: nothing in it is taken for a quotation mark, a command or a macro.
std::string literal(std::string_view text);
/// The same for a title or a label, where _ and ^ would be typeset.
inline std::string verbatim(std::string_view text) { return literal(text) + " noenhanced"; }

constexpr std::size_t distinct_colours = 7;
std::string colour(std::size_t k);
/// Colours first, and then dashes.
std::string line_style(std::size_t k);

/// In pixels, from the top left.
struct Frame {
  int left, top, width, height;
};
/// Makes this the frame of the next plot.
std::string frame_settings(const Frame& frame, const Figure& figure);

/// A legend in a strip of its own under all panels, where it can hide nothing.
class Legend {
 public:
  /// `style` is what follows `with` in a plot command.
  void add(const std::string& style, std::string_view label);

  [[nodiscard]] int height(int width) const;
  /// It must be the last plot of a multiplot, and the figure must have room for it.
  [[nodiscard]] std::string commands(const Figure& figure) const;

 private:
  [[nodiscard]] int rows(int width) const;

  std::vector<std::string> items_;
  int longest_ = 0;
};

/// Borders, tics and the grid.
constexpr std::string_view common_settings =
    "set border lw 0.8\nset tics nomirror out scale 0.6,0.3\nset style line 99 lc rgb '#E2E2E2' lw "
    "0.6\nunset key\n";

}  // namespace yand::app
