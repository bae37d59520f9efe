#pragma once

#include <vector>

#include "core/evaluator.hpp"
#include "search/polynomial.hpp"

namespace yand {

/// A search goes no further once f is below this, where it is about to overflow.
constexpr double bottomless = -1e300;

struct LineRequest {
  const Point& origin;
  const Vector& direction;
  double initial = 1;
  double limit = infinity;
  /// The share of the first slope's promise that f must fall by. Both defaults are Nocedal and Wright's.
  double c1 = 1e-4;
  /// The slope to reach, relative to the first.
  double c2 = 0.9;
  /// How far f may seem to rise through rounding. Within it the slopes decide, as in Hager and Zhang's
  /// approximate Wolfe conditions.
  double noise = 0;
  /// Which of a polynomial's minimisers to take. A far one often lies in a worse basin, however low it is.
  Valley valley = Valley::first;
  /// Under constraints: the direction leads off the face, to a feasible point at the step 1.
  bool leaves_face = false;
};

/// Searches along a descent direction. Each returns the step, with the point reached in `result`, or 0 if it
/// found no better point. A value or gradient that is not finite counts as a step too long.
/// Under constraints, a search that reaches a wall goes on along the line's projection onto the feasible set.
class LineSearcher {
 public:
  explicit LineSearcher(Evaluator& evaluator) : evaluator_(evaluator) {}

  /// A point that meets the strong Wolfe conditions, in the first valley.
  double wolfe(const LineRequest& request, Point& result);
  double armijo(const LineRequest& request, double backtrack, Point& result);
  double fixed(const LineRequest& request, Point& result);
  /// For a polynomial the exact minimiser, from its coefficients; otherwise as `wolfe`.
  double minimize(const LineRequest& request, Point& result);

 private:
  static double longest_step(const LineRequest& request);
  template <class Search>
  double search_inside(const LineRequest& request, Point& result, const Search& search);
  double search_arc(const LineRequest& request, double wall, double step, Point& result);
  bool try_arc(const LineRequest& request, double step, Point& point);

  double wolfe_on_line(const LineRequest& request, Point& result);
  double armijo_on_line(const LineRequest& request, double backtrack, Point& result);
  double minimize_on_line(const LineRequest& request, Point& result);
  [[nodiscard]] Vector point_at(const LineRequest& request, double step) const;
  bool try_step(const LineRequest& request, double step, Point& point);

  Evaluator& evaluator_;

  Point trial_;
  std::vector<double> coefficients_;
};

}  // namespace yand
