#include "eval/constraints/lagrangian.hpp"

#include <algorithm>
#include <utility>

#include "core/argument_checks.hpp"

namespace yand {

Lagrangian::Lagrangian(Objective& objective, RowFunction& rows)
    : objective_(objective), rows_(rows), y_(Vector::Zero(rows.pattern().count())), parts_{{&objective}} {
  for (Objective* sum : rows.weighted_sums(y_)) parts_.push_back({sum, -1});
}

void Lagrangian::set_multipliers(const Vector& y, double objective_weight) {
  parts_[0].weight = objective_weight;
  if (y != y_) rows_.weighted_sums(y_ = y);
}

template <class Write>
void Lagrangian::add_up(Span sum, const Write& write) {
  std::ranges::fill(sum, 0);
  buffer_.resize(sum.size());
  for (Part& part : parts_) {
    if (part.weight == 0) continue;
    write(part, Span(buffer_));
    for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += part.weight * buffer_[k];
  }
}

double Lagrangian::value(ConstSpan x) {
  double total = -y_.dot(rows_.pattern().times(as_vector(x)));
  for (const Part& part : parts_) total += part.weight != 0 ? part.weight * part.function->value(x) : 0;
  return total;
}

double Lagrangian::gradient(ConstSpan x, Span g) {
  Vector linear = Vector::Zero(std::ssize(x));
  rows_.pattern().subtract_transposed(y_, linear);
  double total = linear.dot(as_vector(x));
  add_up(g, [&](Part& part, Span out) { total += part.weight * part.function->gradient(x, out); });
  for (std::size_t j = 0; j < g.size(); ++j) g[j] += span_of(linear)[j];
  return total;
}

void Lagrangian::hessian_product(ConstSpan x, ConstSpan vectors, Span products) {
  add_up(products, [&](Part& part, Span out) { part.function->hessian_product(x, vectors, out); });
}

void Lagrangian::third_product(ConstSpan x, ConstSpan u, ConstSpan v, Span product) {
  add_up(product, [&](Part& part, Span out) { part.function->third_product(x, u, v, out); });
}

HessianOutline Lagrangian::hessian_outline() {
  HessianOutline whole;
  for (const Part& part : parts_) {
    const HessianOutline own = part.function->hessian_outline();
    whole = {whole.assembly_work + own.assembly_work, whole.product_work + own.product_work,
             std::max(whole.bandwidth, own.bandwidth)};
  }
  return whole;
}

const HessianPattern& Lagrangian::hessian_pattern() {
  if (!pattern_.rows.empty()) return pattern_;
  HessianPattern whole{.column_start = {0}};
  for (Part& part : parts_) {
    part.pattern = &checked_pattern(*part.function);
    part.places.resize(part.pattern->rows.size());
    part.first_column = std::exchange(whole.rank, whole.rank + part.pattern->rank);
  }
  std::vector<int> merged;
  std::vector<int> column;
  for (std::size_t j = 0; j < size(); ++j) {
    column.clear();
    for (const Part& part : parts_) {
      const auto rows = part.pattern->rows.begin();
      merged.clear();
      std::set_union(column.begin(), column.end(), rows + part.pattern->column_start[j],
                     rows + part.pattern->column_start[j + 1], std::back_inserter(merged));
      column.swap(merged);
    }
    whole.rows.insert(whole.rows.end(), column.begin(), column.end());
    for (Part& part : parts_) {
      int place = whole.column_start.back();
      for (int at = part.pattern->column_start[j]; at < part.pattern->column_start[j + 1]; ++at) {
        while (whole.rows[place] != part.pattern->rows[at]) ++place;
        part.places[at] = place;
      }
    }
    whole.column_start.push_back(static_cast<int>(whole.rows.size()));
  }
  return pattern_ = std::move(whole);
}

// The parts' bases stand side by side, and their cores on a diagonal.
void Lagrangian::hessian(ConstSpan x, HessianValues& values) {
  const std::size_t rank = hessian_pattern().rank;
  values.sparse.assign(pattern_.rows.size(), 0);
  values.basis.assign(rank * size(), 0);
  values.core.assign(rank * rank, 0);
  for (const Part& part : parts_) {
    if (part.weight == 0) continue;
    const std::size_t own = part.pattern->rank;
    const std::size_t first = part.first_column;
    part_values_.sparse.resize(part.places.size());
    part_values_.basis.resize(own * size());
    part_values_.core.resize(own * own);
    part.function->hessian(x, part_values_);
    check_hessian_values(*part.pattern, part_values_);
    for (std::size_t at = 0; at < part.places.size(); ++at)
      values.sparse[part.places[at]] += part.weight * part_values_.sparse[at];
    std::ranges::copy(part_values_.basis, values.basis.data() + first * size());
    for (std::size_t at = 0; at < own * own; ++at)
      values.core[(first + at / own) * rank + first + at % own] = part.weight * part_values_.core[at];
  }
}

void Lagrangian::contract_third(ConstSpan x, ConstSpan on_pattern, ConstSpan times_basis, Span a) {
  check_contraction_arguments(*this, hessian_pattern(), x, on_pattern, times_basis, a);
  add_up(a, [&](Part& part, Span out) {
    std::vector<double>& weights = part_values_.sparse;
    weights.resize(part.places.size());
    std::ranges::transform(part.places, weights.begin(), [&](int place) { return on_pattern[place]; });
    part.function->contract_third(
        x, weights, times_basis.subspan(part.first_column * size(), part.pattern->rank * size()), out);
  });
}

double Lagrangian::rounding_error(ConstSpan x, Span gradient_error) {
  Vector sizes = Vector::Zero(std::ssize(x));
  rows_.pattern().add_sizes(y_, sizes);
  double total = epsilon * sizes.dot(as_vector(x).cwiseAbs());
  add_up(gradient_error, [&](Part& part, Span out) {
    total += std::abs(part.weight) * part.function->rounding_error(x, out);
    for (double& error : out) error = std::copysign(error, part.weight);
  });
  for (std::size_t j = 0; j < size(); ++j) gradient_error[j] += epsilon * span_of(sizes)[j];
  return total;
}

}  // namespace yand
