#include "output/tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "global/search.hpp"
#include "output/active_constraints.hpp"
#include "support/text.hpp"

namespace yand::app {
namespace {

constexpr std::size_t most_lines = 10;

/// A value without the digits that its rounding error leaves unknown.
std::string known_digits(double value, double error) {
  constexpr int all_digits = std::numeric_limits<double>::digits10;
  if (!(error > 0 && std::isfinite(error) && std::isfinite(value)) || value == 0)
    return fmt::format("{}", value);
  if (std::abs(value) <= error) return fmt::format("0, to within a rounding error of {:.1e}", error);
  const double digits = std::floor(std::log10(std::abs(value))) - std::floor(std::log10(error));
  if (digits >= all_digits) return fmt::format("{:.{}g}", value, all_digits);
  return fmt::format("{:.{}g}, to within a rounding error of {:.1e}", value,
                     std::max(1, static_cast<int>(digits)), error);
}

/// One line for each of the first variables.
template <class Describe>
std::string by_variable(const Problem& problem, const Describe& describe) {
  const std::size_t count = problem.variables.size();
  const std::size_t shown = count <= most_lines + 2 ? count : most_lines;
  std::string text;
  for (std::size_t i = 0; i < shown; ++i) text += labelled("  " + problem.variables[i], describe(i));
  return shown == count ? text
                        : text + fmt::format("  and {} more; --json or -o gives them all\n", count - shown);
}

std::string list_minima(const Result& result) {
  std::string text = fmt::format("\n{:>22}  {:>6}  x\n", "f", "starts");
  for (const Minimum& minimum : std::span(result.minima).first(std::min(result.minima.size(), most_lines))) {
    const ConstSpan head = ConstSpan(minimum.x).first(std::min<std::size_t>(minimum.x.size(), 4));
    text += fmt::format("{:>22.12g}  {:>6}  {:.6g}{}\n", minimum.f, minimum.count, fmt::join(head, ", "),
                        head.size() < minimum.x.size() ? ", ..." : "");
  }
  return text;
}

/// A polynomial's minimum may be one of many, and a search can tell.
std::string_view local_hint(const Result& result, const Problem& problem) {
  if (!result.success || result.global || !summarize(problem).degree ||
      global::is_known_convex(problem, result))
    return "";
  return problem.maximize ? " (local; --global finds the highest)" : " (local; --global finds the lowest)";
}

/// All digits are shown, since a rounded bound might not be one.
std::string bound_and_gap(const GlobalBound& global) {
  if (!std::isfinite(global.bound)) return "none";
  return std::isfinite(global.gap) ? fmt::format("{} (gap {:.2g})", global.bound, global.gap)
                                   : fmt::format("{}", global.bound);
}

}  // namespace

std::string progress_line(const GlobalProgress& progress) {
  const double f = progress.f;
  const double bound = progress.bound;
  const auto shown = [](double value, int digits) {
    return std::isfinite(value) ? fmt::format("{:.{}g}", value, digits) : "none";
  };
  return fmt::format("best {}  bound {}  gap {}", shown(f, 9), shown(bound, 9),
                     shown(std::abs(f - bound) / std::max(1.0, std::abs(f)), 2));
}

std::string labelled(std::string_view label, std::string_view value) {
  return fmt::format("{:<15} {}\n", label, value);
}

std::string_view why_no_error(Uncertainty::Reason reason) {
  return std::array{"", "not converged", "held by a constraint", "not determined", "no rows to spare"}.at(
      static_cast<std::size_t>(reason));
}

bool is_shown(const Iteration& iteration) {
  std::int64_t interval = 1;
  while (iteration.index > (interval == 1 ? 20 : 10 * interval)) interval *= 10;
  return !iteration.step || iteration.index % interval == 0;
}

std::string table_row(const Iteration& iteration) {
  std::string text;
  // The last column comes after those that every run has.
  const auto with_violation = [&](std::string& line, const std::string& cell) {
    constexpr std::size_t usual_width = 84;
    if (iteration.violation) line = fmt::format("{:<{}}  {:>9}", line, usual_width, cell);
  };
  std::string heading;
  if (iteration.index == 0) {
    heading = fmt::format("{:>5}  {:>19}  {:>9}  {:>9}  {:>9}  {:<10}  {}", "iter", "f", "|grad|", "step",
                          "T_k", "case", "action");
    with_violation(heading, "violation");
    heading += '\n';
  }
  text += fmt::format("{:>5}  {:>19.12e}  {:>9.2e}", iteration.index, iteration.f, iteration.grad_norm);
  if (const auto& step = iteration.step) {
    text += fmt::format("  {:>9.2e}  {:>9}  {:<10}  {}", step->length,
                        step->tangent_norm ? fmt::format("{:.2e}", *step->tangent_norm) : "",
                        step->ellipticity ? to_string(*step->ellipticity) : "", to_string(step->action));
    constexpr int usual_inner_steps = 6;  // nearly every iteration has a few; more are quasi-Newton steps
    if (step->inner_steps > usual_inner_steps && !iteration.violation)
      text += fmt::format(", then {} inner steps", step->inner_steps);
  }
  with_violation(text, fmt::format("{:.2e}", iteration.violation.value_or(0)));
  return heading + text + '\n';
}

std::string summary_of(const Result& result, const Problem& problem) {
  std::string text = labelled("status", fmt::format("{}: {}", to_string(result.status), result.message));
  text += labelled("point", fmt::format("{}{}", to_string(result.point), local_hint(result, problem)));
  text += labelled("f", known_digits(result.f, result.f_error));
  if (const auto& global = result.global; global && result.status != Status::infeasible) {
    text += labelled(global->is_upper ? "upper bound" : "lower bound", bound_and_gap(*global));
  }
  text += labelled("gradient norm", fmt::format("{:.3g}", result.grad_norm));
  text += labelled("iterations", fmt::format("{} ({} of f)", result.iterations,
                                             counted(result.evaluations.f, "evaluation")));
  text += labelled("seconds",
                   fmt::format("{:.3g} to solve, {:.3g} to load", result.solve_seconds, result.load_seconds));
  text += by_variable(problem, [&](std::size_t i) {
    if (!result.uncertainty) return fmt::format("{:.12g}", result.x[i]);
    const double error = result.uncertainty->standard_errors[i];
    if (!std::isnan(error)) return fmt::format("{:<20.12g}  standard error {:.4g}", result.x[i], error);
    return fmt::format("{:<20.12g}  no standard error: {}", result.x[i],
                       why_no_error(result.uncertainty->reasons[i]));
  });
  text += active_constraints(result, problem.constraints);
  return result.minima.empty() ? text : text + list_minima(result);
}

std::string summary_of(const Direction& direction, const Problem& problem) {
  std::string text = labelled("f", fmt::format("{}", direction.f)) +
                     labelled("gradient norm", fmt::format("{:.12g}", direction.grad_norm));
  if (direction.ellipticity) text += labelled("case", to_string(*direction.ellipticity));
  if (direction.direction.empty()) return text;
  const Evaluations& counts = direction.evaluations;
  const std::string to_newton =
      direction.angle_to_newton ? fmt::format("{:.6g} to Newton, ", *direction.angle_to_newton) : "";
  text += labelled("T", fmt::format("{:.12g}", direction.tangent_norm));
  text += labelled("angle, degrees",
                   fmt::format("{}{:.6g} to steepest descent", to_newton, direction.angle_to_gradient));
  text += labelled("backend", to_string(direction.backend));
  text += labelled(
      "operators",
      fmt::format("f {}, Hessian {}, factorisation {}, Hessian product {}, third derivative {}, Krylov {}",
                  counts.f, counts.hessian, counts.factorizations, counts.hessian_products, counts.third,
                  counts.krylov_iters));
  text += labelled("", fmt::format("{:<20}  {}", "direction", "gradient"));
  return text + by_variable(problem, [&](std::size_t i) {
           return fmt::format("{:<20.12g}  {:.12g}", direction.direction[i], direction.gradient[i]);
         });
}

}  // namespace yand::app
