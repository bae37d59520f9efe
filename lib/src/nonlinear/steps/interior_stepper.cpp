#include "nonlinear/steps/interior_stepper.hpp"

#include <algorithm>

#include "nonlinear/steps/boundary.hpp"

namespace yand::nonlinear {
namespace {

Box with_relaxed_rows(const Program& program) {
  constexpr double greatest_share = 1e-3;  // of a tiny limit
  Box box = program.box;
  for (Index k = program.variables(); k < box.size(); ++k) {
    const double margin = box.is_fixed(k) ? 0 : program.policy.row_relaxation / program.weights[k];
    const auto beside = [&](double limit) {
      return limit == 0 ? margin : std::min(margin, greatest_share * std::abs(limit));
    };
    box.lower[k] -= beside(box.lower[k]);
    box.upper[k] += beside(box.upper[k]);
  }
  return box;
}

}  // namespace

InteriorStepper::InteriorStepper(Program& program, KktSystem& system, TangentNormal& normal)
    : program_(program),
      system_(system),
      normal_(normal),
      formulation_(with_relaxed_rows(program)),
      mu_(program, formulation_),
      search_(program, system, formulation_, mu_, filter_) {}

double InteriorStepper::error(const Iterate& point) const {
  return program_.error(program_.residual(point, formulation_, 0), point);
}

void InteriorStepper::place_slacks(Iterate& point, double push) const {
  point.v.tail(program_.rows()) = point.c;
  push_inside(program_, formulation_, push, program_.variables(), point.v.size(), point.v);
}

void InteriorStepper::start(Iterate& point, double least_elasticity) {
  elasticity_ = least_elasticity_ = least_elasticity;
  least_shift_ = least_dual_ = 0;
  place_slacks(point, program_.policy.slack_push);
  mu_.start(program_.policy.first_mu * program_.f_unit, false);
  restart_filter(point);
  resume(point);
}

void InteriorStepper::start_warm(Iterate& point, double mu) {
  place_slacks(point, mu);
  mu_.start(mu * program_.f_unit, true);
  point.z = mu_.value() * formulation_.gaps(point.v).cwiseInverse();
  restart_filter(point);
}

void InteriorStepper::resume(Iterate& point) {
  constexpr double most_off_centre = 1e3;  // gap · z, as a multiple of μ: a far limit must not dominate
  if (!admits(merit(point))) filter_.clear();
  const Vector gaps = formulation_.gaps(point.v);
  point.z.resize(gaps.size());
  for (Index b = 0; b < gaps.size(); ++b)
    point.z[b] =
        mu_.value() * std::min(program_.weights[formulation_.inequalities[b].k], most_off_centre / gaps[b]);
  mu_.resume(point);
  point.y.setZero(program_.rows());
  if (gaps.size() == 0 && point.g.isZero(0)) return;
  const Vector y = system_.least_squares_multipliers(formulation_, point);
  if (program_.multiplier_size(y) <= program_.policy.largest_first_multiplier) point.y = y;
}

double InteriorStepper::curvature_along(const Vector& step, const Residual& residual) const {
  return std::abs(system_.condensed_gradient(residual).dot(step)) /
         step.dot(system_.metric.cwiseProduct(step));
}

// Linearised rows that contradict each other, or nearly, ask for vast multipliers. With a dual regularisation
// they are met in the sense of least squares instead. The same steadies a factor that has lost its digits for
// want of pivoting. A vast step comes from a direction without curvature.
std::optional<PrimalDual> InteriorStepper::newton_move(const Iterate& point, Residual& residual) {
  constexpr double least_shift = 1e-13;
  constexpr double least_miss = 1e-10;   // rows that are met to this do not contradict each other
  constexpr double sudden_growth = 10;   // of the multipliers
  constexpr double longest_reach = 1e3;  // of a step, as a multiple of x
  constexpr double shortened_reach = 100;
  constexpr double failed_solve = 1e-2;
  constexpr double first_dual = 1e-14;
  constexpr double dual_increase = 100;
  constexpr double greatest_dual = 1e-9;
  constexpr int rounds = 4;
  const double unit = program_.f_unit;
  const double elastic = program_.policy.elastic_multiplier;
  const double miss =
      std::min(1.0, largest_of((point.c - point.slacks()).cwiseProduct(program_.row_weights())));
  system_.move_to(point, KktSystem::Curvature::lagrangian);
  double shift = std::max(least_shift, least_shift_) * unit;
  for (int round = 1;; ++round) {
    if (!system_.factor_convexified(formulation_, point,
                                    {shift, std::max(elasticity_ * miss, least_dual_) / unit}))
      return std::nullopt;
    if (round == 1 && mu_.update(point, system_)) filter_.clear();
    residual = program_.residual(point, formulation_, mu_.value());
    PrimalDual move = system_.solve(residual);
    if (!move.v.allFinite() || !move.y.allFinite()) return std::nullopt;
    if (round == rounds) return move;
    const Vector step = move.v.head(program_.variables());
    const double reach = largest_of(step) / size_of(point.x());
    if (least_dual_ < greatest_dual && system_.error_of(move, residual) > failed_solve) {
      least_dual_ = std::max(first_dual, dual_increase * least_dual_);
    } else if (miss > least_miss && sudden_growth * elasticity_ < 1 / elastic &&
               program_.multiplier_size(move.y) >
                   std::max(elastic, sudden_growth * program_.multiplier_size(point.y))) {
      elasticity_ = 1 / elastic;
    } else if (reach > longest_reach) {
      shift =
          std::max(curvature_along(step, residual), system_.regularization().shift) * reach / shortened_reach;
    } else {
      return move;
    }
  }
}

std::optional<PrimalDual> InteriorStepper::affine_correction(const Iterate& point, const Residual& residual,
                                                             const PrimalDual& newton) {
  const Index n = program_.variables();
  const Vector& correction = normal_.correction(point, residual);
  if (correction.size() == 0 ||
      !(safe_norm(correction) <= program_.policy.longest_correction * safe_norm(newton.v.head(n))))
    return std::nullopt;
  PrimalDual move{Vector(point.v.size()), Vector::Zero(program_.rows()), {}};
  move.v << correction, program_.jacobian_times(point, correction);
  for (Index k = n; k < move.v.size(); ++k) move.v[k] *= formulation_.box.is_fixed(k) ? 0 : 1;
  move.z = -point.z.cwiseProduct(formulation_.gap_changes(move.v)).cwiseQuotient(formulation_.gaps(point.v));
  return move;
}

std::optional<Step> InteriorStepper::step(const Iterate& current, Iterate& next) {
  constexpr double long_step = 0.3;  // the linearisation has served
  constexpr double deep_cut = 0.2;
  constexpr double fading = 10;
  constexpr double faded = 1e-8;
  Residual residual;
  std::optional<PrimalDual> newton = newton_move(current, residual);
  if (!newton) return std::nullopt;
  Curve curve{std::move(*newton), {}};
  curve.second = affine_correction(current, residual, curve.first);
  const double longest = search_.longest_on(current, curve);
  length_ = search_.search(current, residual, std::move(curve), next);
  if (length_ == 0) return std::nullopt;
  // A search that keeps cutting its steps can come to rest where the Hessian is singular.
  if (length_ < deep_cut * longest) {
    const double curvature = curvature_along(next.x() - current.x(), residual) / program_.f_unit;
    least_shift_ = std::isfinite(curvature) ? curvature : 0;
  } else if (length_ > longest / 2) {
    least_shift_ /= fading;
  }
  Step step{.length = length_};
  if (length_ > long_step) {
    elasticity_ = std::max(least_elasticity_, elasticity_ > faded ? elasticity_ / fading : 0);
    if (program_.options.method == Method::yand) step.inner_steps = search_.refine(next);
  }
  clamp_multipliers(formulation_, mu_.value(), next);
  normal_.describe(formulation_, current, next, step);
  return step;
}

}  // namespace yand::nonlinear
