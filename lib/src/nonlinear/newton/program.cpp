#include "nonlinear/newton/program.hpp"

#include <algorithm>

#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"

namespace yand::nonlinear {
namespace {

bool is_bound(const Constraints& constraints, std::size_t row) {
  return entries_of(constraints, row).size() <= 1 && !is_nonlinear(constraints, row);
}

/// Several starts take a thread each.
int threads_for(const Options& options) { return options.starts > 1 ? 1 : options.threads; }

}  // namespace

Constraints only_bounds(const Constraints& constraints) {
  Constraints kept{.lower = constraints.lower, .upper = constraints.upper};
  std::size_t end = constraints.rows();
  while (end > 0 && !is_bound(constraints, end - 1)) --end;
  for (std::size_t row = 0; row < end; ++row) {
    if (const auto entries = entries_of(constraints, row); is_bound(constraints, row)) {
      kept.add_row({entries.begin(), entries.end()}, constraints.row_lower[row], constraints.row_upper[row]);
    } else {
      kept.add_row({}, -infinity, infinity);
    }
  }
  return kept;
}

Program::Program(Objective& f, const Constraints& given, const Options& settings,
                 const NonlinearPolicy& numbers, const Deadline& deadline)
    : constraints(given),
      options(settings),
      policy(numbers),
      objective(f),
      deadline_(deadline),
      as_bounds_(only_bounds(given)),
      bounds_(as_bounds_, objective.size()),
      rows_(given, objective.size(), deadline, threads_for(settings)),
      lagrangian_(f, rows_),
      lagrangian(lagrangian_) {
  box = {Vector::Constant(variables() + rows(), -infinity), Vector::Constant(variables() + rows(), infinity)};
  box.lower.head(variables()) = bounds_.box.lower;
  box.upper.head(variables()) = bounds_.box.upper;
  for (Index i = 0; i < rows(); ++i) {
    if (is_bound(given, i)) continue;
    box.lower[variables() + i] = limits_of(given, i).lower;
    box.upper[variables() + i] = limits_of(given, i).upper;
  }
  weights.setOnes(box.size());
  first_units_.setOnes(rows() + 1);
  reach_.setZero(variables());
  rows_.set_deadline({});
  objective.set_bounds(bounds_.box);
  lagrangian.set_bounds(bounds_.box);
  lagrangian.team.resize(threads_for(settings));
}

void Program::set_deadline() {
  objective.set_deadline(deadline_);
  lagrangian.set_deadline(deadline_);
  rows_.set_deadline(deadline_);
}

Evaluations Program::counts() const {
  Evaluations all = objective.counts;
  return all += lagrangian.counts;
}

bool Program::evaluate_values(Iterate& point) {
  scratch_.x = point.x();
  point.f = objective.value(scratch_.x);
  rows_.values(scratch_.x, point.c);
  return std::isfinite(point.f + point.c.sum());
}

bool Program::evaluate(Iterate& point) {
  scratch_.x = point.x();
  if (!scratch_.x.allFinite()) return false;
  const bool has_gradient = objective.evaluate(scratch_);
  point.f = scratch_.f;
  point.g.swap(scratch_.g);
  rows_.linearize(scratch_.x, point.c, point.jacobian);
  if (!has_gradient || !point.c.allFinite()) return false;
  if (std::isfinite(as_vector(point.jacobian).sum())) return true;
  // As for f, a slope that is infinite on a bound is taken a hair inside. That of a fixed variable is unused.
  Vector unused;
  rows_.linearize(just_inside(bounds_.box, {}, scratch_.x), unused, point.jacobian);
  for (std::size_t at = 0; at < point.jacobian.size(); ++at) {
    if (!std::isfinite(point.jacobian[at]) && box.is_fixed(pattern().columns[at])) point.jacobian[at] = 0;
  }
  return std::isfinite(as_vector(point.jacobian).sum());
}

Vector Program::lagrangian_gradient(const Iterate& point, double objective_weight) const {
  Vector gradient = objective_weight * point.g;
  const SparseRows& places = pattern();
  for (Index i = 0; i < rows(); ++i) {
    const double y = point.y[i];
    for (int at = places.start[i]; at < places.start[i + 1]; ++at)
      gradient[places.columns[at]] -= y * point.jacobian[at];
  }
  return gradient;
}

Vector Program::gradient_sizes(const Iterate& point) const {
  Vector sizes = point.g.cwiseAbs();
  const SparseRows& places = pattern();
  for (Index i = 0; i < rows(); ++i) {
    for (int at = places.start[i]; at < places.start[i + 1]; ++at)
      sizes[places.columns[at]] += std::abs(point.y[i] * point.jacobian[at]);
  }
  return sizes;
}

Vector Program::jacobian_times(const Iterate& point, const Vector& move) const {
  Vector product(rows());
  const SparseRows& places = pattern();
  for (Index i = 0; i < rows(); ++i) {
    double sum = 0;
    for (int at = places.start[i]; at < places.start[i + 1]; ++at)
      sum += point.jacobian[at] * move[places.columns[at]];
    product[i] = sum;
  }
  return product;
}

Residual Program::residual(const Iterate& point, const Formulation& formulation, double mu,
                           double objective_weight) const {
  Residual left{Vector(box.size()), point.c - point.slacks(),
                formulation.gaps(point.v).cwiseProduct(point.z).array() - mu};
  left.dual << lagrangian_gradient(point, objective_weight), point.y;
  for (Index b = 0; b < formulation.count(); ++b) {
    const Formulation::Inequality& side = formulation.inequalities[b];
    left.dual[side.k] -= side.sign * (point.z[b] - mu * formulation.damping(b, weights));
  }
  for (Index k = 0; k < box.size(); ++k) {
    if (formulation.box.is_fixed(k)) left.dual[k] = 0;
    if (k >= variables() && formulation.is_free(k)) left.primal[k - variables()] = 0;
  }
  return left;
}

// Where multipliers are large, the gradient is a difference of large terms, and is measured against those.
double Program::error(const Residual& residual, const Iterate& point) const {
  constexpr double usual_multiplier = 100;  // s_max of Wächter and Biegler (2006)
  const double multipliers = rows() > 0 ? point.y.cwiseQuotient(row_weights()).cwiseAbs().mean() : 0;
  const double unit = std::max(f_unit, multipliers / usual_multiplier);
  return std::max({largest_of(residual.dual.cwiseQuotient(weights)) / unit,
                   largest_of(residual.primal.cwiseProduct(row_weights())),
                   largest_of(residual.complementarity) / unit});
}

Vector Program::violations(const Vector& c) const {
  return (box.lower.tail(rows()) - c).cwiseMax(c - box.upper.tail(rows())).cwiseMax(0);
}

// Far out, rounding error would excuse any violation. So it never excuses a good part of a row's own limit.
bool Program::is_feasible(const Iterate& point) const {
  constexpr double tolerance = 1e-8;  // in strict units
  constexpr double rounding = 1e-14;  // of how far the row moves if x doubles
  constexpr double most_excused = 1e-4;
  const Vector units = strict_row_units(point);
  const Vector misses = violations(point.c) - tolerance * units;
  const SparseRows& places = pattern();
  for (Index i = 0; i < rows(); ++i) {
    if (misses[i] <= 0) continue;
    double size = 0;
    for (int at = places.start[i]; at < places.start[i + 1]; ++at)
      size += std::abs(point.jacobian[at] * point.v[places.columns[at]]);
    const double limit = limit_size(i);
    if (!(misses[i] <= rounding * size) ||
        (limit > 0 && misses[i] > most_excused * std::max(limit, units[i])))
      return false;
  }
  return true;
}

double Program::violation(const Iterate& point) const {
  return std::max(largest_of(violations(point.c)),
                  bounds_.plain_conflict() ? bounds_.violation(point.x()) : 0);
}

double Program::projected_residual(const Iterate& point) const {
  Vector slopes(box.size());
  Vector values(box.size());
  slopes << lagrangian_gradient(point), point.y;
  values << point.x(), point.c;
  return safe_norm(
      slopes.cwiseMax((values - box.upper).cwiseMin(0)).cwiseMin((values - box.lower).cwiseMax(0)));
}

Vector Program::row_noise_at(const Iterate& point) {
  return rows_.rounding_errors(point.x(), point.jacobian);
}

Program::Noise Program::noise_at(const Iterate& point) {
  Noise noise{.rows = row_noise_at(point)};
  noise.f = objective.rounding_error(point.x(), point.f, noise.gradient);
  set_multipliers(point.y, 1);
  lagrangian.rounding_error(point.x(), point.f, noise.gradient);
  noise.gradient =
      noise.gradient.array().isFinite().select(noise.gradient, 0) + epsilon * gradient_sizes(point);
  return noise;
}

}  // namespace yand::nonlinear
