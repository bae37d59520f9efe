#include "linalg/hessian_factor.hpp"

#include <cmath>

#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/low_rank.hpp"

namespace yand {

HessianFactor::HessianFactor(Evaluator& evaluator, AssembledHessian& hessian)
    : evaluator_(evaluator),
      hessian_(hessian),
      plan_(plan_elimination(hessian.pattern(), evaluator.deadline)),
      plane_(evaluator, hessian) {}

KktFactor& HessianFactor::lend_kkt() {
  if (evaluator_.holds_rows()) factored_point_ = tangent_point_ = -1;
  return plane_.kkt(&plan_);
}

void HessianFactor::improve_order() {
  if (!std::exchange(order_is_final_, true) && !ldl_)
    try_dissection(hessian_.pattern(), evaluator_.deadline, plan_);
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
    ldl_ = plan_.is_thin() ? make_column_ldl(plan_) : make_supernodal_ldl(plan_, evaluator_.team);
    if (plan_.is_thin())
      release_if_vast(plan_.size(), plan_.rows, plan_.source);  // that factor has its own lists
  }
  pivots_.start(policy, reordered(shift.size() > 0 ? scale_ : hessian_.scale(), ordered_scale_));
  ++evaluator_.counts.factorizations;
  return ldl_->factor(hessian_.sparse().data(), reordered(shift, ordered_), pivots_, evaluator_.deadline);
}

std::optional<Inertia> HessianFactor::factor(const Shift& shift, const PivotPolicy& policy) {
  if (factored_point_ == hessian_.point() && shift.size() == shift_.size() && shift == shift_)
    return whole_.inertia;
  factored_point_ = tangent_point_ = -1;
  shift_ = shift;
  if (shift.size() > 0) scale_ = hessian_.scale() + shift;
  if (!(evaluator_.holds_rows() ? plane_.factor(shift, policy, pivots_) : factor_sparse(shift, policy)))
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
  evaluator_.deadline.check();
  const int size = plan_.size();
  if (evaluator_.holds_rows()) {
    Eigen::Map<Vector>(x, size) = plane_.solve(Eigen::Map<const Vector>(b, size));
    return;
  }
  if (plan_.order.empty()) {
    std::copy_n(b, size, x);
    ldl_->solve(x);
    return;
  }
  ordered_.resize(size);
  for (int k = 0; k < size; ++k) ordered_[k] = b[plan_.order[k]];
  ldl_->solve(ordered_.data());
  for (int k = 0; k < size; ++k) x[plan_.order[k]] = ordered_[k];
}

void HessianFactor::build_border() {
  const Index rank = evaluator_.holds_rows() ? 0 : hessian_.pattern().rank;
  const SignedColumns low_rank(hessian_.basis(), hessian_.core(), hessian_.scale());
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
// corner, gives neg(K) = neg(S̃) + pos(Σ + UᵀY) − pos(Σ). Bordering with g adds one negative eigenvalue to the
// tangent's.
HessianFactor::Capacitance HessianFactor::capacitance(Index columns) const {
  Capacitance result{{}, {pivots_.negative, pivots_.smallest <= negligible_pivot}};
  if (columns == 0) return result;
  // The terms may all be small by chance. So the scale is at least this share of uᵀD⁻¹u,
  // for a column u of the border and the row sizes D of K.
  constexpr double floor_share = 1e-3;
  Matrix matrix(columns, columns);
  // Each diagonal entry is a sum. It is scaled by the sum of its terms' sizes, so that an entry which is
  // small only because its terms cancel shows as a small eigenvalue.
  Vector weights(columns);
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i <= j; ++i) matrix(i, j) = matrix(j, i) = border_.col(i).dot(solved_.col(j));
    matrix(j, j) += signs_[j];
    const double summed = std::abs(signs_[j]) + border_.col(j).cwiseProduct(solved_.col(j)).cwiseAbs().sum();
    const double least =
        floor_share *
        border_.col(j).cwiseAbs2().cwiseQuotient(shift_.size() > 0 ? scale_ : hessian_.scale()).sum();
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

Inertia HessianFactor::restrict_to_tangent(const Point& point) {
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
  if (evaluator_.holds_rows()) {
    plane_.invert(on_pattern);
  } else {
    ldl_->invert(on_pattern.data(), evaluator_.deadline);
  }
  for (Index j = 0; evaluator_.region() != nullptr && j < pattern.size(); ++j) {
    if (evaluator_.region()->holds(j)) on_pattern[pattern.column_start[j]] = 0;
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
