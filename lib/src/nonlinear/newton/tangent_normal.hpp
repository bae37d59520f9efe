#pragma once

#include "nonlinear/newton/kkt_system.hpp"
#include "support/random.hpp"

namespace yand::nonlinear {

/// The affine normal of the Lagrangian's level set, within the tangent plane of the constraints that bind.
///
/// With P as in `KktSystem`, z = P g, γ = gᵀz and W = P − zzᵀ/γ, the normal at Newton's length is −z + c,
///   c = −γ W a/(N + 1),   a_k = Σ_ij W_ij ∂_ijk L,
/// where N is the dimension of the plane. The backends differ in how they get a.
class TangentNormal {
 public:
  /// Without `is_logged`, what only a log needs is not computed. The steps are the same either way.
  TangentNormal(Program& program, KktSystem& system, bool is_logged);

  /// The affine correction c for the system's factor. Empty if there is none, or if the options want none.
  const Vector& correction(const Iterate& point, const Residual& residual);
  /// Fills in what the log says of the step from that point. The system's factor is lost.
  void describe(const Formulation& formulation, const Iterate& from, const Iterate& to, Step& step);

  [[nodiscard]] Backend backend() const { return backend_; }

 private:
  [[nodiscard]] bool is_wanted(const Iterate& point);
  Vector times_tangent_inverse(const Vector& b);
  Vector contract(const Vector& x);
  Vector contract_on_pattern(const Vector& x);
  Ellipticity ellipticity(const Formulation& formulation, const Iterate& point);

  Program& program_;
  KktSystem& system_;
  bool is_logged_;
  Backend backend_;
  std::optional<bool> is_wanted_;
  Random random_;

  WorkingSet binding_;
  Index dimension_ = 0;
  Vector gradient_;
  Vector newton_;  // z
  double gamma_ = 0;
  Vector correction_;
  std::vector<double> on_pattern_;
};

}  // namespace yand::nonlinear
