#pragma once

#include <vector>

#include "feasible/reduced_function.hpp"
#include "search/policy.hpp"
#include "search/polynomial.hpp"

namespace yand {

/// A search goes no further once f is below this, where it is about to overflow.
constexpr double lowest_value = -1e300;

struct LineRequest {
  const Point& origin;
  const Vector& direction;
  double initial = 1;
  double limit = infinity;
  /// The share of the predicted reduction to reach. Both defaults are Nocedal and Wright's.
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
/// Under constraints, a search that is blocked goes on along the line's projection onto the feasible set.
class LineSearcher {
 public:
  explicit LineSearcher(ReducedFunction& function, const SearchPolicy& numbers = {})
      : policy(numbers), function_(function) {}

  /// A point that meets the strong Wolfe conditions, in the first valley.
  double wolfe(const LineRequest& request, Point& result);
  double armijo(const LineRequest& request, double backtrack, Point& result);
  double fixed(const LineRequest& request, Point& result);
  /// For a polynomial the exact minimiser, from its coefficients; otherwise as `wolfe`.
  double minimize(const LineRequest& request, Point& result);

  const SearchPolicy policy;

 private:
  [[nodiscard]] double longest_step(const LineRequest& request) const;
  template <class Search>
  double search_inside(const LineRequest& request, Point& result, const Search& search);
  double search_arc(const LineRequest& request, double blocked_at, double step, Point& result);
  bool try_arc(const LineRequest& request, double step, Point& point);

  double wolfe_on_line(const LineRequest& request, Point& result);
  double armijo_on_line(const LineRequest& request, double backtrack, Point& result);
  double minimize_on_line(const LineRequest& request, Point& result);

  bool try_step(const LineRequest& request, double step, Point& point);

  ReducedFunction& function_;

  Point trial_;
  // The step to the blocking constraint, if the point there has been evaluated and not yet used.
  std::optional<double> blocked_step_;
  Point blocked_point_;
  std::vector<double> coefficients_;
};

/// A step into a region of large rounding error may only seem to lower f. If the error at its end has grown
/// to cover the decrease, this shortens the step until it has not, and returns false if nothing is left.
/// Measuring the error takes a few gradients, so it is done only for a decrease that the slope cannot
/// explain, or one that is small beside `total_decrease`.
bool keep_resolved(ReducedFunction& function, const Point& current, double total_decrease, Point& next);

}  // namespace yand
