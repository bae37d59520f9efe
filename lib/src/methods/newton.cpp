// Newton's method with a line search, its truncated form, and Halley's method.
#include "methods/method_table.hpp"
#include "methods/toolkit/chosen_search.hpp"

namespace yand {
namespace {

class Newton final : public Stepper {
 public:
  explicit Newton(Toolkit& toolkit) : toolkit_(toolkit), search_(toolkit) {}

  std::optional<Step> advance(const Point& current, Point& next) override {
    NewtonSystem& system = toolkit_.second_order.at(current);
    const NewtonSystem::Signs signs = system.examine(current);
    const bool damped =
        toolkit_.options.newton_variant == NewtonVariant::damped && !toolkit_.second_order.is_matrix_free();
    Vector direction;
    double shift = 0;
    if (damped && !signs.definite) {
      direction = unmodified_direction(current);
    } else {
      direction = toolkit_.options.method == Method::halley ? halley_direction(current, system)
                                                            : system.step(current).direction;
      shift = system.step(current).shift_size;
    }
    std::optional<Step> step;
    if (direction.size() > 0) step = search(current, direction, Action::newton, next);
    if (!step)
      step = search(current, -current.g.cwiseQuotient(system.scale(current)), Action::gradient, next);
    if (!step) return step;
    step->shift = shift;
    step->ellipticity = signs.ellipticity;
    step->backend = toolkit_.second_order.backend();
    return step;
  }

  [[nodiscard]] bool ends_as_newton() const override { return true; }
  [[nodiscard]] bool crosses_faces() const override {
    return toolkit_.options.line_search != LineSearch::fixed;
  }

 private:
  std::optional<Step> search(const Point& current, const Vector& direction, Action action, Point& next) {
    const bool modified = !toolkit_.second_order.at(current).examine(current).definite;
    return search_.run(current, direction, action, next,
                       modified ? std::min(1.0, unit_reach(current, direction)) : 1);
  }

  /// −H⁻¹g if that is a descent direction.
  Vector unmodified_direction(const Point& point) {
    const Vector direction = toolkit_.workspace.factor().unmodified_newton_step(point);
    return direction.size() > 0 && direction.dot(point.g) < 0 ? direction : Vector();
  }

  /// Solves (K + ½ D³f[p, ·, ·]) d = −g, preconditioned by K. Where that is not definite, Newton's p.
  Vector halley_direction(const Point& point, NewtonSystem& system) {
    const NewtonStep& newton = system.step(point);
    Vector curved;
    Vector third;
    const BlockOperator apply = [&](const Matrix& v, Matrix& product) {
      toolkit_.evaluator.hessian_product(point.x, v, curved);
      toolkit_.evaluator.third_product(point.x, newton.direction, v, third);
      product = curved + third / 2;
      if (newton.shift.size() > 0) product += newton.shift.asDiagonal() * v;
    };
    const BlockOperator precondition = [&](const Matrix& r, Matrix& z) {
      system.solve(point, r, curved);
      z = curved;
    };
    // Near a minimiser K is almost the matrix itself, and a few iterations give all the digits.
    const KrylovBudget budget{.iterations = 20, .tolerance = 1e-10};
    Matrix direction;
    const KrylovOutcome outcome = conjugate_gradients(apply, precondition, -point.g, budget, direction);
    toolkit_.evaluator.counts.krylov_iters += outcome.iterations;
    return outcome.flat_direction.size() == 0 && direction.col(0).dot(point.g) < 0 ? Vector(direction)
                                                                                   : newton.direction;
  }

  Toolkit& toolkit_;
  ChosenSearch search_;
};

}  // namespace

std::unique_ptr<Stepper> make_newton(Toolkit& toolkit) { return std::make_unique<Newton>(toolkit); }

}  // namespace yand
