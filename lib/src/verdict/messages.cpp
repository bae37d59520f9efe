#include "verdict/messages.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace yand {
namespace {

/// As where large terms cancel.
bool has_lost_digits(const Evidence& e) {
  constexpr double greatest_error = 1e-10;  // relative: six of sixteen digits are gone
  return e.saturated.empty() && e.f_error > greatest_error * std::max(1.0, std::abs(e.f));
}

constexpr std::string_view how_to_resume = "give the result to --start to resume";

Ending cut_short(Status status, std::string_view why, double gradient_norm, std::string_view advice) {
  return {status, fmt::format("{} with a gradient norm of {:.3g}; {}", why, gradient_norm, advice)};
}

std::string jam_words(double tangent_norm) {
  return fmt::format(
      "the published algorithm has jammed: the affine normal is almost tangent to the level set "
      "(T_k = {:.3g}), so its steps vanish; "
      "the cure is the default --line-search subspace, without --preset paper",
      tangent_norm);
}

std::string in_brackets(const std::string& operation) {
  return operation.empty() ? "" : " (" + operation + ")";
}

/// A limit that is far below the last value is zero, and its own digits mean nothing.
double limit_of(const Evidence& e) {
  constexpr double far_below = 1e-6;
  return std::abs(e.witness_f) < far_below * std::abs(e.f) ? 0 : e.witness_f;
}

std::string stall_words(Cause cause, const Evidence& e, const Options& options) {
  switch (cause) {
    case Cause::not_attained:
      return fmt::format(
          "the optimum is not attained: f levels off near {:.9g} as x moves on ({:.3g} so far){}; "
          "add a term that keeps x finite, or try another --start{}",
          limit_of(e), e.size,
          e.saturated.empty() ? "" : fmt::format(", and {} has reached its limit", e.saturated),
          has_lost_digits(e) ? "; but f has lost many digits, which can look the same, so first centre any "
                               "data that lie far from zero"
                             : "");
    case Cause::plateau:
      return fmt::format(
          "this is a plateau: f is flat at {:.9g} only because {} has reached its limit; "
          "give a --start nearer to the data, or add a term that keeps x finite",
          e.f, e.saturated);
    case Cause::overflow:
      return fmt::format(
          "the way down is blocked by overflow{}; rescale the formula, or work with its logarithm",
          in_brackets(e.fault));
    case Cause::domain_boundary:
      return fmt::format(
          "the way down ends at the edge of the domain{}, with a gradient norm of {:.3g}; "
          "keep x inside it with a bound, such as --subject-to 'x >= 0', or a change of variables",
          in_brackets(e.fault), e.gradient_norm);
    case Cause::kink:
      return fmt::format(
          "the objective has a kink here{}, where the gradient (norm {:.3g}) does not vanish, "
          "so the point may or may not be optimal; "
          "smooth it, such as abs(u) to hypot(u, 1e-6), or try --method bfgs",
          in_brackets(e.kink), e.gradient_norm);
    case Cause::jam: return jam_words(e.jam.value_or(0));
    case Cause::tolerance_too_strict:
      return fmt::format(
          "rounding error keeps the gradient norm at {:.3g}, above the tolerance {:g}; "
          "raise --tol or leave it out",
          e.gradient_norm, options.tol.value_or(0));
    case Cause::creep:
      return fmt::format(
          "f is within {:.1e} of its bound and the gradient norm is {:.3g}, but x still creeps along a long "
          "curved valley, "
          "where each further digit takes more steps than all before it; give a --tol to accept such a "
          "point, or a smaller one to go on",
          e.above_bound, e.gradient_norm);
    case Cause::way_down_not_taken:
      return fmt::format(
          "the method makes no progress although there are lower points nearby, "
          "and the gradient norm is {:.3g}; try {}another --method, or rescale the variables",
          e.gradient_norm, options.escape ? "" : "--escape on or ");
    default:
      return fmt::format(
          "rounding error{} hides the way down: f is known to {:.1e}, and the gradient norm is still {:.3g}; "
          "centre and rescale the data and the variables, or try another --start",
          e.has_formula ? "" : ", a kink or a wrong gradient", e.f_error, e.gradient_norm);
  }
}

std::string_view proof_words(Certainty proof) {
  switch (proof) {
    case Certainty::exact: return "along a curve where its leading coefficient proves that";
    case Certainty::within_rounding:
      return "along a curve where its terms of higher order cancel to within rounding error";
    default: return "and does not slow down";
  }
}

std::string_view stall_name(Cause cause) {
  switch (cause) {
    case Cause::not_attained: return "not_attained";
    case Cause::plateau: return "plateau";
    case Cause::overflow: return "overflow";
    case Cause::domain_boundary: return "domain_boundary";
    case Cause::kink: return "kink";
    case Cause::jam: return "jam";
    case Cause::creep: return "creep";
    case Cause::way_down_not_taken: return "no_progress";
    default: return "rounding";
  }
}

std::string main_words(Cause cause, const Evidence& e, const Options& options) {
  const std::string_view gradient = e.is_constrained ? "projected gradient" : "gradient";
  switch (cause) {
    case Cause::tolerance:
      return fmt::format("the {} norm {:.3g} is within the tolerance {:g}", gradient, e.gradient_norm,
                         options.tol.value_or(0));
    case Cause::regular_minimum:
    case Cause::stationary_point:
      if (e.gradient_norm == 0) return fmt::format("the {} is zero", gradient);
      if (e.trigger == Trigger::small_step)
        return fmt::format("the Newton step is {:.1e} of x, and the {} norm is {:.3g}", e.relative_step,
                           gradient, e.gradient_norm);
      return fmt::format("at the limit of double precision: f is known to {:.1e} and the {} norm is {:.3g}",
                         e.f_error, gradient, e.gradient_norm);
    case Cause::unbounded_below:
      return fmt::format(
          "the objective is unbounded: f reaches {:.3g} as x grows to {:.3g}, {}; "
          "check its signs, or try a --start nearer to a local optimum",
          e.witness_f, e.witness_size, proof_words(e.proof));
    case Cause::pole:
      return fmt::format(
          "the objective is unbounded beside a pole: f reached {:.6g} with a gradient norm of {:.3g}; "
          "check its logarithms and divisions",
          e.f, e.gradient_norm);
    case Cause::fixed_step:
      return fmt::format("the fixed step {} (f = {:.6g}); try a smaller --initial-step",
                         e.trigger == Trigger::far_out ? "makes the iterates diverge"
                                                       : "leads to a value that is not finite",
                         e.f);
    default: return stall_words(cause, e, options);
  }
}

/// What a converged run should know of its point.
std::string remark_on(const Ending& ending, const Evidence& e, const Options& options) {
  if (!ending.success) {
    return fmt::format("; but the point is a {}: try another --start{}", to_string(ending.point),
                       options.escape ? "" : ", or --escape on");
  }
  if (ending.point == PointKind::degenerate) {
    if (e.terrain != Terrain::valley && e.has_weakly_active)
      return "; a constraint is active with a multiplier of zero, so only probes show that f rises from here";
    return e.terrain == Terrain::valley ? "; f is level along a valley here, so x is not unique"
                                        : "; the Hessian is singular, so x is less certain than f";
  }
  if (ending.point != PointKind::unknown) return "";
  if (e.terrain >= Terrain::plateau)
    return "; but no optimum was found here: leave out --tol to go on, or to learn why";
  return "; the Hessian does not settle what kind of point this is";
}

std::size_t count_of(const Conflict& conflict) {
  return conflict.rows.size() + conflict.lower.size() + conflict.upper.size();
}

std::string names_in(const Constraints& constraints, const Conflict& conflict) {
  constexpr std::size_t most_named = 8;
  std::vector<std::string> names;
  const auto name_some = [&](const std::vector<std::size_t>& members, const auto& name_of) {
    for (const std::size_t member : members) {
      if (names.size() < most_named) names.push_back(name_of(member));
    }
  };
  name_some(conflict.rows, [&](std::size_t row) { return describe_row(constraints, row); });
  name_some(conflict.lower, [&](std::size_t j) {
    return with_limits(variable_name(constraints, j), {.lower = bounds_of(constraints, j).lower});
  });
  name_some(conflict.upper, [&](std::size_t j) {
    return with_limits(variable_name(constraints, j), {.upper = bounds_of(constraints, j).upper});
  });
  const std::size_t others = count_of(conflict) - names.size();
  return fmt::format("{}{}", fmt::join(names, ", "), others > 0 ? fmt::format(" and {} more", others) : "");
}

}  // namespace

Ending word_verdict(const Verdict& verdict, const Evidence& evidence, const Options& options, bool negated) {
  Ending ending{status_of(verdict.cause), main_words(verdict.cause, evidence, options), verdict.point};
  if (ending.status == Status::stalled) ending.cause = stall_name(verdict.cause);
  if (ending.status != Status::converged) return ending;
  ending.success = verdict.point != PointKind::saddle && verdict.point != PointKind::maximum;
  if (negated && verdict.point == PointKind::minimum) ending.point = PointKind::maximum;
  if (negated && verdict.point == PointKind::maximum) ending.point = PointKind::minimum;
  ending.message += remark_on(ending, evidence, options);
  return ending;
}

Ending no_feasible_point(const Constraints& constraints, const std::optional<Conflict>& conflict,
                         double violation) {
  if (!conflict) {
    return {Status::numerical_error, fmt::format("no feasible point was found, and no proof that there is "
                                                 "none; the best point breaks a constraint by {:.3g}; "
                                                 "rescale the variables, or give a feasible --start",
                                                 violation)};
  }
  const bool is_one = count_of(*conflict) == 1;
  return {Status::infeasible,
          fmt::format("no point meets {}: {}; the best point found misses by {:.3g}; remove or loosen {}",
                      is_one ? "this constraint" : "these constraints together",
                      names_in(constraints, *conflict), violation, is_one ? "it" : "one of them")};
}

std::string accepted_conflict(const Constraints& constraints, const Conflict& conflict, double violation) {
  return fmt::format("the constraints conflict by {:.3g}, which is accepted as rounding: {}", violation,
                     names_in(constraints, conflict));
}

Ending lost_feasibility(double violation) {
  return {Status::numerical_error, fmt::format("rounding error has left a constraint broken by {:.3g}; "
                                               "rescale the variables, or give the result to --start",
                                               violation)};
}

Ending stopped_before_feasible(bool interrupted) {
  return {interrupted ? Status::interrupted : Status::time_limit,
          fmt::format("{} before a feasible point was found",
                      interrupted ? "interrupted" : "the time limit was reached")};
}

Ending iteration_limit_reached(const Options& options, double gradient_norm, std::optional<double> jam) {
  return cut_short(Status::iteration_limit,
                   fmt::format("the limit of {} iterations was reached", options.max_iter), gradient_norm,
                   jam ? jam_words(*jam) : fmt::format("raise --max-iter, or {}", how_to_resume));
}

Ending time_limit_reached(const Options& options, double gradient_norm, std::optional<double> jam) {
  return cut_short(Status::time_limit,
                   fmt::format("the time limit of {:g} s was reached", options.time_limit), gradient_norm,
                   jam ? jam_words(*jam) : std::string(how_to_resume));
}

Ending interrupted_by_user(double gradient_norm) {
  return cut_short(Status::interrupted, "interrupted", gradient_norm, how_to_resume);
}

Ending out_of_memory(double gradient_norm) {
  return cut_short(Status::numerical_error, "out of memory", gradient_norm,
                   "--backend hutchinson or --method lbfgs needs less");
}

}  // namespace yand
