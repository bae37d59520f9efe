#include "methods/toolkit/crossing.hpp"

namespace yand {
namespace {

/// Relative to the rows. It makes the minimiser of a singular model unique.
constexpr double least_model_shift = 1e-14;

}  // namespace

Crossing::Crossing(Toolkit& toolkit) : toolkit_(toolkit), face_(toolkit.face.value()) {}

bool Crossing::is_due(const Point& current) {
  constexpr int keeps_changing = 8;
  SecondOrder& second_order = toolkit_.second_order;
  const bool is_blocked = face_.room(current.x, second_order.at(current).step(current).direction) < 1;
  const bool is_changing = is_blocked || face_.active_inequalities(current.x) > face_.held_inequalities();
  changes_in_a_row_ = is_changing ? changes_in_a_row_ + 1 : 0;
  if (changes_in_a_row_ >= keeps_changing) second_order.factor_if_repaid();
  face_.allows_arcs = second_order.is_matrix_free() || face_.set.rows.count() == 0;
  return (is_blocked || changes_in_a_row_ > 1) && !second_order.is_matrix_free();
}

bool Crossing::solve_model(const Point& current) {
  constexpr double hopeless = 1e20;
  constexpr double decay = 10;  // from one point to the next, so that the shift can fall as well as rise
  AssembledHessian& hessian = toolkit_.workspace.whole_hessian();
  const double face_shift = toolkit_.second_order.at(current).step(current).shift_size;
  KktFactor& factor = toolkit_.workspace.factor().lend_kkt();
  hessian.move_to(current);
  factor.assign(hessian.values(), hessian.scale());
  QuadraticProblem model{
      factor, current.whole_gradient, face_.box_from(current.x), {}, face_.row_noise(current.x)};
  constexpr double least_share = 1e-3;  // so that the shift hardly holds back a variable that is truly soft
  const Vector rows = scale_among_rows(face_.set.rows, hessian.scale(), least_share);
  const QuadraticPoint guess{{}, face_.multipliers(), face_.active_at(current.x)};
  const double last = shift_;
  const auto raised = [&](double shift) {
    constexpr double clear_of_rounding = 1e-7;
    constexpr double slight = 1e-3;
    const double likely = std::max(face_shift, last / decay);
    return std::max({clear_of_rounding, likely, shift * (shift < slight ? 100 : 4)});
  };
  // A model whose minimiser is vastly far away may defeat the barrier, and a shift brings it nearer.
  int retries = 2;
  bool is_convex = true;
  for (shift_ = least_model_shift; shift_ < hopeless; shift_ = raised(shift_)) {
    model.shift = shift_ * rows;
    target_ = guess;
    QuadraticOutcome outcome = solve_quadratic(model, target_);
    if (outcome == QuadraticOutcome::unsettled && factor.sharpen())
      outcome = solve_quadratic(model, target_ = guess);

    is_convex = is_convex && outcome != QuadraticOutcome::indefinite;
    if (outcome == QuadraticOutcome::indefinite || !target_.step.allFinite()) continue;
    is_exact_ = outcome == QuadraticOutcome::solved;
    if (!is_exact_ && !toolkit_.evaluator.admits(face_.moved(current.x, 1, target_.step)) && retries-- > 0)
      continue;
    const double gain = -current.whole_gradient.dot(target_.step);
    const double shifted = model.shift.dot(target_.step.cwiseAbs2());
    constexpr double telling = 1e-6;  // on a ray the two are equal, but for the factor's own regularisation
    is_open_ = is_convex && gain > 0 && shifted > telling * gain;
    if (target_.step.isZero(0) || gain > 0 ||
        factor.hessian_times(target_.step).dot(target_.step) + shifted > 0)
      return true;
  }
  return false;
}

std::optional<Step> Crossing::take(const Point& current, const Limit& limit, Point& next) {
  const NewtonSystem::Signs signs = toolkit_.second_order.at(current).examine(current);
  if (!solve_model(current)) return std::nullopt;
  LineRequest request{.origin = current,
                      .direction = target_.step,
                      .limit = limit(target_.step),
                      .noise = assumed_noise(current) + face_.row_error(current.x),
                      .leaves_face = true};
  double length = toolkit_.lines.wolfe(request, next);
  if (length == 0 && toolkit_.evaluator.rounding(current).f > request.noise) {
    request.noise = toolkit_.evaluator.rounding(current).f;
    length = toolkit_.lines.wolfe(request, next);
  }
  if (length == 0 && is_exact_ && std::abs(current.whole_gradient.dot(target_.step)) <= request.noise) {
    // f cannot show the way to walls that are this near, but only they can hold it back.
    next.x = face_.moved(current.x, 1, target_.step);
    if (toolkit_.evaluator.evaluate(next) && next.f <= current.f + request.noise &&
        face_.active_at(next.x) != face_.active_at(current.x))
      length = 1;
  }
  if (length == 0 || next.x == current.x) return std::nullopt;
  face_.expect(target_.multipliers);
  return Step{.length = length,
              .shift = shift_ > least_model_shift ? shift_ : 0,
              .action = Action::newton,
              .ellipticity = signs.ellipticity,
              .backend = toolkit_.second_order.backend()};
}

void Crossing::hold_new_face(Point& current, Point& next) {
  face_.hold(face_.active_at(next.x));
  toolkit_.evaluator.refresh(current);
  toolkit_.evaluator.refresh(next);
}

}  // namespace yand
