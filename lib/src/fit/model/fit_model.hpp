#pragma once

#include <map>

#include "core/types.hpp"
#include "fit/model/fit_policy.hpp"
#include "fit/model/fit_table.hpp"
#include "fit/model/groups.hpp"
#include "model/model.hpp"
#include "yand/fit.hpp"

namespace yand {

using Constants = std::map<std::string, std::vector<double>>;

/// A formula in which each `Op::parameter` is one of its columns.
struct ColumnFormula {
  Model formula;
  NodeId top = no_node;
  std::vector<DataColumn> columns;
};

/// What is to be fitted, whatever the rows.
struct FitFormula {
  /// In its graph, the variables are the slots, and an `Op::parameter` is a predictor.
  Model formula;
  NodeId mean = no_node;    ///< the right side, as it is written
  NodeId fitted = no_node;  ///< the same with its limits at zero, which is what is evaluated
  Place middle = 0;         ///< of the `~`
  VariableNames slots;
  FitOptions options;
  FitPolicy policy;
  Constants constants;
  std::shared_ptr<const FitTable> table;
  std::shared_ptr<const ColumnFormula> sigma;  ///< without the columns' values; null for none
};

/// Functions of the parameters that are to be estimated too.
struct DerivedFormulas {
  Graph graph;
  std::vector<std::pair<std::string, NodeId>> named;
};

/// A formula for one row of a table, with the rows to which it applies.
struct FitModel : FitFormula {
  /// "d.csv:7:1", for a row of `data`.
  [[nodiscard]] std::string locate(std::size_t row) const { return table->locate(table_rows[row]); }
  [[nodiscard]] std::size_t parameter_count() const {
    return groups.empty() ? formula.variables : parameters.size();
  }
  /// The same formula for some of the rows, which are yet to be grouped.
  [[nodiscard]] FitModel part(std::span<const std::size_t> rows) const;
  /// Sets `parameters` and `groups`.
  void group_rows();

  FitData data;
  RowList table_rows;  ///< of each row of `data`
  VariableNames parameters;
  std::vector<RowGroup> groups;  ///< none without factors
  DataColumn by;                 ///< the labels for separate fits, if there are to be any
  DerivedFormulas derived;
  std::vector<DataColumn> new_points;  ///< at which the curve is to be predicted
};

/// Throws InputError unless the problem is as `read_fit` or `make_fit` made it, but for its start and limits.
const FitModel& model_of(const FitProblem& problem);

/// The public `make_fit` has the default policy.
FitProblem make_fit(std::vector<DataColumn> columns, const std::string& model, const FitOptions& options,
                    const FitPolicy& policy);

/// Whether such an operation has a parameter somewhere under it.
bool has_operation_on_parameter(const FitModel& fit, bool (*is_such)(Op));
/// Whether a parameter moves the place where the formula changes from one piece to another.
bool has_breaks(const FitModel& fit);

/// The sum over the rows of the loss of their residuals. Throws InputError for a row in which a part of the
/// formula without parameters is undefined.
std::shared_ptr<Model> sum_over_rows(const FitModel& fit, double loss_scale);

std::vector<double> node_values_in_row(const Graph& graph, ConstSpan x,
                                       const std::vector<DataColumn>& columns, std::size_t row);

/// "log(-1) is not a finite number", placed at the operation that makes `top` so in this row.
std::string describe_fault(const Model& formula, NodeId top, ConstSpan x,
                           const std::vector<DataColumn>& columns, std::size_t row, std::string_view advice);

}  // namespace yand
