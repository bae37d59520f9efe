#include "fit/second_look.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "yand/yand.hpp"

namespace yand {
namespace {

/// Whether x lies outside the result's intervals, so that the errors do not already tell of it.
bool is_elsewhere(const Result& best, const Vector& x, double least_distance) {
  constexpr double least_difference = 1e-6;  // relative, for a fit without noise
  if (!best.success || !best.uncertainty) return true;
  for (Index j = 0; j < x.size(); ++j) {
    if (std::abs(x[j] - best.x[j]) >
        least_distance * best.uncertainty->standard_errors[j] + least_difference * std::abs(x[j]))
      return true;
  }
  return false;
}

}  // namespace

std::optional<Result> SecondLook::run_from(const Vector& start, std::int64_t most_iterations) {
  // The default method has the soundest verdicts.
  const Options options{.max_iter = std::min(options_.max_iter, most_iterations),
                        .time_limit = options_.time_limit,
                        .threads = options_.threads,
                        .interrupt = options_.interrupt,
                        .seconds_spent = options_.seconds_spent + clock_.seconds()};
  try {
    Result run = solve(objective_, fit_.problem.constraints, span_of(start), options);
    evaluations += run.evaluations;
    return run;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Vector SecondLook::prefer_true_minimum(const Vector& best, const std::vector<Vector>& rivals) {
  const auto lowest = rivals.empty() ? std::nullopt : run_from(best, policy_.confirming_iterations);
  if (!lowest || (lowest->success && lowest->point != PointKind::unknown)) return best;
  for (const Vector& rival : std::span(rivals).first(std::min(rivals.size(), policy_.most_rivals))) {
    const auto run = run_from(rival, policy_.confirming_iterations);
    if (!run || !run->success || run->point != PointKind::minimum) continue;
    if (run->f > lowest->f) {
      fit_.warnings.push_back(
          fmt::format("f falls a little further, to {:.6g}, where the solver finds no minimum; the model may "
                      "have more terms than the data support",
                      lowest->f));
    }
    return rival;
  }
  return best;
}

void SecondLook::check_infimum_is_attained(const Vector& approach) {
  Result& result = fit_.result;
  if (!result.success || result.point == PointKind::minimum || approach.size() == 0 || options_.tol) return;
  const auto run = run_from(approach, policy_.infimum_iterations);
  if (!run || run->status != Status::stalled ||
      std::abs(run->f - result.f) > policy_.infimum_tolerance * result.f + run->f_error + result.f_error)
    return;
  result.status = run->status;
  result.message = run->message;
  result.cause = run->cause;
  result.point = PointKind::unknown;
  result.success = false;
}

void SecondLook::confirm_rivals(const std::vector<Vector>& starts, double highest) {
  const Result& best = fit_.result;
  for (const Vector& start : std::span(starts).first(std::min(starts.size(), policy_.most_rivals))) {
    if (!is_elsewhere(best, start, policy_.least_rival_distance)) continue;
    const auto found = run_from(start, policy_.confirming_iterations);
    if (!found || found->point != PointKind::minimum || !found->success || found->f > highest) continue;
    const Result& run = *found;
    const auto has_same_f = [&](double f) {
      return std::abs(run.f - f) <= policy_.least_rival_difference * f + run.f_error + best.f_error;
    };
    if (has_same_f(best.f) || std::ranges::any_of(fit_.rivals, has_same_f, &Minimum::f)) continue;
    fit_.rivals.push_back({run.f, run.x, run.point, 1});
    std::vector<std::string> values(run.x.size());
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] = fmt::format("{}={:.10g}", fit_.problem.variables[j], run.x[j]);
    fit_.warnings.push_back(
        fmt::format("another fit is about as good, with f = {:.6g} against {:.6g}; see it with --start '{}'",
                    run.f, best.f, fmt::join(values, ",")));
  }
}

}  // namespace yand
