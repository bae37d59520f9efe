#pragma once

#include "solver/descent.hpp"
#include "support/random.hpp"

namespace yand {

/// Draws the further starts of a search, at distances that it takes from the problem.
///
/// A variable between two limits is drawn from all that lies between them, whether bounds or rows set them.
/// For any other, f is scanned along lines from the first start, for the last place where it still decreases.
class StartSampler {
 public:
  /// `set` is null without constraints, and otherwise holds the centre. Throws `Stopped`.
  StartSampler(Objective& objective, const FeasibleSet* set, ConstSpan centre, const RunSettings& settings,
               Evaluations& counts);

  /// A feasible point at which f is defined; the centre if none is found. `objective` is the calling thread's
  /// own.
  [[nodiscard]] Vector draw(Objective& objective, std::uint64_t seed, const Deadline& deadline,
                            Evaluations& counts) const;

 private:
  void measure_polytope(Evaluator& evaluator);
  void measure_radii(Evaluator& evaluator);
  /// The furthest multiple of the direction, either way, at which f decreases outwards. 0 if there is none.
  double last_descent(Evaluator& evaluator, const Vector& direction, double evaluations) const;
  [[nodiscard]] Vector draw_in_box(Random& random) const;
  [[nodiscard]] bool is_enclosed(Index j) const;

  const FeasibleSet* set_;
  const RunSettings& settings_;
  Vector centre_;
  Box limits_;    // of the variables
  Vector usual_;  // 1 + |centre|, which is all that the start says of a variable's scale
  Vector radii_;
  double centre_f_ = 0;  // where every scan begins
};

}  // namespace yand
