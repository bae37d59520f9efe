#include "verdict/ending.hpp"

#include <fmt/format.h>

namespace yand {
namespace {

constexpr std::string_view how_to_resume = "give the result to --start to resume";

Ending cut_short(Status status, std::string_view why, double slope, std::string_view advice) {
  return {status, fmt::format("{} with a gradient norm of {:.3g}; {}", why, slope, advice)};
}

}  // namespace

Ending iteration_limit_reached(const Options& options, double slope) {
  return cut_short(Status::iteration_limit,
                   fmt::format("the limit of {} iterations was reached", options.max_iter), slope,
                   fmt::format("raise --max-iter, or {}", how_to_resume));
}

Ending time_limit_reached(const Options& options, double slope) {
  return cut_short(Status::time_limit,
                   fmt::format("the time limit of {:g} s was reached", options.time_limit), slope,
                   how_to_resume);
}

Ending interrupted_by_user(double slope) {
  return cut_short(Status::interrupted, "interrupted", slope, how_to_resume);
}

Ending out_of_memory(double slope) {
  return cut_short(Status::numerical_error, "out of memory", slope,
                   "--backend hutchinson or --method lbfgs needs less");
}

void state_verdict(const Ending& ending, bool negated, Result& result) {
  const bool wrong_kind = ending.point == PointKind::saddle || ending.point == PointKind::maximum;
  result.status = ending.status;
  result.success = ending.status == Status::converged && !wrong_kind;
  result.point = ending.point;
  if (negated && ending.point == PointKind::minimum) result.point = PointKind::maximum;
  if (negated && ending.point == PointKind::maximum) result.point = PointKind::minimum;
  result.message = ending.message;
  if (wrong_kind) {
    result.message += fmt::format("; but the point is a {}: try another --start{}", to_string(result.point),
                                  result.options.escape ? "" : ", or --escape on");
  }
  if (ending.point == PointKind::degenerate)
    result.message += "; the Hessian is singular, so x is less certain than f";
}

}  // namespace yand
