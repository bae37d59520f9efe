#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "output/files.hpp"
#include "yand/problem.hpp"
#include "yand/result.hpp"

namespace yand::app {

/// What a plot needs of one run.
struct Trace {
  struct Row {
    double f, grad_norm;
    double tangent_norm;  ///< NaN where there is none
    bool elliptic;
    std::array<double, 2> x;
  };

  void add(const Iteration& iteration);

  std::string label;
  std::optional<double> optimum;
  std::vector<Row> rows;
  bool succeeded = true;
  Settings parameters;  ///< those that a sweep varies; runs that agree in them have one objective
};

/// Gnuplot commands, with their data, for a picture of this size in pixels.
struct Figure {
  int width = 0;
  int height = 0;
  std::string data;
  std::string commands;
};

/// The path over the objective's level sets (for two variables), f − f*, ‖∇f‖ and T_k. The problem is
/// that of the first run.
Figure run_figure(const std::vector<Trace>& traces, const Problem& problem, Objective& objective);
/// The level set through the problem's start, with the three directions.
Figure direction_figure(const Direction& direction, const Problem& problem, Objective& objective);

/// For a --plot flag that draws this.
std::string plot_help(std::string_view drawn);

/// A picture, or the gnuplot script for one. Checks, when made, that the file can be written, and that
/// gnuplot is there if it is needed.
class PlotFile {
 public:
  explicit PlotFile(const std::string& path);

  void draw(const Figure& figure) const;

 private:
  [[nodiscard]] bool is_script() const { return extension_ == ".gp"; }

  std::string extension_;
  std::string stem_;
  AtomicFile file_;
};

}  // namespace yand::app
