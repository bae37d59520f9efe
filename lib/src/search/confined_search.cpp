// What every line search does at the walls of the feasible set.
#include <algorithm>

#include "search/line_search.hpp"

namespace yand {
namespace {

/// Where f is undefined on a wall, a step goes this share of the way there.
constexpr double short_of_wall = 0.99;

}  // namespace

bool LineSearcher::try_arc(const LineRequest& request, double step, Point& point) {
  Region& region = *evaluator_.region();
  point.x = request.origin.x + step * request.direction;
  if (!point.x.allFinite() || !region.project(point.x)) return false;
  if (evaluator_.evaluate(point) && !evaluator_.ends_on_cliff(request.origin.x, point.x)) return true;
  region.has_open_bounds = true;
  point.x = request.origin.x + short_of_wall * (point.x - request.origin.x);
  return evaluator_.evaluate(point);
}

// The arc has a kink at every wall, so its slopes mislead. Steps are halved or doubled while f falls.
double LineSearcher::search_arc(const LineRequest& request, double wall, double step, Point& result) {
  constexpr double factor = 2;
  constexpr int most_trials = 40;
  double lowest = step > 0 ? result.f : request.origin.f;
  const auto improves = [&](double t) {
    if (!try_arc(request, t, trial_) || !(trial_.f < lowest)) return false;
    lowest = trial_.f;
    step = t;
    std::swap(result, trial_);
    return true;
  };
  // Whether f has fallen by about all that the slope promised, so that a longer step may well do better.
  const auto is_straight = [&] {
    constexpr double share = 0.7;
    return request.origin.f - result.f > share * request.origin.g.dot(request.origin.x - result.x);
  };
  const double first = std::min(std::max(request.initial, factor * wall), request.limit);
  if (improves(first) && is_straight()) {
    for (int k = 0; k < most_trials && factor * step <= request.limit && improves(factor * step); ++k) {
    }
    return step;
  }
  constexpr double fair_share = 0.25;
  double t = first;
  for (int k = 0; k < most_trials; ++k) {
    const bool has_arc = step > wall;
    if (has_arc &&
        request.origin.f - result.f > fair_share * request.origin.g.dot(request.origin.x - result.x))
      break;
    t /= has_arc || k < 2 ? factor : factor * factor;
    if (t <= wall || (!improves(t) && has_arc)) break;
  }
  return step;
}

template <class Search>
double LineSearcher::search_inside(const LineRequest& request, Point& result, const Search& search) {
  Region* region = evaluator_.region();
  if (region == nullptr) return search(request);
  const Vector& x = request.origin.x;
  Vector direction = request.direction;
  if (!request.leaves_face && region->allows_arcs) region->restrict_at(x, direction);
  if (!request.leaves_face && !region->allows_arcs) region->restrict(direction);
  double wall = request.leaves_face && region->holds_rows()
                    ? 1
                    : std::max(region->room(x, direction), request.leaves_face ? 1.0 : 0.0);
  if (wall == 0 || direction.isZero(0)) return 0;
  LineRequest line{request.origin, direction,     request.initial, request.limit,      request.c1,
                   request.c2,     request.noise, request.valley,  request.leaves_face};
  line.limit = std::min(request.limit, longest_step(line));
  if (wall >= line.limit && wall > request.initial) return search(line);
  if (wall <= request.initial && !try_step(line, wall, trial_)) {
    region->has_open_bounds = true;
    wall *= short_of_wall;
  }
  line.limit = std::min(line.limit, wall);
  const double step = search(line);
  line.limit = request.limit;
  // A wall may be so near that f cannot show the way to it.
  const bool reaches_wall = step == wall || (step == 0 && wall < request.initial);
  const bool may_bend =
      region->allows_arcs && wall < request.limit &&
      (request.leaves_face ? region->set.rows.count() == 0 : request.origin.g.dot(direction) < 0);
  return reaches_wall && may_bend ? search_arc(line, wall, step, result) : step;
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
  if (evaluator_.region() == nullptr) return try_step(request, step, result) ? step : 0;
  Vector direction = request.direction;
  evaluator_.restrict(direction);
  const LineRequest line{request.origin, direction};
  const bool has_room = evaluator_.region()->room(request.origin.x, direction) >= step;
  return (has_room ? try_step(line, step, result) : try_arc(line, step, result)) ? step : 0;
}

}  // namespace yand
