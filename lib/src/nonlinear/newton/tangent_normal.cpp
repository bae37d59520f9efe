#include "nonlinear/newton/tangent_normal.hpp"

#include <algorithm>

namespace yand::nonlinear {

TangentNormal::TangentNormal(Program& program, KktSystem& system, bool is_logged)
    : program_(program),
      system_(system),
      is_logged_(is_logged),
      backend_(program.options.backend),
      random_(program.options.seed) {
  // The inverse on the pattern costs two more factorisations, and one probe only two solves.
  const bool inverts_cheaply = program.is_small() || system.linear_algebra().plan()->is_thin();
  if (backend_ == Backend::automatic) backend_ = inverts_cheaply ? Backend::sparse : Backend::hutchinson;
}

bool TangentNormal::is_wanted(const Iterate& point) {
  if (is_wanted_) return *is_wanted_;
  const Options& options = program_.options;
  Correction choice = options.method == Method::yand ? options.correction : Correction::never;
  if (choice == Correction::unset)
    choice =
        program_.lagrangian.has_third_derivatives(point.x()) ? Correction::always : Correction::automatic;
  is_wanted_ = choice == Correction::always || (choice == Correction::automatic && program_.is_small());
  return *is_wanted_;
}

/// W b
Vector TangentNormal::times_tangent_inverse(const Vector& b) {
  return system_.solve_tangent(b) - newton_ * (newton_.dot(b) / gamma_);
}

/// `sparse` has P on the pattern from the factor, and `logdet` from a solve for each column.
Vector TangentNormal::contract_on_pattern(const Vector& x) {
  const HessianPattern& pattern = system_.pattern();
  if (backend_ == Backend::sparse) system_.invert(on_pattern_);
  on_pattern_.resize(pattern.rows.size());
  Vector column;
  for_each_entry(pattern, [&](int i, int j, int at) {
    if (backend_ == Backend::logdet) {
      if (i == j) column = system_.solve_tangent(Vector::Unit(x.size(), j));
      on_pattern_[at] = column[i];
    }
    on_pattern_[at] -= newton_[i] * (newton_[j] / gamma_);
  });
  Matrix times_basis = Eigen::Map<const Matrix>(system_.hessian().basis.data(), x.size(), pattern.rank);
  for (Index k = 0; k < pattern.rank; ++k) times_basis.col(k) = times_tangent_inverse(times_basis.col(k));
  return program_.lagrangian.contract_third(x, on_pattern_, times_basis);
}

/// a = Σ D³L[u, W u, ·] over the axes u. `hutchinson` takes the mean over random signs instead.
Vector TangentNormal::contract(const Vector& x) {
  if (backend_ == Backend::sparse || backend_ == Backend::logdet) return contract_on_pattern(x);
  const bool is_exact = backend_ == Backend::explicit_tensor;
  const Index count = is_exact ? x.size() : program_.options.probes.value_or(1);
  Vector a = Vector::Zero(x.size());
  Vector product;
  for (Index k = 0; k < count; ++k) {
    const Vector u = is_exact ? Vector(Vector::Unit(x.size(), k))
                              : Vector::NullaryExpr(x.size(), [&] { return random_.sign(); }).eval();
    program_.lagrangian.third_product(x, u, times_tangent_inverse(u), product);
    a += product;
  }
  return is_exact ? a : a / static_cast<double>(count);
}

const Vector& TangentNormal::correction(const Iterate& point, const Residual& residual) {
  correction_.resize(0);
  gradient_.resize(0);
  if (!is_wanted(point)) return correction_;
  const Index n = program_.variables();
  binding_ = system_.binding();
  const auto is_binding = [](Side side) { return side != Side::none; };
  dimension_ = std::min(system_.linear_algebra().nullity(),
                        std::max<Index>(1, n - std::ranges::count_if(binding_, is_binding) +
                                               system_.linear_algebra().dependent_rows()));
  gradient_ = system_.condensed_gradient(residual);
  gamma_ = 0;
  if (dimension_ <= 0) return correction_;
  newton_ = system_.solve_tangent(gradient_);
  gamma_ = gradient_.dot(newton_);
  // On a line, a level set is a point, and has no tangent to curve.
  if (!(gamma_ > 0) || dimension_ == 1) return correction_;
  correction_ = times_tangent_inverse(contract(point.x())) * (-gamma_ / static_cast<double>(dimension_ + 1));
  if (!correction_.allFinite()) correction_.resize(0);
  return correction_;
}

// The level set has neg(K) + [γ > 0] − 1 directions of negative curvature, with K reduced to the plane.
Ellipticity TangentNormal::ellipticity(const Formulation& formulation, const Iterate& point) {
  constexpr double flat_share = 1e-10;  // of the typical curvature
  const bool was_convexified = system_.was_convexified();
  const double dual = system_.regularization().dual;
  const double least = flat_share * system_.scaling().cwiseQuotient(system_.metric).minCoeff();
  const auto curves_upwards = [&](double shift) {
    const std::optional<int> negative = system_.factor(formulation, point, {shift, dual}, 1);
    return negative == 0 || (negative == 1 && gradient_.dot(system_.solve_tangent(gradient_)) < 0);
  };
  if (dimension_ == 1) return Ellipticity::elliptic;
  if (was_convexified && !curves_upwards(least)) return Ellipticity::hyperbolic;
  const bool is_flat = program_.is_small() && !curves_upwards(-least);
  return is_flat ? Ellipticity::parabolic : Ellipticity::elliptic;
}

void TangentNormal::describe(const Formulation& formulation, const Iterate& from, const Iterate& to,
                             Step& step) {
  step.shift = system_.regularization().shift;
  step.action =
      system_.was_convexified() ? Action::shifted : (gradient_.size() > 0 ? Action::normal : Action::newton);
  if (!is_logged_ || gradient_.size() == 0) return;
  step.tangent_norm = 0;
  step.ellipticity = Ellipticity::elliptic;
  step.length = 0;
  if (!(gamma_ > 0)) return;
  KktFactor& factor = system_.linear_algebra();
  factor.is_counted = false;
  const Ellipticity kind = ellipticity(formulation, from);
  // T_k is an angle, so it needs the plain metric and not K's.
  const bool can_project = system_.factor_projection(binding_, from);
  factor.is_counted = true;
  if (!can_project) return;
  constexpr double projection_noise = 1e-12;
  Vector normal = system_.solve_tangent(gradient_);
  if (safe_norm(normal) <= projection_noise * safe_norm(gradient_)) return;
  normal /= safe_norm(normal);
  const Vector direction =
      system_.solve_tangent(correction_.size() > 0 ? Vector(correction_ - newton_) : Vector(-newton_));
  const double along = direction.dot(normal);
  if (along != 0) step.tangent_norm = safe_norm(direction - along * normal) / std::abs(along);
  step.length = (from.x() - to.x()).dot(normal);
  step.backend = backend_;
  step.ellipticity = kind;
}

}  // namespace yand::nonlinear
