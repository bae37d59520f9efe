#pragma once

#include "nonlinear/newton/tangent_normal.hpp"
#include "nonlinear/steps/curve_search.hpp"

namespace yand::nonlinear {

/// A primal-dual interior-point method with a filter (Wächter and Biegler, 2006). Its first trial point is
/// Newton's, with the affine correction.
class InteriorStepper {
 public:
  /// All must outlive this, and the program must have its units.
  InteriorStepper(Program& program, KktSystem& system, TangentNormal& normal);

  [[nodiscard]] const Formulation& formulation() const { return formulation_; }
  [[nodiscard]] Merit merit(const Iterate& point) const { return {program_, formulation_, point}; }
  /// Of the KKT conditions, with μ = 0.
  [[nodiscard]] double error(const Iterate& point) const;
  /// Bars the return to a point, and to any that is no better.
  void forbid(const Merit& merit) { filter_.add(merit); }
  [[nodiscard]] bool admits(const Merit& merit) const {
    return filter_.admits(merit, mu_.value(), program_.f_unit);
  }

  /// Gives a point slacks and multipliers. x must be inside its bounds and evaluated.
  void start(Iterate& point, double least_elasticity);
  /// For a point near a solution, with its y. `mu` is in units of f.
  void start_warm(Iterate& point, double mu);
  /// For a point that has its slacks. It keeps the filter if that admits the point.
  void resume(Iterate& point);
  /// Must follow a change of the units.
  void restart_filter(const Iterate& point) { filter_.restart(merit(point)); }

  /// Nothing if no point is acceptable.
  std::optional<Step> step(const Iterate& current, Iterate& next);
  /// The share of its Newton step that the last step took.
  [[nodiscard]] double last_length() const { return length_; }

 private:
  void place_slacks(Iterate& point, double push) const;
  /// The shift that would about halve a step in this direction.
  [[nodiscard]] double curvature_along(const Vector& step, const Residual& residual) const;
  /// Factorises the system, chooses μ, and leaves the residual for that μ.
  std::optional<PrimalDual> newton_move(const Iterate& point, Residual& residual);
  /// With the changes of the slacks and multipliers that go with it.
  std::optional<PrimalDual> affine_correction(const Iterate& point, const Residual& residual,
                                              const PrimalDual& newton);

  Program& program_;
  KktSystem& system_;
  TangentNormal& normal_;
  Formulation formulation_;
  Filter filter_;
  BarrierParameter mu_;
  CurveSearch search_;
  double length_ = 1;
  double least_shift_ = 0;  // in units of f. It acts as a trust region
  double least_dual_ = 0;   // likewise. It steadies a factor that has failed
  double least_elasticity_ = 0;
  double elasticity_ = 0;  // the dual regularisation, for each unit of the violation
};

}  // namespace yand::nonlinear
