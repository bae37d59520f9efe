#pragma once

#include <vector>

#include "nonlinear/newton/program.hpp"

namespace yand::nonlinear {

/// What a point is judged by. The barrier function is kept in parts, so that a change of μ spoils nothing.
struct Merit {
  Merit(const Program& program, const Formulation& formulation, const Iterate& point);

  [[nodiscard]] double barrier_function(double mu) const { return f + mu * barrier; }

  double infeasibility = 0;  ///< ‖c − s‖₁, in the rows' units
  double f = 0;
  double barrier = 0;
};

/// The acceptance test of Wächter and Biegler (2006), section 2.3. A point must beat the current one, and
/// each that is kept here, in its infeasibility or in its barrier function.
class Filter {
 public:
  /// Forgets all points, and takes its limits on the infeasibility from this one.
  void restart(const Merit& start);
  void clear() { entries_.clear(); }
  void add(const Merit& merit) { entries_.push_back(merit); }

  struct Search {
    Merit current;
    double mu;
    double slope;  ///< of the barrier function, along the whole step
    double unit;   ///< of f
  };
  [[nodiscard]] bool accepts(const Search& search, double length, const Merit& trial);
  /// Records a step that was accepted.
  void take(const Search& search, double length, const Merit& trial);
  /// No shorter step can be accepted, by the linear models.
  [[nodiscard]] double least_length(const Search& search) const;
  [[nodiscard]] bool admits(const Merit& merit, double mu, double unit) const;

 private:
  [[nodiscard]] bool needs_decrease(const Search& search, double length) const;

  std::vector<Merit> entries_;
  double greatest_infeasibility_ = infinity;
  double small_infeasibility_ = 0;
  bool was_blocked_ = false;  // the last trial failed only on an earlier point
  int blocked_steps_ = 0;
};

}  // namespace yand::nonlinear
