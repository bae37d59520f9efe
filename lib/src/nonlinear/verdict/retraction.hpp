#pragma once

#include "nonlinear/newton/kkt_system.hpp"

namespace yand::nonlinear {

/// Brings points back onto the constraints, by the shortest Newton steps relative to x. It keeps its factor
/// for as long as that serves, so any other use of the system must be followed by `forget_factor`.
class Retraction {
 public:
  Retraction(Program& program, KktSystem& system) : program_(program), system_(system) {}

  /// Onto the face of `kept`, and any other limit that is in the way. Returns whether the point, which is
  /// then evaluated, meets all constraints to rounding error.
  bool retract(const WorkingSet& kept, Iterate& point);
  void forget_factor() { factored_.clear(); }
  /// The limits on which the last point lies.
  [[nodiscard]] const WorkingSet& face() const { return set_; }
  /// The most by which the last point's f may be off, for rounding and for what is left of its violation.
  [[nodiscard]] double f_error(const Iterate& point);

 private:
  bool take_steps(const WorkingSet& kept, double damping, Iterate& point);

  Program& program_;
  KktSystem& system_;
  WorkingSet set_;
  WorkingSet factored_;
  std::optional<Formulation> face_;
  Vector misses_;
};

}  // namespace yand::nonlinear
