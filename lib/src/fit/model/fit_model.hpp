#pragma once

#include "core/types.hpp"
#include "fit/model/fit_policy.hpp"
#include "fit/model/fit_table.hpp"
#include "model/model.hpp"
#include "yand/fit.hpp"

namespace yand {

/// A formula for one row of a table, with the rows to which it applies.
struct FitModel {
  /// "d.csv:7:1", for a row of `data`.
  [[nodiscard]] std::string locate(std::size_t row) const { return table->locate(table_rows[row]); }

  /// In its graph, the variables are the fit's parameters, and an `Op::parameter` is a predictor.
  Model formula;
  NodeId mean = no_node;  ///< the right side
  Place middle = 0;       ///< of the `~`
  FitOptions options;
  FitPolicy policy;
  FitData data;
  std::unique_ptr<const FitTable> table;
  std::vector<std::size_t> table_rows;  ///< of each row of `data`
};

/// The public `make_fit` has the default policy.
FitProblem make_fit(std::vector<DataColumn> columns, const std::string& model, const FitOptions& options,
                    const FitPolicy& policy);

/// Whether such an operation has a parameter somewhere under it.
bool has_operation_on_parameter(const FitModel& fit, bool (*is_such)(Op));

/// The sum over the rows of the loss of their residuals. Throws InputError for a row in which a part of the
/// formula without parameters is undefined.
std::shared_ptr<Model> sum_over_rows(const FitModel& fit, double loss_scale);

std::vector<double> node_values_in_row(const Graph& graph, ConstSpan x,
                                       const std::vector<DataColumn>& columns, std::size_t row);

/// The value of `top` in each row, as one column. Where that is not finite, throws an InputError that names
/// the row and the faulty operation.
Matrix require_finite_rows(const FitModel& fit, const std::vector<DataColumn>& columns, NodeId top,
                           const Vector& x, std::string_view advice);

}  // namespace yand
