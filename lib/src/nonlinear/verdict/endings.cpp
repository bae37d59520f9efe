#include "nonlinear/verdict/endings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "model/analysis/nonlinear_rows.hpp"

namespace yand::nonlinear {
namespace {

Evidence evidence_at(const Program& program, const Iterate& point) {
  Evidence evidence;
  evidence.is_constrained = true;
  evidence.has_formula = program.objective.formula() != nullptr;
  evidence.f = program.objective.reported(point.f);
  evidence.gradient_norm = program.projected_residual(point);
  evidence.size = size_of(point.x());
  return evidence;
}

Ending worded(const Program& program, Verdict verdict, const Evidence& evidence) {
  return word_verdict(verdict, evidence, program.options, program.objective.objective().negated());
}

bool lacks_multipliers(const Program& program, const Iterate& point) {
  constexpr double vast_multiple = 1e5;  // of f's gradient, which the rows' can then give only by cancelling
  return largest_of(program.gradient_sizes(point)) >
         vast_multiple * std::max(program.f_unit, largest_of(point.g));
}

/// Whether f is known too poorly here for its being level to mean anything.
bool is_beyond_probes(const Program& program, const Iterate& point, double f_error) {
  constexpr double coarse_share = 1e-3;
  return lacks_multipliers(program, point) || size_of(point.x()) > Constraints::no_limit ||
         f_error > coarse_share * std::max(std::abs(point.f), program.first_f_unit());
}

/// Rounding errors excuse any residual where x or f has run wild, and vast multipliers make a tiny violation
/// matter.
bool is_only_roughly_solved(const Program& program, const Iterate& point, double f_error) {
  constexpr double coarse_share = 1e-3;  // of the gradient
  constexpr double value_share = 1e-8;   // of f
  constexpr double noise_margin = 100;
  const double worth = point.y.cwiseAbs().dot(program.violations(point.c));
  return !program.is_feasible(point) ||
         program.projected_residual(point) >
             coarse_share * std::max(safe_norm(point.g), program.first_f_unit()) ||
         worth > noise_margin * f_error + value_share * std::max(std::abs(point.f), program.first_f_unit());
}

/// Whether the rows pull against each other or the bounds, or have next to no slope. The slope of ½‖r‖² is
/// taken for relative moves, as far as the bounds allow them.
bool is_violation_stationary(const Program& program, Iterate point) {
  constexpr double least_share = 1e-2;
  const Index n = program.variables();
  const Vector misses = point.c - point.c.cwiseMax(program.box.lower.tail(program.rows()))
                                      .cwiseMin(program.box.upper.tail(program.rows()));
  point.y = -misses.cwiseProduct(program.row_weights().cwiseAbs2());
  point.g.setZero();
  const Vector slopes = program.lagrangian_gradient(point);
  const Vector sizes = sizes_of(point.x());
  const Vector moves =
      program.box.clamp(point.x() - slopes.cwiseSign().cwiseProduct(sizes)) - point.v.head(n);
  return largest_of(slopes.cwiseProduct(moves)) <=
         least_share *
             std::max(-point.y.dot(misses), largest_of(program.gradient_sizes(point).cwiseProduct(sizes)));
}

bool has_no_objective(const Program& program) {
  const Objective& objective = program.objective.objective();
  return objective.idle_variables().size() == objective.size();
}

}  // namespace

std::optional<Conclusion> solved(const Program& program, const FaceSolution& solution,
                                 const SecondOrder& found) {
  constexpr double small_step = 1e-7;  // relative
  if (!solution.is_within_tolerance && is_only_roughly_solved(program, solution.point, found.f_error))
    return std::nullopt;
  if (found.point != PointKind::minimum && is_beyond_probes(program, solution.point, found.f_error))
    return std::nullopt;
  Evidence evidence = evidence_at(program, solution.point);
  evidence.f_error = found.f_error;
  evidence.relative_step = solution.relative_step;
  if (solution.relative_step > 0 && solution.relative_step <= small_step)
    evidence.trigger = Trigger::small_step;
  evidence.has_weakly_active = found.has_weakly_active;
  evidence.terrain = found.terrain.value_or(evidence.terrain);
  evidence.saturated = found.saturated;
  evidence.witness_f = evidence.f;
  const bool in_valley = found.terrain == Terrain::valley;
  // With no objective, any feasible point will do.
  if (found.terrain && !in_valley && !found.way_down && !has_no_objective(program))
    return Conclusion{worded(
        program, {found.terrain == Terrain::plateau ? Cause::plateau : Cause::not_attained}, evidence)};
  if (program.options.tol && !solution.is_within_tolerance)
    return Conclusion{worded(program, {Cause::tolerance_too_strict}, evidence)};
  const Cause cause = solution.is_within_tolerance ? Cause::tolerance : Cause::stationary_point;
  Conclusion conclusion{.ending = worded(program, {cause, found.point}, evidence),
                        .in_valley = in_valley,
                        .f_error = found.f_error};
  if (has_no_objective(program)) {
    conclusion.ending.message =
        fmt::format("the constraints are met to {:.3g}{}", program.violation(solution.point),
                    in_valley ? ", as they are at other points nearby" : "");
  }
  return conclusion;
}

Conclusion gone_far(const Program& program, const Walk& walk) {
  const Iterate& point = walk.lower.value();
  const bool is_unbounded = walk.end == Walk::End::unbounded;
  Evidence evidence = evidence_at(program, point);
  evidence.witness_f = evidence.f;
  evidence.witness_size = evidence.size;
  return {worded(program, {is_unbounded ? Cause::unbounded_below : Cause::not_attained}, evidence),
          !is_unbounded};
}

Conclusion infeasible(const Program& program, const Iterate& point, const Conflict& conflict) {
  return {.ending = no_feasible_point(program.constraints, conflict, program.violation(point)),
          .has_multipliers = false,
          .conflict = conflict};
}

Conclusion never_feasible(const Program& program, const Iterate& point) {
  constexpr std::ptrdiff_t most_named = 3;
  constexpr double least_named_share = 1e-6;  // of the worst
  const Vector misses = program.violations(point.c);
  const Vector scaled = misses.cwiseQuotient(program.first_row_units());
  const double least = least_named_share * scaled.maxCoeff();
  std::vector<Index> rows(misses.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::erase_if(rows, [&](Index row) { return !(scaled[row] > least); });
  std::ranges::stable_sort(rows, std::greater(), [&](Index row) { return scaled[row]; });
  std::vector<std::string> names;
  for (const Index row : std::span(rows).first(std::min(most_named, std::ssize(rows))))
    names.push_back(fmt::format("{} (by {:.3g})", describe_row(program.constraints, row), misses[row]));
  const std::string others =
      std::ssize(rows) > most_named ? fmt::format(" and {} more", std::ssize(rows) - most_named) : "";
  if (!is_violation_stationary(program, point)) {
    return {{.status = Status::stalled,
             .message = fmt::format(
                 "no feasible point was found, and no step helps; the point breaks {}{}; check that the "
                 "constraints are smooth and can be met, rescale the variables, or try another --start",
                 fmt::join(names, ", "), others),
             .cause = "no_progress"},
            false};
  }
  return {{Status::locally_infeasible,
           fmt::format("no feasible point was found, and the violation cannot be lowered from here; the "
                       "point breaks {}{}; "
                       "this is no proof, so try another --start or --starts, or else loosen these",
                       fmt::join(names, ", "), others)},
          false};
}

Conclusion stuck(const Program& program, const Iterate& point) {
  if (lacks_multipliers(program, point)) {
    return {{.status = Status::stalled,
             .message = "the multipliers grow without limit, since the gradients of the active constraints "
                        "become dependent here, as at a cusp; the point may still be the best",
             .cause = "no_multipliers"}};
  }
  return {{.status = Status::stalled,
           .message = fmt::format(
               "no step helps, and the projected gradient norm is still {:.3g}; check that f and the "
               "constraints are smooth here, write an abs, min or max as two rows, rescale the variables, or "
               "try another --start",
               program.projected_residual(point)),
           .cause = "no_progress"}};
}

}  // namespace yand::nonlinear
