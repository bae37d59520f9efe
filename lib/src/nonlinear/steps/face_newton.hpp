#pragma once

#include <functional>

#include "nonlinear/newton/tangent_normal.hpp"

namespace yand::nonlinear {

/// A point that meets the KKT conditions, with its active constraints exactly on their limits.
struct FaceSolution {
  Iterate point;
  WorkingSet working_set;
  double relative_step = 0;          ///< Newton's step from it, relative to x
  bool is_within_tolerance = false;  ///< the user's, and it was not refined further
};

/// The inequalities that seem to be active, and the equalities. `earlier` is the iterate before, or null.
WorkingSet guess_active(const Program& program, const Formulation& formulation, const Iterate& point,
                        const Iterate* earlier);

/// Finishes a run by Newton's method on the face of the active constraints, with no barrier. Each step
/// corrects the working set as a primal-dual active-set method does.
class FaceNewton {
 public:
  /// Without `normal`, the steps are plain Newton steps.
  FaceNewton(Program& program, KktSystem& system, TangentNormal* normal)
      : program_(program), system_(system), normal_(normal) {}

  using Listener = std::function<void(const Iterate& from, const Iterate& to, const Step& step)>;
  struct Effort {
    std::int64_t most_steps = 0;
    bool is_last_resort = false;  ///< no barrier step can follow, so it goes on through setbacks
    int most_rounds = 10;         ///< of correcting the working set, for one step
  };
  /// Nothing unless the steps converge. `start` need not be on the face.
  std::optional<FaceSolution> solve(const Iterate& start, WorkingSet guess, Effort effort,
                                    const Listener& listener);
  /// Where a few steps lead, whether or not they converge. The point may not be evaluated.
  Iterate approach(Iterate point, WorkingSet guess, int most_steps);

 private:
  /// The KKT residual for the working set, with wrong signs and broken limits counted in.
  [[nodiscard]] Residual natural_residual(const Iterate& point) const;
  [[nodiscard]] double error(const Iterate& point) const {
    return program_.error(natural_residual(point), point);
  }
  /// The largest part of that residual, as a multiple of its rounding error plus `floor` of its unit.
  [[nodiscard]] double excess(const Iterate& point, const Program::Noise& noise, double floor) const;
  enum class Accuracy { poor, acceptable, at_rounding_error };
  Accuracy accuracy_of(const Iterate& point);
  [[nodiscard]] bool meets_tolerance(const Iterate& point) const;
  /// Puts a point on the face and within the bounds, and evaluates it.
  bool settle(Iterate& point);
  /// Returns the number of changes.
  Index correct_working_set(const Iterate& point, const PrimalDual& move, const Vector& after);
  std::optional<PrimalDual> newton_step(const Iterate& point, double error, Effort effort);
  /// The point that a move leads to, with the affine correction. Returns whether it is defined.
  bool move_along(const Iterate& point, const PrimalDual& move, Iterate& next);
  /// Returns their number, and leaves the size of the next in `relative_step_`.
  std::int64_t take_chord_steps(Iterate& point, double& error);

  Program& program_;
  KktSystem& system_;
  TangentNormal* normal_;
  WorkingSet working_set_;
  std::optional<Formulation> face_;
  double relative_step_ = infinity;
};

}  // namespace yand::nonlinear
