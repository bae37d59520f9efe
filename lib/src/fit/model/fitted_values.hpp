#pragma once

#include <functional>

#include "fit/model/fit_model.hpp"

namespace yand {

/// Rows at which a model is evaluated: its own, or new ones.
struct ModelPoints {
  const std::vector<DataColumn>& predictors;
  const std::vector<RowGroup>& groups;
  std::size_t rows;
};
inline ModelPoints own_points(const FitModel& model) {
  return {model.data.predictors, model.groups, model.data.rows()};
}

/// Calls visit(rows, values) for blocks that together hold each row once. The first column of `values` is the
/// fitted value. With `has_slopes`, its derivatives by the parameters follow.
void for_each_block(const FitModel& model, const ModelPoints& points, const Vector& x, bool has_slopes,
                    const std::function<void(const RowList& rows, Matrix& values)>& visit);

Vector fitted_values(const FitModel& model, const Vector& x);
/// The response less the fitted values, in units of sigma.
Vector residuals_at(const FitModel& model, const Vector& x);

/// Where a fitted value is not finite, throws an InputError that names the row and the faulty operation.
void require_finite_rows(const FitModel& model, const Vector& x, std::string_view advice);

}  // namespace yand
