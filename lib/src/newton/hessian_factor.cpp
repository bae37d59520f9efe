#include "newton/hessian_factor.hpp"

#include <cmath>

#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/low_rank.hpp"

namespace yand {

HessianFactor::HessianFactor(ReducedFunction& function, AssembledHessian& hessian,
                             const HessianFactor* original)
    : function_(function),
      hessian_(hessian),
      reduced_(function, hessian, original != nullptr ? &original->reduced_ : nullptr) {
  const bool copies = original != nullptr && !original->plan_.rows.empty();  // a vast plan gives up its rows
  plan_ = copies ? original->plan_ : plan_elimination(hessian.pattern(), function.evaluator.deadline);
  order_is_final_ = copies && (original->order_is_final_ || original->ldl_);
}

KktFactor& HessianFactor::lend_kkt() {
  if (function_.has_working_rows()) factored_point_ = tangent_point_ = -1;
  return reduced_.kkt(&plan_);
}

void HessianFactor::improve_order() {
  if (!std::exchange(order_is_final_, true) && !ldl_)
    try_dissection(hessian_.pattern(), function_.evaluator.deadline, plan_);
}

const Blocks& HessianFactor::blocks() {
  if (!blocks_) blocks_.emplace(hessian_.pattern());
  return *blocks_;
}

const double* HessianFactor::reordered(const Vector& v, Vector& buffer) const {
  if (plan_.order.empty() || v.size() == 0) return v.size() == 0 ? nullptr : v.data();
  buffer.resize(v.size());
  for (Index k = 0; k < v.size(); ++k) buffer[k] = v[plan_.order[k]];
  return buffer.data();
}

bool HessianFactor::factor_sparse(const Shift& shift, const PivotPolicy& policy) {
  if (!ldl_) {
    ldl_ = plan_.is_thin() ? make_column_ldl(plan_) : make_supernodal_ldl(plan_, function_.evaluator.team);
    if (plan_.is_thin())
      release_if_vast(plan_.size(), plan_.rows, plan_.source);  // that factor has its own lists
  }
  pivots_.start(policy,
                reordered(shift.size() > 0 ? shifted_scaling_ : hessian_.scaling(), ordered_scaling_));
  ++function_.evaluator.counts.factorizations;
  return ldl_->factor(hessian_.sparse().data(), reordered(shift, ordered_), pivots_,
                      function_.evaluator.deadline);
}

std::optional<Inertia> HessianFactor::factor(const Shift& shift, const PivotPolicy& policy) {
  if (factored_point_ == hessian_.point() && shift.size() == shift_.size() && shift == shift_)
    return whole_.inertia;
  factored_point_ = tangent_point_ = -1;
  shift_ = shift;
  if (shift.size() > 0) shifted_scaling_ = hessian_.scaling() + shift;
  if (!(function_.has_working_rows() ? reduced_.factor(shift, policy, pivots_)
                                     : factor_sparse(shift, policy)))
    return std::nullopt;
  build_border();
  whole_ = capacitance(signs_.size() - 1);
  factored_point_ = hessian_.point();
  return whole_.inertia;
}

Vector HessianFactor::unmodified_newton_step(const Point& point) {
  // Enough for the few vanishing pivots of a regular indefinite matrix; each costs a solve.
  constexpr int most_repairs = 16;
  hessian_.move_to(point);
  const auto inertia = factor(
      {}, {.max_negative = std::numeric_limits<int>::max(), .max_repairs = most_repairs, .persist = true});
  Vector step;
  if (inertia && !inertia->singular) solve(-point.g, step);
  return step;
}

void HessianFactor::solve_sparse(const double* b, double* x) {
  function_.evaluator.deadline.check();
  const int size = plan_.size();
  if (function_.has_working_rows()) {
    Eigen::Map<Vector>(x, size) = reduced_.solve(Eigen::Map<const Vector>(b, size));
  } else {
    ldl_->solve_reordered(plan_, b, x);
  }
}

void HessianFactor::build_border() {
  const Index rank = function_.has_working_rows() ? 0 : hessian_.pattern().rank;
  const SignedColumns low_rank(hessian_.basis(), hessian_.core(), hessian_.scaling());
  const Index columns = rank + static_cast<Index>(pivots_.repairs.size());
  release_if_vast(plan_.size(), border_, solved_);  // the last column is often never touched
  border_.resize(plan_.size(), columns + 1);
  solved_.resize(plan_.size(), columns + 1);
  signs_.setZero(columns + 1);
  for (Index j = 0; j < columns; ++j) {
    if (j < rank) {
      low_rank.write_column(j, border_.col(j));
      signs_[j] = low_rank.sign(j);
    } else {
      const auto [column, amount] = pivots_.repairs[j - rank];
      border_.col(j).setZero();
      border_(plan_.order.empty() ? column : plan_.order[column], j) = std::sqrt(std::abs(amount));
      signs_[j] = amount > 0 ? -1 : 1;
    }
    solve_sparse(border_.col(j).data(), solved_.col(j).data());
  }
}

// In the notation of the class's comment: Haynsworth's inertia formula, applied to [S̃ U; Uᵀ −Σ] from either
// corner, gives neg(K) = neg(S̃) + pos(Σ + UᵀY) − pos(Σ). The border g adds one negative eigenvalue.
HessianFactor::Capacitance HessianFactor::capacitance(Index columns) const {
  Capacitance result{{}, {pivots_.negative, pivots_.smallest <= negligible_pivot}};
  if (columns == 0) return result;
  // The terms may all be small by chance. So the scale is at least this share of uᵀD⁻¹u,
  // for a column u of the border and the diagonal scaling D of K.
  constexpr double least_share = 1e-3;
  Matrix matrix(columns, columns);
  // Each diagonal entry is a sum. It is scaled by the sum of its terms' sizes, so that an entry which is
  // small only because its terms cancel shows as a small eigenvalue.
  Vector weights(columns);
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i <= j; ++i) matrix(i, j) = matrix(j, i) = border_.col(i).dot(solved_.col(j));
    matrix(j, j) += signs_[j];
    const double summed = std::abs(signs_[j]) + border_.col(j).cwiseProduct(solved_.col(j)).cwiseAbs().sum();
    const double least =
        least_share * border_.col(j)
                          .cwiseAbs2()
                          .cwiseQuotient(shift_.size() > 0 ? shifted_scaling_ : hessian_.scaling())
                          .sum();
    weights[j] = 1 / std::sqrt(std::max(summed, least));
  }
  const Spectrum spectrum = symmetric_spectrum(weights.asDiagonal() * matrix * weights.asDiagonal());
  const auto values = spectrum.values.array();
  const Matrix vectors = weights.asDiagonal() * spectrum.vectors;
  result.inverse = vectors * values.inverse().matrix().asDiagonal() * vectors.transpose();
  result.inertia.singular |= !(values.abs() > negligible_pivot).all();
  const Index positive = (values > negligible_pivot).count() - (signs_.head(columns).array() >= 0).count();
  result.inertia.negative = std::max(0, pivots_.negative + static_cast<int>(positive));
  return result;
}

void HessianFactor::solve_bordered(const Capacitance& capacitance, const Vector& b, Vector& x) {
  x.resize(b.size());
  solve_sparse(b.data(), x.data());
  if (capacitance.inverse.size() == 0) return;
  const auto solved = solved_.leftCols(capacitance.inverse.cols());
  x.noalias() -= solved * (capacitance.inverse * (solved.transpose() * b));
}

void HessianFactor::solve(const Vector& b, Vector& x) {
  solve_bordered(whole_, b, x);
  if (whole_.inverse.size() == 0) return;
  // Woodbury's formula cancels where the border dominates; one refinement recovers the digits.
  Vector residual;
  hessian_.multiply(x, residual);
  residual = b - residual;
  if (shift_.size() > 0) residual -= shift_.cwiseProduct(x);
  Vector correction;
  solve_bordered(whole_, residual, correction);
  x += correction;
}

Inertia HessianFactor::border_with_gradient(const Point& point) {
  if (tangent_point_ == point.id) return tangent_.inertia;
  const Index last = signs_.size() - 1;
  border_.col(last) = point.g / safe_norm(point.g);
  solve_sparse(border_.col(last).data(), solved_.col(last).data());
  tangent_ = capacitance(last + 1);
  tangent_point_ = point.id;
  return tangent_.inertia;
}

Vector HessianFactor::conjugate_normal() const { return solved_ * tangent_.inverse.rightCols<1>(); }

Vector HessianFactor::solve_tangent(const Vector& b) {
  Vector x;
  solve_bordered(tangent_, b, x);
  return x;
}

void HessianFactor::tangent_inverse(std::vector<double>& on_pattern, Matrix& times_basis) {
  const HessianPattern& pattern = hessian_.pattern();
  on_pattern.resize(pattern.rows.size());
  if (function_.has_working_rows()) {
    reduced_.invert(on_pattern);
  } else {
    ldl_->invert(on_pattern.data(), function_.evaluator.deadline);
  }
  for (Index j = 0; function_.polyhedron() != nullptr && j < pattern.size(); ++j) {
    if (function_.polyhedron()->in_working_set(j)) on_pattern[pattern.column_start[j]] = 0;
  }
  Vector weighted;
  for (Index j = 0; j < solved_.cols(); ++j) {
    weighted.noalias() = solved_ * tangent_.inverse.col(j);
    const double* solved = solved_.col(j).data();
    for_each_entry(pattern,
                   [&](int row, int column, int at) { on_pattern[at] -= weighted[row] * solved[column]; });
  }
  times_basis.resize(pattern.size(), pattern.rank);
  for (Index j = 0; j < pattern.rank; ++j) times_basis.col(j) = solve_tangent(hessian_.basis().col(j));
}

}  // namespace yand
