#include "output/fit_csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "fit/model/fitted_values.hpp"
#include "io/common/text_buffer.hpp"
#include "output/csv.hpp"

namespace yand::app {
namespace {

std::string number_or_empty(double value) { return std::isfinite(value) ? fmt::format("{}", value) : ""; }

/// With `fit.` before it for as long as another column has the name.
void add_heading(std::vector<std::string>& headings, std::string name) {
  while (std::ranges::count(headings, name) > 0) name.insert(0, "fit.");
  headings.push_back(std::move(name));
}

/// The columns of results for the parameters of `whole`. A group of --by may lack some of them.
class ResultTable {
 public:
  explicit ResultTable(const FitProblem& whole) : has_labels_(!whole.model->by.name.empty()) {
    if (has_labels_) headings_.emplace_back("label");
    for (const auto& column : result_columns(nullptr, false)) headings_.push_back(column.first);
    for (std::size_t j = 0; j < whole.problem.variables.size(); ++j)
      parameters_.push_back(whole.problem.variables[j]);
    for (const auto& entry : whole.model->derived.named) derived_.push_back(entry.first);
    const std::vector<std::string> fixed = headings_;
    for (const std::string& name : parameters_) headings_.push_back(coordinate_heading(name, fixed));
    for (const char* prefix : {"se.", "lower.", "upper."}) {
      for (const std::string& name : parameters_) headings_.push_back(prefix + name);
    }
    for (const std::string& name : derived_) {
      for (const char* prefix : {"", "se.", "lower.", "upper."}) add_heading(headings_, prefix + name);
    }
    for (const char* name :
         {"rows", "degrees_of_freedom", "residual_sd", "r_squared", "aic", "bic", "warnings"})
      add_heading(headings_, name);
  }

  [[nodiscard]] std::string header() const { return csv_line(headings_) + '\n'; }

  [[nodiscard]] std::string row(const FitView& view) const {
    const Fit& fit = *view.fit;
    std::vector<std::string> cells = first_cells(view.label, result_columns(&fit.result, false));
    const std::vector<double> errors = fit.result.uncertainty.value_or(Uncertainty()).standard_errors;
    std::map<std::string, std::array<double, 4>> estimates;
    for (std::size_t j = 0; j < fit.result.x.size(); ++j)
      estimates[fit.problem.variables[j]] = {fit.result.x[j], errors[j], fit.intervals[j][0],
                                             fit.intervals[j][1]};
    for (const Estimate& derived : fit.derived)
      estimates[derived.name] = {derived.value, derived.standard_error, derived.interval[0],
                                 derived.interval[1]};
    const auto add = [&](const std::string& name, std::size_t part) {
      const auto found = estimates.find(name);
      cells.push_back(found == estimates.end() ? "" : number_or_empty(found->second[part]));
    };
    for (std::size_t part = 0; part < 4; ++part) {
      for (const std::string& name : parameters_) add(name, part);
    }
    for (const std::string& name : derived_) {
      for (std::size_t part = 0; part < 4; ++part) add(name, part);
    }
    cells.insert(cells.end(),
                 {std::to_string(view.problem->data->rows()), std::to_string(fit.degrees_of_freedom)});
    for (const double value : {fit.residual_sd, fit.r_squared, fit.aic, fit.bic})
      cells.push_back(number_or_empty(value));
    cells.push_back(std::to_string(fit.warnings.size()));
    return csv_line(cells) + '\n';
  }

  [[nodiscard]] std::string row_without_fit(const GroupFit& group) const {
    Settings columns = result_columns(nullptr, false, group.fit.result.message);
    columns[0].second = group.status();
    std::vector<std::string> cells = first_cells(group.label, columns);
    cells.resize(headings_.size());
    return csv_line(cells) + '\n';
  }

 private:
  [[nodiscard]] std::vector<std::string> first_cells(const std::string& label,
                                                     const Settings& columns) const {
    std::vector<std::string> cells(has_labels_ ? 1 : 0, label);
    for (const auto& column : columns) cells.push_back(column.second);
    return cells;
  }

  bool has_labels_;
  std::vector<std::string> headings_;
  std::vector<std::string> parameters_;
  std::vector<std::string> derived_;
};

}  // namespace

std::string result_csv(const Fit& fit, const FitProblem& problem) {
  const ResultTable table(problem);
  return table.header() + table.row({&fit, &problem});
}

std::string result_csv(const GroupFits& fits, const FitProblem& problem) {
  const ResultTable table(problem);
  std::string text = table.header();
  for (const GroupFit& group : fits.groups)
    text += group.is_fitted() ? table.row({&group.fit, &group.problem, group.label})
                              : table.row_without_fit(group);
  return text;
}

void write_residuals(const std::vector<FitView>& views, const FitProblem& whole, const Sink& sink) {
  const FitData& data = *whole.data;
  const FitTable& table = *whole.model->table;
  std::vector<double> fitted(table.rows(), NAN);
  for (const FitView& view : views) {
    const FitModel& model = *view.problem->model;
    const Vector values = fitted_values(model, as_vector(view.fit->result.x));
    for (Index row = 0; row < values.size(); ++row) fitted[model.table_rows[row]] = values[row];
  }
  std::vector<std::string> headings = table.headings;
  // A formula of columns, or dates, stand in no cell as numbers.
  const bool adds_response =
      !data.response.unit.empty() ||
      std::ranges::none_of(data.names, [&](const std::string& name) { return name == data.response.name; });
  if (adds_response) add_heading(headings, data.response.name);
  add_heading(headings, "fitted");
  add_heading(headings, "residual");
  if (!data.sigma.empty()) add_heading(headings, "weighted_residual");
  TextBuffer out(sink);
  out.put(csv_line(headings) + '\n');
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double value = fitted[whole.model->table_rows[row]];
    const double residual = data.response.values[row] - value;
    out.put(csv_line(table.cells(whole.model->table_rows[row])));
    if (adds_response) out.print(",{}", data.response.values[row]);
    out.print(",{},{}", number_or_empty(value), number_or_empty(residual));
    if (!data.sigma.empty()) out.print(",{}", number_or_empty(residual / data.sigma[row]));
    out.put("\n");
  }
  out.flush();
}

void write_predictions(const std::vector<FitView>& views, const FitProblem& whole, const Sink& sink) {
  const std::string& by = whole.model->by.name;
  TextBuffer out(sink);
  bool has_header = false;
  for (const FitView& view : views) {
    const Predictions& predictions = view.fit->predictions;
    const bool adds_label = !by.empty() && column_named(predictions.points, by) == nullptr;
    for (std::size_t k = 0; k < predictions.curve.size(); ++k) {
      if (!std::exchange(has_header, true)) {
        std::vector<std::string> headings(adds_label ? 1 : 0, by);
        for (const DataColumn& column : predictions.points)
          headings.push_back(column.unit.starts_with("days")
                                 ? fmt::format("{} ({})", column.name, column.unit)
                                 : column.name);
        for (const char* name :
             {"value", "standard_error", "lower", "upper", "prediction_lower", "prediction_upper"})
          add_heading(headings, name);
        out.put(csv_line(headings) + '\n');
      }
      std::vector<std::string> cells(adds_label ? 1 : 0, view.label);
      for (const DataColumn& column : predictions.points) cells.push_back(text_at(column, k));
      const Estimate& curve = predictions.curve[k];
      const std::array<double, 2>& wide = predictions.observation_intervals[k];
      for (const double value :
           {curve.value, curve.standard_error, curve.interval[0], curve.interval[1], wide[0], wide[1]})
        cells.push_back(number_or_empty(value));
      out.put(csv_line(cells) + '\n');
    }
  }
  out.flush();
}

}  // namespace yand::app
