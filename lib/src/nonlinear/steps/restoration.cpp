#include "nonlinear/steps/restoration.hpp"

#include <algorithm>

#include "nonlinear/steps/boundary.hpp"

namespace yand::nonlinear {
namespace {

constexpr double restoration_fraction = 0.99;  // to the boundary
constexpr double barrier_share = 0.1;          // of the squares, which all of μ may outweigh
constexpr double damping_change = 10;

}  // namespace

Restoration::Restoration(Program& program, KktSystem& system, const Formulation& formulation, Iterate& start)
    : program_(program), system_(system), formulation_(formulation) {
  constexpr double first_damping = 1e-3;
  mu_ = barrier_share * squares(start) / static_cast<double>(std::max<Index>(1, formulation.count()));
  start.z = mu_ * formulation.gaps(start.v).cwiseInverse();
  set_multipliers(start);
  damping_ = first_damping;
}

Vector Restoration::scaled_residuals(const Iterate& point) const {
  return (point.c - point.slacks()).cwiseProduct(program_.row_weights());
}

double Restoration::merit(const Iterate& point) const {
  return squares(point) + mu_ * formulation_.barrier(point.v, program_.weights);
}

double Restoration::merit_at(Iterate& trial) {
  keep_inside(formulation_, trial.v);
  if (!program_.evaluate_values(trial)) return infinity;
  reset_slacks(formulation_, trial);
  return merit(trial);
}

void Restoration::set_multipliers(Iterate& point) const {
  point.y = -scaled_residuals(point).cwiseProduct(program_.row_weights());
}

bool Restoration::has_barrier(double size) const {
  constexpr double negligible_share = 1e-9;
  return mu_ * static_cast<double>(formulation_.count()) > negligible_share * size;
}

// Damping or negative curvature has made the step too short, if the decrease is still nearly linear.
void Restoration::extend(const Iterate& current, const Vector& first, const Vector& second, double slope,
                         double value, Iterate& next) {
  constexpr double linear_share = 0.3;  // of the decrease that the slope predicts for the longer step
  constexpr int most_doublings = 6;
  const Vector gaps = formulation_.gaps(current.v);
  const double before = merit(current);
  Iterate other{{{}, next.y, next.z}};
  for (int doublings = 1; doublings <= most_doublings; ++doublings) {
    const double reach = std::ldexp(1, doublings);
    const Vector move = reach * first + reach * reach * second;
    if (before - value <= -linear_share * reach * slope ||
        longest_step(gaps, formulation_.gap_changes(move), {}, restoration_fraction) < 1)
      return;
    other.v = current.v + move;
    const double further = merit_at(other);
    if (!(further < value)) return;
    std::swap(next, other);
    value = further;
  }
}

double Restoration::search(const Iterate& current, const PrimalDual& move, double slope, Iterate& next) {
  constexpr double least_move = 1e-12;     // of the step, or of x if that is less
  constexpr double least_decrease = 1e-4;  // of the predicted
  const Index n = program_.variables();
  const Vector gaps = formulation_.gaps(current.v);
  const Vector changes = formulation_.gap_changes(move.v);
  const double before = merit(current);
  next.y = current.y;
  next.z = current.z + longest_step(current.z, move.z, {}, restoration_fraction) * move.z;
  Iterate other{{{}, next.y, next.z}};
  Vector second;
  const double least_length = least_move * std::min(1.0, size_of(current.x()) / largest_of(move.v.head(n)));
  for (double length = longest_step(gaps, changes, {}, restoration_fraction); length > least_length;
       length /= 2) {
    next.v = current.v + length * move.v;
    double value = merit_at(next);
    if (second.size() == 0 && value < infinity) {
      // The rows' own curvature along the step bends it (geodesic acceleration).
      const Vector beyond =
          (next.c - current.c - length * program_.jacobian_times(current, move.v)) / (length * length);
      second = system_.solve({Vector::Zero(move.v.size()), beyond, Vector::Zero(gaps.size())}).v;
    }
    if (second.size() > 0 && length * safe_norm(second.head(n)) < safe_norm(move.v.head(n))) {
      const double reach = std::min(
          length, longest_step(gaps, changes, formulation_.gap_changes(second), restoration_fraction));
      other.v = current.v + reach * move.v + reach * reach * second;
      if (const double bent = merit_at(other); bent < value) {
        std::swap(next, other);
        value = bent;
      }
    }
    if (!(value <= before + least_decrease * length * slope && value < before)) continue;
    if (length == 1 && second.allFinite()) extend(current, move.v, second, slope, value, next);
    if (program_.evaluate(next)) return length;
  }
  return 0;
}

std::pair<PrimalDual, double> Restoration::newton_move(const Iterate& point) {
  constexpr double solved_decrement = 0.3;  // of all of μ
  for (;; mu_ /= damping_change) {
    Residual residual = program_.residual(point, formulation_, mu_, 0);
    residual.primal.setZero();
    PrimalDual move = system_.solve(residual);
    const double slope =
        residual.dual.dot(move.v) + formulation_.gap_changes(move.v).dot(
                                        residual.complementarity.cwiseQuotient(formulation_.gaps(point.v)));
    if (!has_barrier(squares(point)) ||
        !(-slope < solved_decrement * mu_ * static_cast<double>(formulation_.count())))
      return {std::move(move), slope};
  }
}

std::optional<Step> Restoration::step(const Iterate& current, Iterate& next) {
  constexpr int most_slow_steps = 10;
  constexpr double slow_change = 1e-4;       // relative, of the squares
  constexpr double least_decrement = 1e-12;  // likewise
  constexpr double quick_share = 0.8;        // Gauss-Newton steps that leave more have met large residuals
  constexpr double least_damping = 1e-14;
  constexpr double faint_damping = 1e-8;  // it hides no decrease
  constexpr int most_rounds = 40;
  const double size = squares(current);
  if (size == 0 || slow_steps_ >= most_slow_steps) return std::nullopt;
  mu_ = std::min(mu_, barrier_share * size / static_cast<double>(std::max<Index>(1, formulation_.count())));
  system_.move_to(current, takes_curvature_ ? KktSystem::Curvature::rows : KktSystem::Curvature::none);
  bool was_indefinite = false;
  for (int round = 0; round < most_rounds; ++round) {
    const double shift = damping_ * std::min(1.0, std::sqrt(size));
    if (!system_.factor(formulation_, current, {shift, 1})) {
      damping_ = damping_change * std::max(damping_, damping_change * faint_damping);
      was_indefinite = true;
      continue;
    }
    const auto [move, slope] = newton_move(current);
    const bool descends = -slope > least_decrement * size;
    const double length = descends ? search(current, move, slope, next) : 0;
    if (length == 0) {
      if (descends || was_indefinite || damping_ < faint_damping) {
        if (!has_barrier(size)) return std::nullopt;
        mu_ /= damping_change;
      }
      if (!was_indefinite) damping_ /= std::pow(damping_change, 3);
      continue;
    }
    const double cut = longest_step(formulation_.gaps(current.v), formulation_.gap_changes(move.v), {},
                                    restoration_fraction) /
                       length;
    damping_ = cut == 1 ? std::max(damping_ / damping_change, least_damping)
                        : std::max(damping_, faint_damping) * std::min(damping_change, 2 * cut);
    const double share = squares(next) / size;
    takes_curvature_ = share > quick_share;
    slow_steps_ = std::abs(share - 1) < slow_change ? slow_steps_ + 1 : 0;
    set_multipliers(next);
    clamp_multipliers(formulation_, mu_, next);
    // The Lagrangian of the violation has no gradient along the rows.
    return Step{.length = length,
                .shift = shift,
                .action = Action::restoration,
                .tangent_norm = 0,
                .ellipticity = Ellipticity::elliptic};
  }
  return std::nullopt;
}

}  // namespace yand::nonlinear
