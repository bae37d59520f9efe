#include <algorithm>
#include <cmath>

#include "linalg/lanczos.hpp"
#include "linalg/newton_system.hpp"

namespace yand {
namespace {

class KrylovSystem final : public NewtonSystem {
 public:
  KrylovSystem(Evaluator& evaluator, HessianPreconditioner& preconditioner, KrylovSettings settings)
      : evaluator_(evaluator), preconditioner_(preconditioner), settings_(std::move(settings)) {}

  Signs examine(const Point& point) override {
    step(point);
    return signs_;
  }

  const NewtonStep& step(const Point& point) override {
    if (step_.point == point.id) return step_;
    step_ = {};
    signs_ = {};
    choose_tolerance(point);
    constexpr int most_shifts = 12;
    Matrix solution;
    KrylovOutcome outcome = run(point, point.g, solution);
    if (outcome.flat_direction.size() > 0) signs_ = {case_along(point, outcome), false};
    for (int k = 0; k < most_shifts && outcome.flat_direction.size() > 0; ++k) {
      const Vector& rows = scale(point);
      const double lowest =
          outcome.curvature / outcome.flat_direction.cwiseAbs2().dot(rows) - step_.shift_size;
      if (outcome.curvature < 0) step_.negative_curvature = outcome.flat_direction;
      if (settings_.truncate) break;
      step_.shift_size = std::max({-2 * lowest, 4 * step_.shift_size, 1e-10});
      step_.shift = step_.shift_size * rows;
      outcome = run(point, point.g, solution);
    }
    step_.direction = solution.isZero(0) ? Vector(-point.g.cwiseQuotient(scale(point))) : Vector(-solution);
    step_.decrement = -point.g.dot(step_.direction);
    step_.reliable = outcome.converged;
    step_.krylov_iterations = static_cast<int>(outcome.iterations);
    step_.point = point.id;
    longest_solve_ = std::max(longest_solve_, outcome.iterations);
    return step_;
  }

  void solve(const Point& point, const Vector& b, Vector& x) override {
    step(point);
    Matrix solution;
    run(point, b, solution);
    x = solution;
  }

  const Vector& scale(const Point& point) override { return preconditioner_.scale(point); }

  // The gradient may be orthogonal to all negative curvature, so this looks from a start of its own.
  // Lanczos can miss a slightly negative eigenvalue; it gets a few times the work of the hardest solve.
  Curvature inspect(const Point& point) override {
    constexpr double flat = 1e-9;
    const Vector weights = scale(point).cwiseSqrt().cwiseInverse();
    const Operator apply = scaled_by(
        weights, [&](const Vector& v, Vector& product) { evaluator_.hessian_product(point.x, v, product); });
    const Vector start = scattered_vector(point.x.size(), 0);
    const auto least_steps =
        static_cast<std::int64_t>(point.x.size() <= 2000 || longest_solve_ == 0 ? 100 : 15);
    const auto steps = static_cast<int>(std::clamp<std::int64_t>(2 * longest_solve_, least_steps, 300));
    if (lowest_eigenpair(apply, start, steps, flat).value > flat) return {PointKind::minimum, {}};
    const RitzPair lowest = lowest_eigenpair(apply, start, steps);
    PointKind kind = PointKind::degenerate;
    if (lowest.value < -flat) kind = lowest.highest < -flat ? PointKind::maximum : PointKind::saddle;
    return {kind, {weights.cwiseProduct(lowest.vector)}};
  }

 private:
  /// Eisenstat and Walker: solve loosely while the gradient falls slowly, and tightly once it falls fast.
  void choose_tolerance(const Point& point) {
    const double norm = safe_norm(point.g);
    const double ratio = norm / std::exchange(last_norm_, norm);
    constexpr double loosest = 0.1;
    tolerance_ = settings_.tolerance.value_or(
        std::isfinite(ratio) ? std::clamp(0.5 * ratio * std::sqrt(ratio), 1e-4, loosest) : loosest);
  }

  KrylovOutcome run(const Point& point, const Vector& b, Matrix& solution) {
    int products = 0;
    const BlockOperator apply = [&](const Matrix& v, Matrix& product) {
      if (settings_.on_product) settings_.on_product(++products, evaluator_.counts.krylov_iters);
      ++evaluator_.counts.krylov_iters;
      evaluator_.hessian_products(point.x, v, product);
      if (step_.shift.size() > 0) product += step_.shift.asDiagonal() * v;
    };
    const int iterations =
        settings_.iterations.value_or(static_cast<int>(std::min<Index>(5 * b.size() + 50, 20'000)));
    return conjugate_gradients(apply, preconditioner_.at(point, step_.shift), b, {iterations, tolerance_},
                               solution);
  }

  /// H lacks positive curvature along a direction. Does the tangent Hessian, along its tangent part?
  Ellipticity case_along(const Point& point, const KrylovOutcome& outcome) {
    const Vector normal = point.g / safe_norm(point.g);
    const Vector tangent = outcome.flat_direction - normal.dot(outcome.flat_direction) * normal;
    if (tangent.norm() <= 1e-8 * outcome.flat_direction.norm()) return Ellipticity::elliptic;
    Vector product;
    evaluator_.hessian_product(point.x, tangent, product);
    const double curvature = tangent.dot(product) / tangent.cwiseAbs2().dot(scale(point));
    return Inertia{curvature < -negligible_pivot ? 1 : 0, curvature <= negligible_pivot}.as_case();
  }

  Evaluator& evaluator_;
  HessianPreconditioner& preconditioner_;
  KrylovSettings settings_;
  NewtonStep step_;
  Signs signs_;
  double tolerance_ = 0;
  double last_norm_ = 0;
  std::int64_t longest_solve_ = 0;
};

}  // namespace

std::unique_ptr<NewtonSystem> make_krylov_system(Evaluator& evaluator, HessianPreconditioner& preconditioner,
                                                 KrylovSettings settings) {
  return std::make_unique<KrylovSystem>(evaluator, preconditioner, std::move(settings));
}

}  // namespace yand
