#include "nonlinear/start.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "model/analysis/nonlinear_rows.hpp"
#include "nonlinear/steps/boundary.hpp"
#include "nonlinear/verdict/infeasibility.hpp"

namespace yand::nonlinear {
namespace {

/// For a point at which `Program::evaluate` has failed.
std::string what_is_undefined(Program& program, const Iterate& point) {
  const Vector x = point.x();
  if (!std::isfinite(point.f + point.g.sum())) {
    Formula* formula = program.objective.formula();
    const auto fault = formula != nullptr ? formula->fault_at(span_of(x)) : std::nullopt;
    return "the objective or its gradient is undefined at the start" + (fault ? ": " + fault->operation : "");
  }
  const SparseRows& places = program.pattern();
  for (Index i = 0; i < point.c.size(); ++i) {
    const auto slopes =
        as_vector(point.jacobian).segment(places.start[i], places.start[i + 1] - places.start[i]);
    if (std::isfinite(point.c[i] + slopes.sum())) continue;
    const auto fault = fault_in_rows(program.constraints, span_of(x), point.c.allFinite());
    return fmt::format("the constraint '{}' or its gradient is undefined at the start{}",
                       describe_row(program.constraints, i), fault ? ": " + *fault : "");
  }
  return "the constraints overflow at the start";
}

}  // namespace

bool place_inside(Program& program, double push, Iterate& point) {
  const Vector given = point.v;
  const Formulation bounds(program.box);
  constexpr std::array shares{1.0, 1e-3, 1e-9};  // the domain may end closer to the bound than the push goes
  for (const double share : shares) {
    point.v = given;
    push_inside(program, bounds, share * push, 0, program.variables(), point.v);
    // A value within its bounds was chosen, perhaps to fit its neighbours, so it is moved far less.
    Vector gently = given;
    push_inside(program, bounds, share * push * program.policy.inner_push, 0, program.variables(), gently);
    point.v = (given.array() > program.box.lower.array() && given.array() < program.box.upper.array())
                  .select(gently, point.v);
    if (program.evaluate(point)) return true;
  }
  return false;
}

bool draw_around(Program& program, const Vector& centre, double radius, double steepest, Random& random,
                 Iterate& point) {
  constexpr int most_draws = 30;
  constexpr double shrinkage = 0.6;
  constexpr double push = 1e-3;  // a longer one would take many draws to the same point
  const Vector sizes = sizes_of(centre);
  for (int draw = 0; draw < most_draws; ++draw, radius *= shrinkage) {
    for (Index j = 0; j < centre.size(); ++j) {
      point.v[j] = random.uniform(std::max(program.box.lower[j], centre[j] - radius * sizes[j]),
                                  std::min(program.box.upper[j], centre[j] + radius * sizes[j]));
    }
    if (place_inside(program, push, point) && largest_of(point.g) <= steepest) return true;
  }
  return false;
}

Start find_start(Program& program, ConstSpan x) {
  constexpr double widest_radius = 1e3;
  const Vector given = program.box.clamp(as_vector(x));
  Iterate point{{Vector::Zero(program.box.size()), Vector::Zero(program.rows()), {}}};
  const auto is_defined = [&](const Vector& candidate) {
    point.v.head(given.size()) = candidate;
    return place_inside(program, program.policy.variable_push, point);
  };
  const bool is_given_defined = is_defined(given);
  std::optional<Conflict> conflict = evident_conflict(program);
  if (is_given_defined || conflict) return {std::move(point), {}, std::move(conflict)};
  const std::string fault = what_is_undefined(program, point);
  program.set_deadline();
  const FeasibleStart linear = meet_linear_part(program, given);
  if (linear.conflict) return {std::move(point), {}, linear.conflict};
  // Zero is the start of a variable that was given none, and is where logarithms and quotients fail.
  bool is_found =
      is_defined(linear.x) || is_defined(program.box.clamp((given.array() == 0).select(1, given)));
  Random random(program.options.seed);
  for (double radius = 1; !is_found && radius <= widest_radius; radius *= 10)
    is_found = draw_around(program, linear.x, radius, infinity, random, point);
  if (is_found) return {std::move(point), fault + "; the run began at another point"};
  throw UndefinedStart(fault + "\nChoose another point with --start.");
}

}  // namespace yand::nonlinear
