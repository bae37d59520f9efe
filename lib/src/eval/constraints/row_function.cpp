#include "eval/constraints/row_function.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "eval/vector_function.hpp"
#include "support/constraint_text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

void check_jacobian_pattern(const JacobianPattern& pattern, std::size_t rows, Index variables) {
  const std::vector<int>& start = pattern.row_start;
  if (start.size() != rows + 1 || start.front() != 0 || start.back() != std::ssize(pattern.columns) ||
      !std::ranges::is_sorted(start))
    throw InputError(
        "JacobianPattern::row_start must rise from 0 to the number of columns listed, with one more value "
        "than "
        "there are rows");
  for (const int column : pattern.columns) {
    if (column < 0 || column >= variables)
      throw InputError(fmt::format("a JacobianPattern has the column {}, but the function's size is {}",
                                   column, variables));
  }
}

}  // namespace

RowFunction::RowFunction(const Constraints& constraints, Index variables, const Deadline& deadline,
                         int threads) {
  if (constraints.formulas) {
    VectorModel model = constraint_model(*constraints.formulas);
    if (model.row_count > constraints.rows() || std::cmp_greater(model.summands.variables, variables))
      throw InputError("Constraints::formulas were read with more rows or variables than there are now");
    model.summands.variables = variables;
    formulas_ = std::make_unique<CompiledVectorFunction>(std::move(model));
    formulas_->set_deadline(deadline);
    formulas_->set_threads(threads);
    parts_.push_back({formulas_.get(), 0, {}});
  }
  for (const auto& [first_row, function] : constraints.functions)
    parts_.push_back({function.get(), static_cast<Index>(first_row), {}});
  merge_patterns(constraints, variables);
}

RowFunction::~RowFunction() = default;

void RowFunction::set_deadline(const Deadline& deadline) {
  if (formulas_) formulas_->set_deadline(deadline);
}

void RowFunction::merge_patterns(const Constraints& constraints, Index variables) {
  std::vector<const JacobianPattern*> patterns;
  for (const Part& part : parts_) {
    patterns.push_back(&part.function->jacobian_pattern());
    check_jacobian_pattern(*patterns.back(), part.function->rows(), variables);
  }
  std::size_t most_entries = constraints.entries.size();
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    parts_[k].places.reserve(patterns[k]->columns.size());
    most_entries += patterns[k]->columns.size();
  }
  linear_.columns.reserve(most_entries);
  linear_.values.reserve(most_entries);
  std::vector<int> latest(variables, -1);  // the place of each variable in the last row that had it
  const auto place_of = [&](std::size_t variable) {
    if (latest[variable] < linear_.start.back()) {
      latest[variable] = static_cast<int>(linear_.columns.size());
      linear_.columns.push_back(static_cast<int>(variable));
      linear_.values.push_back(0);
    }
    return latest[variable];
  };
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    for (const auto [variable, coefficient] : entries_of(constraints, row)) {
      const int place = place_of(variable);
      linear_.values[place] += coefficient;
    }
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      const std::vector<int>& start = patterns[k]->row_start;
      const Index own = static_cast<Index>(row) - parts_[k].first_row;
      if (own < 0 || own + 1 >= std::ssize(start)) continue;
      for (int at = start[own]; at < start[own + 1]; ++at)
        parts_[k].places.push_back(place_of(patterns[k]->columns[at]));
    }
    linear_.start.push_back(static_cast<int>(linear_.columns.size()));
  }
}

void RowFunction::add_values(const Part& part, Vector& c) const {
  c.segment(part.first_row, std::ssize(part_values_)) += as_vector(part_values_);
}

void RowFunction::values(const Vector& x, Vector& c) {
  c = linear_.times(x);
  for (const Part& part : parts_) {
    part_values_.resize(part.function->rows());
    part.function->values(span_of(x), part_values_);
    add_values(part, c);
  }
}

void RowFunction::linearize(const Vector& x, Vector& c, std::vector<double>& jacobian) {
  c = linear_.times(x);
  jacobian = linear_.values;
  for (const Part& part : parts_) {
    part_values_.resize(part.function->rows());
    std::vector<double> own(part.places.size());
    part.function->linearize(span_of(x), part_values_, own);
    add_values(part, c);
    for (std::size_t at = 0; at < part.places.size(); ++at) jacobian[part.places[at]] += own[at];
  }
}

// The effect of rounding x is there in any case, and is all that is known of a caller's own function.
Vector RowFunction::rounding_errors(const Vector& x, const std::vector<double>& jacobian) {
  Vector errors = Vector::Zero(linear_.count());
  for (const Part& part : parts_) {
    part_values_.resize(part.function->rows());
    if (part.function->rounding_errors(span_of(x), part_values_)) add_values(part, errors);
  }
  for (Index row = 0; row < errors.size(); ++row) {
    double size = 0;
    for (int at = linear_.start[row]; at < linear_.start[row + 1]; ++at)
      size += std::abs(jacobian[at] * x[linear_.columns[at]]);
    errors[row] = epsilon * size + (std::isfinite(errors[row]) ? errors[row] : 0);
  }
  return errors;
}

std::vector<Objective*> RowFunction::weighted_sums(const Vector& weights) {
  std::vector<Objective*> sums;
  sums.reserve(parts_.size());
  for (const Part& part : parts_)
    sums.push_back(
        &part.function->weighted_sum(span_of(weights).subspan(part.first_row, part.function->rows())));
  return sums;
}

Constraints linearized(const Constraints& constraints, ConstSpan x) {
  if (constraints.is_linear()) return constraints;
  RowFunction function(constraints, std::ssize(x));
  const SparseRows& pattern = function.pattern();
  Vector c;
  std::vector<double> jacobian;
  function.linearize(as_vector(x), c, jacobian);
  Constraints tangent{.lower = constraints.lower, .upper = constraints.upper};
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    std::vector<Constraints::Entry> entries;
    double offset = span_of(c)[row];
    for (int at = pattern.start[row]; at < pattern.start[row + 1]; ++at) {
      entries.push_back({static_cast<std::size_t>(pattern.columns[at]), jacobian[at]});
      offset -= jacobian[at] * x[pattern.columns[at]];
    }
    if (!std::isfinite(offset))
      throw InputError(
          fmt::format("{} or its gradient is not finite at the point", describe_row(constraints, row)));
    if (!is_nonlinear(constraints, row)) offset = 0;
    const Limits limits = limits_of(constraints, row);
    tangent.add_row(std::move(entries), limits.lower - offset, limits.upper - offset);
  }
  tangent.row_names = constraints.row_names;
  tangent.variable_names = constraints.variable_names;
  return tangent;
}

}  // namespace yand
