// Steepest descent and nonlinear conjugate gradients. Neither direction has a natural length, so each search
// starts from the step that would repeat the last first-order decrease (Nocedal and Wright, section 3.5).
#include <cmath>

#include "methods/classical/classical_methods.hpp"
#include "methods/common/chosen_search.hpp"

namespace yand {
namespace {

class GradientMethod final : public Stepper {
 public:
  explicit GradientMethod(SolverContext& context)
      : context_(context), search_(context), conjugate_(context.options.method == Method::cg) {}

  std::optional<Move> step(Point& current, Point& next) override {
    const Vector scaled = precondition(current);
    const double energy = scaled.dot(current.g);
    std::optional<Step> step;
    if (const double beta = conjugate_ ? weight_of_last(current, scaled, energy) : 0; beta > 0) {
      direction_ = beta * direction_ - scaled;
      step = search(current, Action::conjugate, next);
    }
    if (!step) {
      direction_ = -scaled;
      step = search(current, Action::gradient, next);
    }
    last_gradient_ = current.g;
    last_energy_ = energy;
    expected_point_ = step ? next.id : -1;
    return step;
  }

 private:
  Vector precondition(const Point& point) {
    if (context_.options.preconditioner == Preconditioner::automatic) return point.g;
    Matrix scaled;
    context_.workspace.preconditioner().at(point, {})(point.g, scaled);
    return scaled;
  }

  /// β, or 0 for a restart.
  [[nodiscard]] double weight_of_last(const Point& point, const Vector& scaled, double energy) const {
    if (point.id != expected_point_) return 0;
    const double overlap = scaled.dot(last_gradient_);
    if (context_.options.cg_formula == CgFormula::polak_ribiere) return (energy - overlap) / last_energy_;
    // Powell's restart, without which Fletcher and Reeves's method jams.
    constexpr double powell_overlap = 0.2;
    return std::abs(overlap) >= powell_overlap * energy ? 0 : energy / last_energy_;
  }

  std::optional<Step> search(const Point& current, Action action, Point& next) {
    const double slope = current.g.dot(direction_);
    if (!(slope < 0)) return std::nullopt;
    constexpr double longest_guess = 10;  // times x; the last decrease misleads once the slope collapses
    const double reach = unit_reach(current, direction_);
    const double guess =
        last_decrease_ > 0 ? std::min(last_decrease_ / -slope, longest_guess * reach) : std::min(1.0, reach);
    const auto step = search_.run(current, direction_, action, next, guess);
    last_decrease_ = step ? -slope * step->length : 0;
    return step;
  }

  SolverContext& context_;
  ChosenSearch search_;
  bool conjugate_;
  Vector direction_;
  Vector last_gradient_;
  double last_energy_ = 0;
  double last_decrease_ = 0;
  std::int64_t expected_point_ = -1;
};

}  // namespace

std::unique_ptr<Stepper> make_gradient_method(SolverContext& context) {
  return std::make_unique<GradientMethod>(context);
}

}  // namespace yand
