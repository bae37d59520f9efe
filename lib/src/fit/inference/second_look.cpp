#include "fit/inference/second_look.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "fit/inference/estimates.hpp"
#include "fit/model/row_formula.hpp"
#include "fit/search/same_curve.hpp"
#include "fit/statistics/assessment.hpp"
#include "fit/statistics/linear_constraint.hpp"

namespace yand {
namespace {

double decades_from_one(double value) { return std::abs(std::log10(std::abs(value))); }

bool is_positive_where_unlike(const Vector& other, const Vector& x) {
  return std::ranges::equal(span_of(other), span_of(x),
                            [](double a, double b) { return a > 0 || !differ_clearly(a, b); });
}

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

void mark_not_attained(Result& result, std::string_view evidence) {
  result.status = Status::stalled;
  result.message = fmt::format("the optimum is not attained: {}", evidence);
  result.cause = "not_attained";
  result.point = PointKind::unknown;
  result.success = false;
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

bool SecondLook::is_on_asymptote(Index parameter, double factor, const Inverse& inverse) {
  const Result& result = fit_.result;
  FitProfile profile({objective_, fit_, policy_, refitter_}, parameter);
  const Limits bounds = profile.limits();
  // Far enough from overflow for the slopes to be right.
  constexpr double most_decades = 50;
  const double decades = most_decades + decades_from_one(result.x[parameter]);
  const auto is_allowed = [&](double value) {
    return decades_from_one(value) < decades && value >= bounds.lower && value <= bounds.upper;
  };
  const auto step = [&](const ProfilePoint& from, double by) {
    return is_allowed(by * from.value) ? profile.at(by * from.value, from, from) : ProfilePoint();
  };
  const double noise = 2 * result.f_error;
  // The other way, f must go on falling, or be level, for as long as the model does not overflow.
  const double beyond = step(profile.best(), 1 / factor).f;
  if (!is_allowed(result.x[parameter] / factor) ||
      (beyond < infinity && beyond > (1 + policy_.least_rival_difference) * result.f + noise))
    return false;
  // The steps grow while f is level. Only a rise after the shortest counts, since a long one may lose the
  // valley.
  const double level = (1 + policy_.infimum_tolerance) * result.f + noise;
  ProfilePoint point = profile.best();
  int length = 1;
  for (int taken = 0; taken < policy_.most_valley_steps; ++taken) {
    ProfilePoint next = step(point, std::pow(factor, length));
    if (next.f <= level) {
      point = std::move(next);
      length = std::min(2 * length, policy_.longest_valley_step);
    } else if (length > 1) {
      length = std::max(1, length / 4);
    } else {
      // The valley of a redundant parameter may end too, but the parameter stays redundant there.
      if (next.f == infinity || !next.is_minimized) return false;
      const Index inner_rank = invert_jacobian_at(model_, fit_.problem.constraints, next.x).factor.cols();
      return inner_rank >= inverse.factor.cols() + (inverse.flat.cols() > 0 ? 1 : 0);
    }
  }
  return false;
}

void SecondLook::check_infimum_is_attained() {
  Result& result = fit_.result;
  // Beyond a break, f may be level in earnest.
  if (!result.success || result.point == PointKind::minimum || result.options.tol || has_breaks(model_))
    return;
  const Vector x = as_vector(result.x);
  const Inverse inverse = invert_jacobian_at(model_, fit_.problem.constraints, x);
  const Vector spreads =
      std::sqrt(result.f / static_cast<double>(model_.data.rows())) * row_norms(inverse.factor);
  std::vector<Index> suspects = all_indices(x.size());
  std::erase_if(suspects, [&](Index j) {
    const bool is_loose =
        inverse.reasons[j] == Uncertainty::Reason::not_determined || spreads[j] > std::abs(x[j]);
    return !is_loose || x[j] == 0;
  });
  std::ranges::stable_sort(suspects, std::greater(), [&](Index j) { return decades_from_one(x[j]); });
  suspects.resize(std::min(suspects.size(), policy_.most_valleys));
  for (const Index j : suspects) {
    for (const double factor : {0.5, 2.0}) {
      if (!is_on_asymptote(j, factor, inverse)) continue;
      mark_not_attained(result,
                        fmt::format("f levels off near {:.9g} as {} {} ({:.3g} so far)", result.f,
                                    fit_.problem.variables[j], factor < 1 ? "moves on" : "shrinks", x[j]));
      return;
    }
  }
}

void SecondLook::note_equivalents() {
  constexpr int digits = 6;
  const Result& result = fit_.result;
  if (!result.success || !result.uncertainty || !result.uncertainty->flat_directions.empty()) return;
  const Vector x = as_vector(result.x);
  std::vector<std::string> lists;
  std::size_t count = 0;
  for (const Vector& other :
       values_with_same_curve(model_, fit_.problem.constraints, x, refitter_.deadline())) {
    const auto is_broken = [&](const LinearConstraint& constraint) { return constraint.is_violated(other); };
    if (!is_positive_where_unlike(other, x) ||
        std::ranges::any_of(tangent_constraints(fit_.problem.constraints, other), is_broken))
      continue;
    if (++count > policy_.most_rivals) continue;
    fit_.equivalents.emplace_back(other.begin(), other.end());
    lists.push_back(assignments(fit_, span_of(other), digits, true));
  }
  if (lists.empty()) return;
  if (count > lists.size()) lists.push_back(fmt::format("{} more", count - lists.size()));
  fit_.warnings.push_back(fmt::format(
      "other values give the same curve, so the data cannot choose: {}; say which you mean with --subject-to",
      fmt::join(lists, " or ")));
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
    fit_.warnings.push_back(
        fmt::format("another fit is about as good, with f = {:.6g} against {:.6g}; see it with --start '{}'",
                    run.f, best.f, assignments(fit_, run.x, start_digits)));
  }
}

}  // namespace yand
