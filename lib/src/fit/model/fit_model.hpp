#pragma once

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
  FitData data;
  std::unique_ptr<const FitTable> table;
  std::vector<std::size_t> table_rows;  ///< of each row of `data`
};

/// Whether such an operation has a parameter somewhere under it.
bool has_operation_on_parameter(const FitModel& fit, bool (*is_such)(Op));

/// The sum over the rows of the loss of their residuals. Throws InputError for a row in which a part of the
/// formula without parameters is undefined.
std::shared_ptr<Model> sum_over_rows(const FitModel& fit, double loss_scale);

/// Throws an InputError that names the row, and the operation under `top` that is not finite there.
[[noreturn]] void refuse_row(const FitModel& fit, const std::vector<DataColumn>& columns, NodeId top,
                             std::size_t row, ConstSpan x, std::string_view advice);

}  // namespace yand
