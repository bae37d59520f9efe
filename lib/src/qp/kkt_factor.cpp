#include "qp/kkt_factor.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/dense/low_rank.hpp"
#include "linalg/sparse/symmetric_product.hpp"

namespace yand {

Vector scaling_among_rows(const SparseRows& rows, const Vector& scaling, double share) {
  if (rows.count() == 0 || share == 0) return scaling;
  const Vector& squares = rows.column_squares;
  return scaling.cwiseMax(
      share * median_of_positive((squares.array() > 0).select(scaling.cwiseQuotient(squares), 0)) * squares);
}

Vector diagonal_for(const WorkingSet& working_set, const Vector& shift, double dual_regularization) {
  Vector diagonal = Vector::Constant(std::ssize(working_set), infinity);
  for (Index k = 0; k < diagonal.size(); ++k) {
    if (k < shift.size() && working_set[k] == Side::none) diagonal[k] = shift[k];
    if (k >= shift.size() && working_set[k] != Side::none) diagonal[k] = dual_regularization;
  }
  return diagonal;
}

KktFactor::KktFactor(Evaluator& evaluator, const HessianPattern& pattern, const SparseRows& rows,
                     const QpPolicy& numbers, const Elimination* plan)
    : policy(numbers),
      evaluator_(evaluator),
      hessian_pattern_(pattern),
      rows_(rows),
      variables_(pattern.size()),
      known_(variables_ + rows.count()) {
  build_pattern();
  if (plan != nullptr && plan->size() == pattern_.size() && !plan->rows.empty()) {
    plan_ = *plan;
  } else {
    choose_order();
  }
  is_extended_ = pattern_.size() > variables_ && work() <= policy.extended_precision_work;
}

double KktFactor::work() const {
  constexpr double per_column = 10;
  return plan_.flops + per_column * pattern_.size();
}

bool KktFactor::extend_precision() {
  if (is_extended_ || pattern_.size() == variables_ || work() > policy.most_extended_precision_work)
    return false;
  ldl_.reset();
  return is_extended_ = true;
}

void KktFactor::build_pattern() {
  const int rank = hessian_pattern_.rank;
  const std::vector<int>& own = hessian_pattern_.column_start;
  if (hessian_pattern_.rows.size() + rows_.columns.size() + (rank + 1.0) * static_cast<double>(known_) >
      std::numeric_limits<int>::max())
    throw std::bad_alloc();
  std::vector<int>& start = pattern_.column_start;
  start.assign(known_ + rank + 1, 1);
  start[0] = 0;
  for (Index j = 0; j < variables_; ++j) start[j + 1] = own[j + 1] - own[j] + rank;
  for (const int column : rows_.columns) ++start[column + 1];
  std::partial_sum(start.begin(), start.end(), start.begin());
  pattern_.rows.resize(start.back());
  unmodified_.resize(start.back());
  std::vector<int> next(start);
  for_each_entry(hessian_pattern_,
                 [&](int row, int column, int /*at*/) { pattern_.rows[next[column]++] = row; });
  for (Index k = variables_; k < pattern_.size(); ++k) {
    const auto add = [&](Index column, double value) {
      unmodified_[next[column]] = value;
      pattern_.rows[next[column]++] = static_cast<int>(k);
    };
    add(k, 0);
    if (k < known_) rows_.for_each(k - variables_, add);
    for (Index j = 0; k >= known_ && j < variables_; ++j) add(j, 0);
  }
}

// A row that is eliminated after its variables has a pivot of its own, and needs next to no regularisation.
// So rows wait for their variables, unless that fills the factor.
void KktFactor::choose_order() {
  constexpr double tolerated_work = 6;  // as a multiple
  constexpr double negligible_flops = 1e6;
  plan_ = plan_elimination(pattern_, evaluator_.deadline);
  if (!plan_.order.empty() && pattern_.size() > variables_) {
    std::vector<int> awaited(pattern_.size(), 1);
    for_each_entry(pattern_, [&](int row, int column, int /*at*/) {
      awaited[row] += row >= variables_ && row != column ? 1 : 0;
    });
    std::vector<int> order;
    for (const int k : plan_.order) {
      for (int at = pattern_.column_start[k]; at < pattern_.column_start[k + 1]; ++at) {
        const int row = pattern_.rows[at];
        if ((row == k || row >= variables_) && --awaited[row] == 0) order.push_back(row);
      }
    }
    if (order == plan_.order) return;
    Elimination delayed = plan_in_order(pattern_, std::move(order), evaluator_.deadline);
    if (delayed.flops <= tolerated_work * plan_.flops + negligible_flops) plan_ = std::move(delayed);
  } else if (pattern_.size() == variables_) {
    try_dissection(pattern_, evaluator_.deadline, plan_);
  }
}

void KktFactor::assign(const HessianValues& hessian, const Vector& scaling, double least_share) {
  const Index rank = hessian_pattern_.rank;
  const std::vector<int>& own = hessian_pattern_.column_start;
  for (Index j = 0; j < variables_; ++j)
    std::copy_n(&hessian.sparse[own[j]], own[j + 1] - own[j], &unmodified_[pattern_.column_start[j]]);
  signs_ = -Vector::Ones(pattern_.size());
  signs_.head(variables_).setOnes();
  const SignedColumns low_rank({hessian.basis.data(), variables_, rank}, {hessian.core.data(), rank, rank},
                               scaling);
  Vector column(variables_);
  for (Index k = 0; k < rank; ++k) {
    low_rank.write_column(k, column);
    for (Index j = 0; j < variables_; ++j) unmodified_[pattern_.column_start[j + 1] - rank + k] = column[j];
    unmodified_[pattern_.column_start[known_ + k]] = signs_[known_ + k] = -low_rank.sign(k);
  }
  const Vector typical = scaling_among_rows(rows_, scaling, least_share);
  scaling_.resize(known_);
  scaling_ << typical,
      rows_.row_sums([&](int j, double value) { return value * value / typical[j]; }).cwiseInverse();
}

void KktFactor::multiply(const std::vector<double>& values, const Vector& v, Vector& product) const {
  product.resize(v.size());
  multiply_symmetric(pattern_, values.data(), v.data(), product.data());
}

Vector KktFactor::hessian_times(const Vector& v) const {
  const Index rank = hessian_pattern_.rank;
  Vector padded = Vector::Zero(pattern_.size());
  padded.head(variables_) = v;
  Vector product;
  multiply(unmodified_, padded, product);
  if (rank > 0) {
    padded.tail(rank) = -signs_.tail(rank).cwiseProduct(product.tail(rank));
    multiply(unmodified_, padded, product);
  }
  return product.head(variables_);
}

/// Also sets the size of each pivot, and takes out the rows that have no variable left.
Vector KktFactor::regularization(const Vector& diagonal) {
  const double of_variable =
      is_extended_ ? policy.extended_primal_regularization : policy.primal_regularization;
  Vector added = Vector::Zero(pattern_.size());
  pivot_sizes_.setZero(pattern_.size());
  for (Index j = 0; j < variables_; ++j) {
    const int begin = pattern_.column_start[j];
    const int first_row = begin + hessian_pattern_.column_start[j + 1] - hessian_pattern_.column_start[j];
    const double own = std::abs(values_[begin]);
    pivot_sizes_[j] = in_use_[j] > 0 ? scaling_[j] + diagonal[j] : 1;
    if (in_use_[j] == 0) continue;
    const double least = of_variable * scaling_[j];
    if (own < least && first_row < pattern_.column_start[j + 1]) added[j] = least - values_[begin];
    for (int at = first_row; at < pattern_.column_start[j + 1]; ++at)
      pivot_sizes_[pattern_.rows[at]] += values_[at] * values_[at] / pivot_sizes_[j];
  }
  for (Index k = variables_; k < pattern_.size(); ++k) {
    double& own = values_[pattern_.column_start[k]];
    if (pivot_sizes_[k] == 0 && own == 0) {
      in_use_[k] = 0;
      own = -1;
    }
    pivot_sizes_[k] += std::abs(own);
  }
  return added;
}

Vector KktFactor::ordered(const Vector& v) const { return plan_.order.empty() ? v : Vector(v(plan_.order)); }

std::optional<int> KktFactor::factor(const Vector& diagonal, int tolerated) {
  if (!ldl_ && is_extended_) ldl_ = make_precise_ldl(plan_);
  if (!ldl_) ldl_ = plan_.is_thin() ? make_column_ldl(plan_) : make_supernodal_ldl(plan_, evaluator_.team);
  in_use_.setOnes(pattern_.size());
  in_use_.head(known_) = (diagonal.array() < infinity).cast<double>();
  values_.resize(unmodified_.size());
  for_each_entry(pattern_, [&](int row, int column, int at) {
    values_[at] = unmodified_[at] * in_use_[row] * in_use_[column];
  });
  for (Index k = 0; k < known_; ++k)
    values_[pattern_.column_start[k]] += signs_[k] * (in_use_[k] > 0 ? diagonal[k] : 1);
  const Vector added = ordered(regularization(diagonal));
  weights_ = pivot_sizes_.cwiseSqrt().cwiseInverse();
  const Vector signs = ordered(signs_);
  const Vector sizes = ordered(pivot_sizes_);
  const auto expected = static_cast<int>((signs_.array() < 0).count());
  Vector sums = Vector::Zero(is_extended_ ? pattern_.size() : 0);
  Pivots pivots;
  pivots.start({.max_negative = expected + std::min(tolerated, pattern_.size()),
                .signs = signs.data(),
                .added = is_extended_ ? sums.data() : nullptr},
               sizes.data());
  evaluator_.counts.factorizations += is_counted ? 1 : 0;
  if (!ldl_->factor(values_.data(), added.data(), pivots, evaluator_.deadline)) return std::nullopt;
  return std::max(0, pivots.negative - expected);
}

void KktFactor::solve_roughly(const Vector& b, Vector& x) {
  evaluator_.deadline.check();
  x.resize(b.size());
  ldl_->solve_reordered(plan_, b.data(), x.data());
}

// Generalised conjugate residuals. Unlike plain refinement, they recover the few directions in which the
// regularisation outweighs the matrix.
void KktFactor::refine(const Vector& b, double tolerance, Vector& x) {
  // A step that does less is chasing rounding error, or a system without solution.
  constexpr double least_reduction = 0.9;
  constexpr double residual_noise = 2 * epsilon;  // relative to the solution
  constexpr double product_noise = 1e-14;         // a product this small beside its vector is rounding error
  Vector product;
  multiply(values_, x, product);
  Vector residual = weights_.cwiseProduct(b - product);
  const double goal = std::max(tolerance * safe_norm(weights_.cwiseProduct(b)),
                               residual_noise * safe_norm(x.cwiseQuotient(weights_)));
  std::vector<std::pair<Vector, Vector>> steps;  // each with its product, which are orthonormal
  for (double norm = safe_norm(residual); norm > goal && steps.size() < policy.most_refinements;) {
    Vector step;
    solve_roughly(residual.cwiseQuotient(weights_), step);
    multiply(values_, step, product);
    product.array() *= weights_.array();
    for (const auto& [earlier, its_product] : steps) {
      const double overlap = its_product.dot(product);
      step -= overlap * earlier;
      product -= overlap * its_product;
    }
    const double length = safe_norm(product);
    if (!(length > product_noise * safe_norm(step.cwiseQuotient(weights_)))) return;
    steps.emplace_back(step / length, product / length);
    const double amount = steps.back().second.dot(residual);
    residual -= amount * steps.back().second;
    const double before = std::exchange(norm, safe_norm(residual));
    if (!(norm < least_reduction * before)) return;
    x += amount * steps.back().first;
  }
}

void KktFactor::solve(Vector& both, double tolerance) {
  Vector b = Vector::Zero(pattern_.size());
  b.head(known_) = (in_use_.head(known_).array() > 0).select(both, 0);
  solve_roughly(b, both);
  if (pattern_.size() > variables_) refine(b, tolerance, both);
  both.conservativeResize(known_);
}

void KktFactor::invert(std::vector<double>& on_pattern) {
  std::vector<double> inverse(values_.size());
  ldl_->invert(inverse.data(), evaluator_.deadline);
  on_pattern.resize(hessian_pattern_.rows.size());
  for_each_entry(hessian_pattern_, [&](int /*row*/, int column, int at) {
    on_pattern[at] =
        in_use_[column] * inverse[pattern_.column_start[column] + at - hessian_pattern_.column_start[column]];
  });
}

}  // namespace yand
