#pragma once

#include "feasible/phase_one.hpp"

namespace yand {

/// Finds a start, and amends the constraints so that there is one at which f is defined.
///
/// 1. Rows that conflict by next to nothing are loosened until they agree.
/// 2. The inequalities that the formula's logarithms and roots imply are added.
/// 3. A variable that is forced onto the edge of the domain is fixed a hair inside, where f has its limit.
class Presolve {
 public:
  /// The constraints must outlive this. Throws InputError if they do not fit the variables.
  Presolve(const Constraints& constraints, Index variables, const FeasibilityPolicy& policy = {});
  Presolve(const Presolve&) = delete;
  Presolve& operator=(const Presolve&) = delete;

  FeasibleStart find_start(Evaluator& evaluator, const Vector& x);
  /// What a run should keep to.
  [[nodiscard]] const FeasibleSet& set() const { return *set_; }
  /// Turns a result for that set into one for the given constraints.
  void restore(Objective& objective, Result& result) const;

  /// The largest that rows were loosened for.
  struct Loosening {
    Conflict conflict;
    double violation;  ///< in the units of the rows
    double distance;   ///< in those of x
  };
  [[nodiscard]] const std::optional<Loosening>& loosening() const { return loosening_; }
  /// Whether that is negligible beside this solution.
  [[nodiscard]] bool is_negligible_at(ConstSpan solution) const;

 private:
  [[nodiscard]] const Constraints& current() const { return set_->given(); }
  void adopt(Constraints constraints);
  bool loosen(const FeasibleStart& start);
  void enter_domain(Evaluator& evaluator, const Vector& x, FeasibleStart& start);
  void add_implied_bounds(Formula& formula);
  void fix_forced_variables(Evaluator& evaluator, FeasibleStart& start);

  const Constraints& given_;
  Index variables_;
  FeasibilityPolicy policy_;
  Constraints amended_;
  std::optional<FeasibleSet> set_;
  std::optional<Loosening> loosening_;
  std::vector<std::pair<Index, double>> fixed_;  // with their true values
};

/// Those that x breaks by well over the rounding error of its largest coordinate.
Conflict unmet_rows(const Constraints& constraints, const Vector& x);
/// The most by which x breaks a row of the conflict.
double violation_of(const Constraints& constraints, const Conflict& conflict, const Vector& x);

}  // namespace yand
