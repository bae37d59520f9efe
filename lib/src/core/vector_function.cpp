// The defaults of a caller's own vector function.
#include "yand/vector_function.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "core/argument_checks.hpp"
#include "core/work_meter.hpp"
#include "support/lengths.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// Two variables can share an entry of the Hessian only if some row has both.
HessianPattern pairs_within_rows(const JacobianPattern& jacobian, int size) {
  std::vector<std::vector<int>> rows_of(size);
  for (int row = 0; row + 1 < std::ssize(jacobian.row_start); ++row) {
    for (int at = jacobian.row_start[row]; at < jacobian.row_start[row + 1]; ++at)
      rows_of[jacobian.columns[at]].push_back(row);
  }
  HessianPattern pattern{.column_start = {0}};
  std::vector<int> seen_in(size, -1);
  for (int column = 0; column < size; ++column) {
    WorkMeter::check_deadline();
    pattern.rows.push_back(column);
    for (const int row : rows_of[column]) {
      for (int at = jacobian.row_start[row]; at < jacobian.row_start[row + 1]; ++at) {
        const int other = jacobian.columns[at];
        if (other > column && std::exchange(seen_in[other], column) != column) pattern.rows.push_back(other);
      }
    }
    if (pattern.rows.size() > std::numeric_limits<int>::max()) throw std::bad_alloc();
    std::sort(pattern.rows.begin() + pattern.column_start.back(), pattern.rows.end());
    pattern.column_start.push_back(static_cast<int>(pattern.rows.size()));
  }
  return pattern;
}

class WeightedRows final : public Objective {
 public:
  WeightedRows(VectorFunction& function, const std::vector<double>& weights)
      : function_(function), weights_(weights), values_(function.rows()) {}

  [[nodiscard]] std::size_t size() const override { return function_.size(); }

  double value(ConstSpan x) override {
    check_vectors(*this, "value", {x});
    function_.values(x, values_);
    return weighted_values();
  }

  double gradient(ConstSpan x, Span g) override {
    check_vectors(*this, "gradient", {x, g});
    const JacobianPattern& pattern = function_.jacobian_pattern();
    jacobian_.resize(pattern.columns.size());
    function_.linearize(x, values_, jacobian_);
    std::ranges::fill(g, 0);
    for (std::size_t row = 0; row < values_.size(); ++row) {
      for (int at = pattern.row_start[row]; at < pattern.row_start[row + 1] && weights_[row] != 0; ++at)
        g[pattern.columns[at]] += weights_[row] * jacobian_[at];
    }
    return weighted_values();
  }

  const HessianPattern& hessian_pattern() override {
    if (pattern_.rows.empty())
      pattern_ = pairs_within_rows(function_.jacobian_pattern(), static_cast<int>(size()));
    return pattern_;
  }

  HessianOutline hessian_outline() override {
    const auto entries = static_cast<double>(hessian_pattern().rows.size());
    return {entries, entries, size() - 1};
  }

 private:
  [[nodiscard]] double weighted_values() const {
    double sum = 0;
    for (std::size_t row = 0; row < values_.size(); ++row)
      sum += weights_[row] != 0 ? weights_[row] * values_[row] : 0;
    return sum;
  }

  VectorFunction& function_;
  const std::vector<double>& weights_;
  std::vector<double> values_;
  std::vector<double> jacobian_;
  HessianPattern pattern_;
};

}  // namespace

JacobianPattern JacobianPattern::dense(std::size_t rows, std::size_t size) {
  if (static_cast<double>(rows) * static_cast<double>(size) > std::numeric_limits<int>::max())
    throw InputError(fmt::format("a dense JacobianPattern cannot have {} rows of {} variables", rows, size));
  JacobianPattern pattern;
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t j = 0; j < size; ++j) pattern.columns.push_back(static_cast<int>(j));
    pattern.row_start.push_back(static_cast<int>(pattern.columns.size()));
  }
  return pattern;
}

const JacobianPattern& VectorFunction::jacobian_pattern() {
  if (dense_pattern_.row_start.size() != rows() + 1) dense_pattern_ = JacobianPattern::dense(rows(), size());
  return dense_pattern_;
}

Objective& VectorFunction::weighted_sum(ConstSpan weights) {
  require_length("the weights", weights.size(), rows());
  weights_.assign(weights.begin(), weights.end());
  if (!weighted_sum_) weighted_sum_ = std::make_unique<WeightedRows>(*this, weights_);
  return *weighted_sum_;
}

}  // namespace yand
