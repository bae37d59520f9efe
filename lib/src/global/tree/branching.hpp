#pragma once

#include <optional>

#include "global/form/factorable.hpp"

namespace yand::global {

struct Split {
  int column = 0;
  double at = 0;
};

/// Chooses where to divide a box.
class Branching {
 public:
  /// Widths are measured against those of the root. Sums are divided only if `keeps_sums`.
  Branching(const Factorable& form, const Box& root, bool keeps_sums);

  void set_root(const Box& root);

  /// The variables that f or a row is not linear in, and the sums of variables under a nonlinear operation,
  /// where those are few.
  [[nodiscard]] const std::vector<int>& columns() const { return columns_; }

  /// The share of each of those columns in the error of a linear relaxation at its minimiser.
  [[nodiscard]] std::vector<double> scores(const Box& box, ConstSpan point, ConstSpan sensitivities) const;

  /// The column with the highest score, near the point. Either may be empty. Nothing if the box is too small.
  [[nodiscard]] std::optional<Split> choose(const Box& box, ConstSpan scores, ConstSpan point) const;

 private:
  [[nodiscard]] double relative_width(const Box& box, int k) const;

  const Factorable& form_;
  std::vector<double> root_widths_;
  std::vector<int> columns_;
  std::vector<bool> is_divisible_;
};

}  // namespace yand::global
