#pragma once

#include <limits>

#include "core/formula_function.hpp"
#include "eval/compiled_objective.hpp"
#include "model/analysis/nonlinear_rows.hpp"

namespace yand {

VectorModel row_for_each_summand(Model summands);

/// A vector function on the objective's kernels. A loop's body is a shape already. The other summands are cut
/// into short steps and grouped by shape, so a wide sum or a recurrence is a chain of states s = U(x, s).
/// The kernels give the partials of all rows and states by (x, s), and the chain rule then eliminates s.
class CompiledVectorFunction final : public FormulaFunction {
 public:
  /// Rows that share a chain each sweep all of it. There is no Jacobian if that takes more work than
  /// `most_sweeps` over the whole formula.
  explicit CompiledVectorFunction(VectorModel model,
                                  double most_sweeps = std::numeric_limits<double>::infinity());

  [[nodiscard]] std::size_t size() const override { return model_->variables; }
  [[nodiscard]] std::size_t rows() const override { return row_count_; }
  void values(ConstSpan x, Span c) override { run(Kernel::value, x, c); }
  void linearize(ConstSpan x, Span c, Span jacobian) override;
  const JacobianPattern& jacobian_pattern() override;
  Objective& weighted_sum(ConstSpan weights) override;
  bool rounding_errors(ConstSpan x, Span errors) override;
  void set_deadline(const Deadline& deadline) override;
  bool has_jacobian() override;
  void set_threads(int threads);

  /// Bounds each row's rounding error, in units of ε/2. A variable or a state counts as rounded once.
  void count_roundings(ConstSpan x, Span errors) { run(Kernel::rounding, x, errors); }
  /// A column of a loop, which may be changed if its parameter is open.
  Span column(std::size_t loop, std::size_t number) { return model_->loops[loop].parameters[number]; }
  /// The instructions of the last evaluation, over all summands.
  [[nodiscard]] std::size_t last_work();

 private:
  void group_terms();
  void run(Kernel kernel, ConstSpan x, Span by_row);
  /// Reverse mode from a row through the states under it, latest first. Calls visit(variable, partial) for
  /// each part of the row's gradient, and returns the partials that it read.
  template <class Visit>
  int sweep_back(std::size_t row, const Visit& visit) const;
  void compile_weighted_sum();
  [[nodiscard]] std::size_t first_partial() const { return row_count_ + states_.size(); }

  std::shared_ptr<Model> model_;
  std::vector<int> summand_rows_;
  std::size_t row_count_;
  double most_sweeps_;
  std::vector<Group> groups_;
  Deadline deadline_;
  int threads_ = 1;
  Runner runner_;
  Graph state_graph_;
  std::vector<NodeId> states_;

  PartialLayout partials_;  // of the rows and then the states
  std::optional<std::unique_ptr<JacobianPattern>> pattern_;
  Kernel last_kernel_ = Kernel::value;
  std::vector<double> point_;    // (x, s)
  std::vector<double> outputs_;  // the rows, the states, and their partials

  std::vector<double> coefficients_;  // of the model's terms, before any weights
  std::unique_ptr<CompiledObjective> weighted_sum_;
};

/// The r for which sign · model = constant + Σ r_i². Null unless all terms are positive multiples of squares.
std::unique_ptr<FormulaFunction> compile_residuals(const Model& model, std::size_t variables, double sign);

}  // namespace yand
