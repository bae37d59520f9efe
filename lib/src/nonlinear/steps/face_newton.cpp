#include "nonlinear/steps/face_newton.hpp"

#include <algorithm>

namespace yand::nonlinear {

// Tapia's indicator: over a step towards a solution, an active inequality's gap shrinks by more than its
// multiplier does. That needs no units, so their sizes count for little beside it.
WorkingSet guess_active(const Program& program, const Formulation& formulation, const Iterate& point,
                        const Iterate* earlier) {
  constexpr double weight_of_sizes = 0.1;
  WorkingSet set = formulation.box.equalities();
  const Vector ratios = point.z.cwiseQuotient(formulation.gaps(point.v));
  const Vector before =
      earlier != nullptr ? Vector(earlier->z.cwiseQuotient(formulation.gaps(earlier->v))) : Vector();
  for (Index b = 0; b < formulation.count(); ++b) {
    const Formulation::Inequality& side = formulation.inequalities[b];
    double odds = ratios[b] / (program.f_unit * std::pow(program.weights[side.k], 2));
    if (earlier != nullptr) odds = std::pow(odds, weight_of_sizes) * ratios[b] / before[b];
    if (odds > 1) set[side.k] = side.sign > 0 ? Side::lower : Side::upper;
  }
  return set;
}

Residual FaceNewton::natural_residual(const Iterate& point) const {
  const Index n = program_.variables();
  const Box& box = program_.box;
  Residual left{Vector(box.size()), program_.violations(point.c), {}};
  left.dual << program_.lagrangian_gradient(point), point.y;
  for (Index k = 0; k < box.size(); ++k) {
    const Side side = working_set_[k];
    if (side == Side::none) continue;
    if (box.is_fixed(k) || inward(side, left.dual[k]) > 0) left.dual[k] = 0;
    if (k >= n) left.primal[k - n] = point.c[k - n] - box.limit(k, side);
  }
  return left;
}

double FaceNewton::excess(const Iterate& point, const Program::Noise& noise, double floor) const {
  const Index n = program_.variables();
  const Residual left = natural_residual(point);
  const double least = std::numeric_limits<double>::min();
  const Vector row_units = program_.strict_row_units(point);
  double most = 0;
  for (Index k = 0; k < left.dual.size(); ++k) {
    const double weight = program_.weights[k];
    most = std::max(most, std::abs(left.dual[k]) /
                              ((k < n ? noise.gradient[k] : 0) + floor * program_.f_unit * weight + least));
    if (k >= n)
      most = std::max(most,
                      std::abs(left.primal[k - n]) / (noise.rows[k - n] + floor * row_units[k - n] + least));
  }
  return most;
}

FaceNewton::Accuracy FaceNewton::accuracy_of(const Iterate& point) {
  constexpr double few_roundings = 4;
  constexpr double many_roundings = 100;
  constexpr double acceptable_floor = 1e-12;  // near zero, rounding error alone asks for too much
  const Program::Noise noise = program_.noise_at(point);
  if (excess(point, noise, 0) <= few_roundings) return Accuracy::at_rounding_error;
  return excess(point, noise, acceptable_floor) <= many_roundings ? Accuracy::acceptable : Accuracy::poor;
}

bool FaceNewton::meets_tolerance(const Iterate& point) const {
  const std::optional<double>& tolerance = program_.options.tol;
  return tolerance && std::max(program_.projected_residual(point), program_.violation(point)) <= *tolerance;
}

bool FaceNewton::settle(Iterate& point) {
  const Index n = program_.variables();
  point.v.head(n) = program_.box.clamp(point.x());
  for (Index k = 0; k < point.v.size(); ++k) {
    if (working_set_[k] != Side::none) {
      point.v[k] = program_.box.limit(k, working_set_[k]);
    } else if (k >= n) {
      point.y[k - n] = 0;
    }
  }
  return point.y.allFinite() && program_.evaluate(point);
}

Index FaceNewton::correct_working_set(const Iterate& point, const PrimalDual& move, const Vector& after) {
  const Index n = program_.variables();
  const Box& box = program_.box;
  const Vector sizes = program_.gradient_sizes(point);
  // Relative: less than these is rounding error.
  constexpr double least_violation = 1e-14;
  constexpr double least_wrong_sign = 1e-13;
  Index changes = 0;
  for (Index k = 0; k < box.size(); ++k) {
    if (box.is_fixed(k)) continue;
    Side& side = working_set_[k];
    const Side before = side;
    const double weight = program_.weights[k];
    if (side == Side::none) {
      const double value = k < n ? point.v[k] + move.v[k] : after[k];
      const double margin = least_violation * (std::abs(value) + 1 / weight);
      if (value < box.lower[k] - margin) side = Side::lower;
      if (value > box.upper[k] + margin) side = Side::upper;
    } else {
      const double multiplier = k < n ? after[k] : point.y[k - n] + move.y[k - n];
      if (inward(side, multiplier) < -least_wrong_sign * (program_.f_unit * weight + (k < n ? sizes[k] : 0)))
        side = Side::none;
    }
    changes += side != before ? 1 : 0;
  }
  return changes;
}

// Both regularisations vanish with the error. They keep the steps short where solutions or multipliers are
// not unique (Wright's stabilised SQP, 1998).
std::optional<PrimalDual> FaceNewton::newton_step(const Iterate& point, double error, Effort effort) {
  constexpr double shift_share = 1e-4;
  constexpr double dual_share = 1e-6;
  const KktSystem::Regularization least{std::max(shift_share * error, epsilon * epsilon) * program_.f_unit,
                                        dual_share * error / program_.f_unit};
  system_.move_to(point, KktSystem::Curvature::lagrangian);
  Index fewest = std::numeric_limits<Index>::max();
  int patience = program_.is_small() ? 3 : 1;  // rounds in which the changes may fail to become fewer
  for (int round = 0; round < effort.most_rounds; ++round) {
    face_.emplace(program_.box, working_set_);
    if (!system_.factor_convexified(*face_, point, least)) return std::nullopt;
    Vector after;
    PrimalDual move = system_.solve_on_face(point, after);
    if (!after.allFinite()) return std::nullopt;
    const WorkingSet used = working_set_;
    const Index changes = correct_working_set(point, move, after);
    if (changes == 0) return move;
    const Index enough = program_.is_small() || effort.is_last_resort ? fewest - 1 : fewest / 2;
    if ((changes > enough && --patience <= 0) || round + 1 == effort.most_rounds) {
      if (!effort.is_last_resort) return std::nullopt;
      working_set_ = used;
      return move;
    }
    fewest = std::min(fewest, changes);
  }
  return std::nullopt;
}

// In a small problem, each is mixed with the one before it (Anderson's method), which keeps them converging
// at a singular solution.
std::int64_t FaceNewton::take_chord_steps(Iterate& point, double& error) {
  const Index n = program_.variables();
  constexpr double least_reduction = 0.9;
  // These steps are the last, so a large problem has more of them than between barrier steps.
  const std::int64_t usual =
      program_.is_small() ? program_.policy.inner_steps : 2 * program_.policy.inner_steps_if_large;
  const std::int64_t most = program_.options.method == Method::yand ? usual : 0;
  std::optional<PrimalDual> last_chord;
  PrimalDual last_move;
  for (std::int64_t steps = 0;; ++steps) {
    Vector after;
    PrimalDual chord = system_.solve_on_face(point, after);
    relative_step_ = program_.relative_size(chord.v, point);
    if (steps == most || error == 0) return steps;
    PrimalDual move = chord;
    if (last_chord) {
      PrimalDual& change = *last_chord;  // negated
      change.add(-1, chord);
      const double share = chord.v.head(n).dot(change.v.head(n)) / change.v.head(n).squaredNorm();
      last_move.add(-1, change);
      if (std::isfinite(share)) move.add(share, last_move);
    }
    Iterate trial{{point.v + move.v, point.y + move.y, {}}};
    if (!settle(trial)) return steps;
    const double reached = this->error(trial);
    if (!(reached < least_reduction * error)) return steps;
    std::swap(point, trial);
    error = reached;
    if (!program_.is_small()) continue;
    last_chord = std::move(chord);
    last_move = std::move(move);
  }
}

bool FaceNewton::move_along(const Iterate& point, const PrimalDual& move, Iterate& next) {
  constexpr double longest_correction = 0.1;  // of the move: no search guards this step
  const Index n = program_.variables();
  const Vector correction =
      normal_ != nullptr ? normal_->correction(point, program_.residual(point, face_.value(), 0)) : Vector();
  static_cast<PrimalDual&>(next) = point;
  next.add(1, move);
  if (correction.size() > 0 && safe_norm(correction) < longest_correction * safe_norm(move.v.head(n)))
    next.v.head(n) += correction;
  return settle(next);
}

Iterate FaceNewton::approach(Iterate point, WorkingSet guess, int most_steps) {
  working_set_ = std::move(guess);
  point.z.resize(0);
  Iterate next;
  if (!settle(point)) return point;
  // The error says nothing here of how singular the problem is, so it sets no regularisation.
  for (int steps = 0; steps < most_steps && accuracy_of(point) != Accuracy::at_rounding_error; ++steps) {
    const std::optional<PrimalDual> move = newton_step(point, std::min(error(point), std::sqrt(epsilon)),
                                                       {.is_last_resort = true, .most_rounds = 4});
    if (!move || !move_along(point, *move, next)) break;
    double reached = error(next);
    take_chord_steps(next, reached);
    std::swap(point, next);
    if (relative_step_ <= 10 * epsilon) break;
  }
  return point;
}

std::optional<FaceSolution> FaceNewton::solve(const Iterate& start, WorkingSet guess, Effort effort,
                                              const Listener& listener) {
  constexpr double close_error = 1e-6;  // above it, the rounding errors are not worth bounding
  // Relative steps that end the method: where they shrink quickly, and where they do not.
  constexpr double final_step = 1e-11;
  constexpr double final_slow_step = 1e-7;
  constexpr double slow_ratio = 1e-3;    // of successive steps, and squared of their errors
  constexpr double greatest_shift = 30;  // times the error: more shows a wrong face, or a saddle
  const int most_setbacks = effort.is_last_resort ? 5 : (program_.is_small() ? 1 : 0);
  working_set_ = std::move(guess);
  relative_step_ = infinity;
  Iterate point = start;
  point.z.resize(0);
  if (!settle(point)) return std::nullopt;
  double error = this->error(point);
  double least_error = error;
  double last_step = infinity;
  int slow_steps = 0;
  int setbacks = 0;
  Iterate next;
  for (std::int64_t steps = 0;; ++steps) {
    if (meets_tolerance(point)) return FaceSolution{std::move(point), working_set_, relative_step_, true};
    const Accuracy accuracy =
        error < close_error || effort.is_last_resort ? accuracy_of(point) : Accuracy::poor;
    const bool is_acceptable = accuracy != Accuracy::poor;
    const auto as_it_is = [&, set = working_set_]() -> std::optional<FaceSolution> {
      if (!is_acceptable) return std::nullopt;
      return FaceSolution{std::move(point), set, std::isinf(relative_step_) ? 0 : relative_step_};
    };
    if (accuracy == Accuracy::at_rounding_error || steps >= effort.most_steps ||
        (is_acceptable && relative_step_ <= (slow_steps >= 2 ? final_slow_step : final_step)))
      return as_it_is();
    std::optional<PrimalDual> move = newton_step(point, error, effort);
    if (!move) return as_it_is();
    const double relative_step = relative_step_ = program_.relative_size(move->v, point);
    const bool is_astray = system_.was_convexified() && !effort.is_last_resort &&
                           system_.regularization().shift > greatest_shift * error * program_.f_unit;
    if ((is_acceptable ? relative_step <= final_step : is_astray) || !move_along(point, *move, next))
      return as_it_is();
    move.reset();
    double reached = this->error(next);
    Step step{.length = 1, .inner_steps = take_chord_steps(next, reached)};
    if (!(reached < least_error / 2) && (is_acceptable || ++setbacks > most_setbacks)) {
      relative_step_ = relative_step;
      return as_it_is();
    }
    const double moved = program_.relative_size(next.v - point.v, point);
    slow_steps =
        moved > slow_ratio * last_step && reached > slow_ratio * slow_ratio * error ? slow_steps + 1 : 0;
    last_step = moved;
    if (normal_ != nullptr) normal_->describe(face_.value(), point, next, step);
    listener(point, next, step);
    point = std::exchange(next, {});
    error = reached;
    least_error = std::min(least_error, error);
  }
}

}  // namespace yand::nonlinear
