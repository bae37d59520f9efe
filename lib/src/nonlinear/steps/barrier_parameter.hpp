#pragma once

#include <vector>

#include "nonlinear/newton/kkt_system.hpp"

namespace yand::nonlinear {

/// Chooses μ by Mehrotra's rule while the error falls. Otherwise it keeps μ until the barrier problem is
/// solved, as Fiacco and McCormick do (Nocedal, Wächter and Waltz, 2009).
class BarrierParameter {
 public:
  /// Both must outlive this.
  BarrierParameter(const Program& program, const Formulation& formulation)
      : program_(program), formulation_(formulation) {}

  [[nodiscard]] double value() const { return mu_; }
  /// A warm start lets μ only fall, and solves that barrier problem first.
  void start(double mu, bool is_warm);
  /// For a point that has been given new multipliers.
  void resume(const Iterate& point);

  /// For the step from a point, whose system must be factorised. Returns whether a new barrier problem
  /// begins, so that the filter must be cleared.
  bool update(const Iterate& point, KktSystem& system);
  /// Between steps, once the error is as small as μ. Returns false if μ must stay.
  bool lower();

 private:
  [[nodiscard]] double least() const;
  [[nodiscard]] double limited(double mu) const;
  [[nodiscard]] double mean_complementarity(const Iterate& point) const;
  [[nodiscard]] bool is_solved(const Iterate& point) const;
  [[nodiscard]] double by_probing(const Iterate& point, Residual residual, KktSystem& system) const;

  const Program& program_;
  const Formulation& formulation_;
  double mu_ = 0;
  double greatest_ = 0;
  bool is_monotone_ = false;
  std::vector<double> recent_errors_;
};

}  // namespace yand::nonlinear
