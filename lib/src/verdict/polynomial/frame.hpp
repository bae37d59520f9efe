#pragma once

#include "model/analysis/substitution.hpp"
#include "verdict/probes/walk.hpp"

namespace yand {

/// Coordinates u for the moves from a singular point: basis · (u + curvature(u)). The lowest forms of f are
/// faces of its Newton polytope only in the right ones. The basis changes by Gaussian elimination on its
/// columns, which keeps it sparse.
struct Frame {
  /// The slack of each weakly active constraint is a coordinate, and the working set leaves no others.
  explicit Frame(const Base& base);

  [[nodiscard]] Vector move(const Vector& u) const;
  /// The same as polynomials, for each variable. Their intervals allow for the error of the elimination.
  [[nodiscard]] std::vector<Polynomial> moves() const;

  /// Takes each free coordinate with positive curvature out of the other quadratic terms, and returns the
  /// quadratic part that is left. Nothing if that is positive definite.
  std::optional<Polynomial> complete_squares(const Polynomial& taylor, Budget& budget);
  /// Takes the lowest form in the coordinates that no lower one has settled. Where its partial derivatives
  /// depend on each other, as those of (x + y)⁴ do, it makes some of them vanish. Returns whether any
  /// coordinate is left.
  bool separate_lowest_form(const Polynomial& polynomial);
  /// Follows a curved valley one order further, as the splitting lemma does: with y² + a·y·m(x), y is
  /// measured from −a·m(x)/2. Returns false if no such term is left.
  bool follow_valley(const Polynomial& polynomial);

  Matrix basis;
  std::vector<Side> sides;  ///< of 0, on which each coordinate stays
  std::vector<Polynomial> curvature;

 private:
  void add_constraint(const Vector& inward_normal, bool is_equality);
  void remove(Index k);

  std::vector<bool> is_settled_;
};

}  // namespace yand
