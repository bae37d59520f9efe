#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/formula_function.hpp"
#include "yand/constraints.hpp"

namespace yand {

struct Model;

/// An operation that is not finite at some point.
struct Fault {
  bool overflows = false;  ///< otherwise its operand is outside its domain, or at a pole
  std::string operation;   ///< "log(-1) at model.yand:3:7"
};

/// An operation that has no derivative at or beside some point.
struct Kink {
  std::string operation;
  std::vector<int> variables;  ///< a few that move its operand
  bool is_root = false;        ///< the curvature beside it has no bound
};

/// What can be read off an objective's formula, and cannot be learnt from its values.
class Formula {
 public:
  virtual ~Formula() = default;

  /// Whether it has abs, min, max, if or rounding. Without them, f cannot be flat on only part of a line.
  [[nodiscard]] virtual bool has_branches() const = 0;
  /// Whether values flow along vastly more paths than there are operations, as in a recurrence.
  virtual bool has_recurrence() = 0;
  /// For each variable, whether it occurs only in sums, products and whole powers.
  virtual std::vector<bool> polynomial_variables(std::size_t count) = 0;
  /// A number that `Objective::value` never goes below; −∞ if none is known. It may be beyond double's range.
  virtual long double lower_bound() = 0;

  /// Null unless the objective is a polynomial. It is the user's own function, also where that is maximised.
  virtual const Model* polynomial() = 0;
  /// Adds the linear inequalities that the logarithms and roots imply. Unless x is empty, it also keeps the
  /// factors of their operands at the signs that those have at x.
  virtual void add_domain(ConstSpan x, Constraints& constraints) = 0;

  virtual std::optional<Fault> fault_at(ConstSpan x) = 0;
  /// The branches that switch, and the roots whose operand vanishes, within about `offset` of x.
  virtual std::vector<Kink> kinks_near(ConstSpan x, ConstSpan offset) = 0;
  /// An exponential, sigmoid or the like that has died out at x, and whose operand is markedly different at
  /// y. f can then be flat between the two without being level.
  virtual std::optional<std::string> saturated_between(ConstSpan x, ConstSpan y) = 0;

  /// Null unless the objective is a constant plus the sum of their squares.
  virtual FormulaFunction* residuals() = 0;
};

/// An objective that was compiled from a formula.
class FormulaObjective : public Objective {
 public:
  virtual Formula& formula() = 0;
  /// Derivatives are compiled on first use, which takes seconds for a vast term, and a recurrence's Hessian
  /// takes many sweeps. Both then throw `Stopped` at this deadline, and leave the objective usable.
  virtual void set_deadline(const Deadline& deadline) = 0;

  /// The Gauss–Newton matrix is the Hessian without the curvature of the residuals, which are the bases of
  /// even powers. This says whether it differs from the Hessian, and can be had.
  virtual bool has_gauss_newton_matrix() = 0;
  /// While this is on, `hessian` and `hessian_product` give that matrix.
  virtual void use_gauss_newton_matrix(bool is_on) = 0;
};

}  // namespace yand
