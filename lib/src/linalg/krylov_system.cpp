#include <algorithm>
#include <cmath>

#include "linalg/krylov/lanczos.hpp"
#include "linalg/newton_system.hpp"

namespace yand {
namespace {

class KrylovSystem final : public NewtonSystem {
 public:
  KrylovSystem(HessianProducts& products, HessianPreconditioner& preconditioner, KrylovSettings settings)
      : evaluator_(products.evaluator()),
        products_(products),
        preconditioner_(preconditioner),
        settings_(std::move(settings)) {}

  Signs examine(const Point& point) override {
    step(point);
    return signs_;
  }

  bool prepare(const Point& point) override {
    if (!settings_.worth_product) return find_step(point, {});
    return find_step(point, [this](int done) { return settings_.worth_product(done + 1); });
  }

  const NewtonStep& step(const Point& point) override {
    find_step(point, {});
    return step_;
  }

  void solve(const Point& point, const Vector& b, Vector& x) override {
    step(point);
    Matrix solution;
    run(point, b, solution);
    x = solution;
    evaluator_.restrict(x);
  }

  const Vector& scale(const Point& point) override { return preconditioner_.scale(point); }

  // The gradient may be orthogonal to all negative curvature, so this looks from a start of its own.
  Curvature inspect(const Point& point) override {
    constexpr double flat = 1e-9;  // relative to the rows; a smaller eigenvalue is lost in finite differences
    const Vector weights = scale(point).cwiseSqrt().cwiseInverse();
    const Operator apply =
        scaled_by(weights, [&](const Vector& v, Vector& product) { products_.multiply(point, v, product); });
    const Vector start = scattered_vector(point.x.size(), 0);
    const Definiteness test = test_definiteness(apply, start, flat, settings_.worth_inspecting);
    if (test.finding == Definiteness::Finding::positive) return {PointKind::minimum, {}, test.least};
    if (test.finding == Definiteness::Finding::unresolved) return {};
    if (test.finding == Definiteness::Finding::singular)
      return {PointKind::degenerate, {weights.cwiseProduct(test.weakest)}};
    // Further steps sharpen the vector, and show whether f curves upwards at all.
    constexpr int further_steps = 30;
    const RitzPair lowest = lowest_eigenpair(apply, test.weakest, further_steps);
    const bool is_concave = lowest_eigenpair(apply, start, further_steps).highest < -flat;
    return {is_concave ? PointKind::maximum : PointKind::saddle, {weights.cwiseProduct(lowest.vector)}};
  }

 private:
  /// Returns false if `may_continue` stopped it.
  bool find_step(const Point& point, const std::function<bool(int)>& may_continue) {
    constexpr int most_shifts = 12;  // each at least quadruples the last, so together they span 1e7 or more
    if (step_.point == point.id) return true;
    step_ = {};
    signs_ = {};
    choose_tolerance(point);
    Matrix solution;
    KrylovOutcome outcome = run(point, point.g, solution, may_continue);
    if (outcome.flat_direction.size() > 0) signs_ = {case_along(point, outcome), false};
    for (int k = 0; k < most_shifts && outcome.flat_direction.size() > 0; ++k) {
      if (outcome.curvature < 0) step_.negative_curvature = outcome.flat_direction;
      if (settings_.truncate) break;
      raise_shift(point, outcome);
      outcome = run(point, point.g, solution, may_continue);
    }
    if (outcome.abandoned) return false;
    step_.direction = solution.isZero(0) ? Vector(-point.g.cwiseQuotient(scale(point))) : Vector(-solution);
    evaluator_.restrict(step_.direction);
    step_.decrement = -point.g.dot(step_.direction);
    step_.reliable = outcome.converged;
    step_.krylov_iterations = static_cast<int>(outcome.iterations);
    step_.point = point.id;

    return true;
  }

  /// After conjugate gradients have met a direction without positive curvature.
  void raise_shift(const Point& point, const KrylovOutcome& outcome) {
    constexpr double margin = 2;                 // the curvature met is only an upper bound on the least
    constexpr double least_growth = 4;           // each try costs a solve
    constexpr double clear_of_rounding = 1e-10;  // the shift of a singular H, relative to its rows
    const Vector& rows = scale(point);
    const double lowest = outcome.curvature / outcome.flat_direction.cwiseAbs2().dot(rows) - step_.shift_size;
    step_.shift_size = std::max({-margin * lowest, least_growth * step_.shift_size, clear_of_rounding});
    step_.shift = step_.shift_size * rows;
  }

  /// Eisenstat and Walker's second choice, γ (‖g‖/‖g_last‖)^1.5: solve loosely while the gradient falls
  /// slowly, and tightly once it falls fast.
  void choose_tolerance(const Point& point) {
    constexpr double gamma = 0.5;      // below their 0.9, since here an outer iteration costs many products
    constexpr double loosest = 0.1;    // a looser step is little better than the gradient
    constexpr double tightest = 1e-4;  // one more Newton step gains further digits more cheaply
    // A fall this far beyond what the last solve asked for was made by other steps, and promises nothing.
    constexpr double unexplained = 1e-3;
    const double norm = safe_norm(point.g);
    const double ratio = norm / std::exchange(last_norm_, norm);
    tolerance_ =
        settings_.tolerance.value_or(std::isfinite(ratio) && ratio > unexplained * tolerance_
                                         ? std::clamp(gamma * ratio * std::sqrt(ratio), tightest, loosest)
                                         : loosest);
  }

  KrylovOutcome run(const Point& point, const Vector& b, Matrix& solution,
                    const std::function<bool(int)>& may_continue = {}) {
    // N iterations would do in exact arithmetic. Rounding delays them, and a few more help when N is tiny.
    constexpr Index iterations_per_variable = 5;
    constexpr Index spare_iterations = 50;
    constexpr Index most_iterations = 20'000;  // so that a hopeless solve still leads to a step
    const BlockOperator apply = [&](const Matrix& v, Matrix& product) {
      ++evaluator_.counts.krylov_iters;
      products_.multiply(point, v, product);
      if (step_.shift.size() > 0) product += step_.shift.asDiagonal() * v;
    };
    const int iterations = settings_.iterations.value_or(
        static_cast<int>(std::min(iterations_per_variable * b.size() + spare_iterations, most_iterations)));
    const BlockOperator precondition = preconditioner_.at(point, step_.shift);
    return conjugate_gradients(
        apply, precondition, b,
        {iterations, tolerance_, may_continue, preconditioner_.inverse_diagonal(), &evaluator_.team},
        solution);
  }

  /// H lacks positive curvature along a direction. Does the tangent Hessian, along its tangent part?
  Ellipticity case_along(const Point& point, const KrylovOutcome& outcome) {
    constexpr double parallel = 1e-8;  // √ε: a smaller tangent part has a curvature that is rounding error
    const Vector normal = point.g / safe_norm(point.g);
    const Vector tangent = outcome.flat_direction - normal.dot(outcome.flat_direction) * normal;
    if (tangent.norm() <= parallel * outcome.flat_direction.norm()) return Ellipticity::elliptic;
    Vector product;
    evaluator_.hessian_product(point.x, tangent, product);
    const double curvature = tangent.dot(product) / tangent.cwiseAbs2().dot(scale(point));
    return Inertia{curvature < -negligible_pivot ? 1 : 0, curvature <= negligible_pivot}.as_case();
  }

  Evaluator& evaluator_;
  HessianProducts& products_;
  HessianPreconditioner& preconditioner_;
  KrylovSettings settings_;
  NewtonStep step_;
  Signs signs_;
  double tolerance_ = 0;
  double last_norm_ = 0;
};

}  // namespace

std::unique_ptr<NewtonSystem> make_krylov_system(HessianProducts& products,
                                                 HessianPreconditioner& preconditioner,
                                                 KrylovSettings settings) {
  return std::make_unique<KrylovSystem>(products, preconditioner, std::move(settings));
}

}  // namespace yand
