#include "fit/inference/estimates.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "fit/model/row_formula.hpp"
#include "fit/search/same_curve.hpp"

namespace yand {

std::string assignments(const Fit& fit, ConstSpan x, int digits, bool only_unlike) {
  std::vector<std::string> values;
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (!only_unlike || differ_clearly(x[j], fit.result.x[j]))
      values.push_back(fmt::format("{}={:.{}g}", fit.problem.variables[j], x[j], digits));
  }
  return fmt::format("{}", fmt::join(values, ","));
}

void add_derived(const FitModel& model, Fit& fit) {
  const Vector x = as_vector(fit.result.x);
  for (const auto& [name, node] : model.derived.named) {
    Matrix row;
    RowFormula(model.derived.graph, node, all_indices(x.size())).evaluate(x, {}, 0, 1, row);
    const double value = row(0, 0);
    double error = errors_of_functions(fit.result, row.rightCols(x.size()))[0];
    // As for a parameter at a bound, no error is given where the constraints leave none.
    if (!std::isfinite(value) || !std::isfinite(error) || (error == 0 && fit.result.f > 0)) error = NAN;
    const double half_width = fit.interval_factor * error;
    fit.derived.push_back({name, value, error, {value - half_width, value + half_width}});
    if (!std::isfinite(value))
      fit.warnings.push_back(fmt::format("{} is undefined at the fitted values", name));
  }
}

void add_profile_intervals(const FitModel& model, const FitProfile::Context& context,
                           const ProfileScales& scales, Fit& fit) {
  constexpr double plain_half_width = 0.01;   // of the value, where there is no standard error to go by
  constexpr double least_lower_share = 1e-3;  // of the rise: a lower f by less is the same fit
  if (!fit.result.success || std::isnan(scales.rise)) return;
  std::vector<std::string> unknown;
  ProfilePoint lowest{.f = fit.result.f - least_lower_share * scales.rise - fit.result.f_error};
  const auto interval_of = [&](FitProfile profile, const std::string& name, double half_width) {
    const double value = profile.best().value;
    const auto ends = profile.interval(
        scales.rise,
        std::isnormal(half_width) ? half_width : plain_half_width * (value == 0 ? 1 : std::abs(value)));
    if (std::isnan(ends[0]) || std::isnan(ends[1])) unknown.push_back(name);
    if (profile.lowest().f < lowest.f) lowest = profile.lowest();
    return ends;
  };
  for (Index j = 0; j < std::ssize(fit.intervals); ++j)
    fit.intervals[j] = interval_of({context, j}, fit.problem.variables[j], scales.half_widths[j]);
  for (std::size_t k = 0; k < fit.derived.size(); ++k) {
    Estimate& derived = fit.derived[k];
    const NodeId node = model.derived.named[k].second;
    if (!std::isfinite(derived.value) || model.derived.graph[node].op == Op::constant) continue;
    derived.interval = interval_of({context, model.derived.graph, node, derived.value}, derived.name,
                                   fit.interval_factor * derived.standard_error);
  }
  if (!unknown.empty()) {
    fit.warnings.push_back(
        fmt::format("an end of the profile interval is not known for {}, since {}", in_words(unknown),
                    context.refitter.deadline().has_passed() ? "the run was stopped"
                                                             : "the solver found no minimum there"));
  }
  if (lowest.x.size() > 0) {
    fit.warnings.push_back(
        fmt::format("a profile passed a better fit, with f = {:.6g} against {:.6g}; see it with --start '{}'",
                    lowest.f, fit.result.f, assignments(fit, span_of(lowest.x), start_digits)));
  }
}

}  // namespace yand
