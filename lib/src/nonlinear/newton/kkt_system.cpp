#include "nonlinear/newton/kkt_system.hpp"

#include <algorithm>

#include "yand/error.hpp"

namespace yand::nonlinear {
namespace {

/// On the relative residual. The next step corrects what is left.
constexpr double solve_tolerance = 1e-10;

const HessianPattern& pattern_if_held(Evaluator& lagrangian) {
  if (!std::isfinite(lagrangian.objective().hessian_outline().assembly_work))
    throw InputError(
        "nonlinear constraints need the Hessian as a matrix, and this one is too large to hold\n"
        "Give each wide sum or long recurrence variables of its own, and define them by constraints.");
  return lagrangian.hessian_pattern();
}

/// A pattern as a `KktFactor` takes it, for values that will change.
SparseRows with_equal_columns(SparseRows rows, Index variables) {
  rows.column_squares.setZero(variables);
  for (const int j : rows.columns) rows.column_squares[j] = 1;
  return rows;
}

}  // namespace

KktSystem::KktSystem(Program& program)
    : program_(program),
      pattern_(pattern_if_held(program.lagrangian)),
      jacobian_(with_equal_columns(program.pattern(), program.variables())),
      factor_(program.lagrangian, pattern_, jacobian_) {}

void KktSystem::move_to(const Iterate& point, Curvature curvature) {
  constexpr double least_curvature = 1e-6;  // in units
  constexpr double slope_share = 1e-2;
  constexpr double share_among_rows = 1e-2;
  const Index n = program_.variables();
  const Vector x = point.x();
  metric = sizes_of(x).cwiseInverse().cwiseAbs2();
  if (curvature == Curvature::none) {
    const auto rank = static_cast<std::size_t>(pattern_.rank);
    hessian_.sparse.assign(pattern_.rows.size(), 0);
    hessian_.basis.assign(rank * n, 0);
    hessian_.core.assign(rank * rank, 0);
  } else {
    program_.set_multipliers(point.y, curvature == Curvature::lagrangian ? 1 : 0);
    program_.lagrangian.hessian(x, pattern_, hessian_);
    for (std::vector<double>* part : {&hessian_.sparse, &hessian_.basis, &hessian_.core}) {
      if (!std::isfinite(as_vector(*part).sum()))
        std::ranges::replace_if(
            *part, [](double entry) { return !std::isfinite(entry); }, 0);
    }
  }
  // Where f and the rows are linear, the slopes stand in for a curvature.
  const double unit = curvature == Curvature::lagrangian ? program_.f_unit : 1;
  Vector scaling = least_curvature * unit * metric;
  if (curvature == Curvature::lagrangian)
    scaling = scaling.cwiseMax(slope_share * program_.gradient_sizes(point).cwiseQuotient(sizes_of(x)));
  for_each_entry(pattern_, [&](int row, int column, int at) {
    if (row != column && (program_.box.is_fixed(row) || program_.box.is_fixed(column))) return;
    scaling[row] = std::max(scaling[row], std::abs(hessian_.sparse[at]));
    scaling[column] = std::max(scaling[column], std::abs(hessian_.sparse[at]));
  });
  jacobian_.values = point.jacobian;
  factor_.read_rows();
  factor_.assign(hessian_, scaling, share_among_rows);
}

std::optional<int> KktSystem::factor(const Formulation& formulation, const Iterate& point,
                                     Regularization amounts, int tolerated) {
  const Index n = program_.variables();
  formulation_ = &formulation;
  amounts_ = amounts;
  was_convexified_ = false;
  gaps_ = formulation.gaps(point.v);
  z_ = point.z.head(formulation.count());
  barrier_.setZero(point.v.size());
  for (Index b = 0; b < formulation.count(); ++b) barrier_[formulation.inequalities[b].k] += z_[b] / gaps_[b];
  Vector diagonal(point.v.size());
  for (Index j = 0; j < n; ++j)
    diagonal[j] = formulation.box.is_fixed(j) ? infinity : barrier_[j] + amounts.shift * metric[j];
  for (Index k = n; k < diagonal.size(); ++k) {
    const double weight = program_.weights[k];
    diagonal[k] = (formulation.box.is_fixed(k) ? 0 : 1 / barrier_[k]) + amounts.dual / (weight * weight);
  }
  return factor_.factor(diagonal, tolerated);
}

// Algorithm IC of Wächter and Biegler (2006).
bool KktSystem::factor_convexified(const Formulation& formulation, const Iterate& point,
                                   Regularization least) {
  constexpr double first_shift = 1e-4;
  constexpr double least_shift = 1e-20;
  constexpr double greatest_shift = 1e40;
  constexpr double decrease = 3;
  constexpr double increase = 6;
  constexpr double blind_increase = 30;  // where the last shift is no guide
  constexpr double guiding_range = 1e3;
  constexpr double suspect_shift = 1e4;
  constexpr double rescuing_dual = 1e-12;
  constexpr int retry_interval = 3;  // where a shift keeps being needed, a try without one is mostly wasted
  const double unit = program_.f_unit;
  if ((convexified_in_a_row_ < 2 || convexified_in_a_row_ % retry_interval == 0) &&
      factor(formulation, point, least)) {
    convexified_in_a_row_ = 0;
    return true;
  }
  ++convexified_in_a_row_;
  bool has_suspected_rows = last_shift_ > suspect_shift && convexified_in_a_row_ > 1;
  double shift = last_shift_ == 0 ? first_shift : std::max(least_shift, last_shift_ / decrease);
  for (shift = std::max(shift, 2 * least.shift / unit);
       shift<greatest_shift; shift *= shift> guiding_range * last_shift_ ? blind_increase : increase) {
    // Nearly dependent rows can spoil the signs of the pivots, which then looks like a vast curvature.
    if (shift > suspect_shift && !std::exchange(has_suspected_rows, true) &&
        least.dual < rescuing_dual / unit && factor(formulation, point, {least.shift, rescuing_dual / unit}))
      return true;
    if (!factor(formulation, point, {shift * unit, least.dual})) continue;
    last_shift_ = shift;
    return was_convexified_ = true;
  }
  return false;
}

bool KktSystem::factor_projection(const WorkingSet& binding, const Iterate& point) {
  move_to(point, Curvature::none);
  return factor_.factor(diagonal_for(binding, Vector::Ones(program_.variables())), pattern_.size())
      .has_value();
}

Vector KktSystem::least_squares_multipliers(const Formulation& formulation, const Iterate& point) {
  constexpr double accuracy = 1e-12;
  const Index n = program_.variables();
  move_to(point, Curvature::none);
  Vector both = program_.residual(point, formulation, 0).dual.cwiseQuotient(program_.weights.cwiseAbs2());
  Vector diagonal(both.size());
  for (Index k = 0; k < diagonal.size(); ++k) {
    const bool is_fixed = formulation.box.is_fixed(k);
    const bool is_out = k < n ? is_fixed : formulation.is_free(k);
    diagonal[k] = is_out ? infinity : (is_fixed ? 0 : std::pow(program_.weights[k], -2));
  }
  if (!factor_.factor(diagonal, 0)) return point.y;
  factor_.solve(both, accuracy);
  return point.y + both.tail(program_.rows());
}

Vector KktSystem::barrier_gradient(const Residual& residual) const {
  Vector gradient = residual.dual;
  for (Index b = 0; b < formulation_->count(); ++b) {
    const Formulation::Inequality& side = formulation_->inequalities[b];
    gradient[side.k] += side.sign * residual.complementarity[b] / gaps_[b];
  }
  return gradient;
}

PrimalDual KktSystem::solve(const Residual& residual) {
  const Index n = program_.variables();
  const Index m = program_.rows();
  const Vector gradient = barrier_gradient(residual);
  PrimalDual move{-gradient, {}, {}};
  for (Index k = n; k < n + m; ++k)
    move.v[k] = -residual.primal[k - n] - (barrier_[k] > 0 ? gradient[k] / barrier_[k] : 0);
  factor_.solve_trustingly(move.v, solve_tolerance);
  move.y = -move.v.tail(m);
  for (Index k = n; k < n + m; ++k)
    move.v[k] = barrier_[k] > 0 ? -(gradient[k] + move.y[k - n]) / barrier_[k] : 0;
  move.z =
      -(residual.complementarity + z_.cwiseProduct(formulation_->gap_changes(move.v))).cwiseQuotient(gaps_);
  return move;
}

double KktSystem::error_of(const PrimalDual& move, const Residual& residual) const {
  const Index n = program_.variables();
  const Vector gradient = barrier_gradient(residual).head(n);
  const Vector diagonal = (barrier_.head(n) + amounts_.shift * metric).cwiseProduct(move.v.head(n));
  Vector left = factor_.times(move.v.head(n), move.y).head(n) + diagonal + gradient;
  for (Index j = 0; j < n; ++j) left[j] *= formulation_->box.is_fixed(j) ? 0 : 1;
  return largest_of(left) / (largest_of(gradient) +
                             largest_of(move.y.cwiseQuotient(program_.row_weights())) * std::sqrt(epsilon) +
                             epsilon * program_.f_unit);
}

PrimalDual KktSystem::solve_on_face(const Iterate& point, Vector& after) {
  const Index n = program_.variables();
  const Index m = program_.rows();
  const Box& box = formulation_->box;
  PrimalDual move{Vector::Zero(n + m), Vector::Zero(m), {}};
  for (Index k = 0; k < n + m; ++k) {
    if (box.is_fixed(k)) {
      move.v[k] = box.lower[k] - point.v[k];
    } else if (k >= n) {
      move.y[k - n] = -point.y[k - n];
    }
  }
  after.resize(n + m);
  after << program_.lagrangian_gradient(point), point.c;
  Vector rest = -after - factor_.times(move.v.head(n), move.y);
  rest.tail(m) += point.slacks() + move.v.tail(m);
  factor_.solve(rest, solve_tolerance);
  move.v.head(n) += rest.head(n);
  move.y -= rest.tail(m);
  after += factor_.times(move.v.head(n), move.y);
  return move;
}

Vector KktSystem::solve_tangent(const Vector& b) {
  Vector both(b.size() + program_.rows());
  both << b, Vector::Zero(program_.rows());
  factor_.solve_trustingly(both, solve_tolerance);
  return both.head(b.size());
}

Vector KktSystem::condensed_gradient(const Residual& residual) const {
  const Vector gradient = barrier_gradient(residual);
  Vector condensed = gradient.head(program_.variables());
  jacobian_.subtract_transposed(-gradient.tail(program_.rows()), condensed);
  return condensed;
}

WorkingSet KktSystem::binding() const {
  WorkingSet set = formulation_->box.equalities();
  for (Index b = 0; b < formulation_->count(); ++b) {
    const Formulation::Inequality& side = formulation_->inequalities[b];
    const double weight = program_.weights[side.k];
    if (z_[b] > program_.f_unit * weight * weight * gaps_[b])
      set[side.k] = side.sign > 0 ? Side::lower : Side::upper;
  }
  return set;
}

}  // namespace yand::nonlinear
