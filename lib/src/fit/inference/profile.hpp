#pragma once

#include "fit/model/fit_model.hpp"
#include "fit/search/refit.hpp"
#include "support/constraint_text.hpp"

namespace yand {

/// The lowest f with one quantity held at a value.
struct ProfilePoint {
  double value = 0;
  double f = infinity;  ///< infinite where the solver finds no point at which the model is defined
  Vector x;
  bool is_minimized = true;  ///< otherwise the solver ran out of iterations or time, and f may be too high
};

/// The profile of f by a parameter, or by a function of the parameters.
class FitProfile {
 public:
  struct Context {
    Objective& objective;
    const Fit& fit;
    const FitPolicy& policy;
    Refitter& refitter;
  };

  FitProfile(const Context& context, Index parameter);
  /// `value` is that of the function in the fit.
  FitProfile(const Context& context, const Graph& graph, NodeId function, double value);

  [[nodiscard]] const ProfilePoint& best() const { return best_; }
  [[nodiscard]] const Limits& limits() const { return limits_; }
  /// The solver starts on the line through two known points.
  ProfilePoint at(double value, const ProfilePoint& near, const ProfilePoint& other);

  /// The values at which f has risen by `rise`, to each side. An end is the limit of the quantity if that
  /// comes first, infinite if f never rises so far, and NaN if it is not known. `half_width` is a guess at
  /// their distance.
  std::array<double, 2> interval(double rise, double half_width);

  /// The point with the lowest f that has been met.
  [[nodiscard]] const ProfilePoint& lowest() const { return lowest_; }

 private:
  ProfilePoint solve_from(double value, Vector start);
  /// `step` has the sign of the side.
  double end(double rise, double step);
  /// Narrows the bracket. If what seemed a rise was another valley, returns nothing and moves `inside` on.
  std::optional<double> crossing(double rise, ProfilePoint& inside, ProfilePoint outside);
  /// About linear in the value, and 1 at the end of the interval.
  [[nodiscard]] double height(const ProfilePoint& point, double rise) const;

  Context context_;
  Constraints constraints_;         // with the one that holds the quantity
  std::optional<Index> parameter_;  // otherwise that is their last row
  Limits limits_;
  ProfilePoint best_;
  ProfilePoint lowest_;
};

}  // namespace yand
