#pragma once

#include <vector>

#include "eval/constraints/row_function.hpp"

namespace yand {

/// L(x) = weight · f(x) − yᵀ(A x + c(x)) for given multipliers, with one Hessian for all its parts.
class Lagrangian final : public Objective {
 public:
  /// Both must outlive this. It starts out as f.
  Lagrangian(Objective& objective, RowFunction& rows);

  void set_multipliers(const Vector& y, double objective_weight = 1);

  [[nodiscard]] std::size_t size() const override { return objective_.size(); }
  double value(ConstSpan x) override;
  double gradient(ConstSpan x, Span g) override;
  void hessian_product(ConstSpan x, ConstSpan vectors, Span products) override;
  void third_product(ConstSpan x, ConstSpan u, ConstSpan v, Span product) override;
  HessianOutline hessian_outline() override;
  const HessianPattern& hessian_pattern() override;
  void hessian(ConstSpan x, HessianValues& values) override;
  void contract_third(ConstSpan x, ConstSpan on_pattern, ConstSpan times_basis, Span a) override;
  double rounding_error(ConstSpan x, Span gradient_error) override;

 private:
  struct Part {
    Objective* function = nullptr;
    double weight = 1;
    const HessianPattern* pattern = nullptr;
    std::vector<int> places;  ///< of its sparse entries in the whole
    int first_column = 0;     ///< of its low-rank part
  };

  /// Sets `sum` to the weighted sum of what write(part, buffer) gives for each part.
  template <class Write>
  void add_up(Span sum, const Write& write);

  Objective& objective_;
  RowFunction& rows_;
  Vector y_;
  std::vector<Part> parts_;  // f first
  HessianPattern pattern_;
  HessianValues part_values_;
  std::vector<double> buffer_;
};

}  // namespace yand
