#include "output/fit_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "fit/model/fit_model.hpp"
#include "io/common/text_buffer.hpp"
#include "output/csv.hpp"
#include "output/tables.hpp"
#include "support/text.hpp"

namespace yand::app {
namespace {

/// Enough digits to show three of the error, and at least `least`.
std::string beside_error(double value, double error, int least) {
  const double needed = std::floor(std::log10(std::abs(value))) - std::floor(std::log10(error)) + 3;
  constexpr int most = 15;
  if (!std::isfinite(needed)) return fmt::format("{:.{}g}", value, least);
  std::string text =
      fmt::format("{:#.{}g}", value, static_cast<int>(std::clamp<double>(needed, least, most)));
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string estimates_of(const Fit& fit) {
  constexpr int estimate_digits = 7;
  constexpr int limit_digits = 4;
  const Result& result = fit.result;
  const Uncertainty uncertainty = result.uncertainty.value_or(Uncertainty());
  std::vector<std::array<std::string, 4>> rows{{"parameter", "estimate", "std. error", "95% interval"}};
  for (std::size_t j = 0; j < result.x.size(); ++j) {
    const double error = uncertainty.standard_errors[j];
    const auto limit = [&](int side) { return beside_error(fit.intervals[j][side], error, limit_digits); };
    rows.push_back({fit.problem.variables[j], beside_error(result.x[j], error, estimate_digits),
                    std::isnan(error) ? "-" : fmt::format("{:.4g}", error),
                    std::isnan(error) ? std::string(why_no_error(uncertainty.reasons[j]))
                                      : limit(0) + " to " + limit(1)});
  }
  std::array<std::size_t, 3> widths{};
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < widths.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string text;
  for (const auto& row : rows)
    text += fmt::format("{:<{}}   {:>{}}   {:>{}}   {}\n", row[0], widths[0], row[1], widths[1], row[2],
                        widths[2], row[3]);
  return text;
}

std::string or_dash(double value, int digits) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}g}", value, digits);
}

/// With two digits of what is unexplained, so that it is 1 only for an exact fit.
std::string r_squared_text(double value) {
  constexpr double least = 5;
  constexpr double most = 15;
  return or_dash(
      value, std::isnan(value) ? 1 : static_cast<int>(std::clamp(2 - std::log10(1 - value), least, most)));
}

}  // namespace

std::string summary_of(const Fit& fit, const FitProblem& problem) {
  const FitData& data = *problem.data;
  const Result& result = fit.result;
  std::vector<std::string> names(data.names.size());
  std::ranges::transform(data.names, names.begin(), as_written);
  std::string text = labelled(
      "data", fmt::format("{} ({}{})", fmt::join(names, ", "), counted(data.rows(), "row"),
                          data.skipped_rows > 0 ? fmt::format(", {} left out", data.skipped_rows) : ""));
  text += labelled("status", fmt::format("{}: {}", to_string(result.status), result.message));
  text += '\n' + estimates_of(fit) + '\n';
  if (fit.loss_scale) {
    text += labelled("loss", fmt::format("{:.7g} ({}, with scale {:.4g})", result.f, to_string(fit.loss),
                                         *fit.loss_scale));
  } else {
    text += labelled("sum of squares",
                     fmt::format("{:.7g}{}", result.f, data.sigma.empty() ? "" : " (chi-square)"));
  }
  text += labelled(
      "residual SD",
      fmt::format("{}{}{}, on {} of freedom", or_dash(fit.residual_sd, 4), data.sigma.empty() ? "" : " sigma",
                  fit.loss_scale ? " (from the median)" : "", counted(fit.degrees_of_freedom, "degree")));
  return text + labelled("R^2", r_squared_text(fit.r_squared));
}

void write_residuals(const Fit& fit, const FitProblem& problem, const Sink& sink) {
  const FitData& data = *problem.data;
  const FitTable& table = *problem.model->table;
  const std::vector<double> fitted = predict(problem, fit, data.predictors).values;
  std::vector<std::string> headings = table.headings;
  const auto add_heading = [&](std::string name) {
    while (std::ranges::count(headings, name) > 0) name.insert(0, "fit.");
    headings.push_back(std::move(name));
  };
  const bool is_derived = std::ranges::count(headings, data.response.name) == 0;
  if (is_derived) add_heading(data.response.name);
  add_heading("fitted");
  add_heading("residual");
  if (!data.sigma.empty()) add_heading("weighted_residual");
  TextBuffer out(sink);
  out.put(csv_line(headings) + '\n');
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double value = fitted[data.predictors.empty() ? 0 : row];
    const double residual = data.response.values[row] - value;
    out.put(csv_line(table.cells(problem.model->table_rows[row])));
    if (is_derived) out.print(",{}", data.response.values[row]);
    out.print(",{},{}", value, residual);
    if (!data.sigma.empty()) out.print(",{}", residual / data.sigma[row]);
    out.put("\n");
  }
  out.flush();
}

}  // namespace yand::app
