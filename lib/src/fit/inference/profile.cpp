// Profile intervals as in Bates and Watts, Nonlinear Regression Analysis and Its Applications, section 6.1.
#include "fit/inference/profile.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/feasible_set.hpp"
#include "eval/vector_function.hpp"
#include "model/analysis/nonlinear_rows.hpp"

namespace yand {
namespace {

/// From the bounds, and the rows that have only this parameter.
Limits box_limits(const Fit& fit, Index parameter) {
  const Box box = FeasibleSet(linear_part(fit.problem.constraints), std::ssize(fit.result.x)).box;
  return {box.lower[parameter], box.upper[parameter]};
}

}  // namespace

FitProfile::FitProfile(const Context& context, Index parameter)
    : context_(context),
      constraints_(context.fit.problem.constraints),
      parameter_(parameter),
      limits_(box_limits(context.fit, parameter)),
      best_{context.fit.result.x[parameter], context.fit.result.f, as_vector(context.fit.result.x)},
      lowest_(best_) {
  constraints_.lower.resize(best_.x.size(), Limits().lower);
  constraints_.upper.resize(best_.x.size(), Limits().upper);
}

FitProfile::FitProfile(const Context& context, const Graph& graph, NodeId function, double value)
    : context_(context),
      constraints_(context.fit.problem.constraints),
      best_{value, context.fit.result.f, as_vector(context.fit.result.x)},
      lowest_(best_) {
  Model row{.terms = {{1, function}}, .graph = graph, .variables = context.fit.result.x.size()};
  row.places.resize(graph.size());
  constraints_.add_rows(std::make_shared<CompiledVectorFunction>(row_for_each_summand(std::move(row))),
                        {value}, {value});
}

ProfilePoint FitProfile::solve_from(double value, Vector start) {
  if (parameter_) {
    start[*parameter_] = constraints_.lower[*parameter_] = constraints_.upper[*parameter_] = value;
  } else {
    constraints_.row_lower.back() = constraints_.row_upper.back() = value;
  }
  const auto run =
      context_.refitter.run(context_.objective, constraints_, start, context_.policy.profile_iterations);
  if (!run || !std::isfinite(run->f) || run->status == Status::infeasible ||
      run->status == Status::locally_infeasible)
    return {value};
  constexpr double feasibility_tolerance = 1e-6;  // relative to the value
  if (!run->success && run->violation > feasibility_tolerance * std::abs(value))
    return {.value = value, .is_minimized = false};
  ProfilePoint point{value, run->f, as_vector(run->x), run->success || run->status == Status::stalled};
  if (point.f < lowest_.f) lowest_ = point;
  return point;
}

ProfilePoint FitProfile::at(double value, const ProfilePoint& near, const ProfilePoint& other) {
  if (other.f == infinity || other.value == near.value) return solve_from(value, near.x);
  ProfilePoint along =
      solve_from(value, near.x + (value - near.value) / (other.value - near.value) * (other.x - near.x));
  if (along.f < infinity && along.is_minimized) return along;
  ProfilePoint plain = solve_from(value, near.x);
  return plain.f <= along.f ? plain : along;
}

double FitProfile::height(const ProfilePoint& point, double rise) const {
  return std::sqrt(std::max(0.0, point.f - best_.f) / rise);
}

// By false position with the Illinois rule, and by bisection towards the edge of the model's domain.
std::optional<double> FitProfile::crossing(double rise, ProfilePoint& inside, ProfilePoint outside) {
  constexpr int most_steps = 60;
  constexpr double height_tolerance = 1e-9;
  constexpr double width_tolerance = 1e-10;  // of the first bracket
  constexpr double steep_height = 4;         // beyond it, the profile is far from linear
  constexpr double least_jump = 1e-3;        // of the height: less is rounding error in f
  const double least_width = width_tolerance * std::abs(outside.value - best_.value);
  double below = 1 - height(inside, rise);
  double above = height(outside, rise) - 1;
  int last_side = 0;
  for (int step = 0; step < most_steps && std::abs(outside.value - inside.value) > least_width; ++step) {
    if (context_.refitter.deadline().has_passed()) return NAN;
    const bool is_steep = above > steep_height;
    const double value = std::lerp(inside.value, outside.value, is_steep ? 0.5 : below / (below + above));
    ProfilePoint point = at(value, inside, is_steep ? inside : outside);
    const double excess = height(point, rise) - 1;
    if (std::abs(excess) < height_tolerance) return point.is_minimized ? value : NAN;
    const int side = excess < 0 ? -1 : 1;
    (side < 0 ? below : above) = std::abs(excess);
    if (std::exchange(last_side, side) == side && !is_steep) (side < 0 ? above : below) /= 2;
    (side < 0 ? inside : outside) = std::move(point);
  }
  if (1 - height(inside, rise) > least_jump) {
    outside = solve_from(outside.value, inside.x);
    if (height(outside, rise) < 1) {
      inside = std::move(outside);
      return std::nullopt;
    }
  }
  if (!outside.is_minimized) return NAN;
  return inside.value * outside.value <= 0 ? 0 : inside.value;
}

double FitProfile::end(double rise, double step) {
  constexpr int most_steps = 200;
  constexpr double overshoot = 1.05;  // so that a step on a straight profile brackets the end
  constexpr double least_growth = 0.1;
  constexpr double far_half_widths = 1e3;  // nearer, a level stretch may still be followed by a rise
  constexpr double level_share = 1e-3;     // of the height that is lacking, for each doubling of the distance
  const double side = std::copysign(1, step);
  const double limit = side > 0 ? limits_.upper : limits_.lower;
  const double far = far_half_widths * std::abs(step);
  ProfilePoint inside = best_;
  ProfilePoint before = best_;
  double last_gain = 0;
  step /= 2;
  for (int taken = 0; taken < most_steps && !context_.refitter.deadline().has_passed(); ++taken) {
    if (inside.value == limit) return limit;
    const double value = std::clamp(inside.value + step, limits_.lower, limits_.upper);
    ProfilePoint next = at(value, inside, before);
    before = inside;
    if (height(next, rise) < 1) {
      inside = std::move(next);
    } else if (const auto found = crossing(rise, inside, std::move(next))) {
      return *found;
    }
    const double distance = std::abs(inside.value - best_.value);
    const double lacking = 1 - height(inside, rise);
    const double gain = height(inside, rise) - height(before, rise);
    if (distance > far && gain < level_share * lacking &&
        gain <= std::max(last_gain, level_share * level_share))
      return std::isfinite(limit) ? limit : side * infinity;
    last_gain = gain;
    const double straight =
        gain > 0 ? overshoot * lacking / gain * std::abs(inside.value - before.value) : infinity;
    step = side * std::clamp(straight, least_growth * distance, distance);
  }
  return NAN;
}

std::array<double, 2> FitProfile::interval(double rise, double half_width) {
  if (!(rise > context_.fit.result.f_error))
    return {rise >= 0 ? best_.value : NAN, rise >= 0 ? best_.value : NAN};
  return {end(rise, -half_width), end(rise, half_width)};
}

}  // namespace yand
