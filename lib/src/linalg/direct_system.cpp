#include <cmath>

#include "linalg/lanczos.hpp"
#include "linalg/newton_system.hpp"
#include "support/tune.hpp"

namespace yand {
namespace {

/// The shift that lifts a singular Hessian clear of rounding error.
constexpr double least_shift = 1e-13;
/// A shift up to this says that H is singular, not that it is indefinite.
constexpr double flat_shift = 1e-10;

class DirectSystem final : public NewtonSystem {
 public:
  DirectSystem(AssembledHessian& hessian, HessianFactor& factor) : hessian_(hessian), factor_(factor) {}

  Signs examine(const Point& point) override {
    if (examined_ == point.id) return signs_;
    hessian_.move_to(point);
    // One negative eigenvalue can still leave the tangent Hessian definite; two cannot.
    const int rank = hessian_.pattern().rank;
    const PivotPolicy policy{.max_negative = rank + 1, .max_repairs = rank + 2};
    const auto inertia = factor_.factor({}, policy);
    examined_ = point.id;
    signs_ = {Ellipticity::elliptic, inertia && inertia->definite()};
    if (signs_.definite || point.g.isZero(0)) return signs_;
    if (inertia) {
      signs_.ellipticity = factor_.restrict_to_tangent(point).as_case();
    } else {
      const bool indefinite = factor_.pivots().negative > policy.max_negative || step(point).shift_size > flat_shift;
      signs_.ellipticity = indefinite ? Ellipticity::hyperbolic : Ellipticity::parabolic;
    }
    return signs_;
  }

  const NewtonStep& step(const Point& point) override {
    const bool definite = examine(point).definite;
    if (step_.point == point.id) return step_;
    step_.negative_curvature.resize(0);
    step_.reliable = hessian_.was_finite();
    if (definite) {
      step_.shift.resize(0);
      step_.shift_size = 0;
    } else {
      convexify();
    }
    step_.point = point.id;
    solve(point, point.g, step_.direction);
    step_.direction = -step_.direction;
    step_.decrement = -point.g.dot(step_.direction);
    return step_;
  }

  void solve(const Point& point, const Vector& b, Vector& x) override {
    if (factor_shifted(step(point).shift)) {
      factor_.solve(b, x);
    } else {
      x = b.cwiseQuotient(hessian_.scale());
    }
  }

  const Vector& scale(const Point& point) override {
    hessian_.move_to(point);
    return hessian_.scale();
  }

  Curvature inspect(const Point& point) override {
    const NewtonStep& newton = step(point);
    if (!newton.reliable) return {};
    if (newton.shift_size == 0 && factor_shifted({}) && factor_.pivots().smallest > 1e2 * least_shift) return {PointKind::minimum, {}};
    Curvature curvature{PointKind::degenerate, {}};
    constexpr int null_directions = 4;
    for (int k = 0; k < null_directions; ++k) {
      // Inverse iteration from different starts reaches different parts of a null space.
      const RitzPair lowest = lowest_by_inverse(scattered_vector(point.x.size(), k), newton.shift_size);
      curvature.directions.emplace_back(weights().cwiseProduct(lowest.vector));
      if (lowest.value >= -flat_shift) continue;
      const bool concave = lowest_by_products(scattered_vector(point.x.size(), 0), 50).highest < -flat_shift;
      curvature.kind = concave ? PointKind::maximum : PointKind::saddle;
      break;
    }
    return curvature;
  }

 private:
  [[nodiscard]] Vector metric() const { return TUNE("ident", 0) ? Vector(Vector::Constant(hessian_.scale().size(), hessian_.scale().minCoeff())) : hessian_.scale(); }
  [[nodiscard]] Vector weights() const { return metric().cwiseSqrt().cwiseInverse(); }

  bool factor_shifted(const Shift& shift) {
    const int rank = hessian_.pattern().rank;
    const auto inertia = factor_.factor(shift, {.max_negative = rank, .max_repairs = rank});
    return inertia && inertia->definite();
  }

  /// Of H scaled to rows of size one.
  RitzPair lowest_by_products(const Vector& start, int steps) const {
    const Vector w = weights();
    Vector scaled;
    const Operator apply = [&](const Vector& v, Vector& product) {
      scaled = w.cwiseProduct(v);
      hessian_.multiply(scaled, product);
      product.array() *= w.array();
    };
    return lowest_eigenpair(apply, start, steps);
  }

  /// The same through the factor of H + shift, which finds it in a few steps however ill-conditioned H is.
  RitzPair lowest_by_inverse(const Vector& start, double shift) {
    const Vector roots = metric().cwiseSqrt();
    Vector scaled;
    const Operator apply = [&](const Vector& v, Vector& product) {
      scaled = roots.cwiseProduct(v);
      factor_.solve(scaled, product);
      product.array() *= -roots.array();
    };
    RitzPair pair = lowest_eigenpair(apply, start, 6);
    pair.value = -1 / pair.value - shift;
    return pair;
  }

  /// Raises the shift until K is definite, and returns it.
  double first_definite_shift(double size) {
    constexpr double hopeless = 1e30;
    const Vector rows = metric();
    while (!factor_shifted(step_.shift = size * rows) && size < hopeless) size *= size < flat_shift ? 100 : TUNE("grow", 6);
    step_.reliable = step_.reliable && size < hopeless;
    return size;
  }

  /// Shifts by about 1.5 |λ_min|: enough to be definite, and little enough to keep the long steps along
  /// directions of small curvature.
  void convexify() {
    const double margin = TUNE("margin", 1.5);
    const Index size = hessian_.scale().size();
    Vector start = scattered_vector(size, 0) / std::sqrt(static_cast<double>(size));
    if (lowest_vector_.size() > 0) start = 0.1 * start + lowest_vector_;
    RitzPair lowest = lowest_by_products(start, size <= 30 ? 30 : TUNE("lsteps", 10));
    const double estimate = std::max(-margin * lowest.value, least_shift);
    const bool informed = estimate > flat_shift || size <= 30;
    const double first = informed ? estimate : std::max(estimate, step_.shift_size / 10);
    step_.shift_size = first_definite_shift(first);
    if (step_.shift_size > estimate && step_.reliable) {
      lowest = lowest_by_inverse(lowest.vector + 0.1 * start, step_.shift_size);
      const double refined = std::max(-margin * lowest.value, least_shift);
      if (refined < step_.shift_size / 3 || refined > 1.3 * step_.shift_size) step_.shift_size = first_definite_shift(refined);
    }
    lowest_vector_ = lowest.vector.allFinite() ? lowest.vector : Vector();
    if (lowest.value < -least_shift && lowest_vector_.size() > 0) step_.negative_curvature = weights().cwiseProduct(lowest_vector_);
  }

  AssembledHessian& hessian_;
  HessianFactor& factor_;
  std::int64_t examined_ = -1;
  Signs signs_;
  NewtonStep step_;
  Vector lowest_vector_;
};

}  // namespace

std::unique_ptr<NewtonSystem> make_direct_system(AssembledHessian& hessian, HessianFactor& factor) {
  return std::make_unique<DirectSystem>(hessian, factor);
}

}  // namespace yand
