#include "output/fit_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "fit/model/fit_model.hpp"
#include "output/tables.hpp"
#include "support/text.hpp"

namespace yand::app {
namespace {

using TextRow = std::vector<std::string>;

/// `sides` has < or > for each column. The last is not padded.
std::string aligned(std::vector<TextRow> rows, std::string_view sides) {
  std::vector<std::size_t> widths(sides.size());
  for (TextRow& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      std::ranges::replace_if(
          row[k], [](unsigned char c) { return c < ' '; }, ' ');
      const auto starts_character = [](unsigned char c) { return (c & 0xC0U) != 0x80; };
      widths[k] = std::max<std::size_t>(widths[k], std::ranges::count_if(row[k], starts_character));
    }
  }
  std::string text;
  for (const TextRow& row : rows) {
    for (std::size_t k = 0; k + 1 < row.size(); ++k)
      text += sides[k] == '<' ? fmt::format("{:<{}}   ", row[k], widths[k])
                              : fmt::format("{:>{}}   ", row[k], widths[k]);
    text += row.back() + '\n';
  }
  return text;
}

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

std::string interval_text(const std::array<double, 2>& interval, double error) {
  constexpr int limit_digits = 4;
  const auto limit = [&](double end) -> std::string {
    if (std::isfinite(end)) return beside_error(end, error, limit_digits);
    return std::isnan(end) ? "unknown" : "no limit";
  };
  if (std::isnan(interval[0]) && std::isnan(interval[1])) return "-";
  return limit(interval[0]) + " to " + limit(interval[1]);
}

TextRow cells_for(const Estimate& estimate) {
  constexpr int estimate_digits = 7;
  const double error = estimate.standard_error;
  return {std::isnan(estimate.value) ? "-" : beside_error(estimate.value, error, estimate_digits),
          or_dash(error, 4), interval_text(estimate.interval, error)};
}

/// Those of the parameters, and then of the derived quantities.
std::vector<TextRow> estimate_rows(const Fit& fit) {
  const Uncertainty uncertainty = fit.result.uncertainty.value_or(Uncertainty());
  std::vector<TextRow> rows;
  const auto add = [&](const Estimate& estimate) {
    rows.push_back(cells_for(estimate));
    rows.back().insert(rows.back().begin(), estimate.name);
  };
  for (std::size_t j = 0; j < fit.result.x.size(); ++j) {
    add({fit.problem.variables[j], fit.result.x[j], uncertainty.standard_errors[j], fit.intervals[j]});
    const std::string_view reason = why_no_error(uncertainty.reasons[j]);
    std::string& last = rows.back().back();
    if (!reason.empty()) last = last == "-" ? std::string(reason) : fmt::format("{} ({})", last, reason);
  }
  std::ranges::for_each(fit.derived, add);
  return rows;
}

TextRow estimate_headings(IntervalMethod method) {
  return {"parameter", "estimate", "std. error",
          method == IntervalMethod::wald ? "95% interval" : "95% profile interval"};
}

/// The headings come first. `by` is a column to leave out.
std::vector<TextRow> prediction_rows(const Predictions& predictions, const std::string& by = {}) {
  std::vector<TextRow> rows(1 + predictions.curve.size());
  for (const DataColumn& column : predictions.points) {
    if (column.name == by) continue;
    rows[0].push_back(column.name);
    for (std::size_t k = 1; k < rows.size(); ++k)
      rows[k].push_back(column.labels.empty() ? fmt::format("{:.10g}", column.values[k - 1])
                                              : text_at(column, k - 1));
  }
  rows[0].insert(rows[0].end(), {"predicted", "std. error", "95% interval", "of a new observation"});
  for (std::size_t k = 0; k < predictions.curve.size(); ++k) {
    std::ranges::move(cells_for(predictions.curve[k]), std::back_inserter(rows[k + 1]));
    const std::array<double, 2>& wide = predictions.observation_intervals[k];
    rows[k + 1].push_back(interval_text(wide, wide[1] - wide[0]));
  }
  return rows;
}

/// A long table is cut short, since it is better read from a file.
std::string first_rows_of(std::vector<TextRow> rows, std::string_view sides, std::string_view flag) {
  constexpr std::size_t most_rows = 200;
  const std::size_t hidden = rows.size() - std::min(rows.size(), 1 + most_rows);
  rows.resize(rows.size() - hidden);
  return aligned(std::move(rows), sides) +
         (hidden > 0 ? fmt::format("and {} more; {} FILE.csv writes them all\n", hidden, flag) : "");
}

std::string prediction_table(std::vector<TextRow> rows) {
  if (rows.size() < 2) return "";
  const std::string sides = std::string(rows[0].size() - 4, '<') + ">><<";
  return '\n' + first_rows_of(std::move(rows), sides, "--predictions");
}

std::string heading_lines(const FitData& data, std::string_view status, std::string_view message) {
  std::vector<std::string> names(data.names.size());
  std::ranges::transform(data.names, names.begin(), as_written);
  std::string text = labelled(
      "data",
      fmt::format("{} ({}{}{})", fmt::join(names, ", "), counted(data.rows(), "row"),
                  data.excluded_rows > 0 ? fmt::format(", {} outside --where", data.excluded_rows) : "",
                  data.skipped_rows > 0 ? fmt::format(", {} left out", data.skipped_rows) : ""));
  for (const auto& [name, unit] : data.units())
    text += labelled("unit", fmt::format("{} is in {}", as_written(name), unit));
  return text + labelled("status", fmt::format("{}: {}", status, message));
}

}  // namespace

std::string summary_of(const Fit& fit, const FitProblem& problem) {
  const FitData& data = *problem.data;
  const Result& result = fit.result;
  std::vector<TextRow> estimates = estimate_rows(fit);
  estimates.insert(estimates.begin(), estimate_headings(fit.interval_method));
  if (!fit.derived.empty()) estimates.insert(estimates.end() - std::ssize(fit.derived), TextRow{""});
  std::string text = heading_lines(data, to_string(result.status), result.message) + '\n' +
                     aligned(std::move(estimates), "<>><") + '\n';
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
  text += labelled("R^2", r_squared_text(fit.r_squared));
  if (std::isfinite(fit.aic)) text += labelled("AIC, BIC", fmt::format("{:.2f}, {:.2f}", fit.aic, fit.bic));
  return text + prediction_table(prediction_rows(fit.predictions));
}

std::string summary_of(const GroupFits& fits, const FitProblem& problem) {
  const FitOptions& options = problem.model->options;
  const auto under = [](const std::string& label, TextRow row) {
    row.insert(row.begin(), label);
    return row;
  };
  std::vector<TextRow> estimates{under(fits.by, estimate_headings(options.intervals))};
  std::vector<TextRow> statistics{{fits.by, "rows", options.loss == Loss::squares ? "sum of squares" : "loss",
                                   "residual SD", "R^2", "AIC", "status"}};
  std::vector<TextRow> predictions;
  for (const GroupFit& group : fits.groups) {
    const Fit& fit = group.fit;
    if (!group.is_fitted()) {
      statistics.push_back({group.label, "-", "-", "-", "-", "-", std::string(group.status())});
      continue;
    }
    for (const TextRow& row : estimate_rows(fit)) estimates.push_back(under(group.label, row));
    statistics.push_back({group.label, std::to_string(group.problem.data->rows()), or_dash(fit.result.f, 7),
                          or_dash(fit.residual_sd, 4), r_squared_text(fit.r_squared),
                          std::isfinite(fit.aic) ? fmt::format("{:.2f}", fit.aic) : "-",
                          std::string(group.status())});
    const std::vector<TextRow> own = prediction_rows(fit.predictions, fits.by);
    if (predictions.empty() && own.size() > 1) predictions.push_back(under(fits.by, own[0]));
    for (const TextRow& row : std::span(own).subspan(1)) predictions.push_back(under(group.label, row));
  }
  return fmt::format("{}\n{}\n{}{}", heading_lines(*problem.data, fits.status(), fits.total.message),
                     first_rows_of(std::move(estimates), "<<>><", "-o"),
                     first_rows_of(std::move(statistics), "<>>>>><", "-o"),
                     prediction_table(std::move(predictions)));
}

}  // namespace yand::app
