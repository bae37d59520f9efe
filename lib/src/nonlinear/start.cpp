#include "nonlinear/start.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/analysis/nonlinear_rows.hpp"
#include "nonlinear/steps/boundary.hpp"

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
  // The domain may end closer to the bound than the push goes.
  for (const double share : {1.0, 1e-3, 1e-9}) {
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
  const Vector given = program.box.clamp(as_vector(x));
  Iterate point{{Vector::Zero(program.box.size()), Vector::Zero(program.rows()), {}}};
  const auto is_defined = [&](const Vector& candidate) {
    point.v.head(given.size()) = candidate;
    return place_inside(program, program.policy.variable_push, point);
  };
  if (is_defined(given)) return {std::move(point)};
  const std::string fault = what_is_undefined(program, point);
  // Zero is the start of a variable that was given none, and is where logarithms and quotients fail.
  Random random(program.options.seed);
  if (is_defined(program.box.clamp((given.array() == 0).select(1, given))) ||
      draw_around(program, given, 1, infinity, random, point))
    return {std::move(point), fault + "; the run began at a point nearby"};
  throw UndefinedStart(fault + "\nChoose another point with --start.");
}

}  // namespace yand::nonlinear
