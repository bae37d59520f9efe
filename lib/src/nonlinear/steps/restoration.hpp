#pragma once

#include "nonlinear/newton/kkt_system.hpp"

namespace yand::nonlinear {

/// Lowers the violation alone: it minimises ½‖c − s‖², in the rows' units, under a barrier that fades with
/// it.
///
/// The steps are Levenberg and Marquardt's while that falls quickly, and otherwise Newton's. They use the KKT
/// system of the main method, with y = s − c in those units and a dual regularisation of 1.
class Restoration {
 public:
  /// `start` must be strictly inside the formulation.
  Restoration(Program& program, KktSystem& system, const Formulation& formulation, Iterate& start);

  /// Nothing at a stationary point of the violation.
  std::optional<Step> step(const Iterate& current, Iterate& next);

 private:
  [[nodiscard]] Vector scaled_residuals(const Iterate& point) const;
  [[nodiscard]] double squares(const Iterate& point) const {
    return scaled_residuals(point).squaredNorm() / 2;
  }
  [[nodiscard]] double merit(const Iterate& point) const;
  void set_multipliers(Iterate& point) const;
  [[nodiscard]] bool has_barrier(double size) const;
  /// Lowers μ until its barrier problem is no longer solved. Returns the move and the merit's slope along it.
  std::pair<PrimalDual, double> newton_move(const Iterate& point);
  /// Infinite where the point is undefined.
  double merit_at(Iterate& trial);
  /// Returns the length, or 0.
  double search(const Iterate& current, const PrimalDual& move, double slope, Iterate& next);
  /// Follows the curve beyond the whole step, from the point `next` with this merit.
  void extend(const Iterate& current, const Vector& first, const Vector& second, double slope, double value,
              Iterate& next);

  Program& program_;
  KktSystem& system_;
  const Formulation& formulation_;
  double mu_ = 0;
  double damping_ = 0;
  bool takes_curvature_ = false;
  int slow_steps_ = 0;
};

}  // namespace yand::nonlinear
