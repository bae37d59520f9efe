#pragma once

#include <vector>

#include "core/feasible_set.hpp"

// The nonlinear solver has the variables v = (x, s), with a slack s_i = c_i(x) for each row. All limits are
// then bounds on v, numbered as in a `Box`. Multipliers are signed so that ∇f = z + Jᵀy at a solution.
namespace yand::nonlinear {

/// The limits that a step keeps to. The interior-point method has them all. A face has those of its working
/// set as equalities, and no others.
struct Formulation {
  /// One side of a limit that is no equality.
  struct Inequality {
    Index k = 0;
    double sign = 1;  ///< 1 for a lower limit
    double limit = 0;
    bool is_alone = true;  ///< the other side has no limit
  };

  explicit Formulation(Box limits);
  Formulation(const Box& limits, const WorkingSet& working_set);

  [[nodiscard]] Index count() const { return std::ssize(inequalities); }
  [[nodiscard]] bool is_free(Index k) const { return box.lower[k] == -infinity && box.upper[k] == infinity; }
  /// How far v is inside each inequality.
  [[nodiscard]] Vector gaps(const Vector& v) const;
  /// The barrier's slope towards a side that has no limit, for each unit of μ. Without it, a variable that
  /// nothing holds would be pushed away for ever (Wächter and Biegler, 2006, section 3.7).
  [[nodiscard]] double damping(Index b, const Vector& weights) const {
    constexpr double share = 1e-4;
    return inequalities[b].is_alone ? share * weights[inequalities[b].k] : 0;
  }
  /// −Σ log gap, with the damping.
  [[nodiscard]] double barrier(const Vector& v, const Vector& weights) const;
  /// How the gaps change with v.
  [[nodiscard]] Vector gap_changes(const Vector& move) const;

  Box box;
  std::vector<Inequality> inequalities;
};

/// A point, or a move, of the variables and their multipliers.
struct PrimalDual {
  Vector v;
  Vector y;  ///< for each row
  Vector z;  ///< for each inequality

  void add(double multiple, const PrimalDual& move) {
    v += multiple * move.v;
    y += multiple * move.y;
    z += multiple * move.z;
  }
};

struct Iterate : PrimalDual {
  [[nodiscard]] Index variables() const { return v.size() - y.size(); }
  [[nodiscard]] auto x() const { return v.head(variables()); }
  [[nodiscard]] auto slacks() const { return v.tail(y.size()); }

  double f = 0;
  Vector c;
  Vector g;
  std::vector<double> jacobian;
};

/// What is left of the KKT conditions.
struct Residual {
  Vector dual;             ///< the Lagrangian's gradient in v
  Vector primal;           ///< c − s
  Vector complementarity;  ///< gap · z − μ
};

}  // namespace yand::nonlinear
