#pragma once

#include "global/sos/monomial_table.hpp"
#include "global/sos/program.hpp"

namespace yand::global {

/// The change of variables x = centre + scale · u, which brings the points that matter to |u| ≤ 1 or so.
/// Monomials of u are then of like size. The scale of a fixed variable is 0, and any other is a power of two.
struct Frame {
  /// u_j as a polynomial in x_j.
  [[nodiscard]] Polynomial variable(int j) const;

  std::vector<double> centre;
  std::vector<double> scale;
};

/// Fits each variable to its range, if that is at most `widest` times the length over which its highest power
/// takes over. Any other gets that length, and keeps its origin unless the roots in it lie well away from
/// there. `x` is a good point.
Frame frame_of_box(const PolynomialProgram& program, const Box& box, ConstSpan x, double widest,
                   const Deadline& deadline);

/// Centred at x, with the lengths over which the highest powers take over, but at least the `spread` of the
/// minimisers. It serves where the box is far wider than the wells.
Frame frame_at_point(const PolynomialProgram& program, const Box& box, ConstSpan x, ConstSpan spread,
                     const Deadline& deadline);

/// The distance of a row or a variable from one of its limits, which no feasible point makes negative.
struct Slack {
  bool is_row = false;
  int index = 0;
  bool is_upper = false;
};

/// A polynomial programme in the variables u of a frame, with numbered monomials.
struct FramedProgram {
  struct Coefficient {
    int monomial = 0;
    Interval value;
  };
  using Terms = std::vector<Coefficient>;

  struct Constraint {
    Slack slack;
    Terms terms;
    bool is_equality = false;
    std::vector<int> variables;  ///< ascending
  };

  FramedProgram(const PolynomialProgram& program, const Box& bounds, Frame chosen, const Deadline& deadline);

  [[nodiscard]] int variables() const { return static_cast<int>(box.size()); }
  /// Of the constraints with these numbers, leaving out any that is negative.
  Terms product(std::span<const int> factors);

  Frame frame;
  MonomialTable table;
  Terms objective;
  /// The rows come first. A variable's upper bound follows its lower one.
  std::vector<Constraint> constraints;
  Box box;  ///< holds u
  /// Whether a variable's range is so small that the error in a coefficient can be bounded over it.
  std::vector<bool> is_boxed;
};

}  // namespace yand::global
