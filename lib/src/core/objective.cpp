// What an Objective does when it is given only values and gradients.
#include "yand/objective.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/argument_checks.hpp"
#include "core/feasible_set.hpp"
#include "core/sizes.hpp"
#include "core/types.hpp"
#include "core/work_meter.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// A central difference of the gradient reads about this many numbers per variable.
constexpr double difference_work = 10;

/// Writes the central difference along v of evaluate(point, out). The step moves no coordinate by more than
/// `fraction` of its size, or of 1. Beside a bound, the centre of the difference moves inwards.
template <class Evaluate>
void central_difference(ConstSpan x, ConstSpan v, double fraction, Span out, const Evaluate& evaluate) {
  const Box* box = WorkMeter::bounds();
  const auto lower = [&](std::size_t i) { return box != nullptr ? span_of(box->lower)[i] : -infinity; };
  const auto upper = [&](std::size_t i) { return box != nullptr ? span_of(box->upper)[i] : infinity; };
  double reach = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (lower(i) < upper(i))
      reach = std::max(reach, std::abs(v[i]) / std::min(std::max(1.0, std::abs(x[i])), upper(i) - lower(i)));
  }
  if (reach == 0) {
    std::ranges::fill(out, 0);
    return;
  }
  const double step = fraction / reach;
  std::vector<double> point(x.size());
  std::vector<double> behind(x.size());
  for (const double sign : {1.0, -1.0}) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double move = step * std::abs(v[i]);
      const double centre = std::min(std::max(x[i], lower(i) + move), upper(i) - move);
      point[i] = std::min(std::max(centre + sign * step * v[i], lower(i)), upper(i));
    }
    evaluate(point, sign > 0 ? out : Span(behind));
  }
  for (std::size_t i = 0; i < x.size(); ++i) out[i] = (out[i] - behind[i]) / (2 * step);
}

/// Calls visit(column, unit vector, first entry, last entry) for each column of the pattern.
template <class Visit>
void for_each_column(const HessianPattern& pattern, const Visit& visit) {
  std::vector<double> unit(pattern.size());
  for (int column = 0; column < pattern.size(); ++column) {
    unit[column] = 1;
    visit(column, unit, pattern.column_start[column], pattern.column_start[column + 1]);
    unit[column] = 0;
  }
}

}  // namespace

HessianPattern HessianPattern::dense(int size) {
  const std::int64_t entries = size * (std::int64_t{size} + 1) / 2;
  if (size < 0 || entries > std::numeric_limits<int>::max())
    throw InputError(fmt::format("a dense HessianPattern cannot have {} variables", size));
  HessianPattern pattern;
  pattern.rows.reserve(entries);
  pattern.column_start.push_back(0);
  for (int column = 0; column < size; ++column) {
    WorkMeter::check_deadline();
    for (int row = column; row < size; ++row) pattern.rows.push_back(row);
    pattern.column_start.push_back(static_cast<int>(pattern.rows.size()));
  }
  return pattern;
}

void Objective::hessian_product(ConstSpan x, ConstSpan vectors, Span products) {
  check_product_arguments(*this, x, vectors, products);
  for (std::size_t at = 0; at < vectors.size(); at += size()) {
    central_difference(x, vectors.subspan(at, size()), std::cbrt(epsilon), products.subspan(at, size()),
                       [&](ConstSpan point, Span out) { WorkMeter::gradient(*this, point, out); });
  }
}

void Objective::third_product(ConstSpan x, ConstSpan u, ConstSpan v, Span product) {
  check_vectors(*this, "third_product", {x, u, v, product});
  central_difference(x, u, std::pow(epsilon, 0.25), product,
                     [&](ConstSpan point, Span out) { WorkMeter::hessian_product(*this, point, v, out); });
}

bool Objective::hessian_diagonal(ConstSpan x, Span diagonal) {
  check_vectors(*this, "hessian_diagonal", {x, diagonal});
  return false;
}

HessianOutline Objective::hessian_outline() {
  const auto n = static_cast<double>(size());
  return {n <= sizes::dense_differences ? difference_work * n * n : infinity, difference_work * n,
          size() - 1};
}

const HessianPattern& Objective::hessian_pattern() {
  if (dense_pattern_.rows.empty()) dense_pattern_ = HessianPattern::dense(static_cast<int>(size()));
  return dense_pattern_;
}

void Objective::hessian(ConstSpan x, HessianValues& values) {
  check_vectors(*this, "hessian", {x});
  const HessianPattern& pattern = checked_pattern(*this);
  if (pattern.rank > 0)
    throw InputError("a HessianPattern with a low-rank part needs an override of hessian");
  values.sparse.resize(pattern.rows.size());
  std::vector<double> product(size());
  for_each_column(pattern, [&](int /*column*/, ConstSpan unit, int begin, int end) {
    WorkMeter::hessian_product(*this, x, unit, product);
    for (int at = begin; at < end; ++at) values.sparse[at] = product[pattern.rows[at]];
  });
}

void Objective::contract_third(ConstSpan x, ConstSpan on_pattern, ConstSpan times_basis, Span a) {
  const HessianPattern& pattern = checked_pattern(*this);
  check_contraction_arguments(*this, pattern, x, on_pattern, times_basis, a);
  std::vector<double> weights(size());
  std::vector<double> product(size());
  std::ranges::fill(a, 0);
  for_each_column(pattern, [&](int column, ConstSpan unit, int begin, int end) {
    std::ranges::fill(weights, 0);
    for (int at = begin; at < end; ++at)
      weights[pattern.rows[at]] = (pattern.rows[at] == column ? 1 : 2) * on_pattern[at];
    WorkMeter::third_product(*this, x, unit, weights, product);
    for (std::size_t k = 0; k < size(); ++k) a[k] += product[k];
  });
}

bool Objective::restrict_to_line(ConstSpan x, ConstSpan d, std::vector<double>& /*coefficients*/) {
  check_vectors(*this, "restrict_to_line", {x, d});
  return false;
}

// Knowing nothing of the formula, take the effect of rounding x: ε|H||x| for the gradient, from two products.
double Objective::rounding_error(ConstSpan x, Span gradient_error) {
  check_vectors(*this, "rounding_error", {x, gradient_error});
  double error = std::abs(WorkMeter::gradient(*this, x, gradient_error));
  for (std::size_t i = 0; i < size(); ++i) error += std::abs(gradient_error[i] * x[i]);
  std::vector<double> vectors(2 * size());
  std::vector<double> products(2 * size());
  for (std::size_t i = 0; i < size(); ++i) {
    vectors[i] = x[i];
    vectors[size() + i] = i % 2 == 0 ? x[i] : -x[i];
  }
  WorkMeter::hessian_product(*this, x, vectors, products);
  for (std::size_t i = 0; i < size(); ++i)
    gradient_error[i] = epsilon * (std::abs(products[i]) + std::abs(products[size() + i]));
  return epsilon * error;
}

}  // namespace yand
