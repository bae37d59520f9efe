// What every line search does under constraints. It stops at the blocking constraint that the ratio test
// finds, or goes on along the projection arc (Bertsekas, 1976).
#include <algorithm>

#include "search/line_search.hpp"

namespace yand {

bool LineSearcher::try_arc(const LineRequest& request, double step, Point& point) {
  Polyhedron& polyhedron = *function_.polyhedron();
  point.x = request.origin.x + step * request.direction;
  if (!point.x.allFinite() || !polyhedron.project(point.x)) return false;
  if (function_.evaluate(point) && !function_.evaluator.ends_at_infinite_slope(request.origin.x, point.x))
    return true;
  polyhedron.has_open_bounds = true;
  point.x = request.origin.x + policy.fraction_to_boundary * (point.x - request.origin.x);
  return function_.evaluate(point);
}

// The arc has a kink at every constraint, so slopes mislead. Steps halve or double while f decreases.
double LineSearcher::search_arc(const LineRequest& request, double blocked_at, double step, Point& result) {
  constexpr double factor = 2;
  double lowest = step > 0 ? result.f : request.origin.f;
  const auto improves = [&](double t) {
    if (!try_arc(request, t, trial_) || !(trial_.f < lowest)) return false;
    lowest = trial_.f;
    step = t;
    std::swap(result, trial_);
    return true;
  };
  const auto exceeds_ratio = [&](double ratio) {
    return request.origin.f - result.f > ratio * request.origin.g.dot(request.origin.x - result.x);
  };
  double t = std::min(std::max(request.initial, factor * blocked_at), request.limit);
  if (improves(t) && exceeds_ratio(policy.arc_extension_ratio)) {
    for (int k = 0; k < policy.most_arc_trials && factor * step <= request.limit; ++k) {
      if (!improves(factor * step)) break;
    }
    return step;
  }
  for (int k = 0; k < policy.most_arc_trials; ++k) {
    const bool is_on_arc = step > blocked_at;
    if (is_on_arc && exceeds_ratio(policy.arc_acceptance_ratio)) break;
    t /= is_on_arc || k < 2 ? factor : factor * factor;
    if (t <= blocked_at || (!improves(t) && is_on_arc)) break;
  }
  return step;
}

template <class Search>
double LineSearcher::search_inside(const LineRequest& request, Point& result, const Search& search) {
  Polyhedron* polyhedron = function_.polyhedron();
  if (polyhedron == nullptr) return search(request);
  const Vector& x = request.origin.x;
  Vector direction = request.direction;
  if (!request.leaves_face && polyhedron->allows_arcs) polyhedron->project_on_tangent_cone(x, direction);
  if (!request.leaves_face && !polyhedron->allows_arcs) polyhedron->project_on_null_space(direction);
  double blocked_at = request.leaves_face ? 1 : 0;
  if (!request.leaves_face || !polyhedron->has_working_rows())
    blocked_at = std::max(polyhedron->longest_feasible_step(x, direction), blocked_at);
  if (blocked_at == 0 || direction.isZero(0)) return 0;
  LineRequest line{request.origin, direction,     request.initial, request.limit,      request.c1,
                   request.c2,     request.noise, request.valley,  request.leaves_face};
  line.limit = std::min(request.limit, longest_step(line));
  if (blocked_at >= line.limit && blocked_at > request.initial) return search(line);
  if (blocked_at <= request.initial && try_step(line, blocked_at, blocked_point_)) {
    blocked_step_ = blocked_at;
  } else if (blocked_at <= request.initial) {
    polyhedron->has_open_bounds = true;
    blocked_at *= policy.fraction_to_boundary;
  }
  line.limit = std::min(line.limit, blocked_at);
  const double step = search(line);
  blocked_step_.reset();
  line.limit = request.limit;
  // A constraint may be so near that f cannot show the way to it.
  const bool is_blocked = step == blocked_at || (step == 0 && blocked_at < request.initial);
  const bool has_arc = polyhedron->allows_arcs && blocked_at < request.limit &&
                       (request.leaves_face ? !function_.has_rows() : request.origin.g.dot(direction) < 0);
  return is_blocked && has_arc ? search_arc(line, blocked_at, step, result) : step;
}

double LineSearcher::wolfe(const LineRequest& request, Point& result) {
  return search_inside(request, result, [&](const LineRequest& line) { return wolfe_on_line(line, result); });
}

double LineSearcher::armijo(const LineRequest& request, double backtrack, Point& result) {
  return search_inside(request, result,
                       [&](const LineRequest& line) { return armijo_on_line(line, backtrack, result); });
}

double LineSearcher::minimize(const LineRequest& request, Point& result) {
  return search_inside(request, result,
                       [&](const LineRequest& line) { return minimize_on_line(line, result); });
}

double LineSearcher::fixed(const LineRequest& request, Point& result) {
  const double step = std::min(request.initial, request.limit);
  if (function_.polyhedron() == nullptr) return try_step(request, step, result) ? step : 0;
  Vector direction = request.direction;
  function_.project_on_null_space(direction);
  const LineRequest line{request.origin, direction};
  const bool is_feasible = function_.polyhedron()->longest_feasible_step(request.origin.x, direction) >= step;
  return (is_feasible ? try_step(line, step, result) : try_arc(line, step, result)) ? step : 0;
}

}  // namespace yand
