#include "fit/model/fitted_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fit/model/row_formula.hpp"
#include "yand/error.hpp"

namespace yand {

void for_each_block(const FitModel& model, const ModelPoints& points, const Vector& x, bool has_slopes,
                    const std::function<void(const RowList& rows, Matrix& values)>& visit) {
  // It fits the cache, unless it must be taller to repay a factorisation.
  const Index block = std::max<Index>(1024, 4 * x.size());
  const Index slots = has_slopes ? static_cast<Index>(model.formula.variables) : 0;
  RowFormula formula(model.formula.graph, model.fitted, all_indices(slots));
  RowList rows;
  Matrix values;
  if (points.groups.empty()) {
    for (std::size_t first = 0; first < points.rows; first += block) {
      rows.resize(std::min<std::size_t>(block, points.rows - first));
      std::iota(rows.begin(), rows.end(), first);
      formula.evaluate(x, points.predictors, static_cast<Index>(first), std::ssize(rows), values);
      visit(rows, values);
    }
    return;
  }
  Matrix by_slot;
  std::size_t left = points.rows;
  for (const RowGroup& group : points.groups) {
    const std::vector<DataColumn> columns = in_rows(points.predictors, group.rows);
    for (Index first = 0; first < std::ssize(group.rows);) {
      if (rows.empty())
        values.setZero(std::min(block, static_cast<Index>(left)), has_slopes ? 1 + x.size() : 1);
      const Index count = std::min(values.rows() - std::ssize(rows), std::ssize(group.rows) - first);
      formula.evaluate(group.slots_at(x), columns, first, count, by_slot);
      auto stretch = values.middleRows(std::ssize(rows), count);
      stretch.col(0) = by_slot.col(0);
      for (Index slot = 0; slot < slots; ++slot)
        stretch.col(1 + group.parameters[slot]) += by_slot.col(1 + slot);
      rows.insert(rows.end(), group.rows.begin() + first, group.rows.begin() + first + count);
      first += count;
      if (std::ssize(rows) < values.rows()) continue;
      visit(rows, values);
      left -= rows.size();
      rows.clear();
    }
  }
}

Vector fitted_values(const FitModel& model, const Vector& x) {
  Vector fitted(model.data.rows());
  for_each_block(model, own_points(model), x, false, [&](const RowList& rows, const Matrix& values) {
    for (Index k = 0; k < values.rows(); ++k) fitted[static_cast<Index>(rows[k])] = values(k, 0);
  });
  return fitted;
}

Vector residuals_at(const FitModel& model, const Vector& x) {
  Vector residuals = fitted_values(model, x);
  residuals = as_vector(model.data.response.values) - residuals;
  if (!model.data.sigma.empty()) residuals.array() /= as_vector(model.data.sigma).array();
  return residuals;
}

void require_finite_rows(const FitModel& model, const Vector& x, std::string_view advice) {
  const Vector fitted = fitted_values(model, x);
  const std::size_t row =
      std::find_if(fitted.begin(), fitted.end(), [](double value) { return !std::isfinite(value); }) -
      fitted.begin();
  if (row == model.data.rows()) return;
  const auto group = std::ranges::find_if(model.groups, [&](const RowGroup& candidate) {
    return std::ranges::binary_search(candidate.rows, row);
  });
  const Vector slots = group == model.groups.end() ? x : group->slots_at(x);
  throw InputError(fmt::format(
      "{}: the model is undefined in this row\n{}", model.locate(row),
      describe_fault(model.formula, model.mean, span_of(slots), model.data.predictors, row, advice)));
}

}  // namespace yand
