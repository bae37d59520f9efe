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
                     const QpPolicy& numbers, std::shared_ptr<const Elimination> plan)
    : policy(numbers),
      evaluator_(evaluator),
      hessian_pattern_(pattern),
      rows_(rows),
      variables_(pattern.size()),
      known_(variables_ + rows.count()) {
  build_pattern();
  const bool fits = plan != nullptr && plan->size() == pattern_.size() && !plan->rows.empty();
  plan_ = fits ? std::move(plan) : std::make_shared<Elimination>(choose_order());
  is_extended_ = pattern_.size() > variables_ && work() <= policy.extended_precision_work;
}

double KktFactor::work() const {
  constexpr double per_column = 10;
  return plan_->flops + per_column * pattern_.size();
}

double KktFactor::cost_in_passes() const {
  // In the time that a pass takes for one entry.
  constexpr double dense_flops = 40;
  constexpr double thin_flops = 2;
  constexpr double extended_flops = 0.5;
  const double speed = is_extended_ ? extended_flops : (plan_->is_thin() ? thin_flops : dense_flops);
  return (plan_->flops / speed + plan_->factor_entries) /
         static_cast<double>(known_ + std::ssize(rows_.columns));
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

// Minimum degree reads a row once for each of its variables. Where the rows are so long that this takes more
// than some factorisations with all variables first, there is nothing for it to gain.
std::optional<Elimination> KktFactor::plan_for_long_rows() const {
  constexpr double least_work = 1e6;
  constexpr double flops_per_read = 4;  // ten factorisations, on dense kernels
  double work = 0;
  for (Index i = 0; i < rows_.count(); ++i) work += std::pow(rows_.start[i + 1] - rows_.start[i], 2);
  // Minimum degree puts a row last, unread, if its squared length is above this times the size.
  constexpr double dense_square = 100;
  if (work < least_work || work > dense_square * pattern_.size() * static_cast<double>(rows_.count()) ||
      std::ssize(hessian_pattern_.rows) > variables_)
    return std::nullopt;
  std::vector<int> order(pattern_.size());
  std::iota(order.begin(), order.end(), 0);
  Elimination plan = plan_in_order(pattern_, std::move(order), evaluator_.deadline);
  return plan.flops <= flops_per_read * work ? std::optional(std::move(plan)) : std::nullopt;
}

// A row that is eliminated after its variables has a pivot of its own, and needs next to no regularisation.
// So rows wait for their variables, unless that fills the factor.
void KktFactor::delay_rows(Elimination& plan) const {
  constexpr double tolerated_work = 6;  // as a multiple
  constexpr double negligible_flops = 1e6;
  std::vector<int> awaited(pattern_.size(), 1);
  for_each_entry(pattern_, [&](int row, int column, int /*at*/) {
    awaited[row] += row >= variables_ && row != column ? 1 : 0;
  });
  std::vector<int> order;
  for (const int k : plan.order) {
    for (int at = pattern_.column_start[k]; at < pattern_.column_start[k + 1]; ++at) {
      const int row = pattern_.rows[at];
      if ((row == k || row >= variables_) && --awaited[row] == 0) order.push_back(row);
    }
  }
  if (order == plan.order) return;
  Elimination delayed = plan_in_order(pattern_, std::move(order), evaluator_.deadline);
  if (delayed.flops <= tolerated_work * plan.flops + negligible_flops) plan = std::move(delayed);
}

Elimination KktFactor::choose_order() const {
  if (auto plan = plan_for_long_rows()) return std::move(*plan);
  Elimination plan = plan_elimination(pattern_, evaluator_.deadline);
  if (pattern_.size() == variables_) {
    try_dissection(pattern_, evaluator_.deadline, plan);
  } else if (!plan.order.empty()) {
    delay_rows(plan);
  }
  if (plan.is_thin()) take_leaves_first(pattern_, evaluator_.deadline, plan);
  return plan;
}

void KktFactor::read_rows() {
  const std::vector<int>& own = hessian_pattern_.column_start;
  std::vector<int> next(variables_);
  for (Index j = 0; j < variables_; ++j) next[j] = pattern_.column_start[j] + own[j + 1] - own[j];
  for (std::size_t at = 0; at < rows_.columns.size(); ++at)
    unmodified_[next[rows_.columns[at]]++] = rows_.values[at];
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
  ordered_signs_ = plan_->order.empty() ? signs_ : Vector(signs_(plan_->order));
  const Vector typical = scaling_among_rows(rows_, scaling, least_share);
  scaling_.resize(known_);
  scaling_ << typical,
      rows_.row_sums([&](int j, double value) { return value * value / typical[j]; }).cwiseInverse();
}

void KktFactor::multiply(const std::vector<double>& values, const Vector& v, Vector& product) const {
  product.resize(v.size());
  multiply_symmetric(pattern_, values.data(), v.data(), product.data());
}

Vector KktFactor::times(const Vector& v, const Eigen::Ref<const Vector>& y) const {
  const Index rank = hessian_pattern_.rank;
  Vector padded(pattern_.size());
  padded << v, -y, Vector::Zero(rank);
  Vector product;
  multiply(unmodified_, padded, product);
  if (rank > 0) {
    padded.tail(rank) = -signs_.tail(rank).cwiseProduct(product.tail(rank));
    multiply(unmodified_, padded, product);
    product.conservativeResize(known_);
  }
  return product;
}

Vector KktFactor::hessian_times(const Vector& v) const {
  return times(v, Vector::Zero(rows_.count())).head(variables_);
}

/// Fills in their columns and what is added to their pivots, and sums up the sizes of all pivots.
void KktFactor::mask_variables(const Vector& diagonal) {
  const double share = is_extended_ ? policy.extended_primal_regularization : policy.primal_regularization;
  const int* start = pattern_.column_start.data();
  const int* own_start = hessian_pattern_.column_start.data();
  const int* rows = pattern_.rows.data();
  const double* in_use = in_use_.data();
  const double* given = unmodified_.data();
  double* values = values_.data();
  double* sizes = pivot_sizes_.data();
  pivot_sizes_.tail(pattern_.size() - variables_).setZero();
  added_.resize(0);
  for (Index j = 0; j < variables_; ++j) {
    const int begin = start[j];
    const int first_row = begin + own_start[j + 1] - own_start[j];
    const int end = start[j + 1];
    if (in_use[j] == 0) {
      for (int at = begin + 1; at < end; ++at) values[at] = given[at] * in_use[j];
      values[begin] = sizes[j] = 1;
      continue;
    }
    values[begin] = given[begin] + diagonal[j];
    sizes[j] = scaling_[j] + diagonal[j];
    for (int at = begin + 1; at < first_row; ++at) values[at] = given[at] * in_use[rows[at]];
    if (first_row == end) continue;
    const double inverse = 1 / sizes[j];
    for (int at = first_row; at < end; ++at) {
      const double value = values[at] = given[at] * in_use[rows[at]];
      sizes[rows[at]] += value * value * inverse;
    }
    if (const double least = share * scaling_[j]; std::abs(values[begin]) < least) {
      if (added_.size() == 0) added_.setZero(pattern_.size());
      added_[j] = least - values[begin];
    }
  }
}

/// Also takes out the rows that have no variable left.
void KktFactor::mask_rows(const Vector& diagonal) {
  // Their columns have only the diagonal.
  const Index first = pattern_.column_start[variables_] - variables_;
  for (Index k = variables_; k < pattern_.size(); ++k) {
    double own = k >= known_ ? unmodified_[first + k] : -diagonal[k];
    if (in_use_[k] == 0 || (pivot_sizes_[k] == 0 && own == 0)) {
      in_use_[k] = 0;
      own = -1;
    }
    values_[first + k] = own;
    pivot_sizes_[k] += std::abs(own);
  }
}

/// Null for an empty vector.
const double* KktFactor::ordered(const Vector& v, Vector& buffer) const {
  if (v.size() == 0) return nullptr;
  if (plan_->order.empty()) return v.data();
  buffer.resize(v.size());
  for (Index k = 0; k < v.size(); ++k) buffer[k] = v[plan_->order[k]];
  return buffer.data();
}

std::optional<int> KktFactor::factor(const Vector& diagonal, int tolerated) {
  if (!ldl_ && is_extended_) ldl_ = make_precise_ldl(*plan_);
  if (!ldl_ && plan_->is_thin()) ldl_ = make_column_ldl(*plan_);
  if (!ldl_) ldl_ = make_layered_ldl(*plan_, evaluator_.team, evaluator_.deadline);
  in_use_.resize(pattern_.size());
  for (Index k = 0; k < known_; ++k) in_use_[k] = diagonal[k] < infinity ? 1 : 0;
  in_use_.tail(pattern_.size() - known_).setOnes();
  values_.resize(unmodified_.size());
  pivot_sizes_.resize(pattern_.size());
  weights_.resize(0);
  last_error_ = infinity;
  mask_variables(diagonal);
  mask_rows(diagonal);
  const auto expected =
      static_cast<int>(rows_.count() + (signs_.tail(signs_.size() - known_).array() < 0).count());
  Vector sums = Vector::Zero(is_extended_ ? pattern_.size() : 0);
  Vector sizes;
  Vector added;
  Pivots pivots;
  pivots.start({.max_negative = expected + std::min(tolerated, pattern_.size()),
                .signs = ordered_signs_.data(),
                .added = is_extended_ ? sums.data() : nullptr},
               ordered(pivot_sizes_, sizes));
  evaluator_.counts.factorizations += is_counted ? 1 : 0;
  if (!ldl_->factor(values_.data(), ordered(added_, added), pivots, evaluator_.deadline)) return std::nullopt;
  nullity_ = std::lround(in_use_.head(variables_).sum() - in_use_.segment(variables_, rows_.count()).sum()) +
             pivots.dependent;
  dependent_rows_ = pivots.dependent;
  return std::max(0, pivots.negative - expected);
}

void KktFactor::solve_unrefined(const Vector& b, Vector& x) {
  evaluator_.deadline.check();
  x.resize(b.size());
  ldl_->solve_reordered(*plan_, b.data(), x.data());
}

// Generalised conjugate residuals. Unlike plain refinement, they recover the few directions in which the
// regularisation outweighs the matrix.
void KktFactor::refine(const Vector& b, double tolerance, Vector& x) {
  // A step that does less is chasing rounding error, or a system without solution.
  constexpr double least_reduction = 0.9;
  constexpr double residual_noise = 2 * epsilon;  // relative to the solution
  constexpr double product_noise = 1e-14;         // a product this small beside its vector is rounding error
  if (weights_.size() == 0) weights_ = pivot_sizes_.cwiseSqrt().cwiseInverse();
  Vector product;
  multiply(values_, x, product);
  Vector residual = weights_.cwiseProduct(b - product);
  const double size = safe_norm(weights_.cwiseProduct(b));
  double norm = safe_norm(residual);
  last_error_ = norm / size;
  unchecked_ = 0;
  if (norm <= tolerance * size) return;
  const double goal = std::max(tolerance * size, residual_noise * safe_norm(x.cwiseQuotient(weights_)));
  std::vector<std::pair<Vector, Vector>> steps;  // each with its product, which are orthonormal
  while (norm > goal && steps.size() < policy.most_refinements) {
    Vector step;
    solve_unrefined(residual.cwiseQuotient(weights_), step);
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

void KktFactor::solve(Vector& both, double tolerance, bool is_checked) {
  Vector b(pattern_.size());
  for (Index k = 0; k < known_; ++k) b[k] = in_use_[k] > 0 ? both[k] : 0;
  b.tail(b.size() - known_).setZero();
  solve_unrefined(b, both);
  if (is_checked && pattern_.size() > variables_) refine(b, tolerance, both);
  if (both.size() > known_) both.conservativeResize(known_);
}

void KktFactor::solve_trustingly(Vector& both, double tolerance) {
  const bool is_trusted = added_.size() == 0 && policy.trust_margin * last_error_ <= tolerance &&
                          unchecked_++ < policy.most_unchecked_solves;
  solve(both, tolerance, !is_trusted);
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
