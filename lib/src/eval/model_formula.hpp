#pragma once

#include <memory>
#include <optional>

#include "core/formula.hpp"
#include "model/analysis/pieces.hpp"
#include "model/model.hpp"

namespace yand {

/// Answers questions about sign · model − offset. They are rare, so it walks the graph one node at a time.
class ModelFormula final : public Formula {
 public:
  ModelFormula(std::shared_ptr<const Model> model, std::size_t variables, double sign, double offset);

  [[nodiscard]] bool has_branches() const override { return has_branches_; }
  bool has_recurrence() override;
  std::vector<bool> polynomial_variables(std::size_t count) override;
  long double lower_bound() override;
  const Model* polynomial() override;
  void add_domain(ConstSpan x, Constraints& constraints) override;
  std::optional<Fault> fault_at(ConstSpan x) override;
  std::vector<Kink> kinks_near(ConstSpan x, ConstSpan offset) override;
  std::optional<std::string> saturated_between(ConstSpan x, ConstSpan y) override;
  FormulaFunction* residuals() override;

 private:
  [[nodiscard]] std::string located(const std::string& operation, Place place) const;

  std::shared_ptr<const Model> model_;
  Pieces pieces_;
  std::size_t variables_;
  double sign_;
  double offset_;
  bool has_branches_ = false;
  std::optional<bool> has_recurrence_;
  std::optional<bool> is_polynomial_;
  bool can_saturate_ = false;
  std::optional<long double> lower_bound_;
  std::optional<std::unique_ptr<FormulaFunction>> residuals_;
};

}  // namespace yand
