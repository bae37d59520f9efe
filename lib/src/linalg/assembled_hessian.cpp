#include "linalg/assembled_hessian.hpp"

#include <cmath>
#include <utility>

#include "core/sizes.hpp"
#include "linalg/sparse/symmetric_product.hpp"
#include "support/simd.hpp"

namespace yand {
namespace {

/// A row smaller than this counts as empty: dividing by it could overflow.
constexpr double tiny_scale = 1e-280;
/// Scales within this factor of balance are good enough for tolerances and shifts.
constexpr double tolerated_imbalance = 4;

bool make_finite(std::vector<double>& values) {
  if (std::isfinite(simd::sum(values.data(), static_cast<Index>(values.size())))) return true;
  for (double& value : values) value = std::isfinite(value) ? value : 0;
  return false;
}

}  // namespace

void fill_empty_scales(const Point& point, Vector& scale) {
  const Vector& slopes = point.whole_gradient.size() > 0 ? point.whole_gradient : point.g;
  for (Index i = 0; i < scale.size(); ++i) {
    if (scale[i] > tiny_scale && scale[i] < infinity) continue;
    const double from_slope = std::abs(slopes[i]) / (1 + std::abs(point.x[i]));
    scale[i] = from_slope > tiny_scale ? from_slope : 1;
  }
}

AssembledHessian::AssembledHessian(Evaluator& evaluator, AssembledHessian* whole)
    : evaluator_(evaluator), whole_(whole), pattern_(evaluator.hessian_pattern()) {}

void AssembledHessian::move_to(const Point& point) {
  if (whole_ != nullptr) return copy_face(point);
  const std::int64_t wanted = evaluator_.region() != nullptr ? point.site : point.id;
  if (point_ == wanted) return;
  evaluator_.hessian(point.x, pattern_, values_);
  point_ = wanted;
  finite_ = true;
  for (auto* part : {&values_.sparse, &values_.basis, &values_.core}) finite_ = make_finite(*part) && finite_;
  equilibrate(point);
}

void AssembledHessian::copy_face(const Point& point) {
  if (point_ == point.id) return;
  whole_->move_to(point);
  point_ = point.id;
  finite_ = whole_->finite_;
  values_ = whole_->values_;
  const Region& region = *evaluator_.region();
  for_each_entry(pattern_, [&](int row, int column, int at) {
    if (region.holds(row) || region.holds(column)) values_.sparse[at] = row == column ? 1 : 0;
  });
  for (std::size_t at = 0; at < values_.basis.size(); ++at) {
    if (region.holds(static_cast<Index>(at) % pattern_.size())) values_.basis[at] = 0;
  }
  equilibrate(point);
}

void AssembledHessian::equilibrate(const Point& point) {
  const std::vector<double>& entries = values_.sparse;
  Vector diagonal(pattern_.size());
  for (int i = 0; i < pattern_.size(); ++i) diagonal[i] = std::abs(entries[pattern_.column_start[i]]);
  for (Index j = 0; j < pattern_.rank; ++j)
    diagonal += (basis().col(j).cwiseProduct(basis() * core().col(j))).cwiseAbs();
  bool dominated = true;
  for_each_entry(pattern_, [&](int row, int column, int at) {
    dominated &= entries[at] * entries[at] <= tolerated_imbalance * diagonal[row] * diagonal[column];
  });
  scale_ = diagonal;
  if (!dominated) {
    // Ruiz's iteration: each pass takes the square root of what is left of the imbalance.
    constexpr int passes = 6;  // these bring an imbalance of 1e38 down to 4
    Vector weight = Vector::Ones(pattern_.size());
    Vector largest;
    for (int pass = 0; pass < passes; ++pass) {
      largest = diagonal.cwiseProduct(weight).cwiseProduct(weight);
      for_each_entry(pattern_, [&](int row, int column, int at) {
        const double entry = std::abs(entries[at]) * weight[row] * weight[column];
        largest[row] = std::max(largest[row], entry);
        largest[column] = std::max(largest[column], entry);
      });
      scale_ = largest.cwiseQuotient(weight.cwiseProduct(weight));
      weight = (largest.array() > 0).select(weight.array() / largest.array().sqrt(), 1);
      if (((largest.array() > 1 / tolerated_imbalance && largest.array() < tolerated_imbalance) ||
           largest.array() == 0)
              .all())
        break;
    }
  }
  fill_empty_scales(point, scale_);
}

Diagonals* AssembledHessian::diagonals() const {
  if (pattern_.size() <= sizes::small || pattern_.size() > sizes::vast) return nullptr;
  if (!diagonals_) diagonals_.emplace(pattern_);
  return diagonals_->product_work() < column_work() ? &*diagonals_ : nullptr;
}

double AssembledHessian::product_work() const {
  const Diagonals* by_diagonals = diagonals();
  return (by_diagonals != nullptr ? by_diagonals->product_work() : column_work()) +
         static_cast<double>(pattern_.rank) * pattern_.size();
}

void AssembledHessian::multiply(const Vector& v, Vector& product) const {
  product.resize(v.size());
  multiply(v.data(), product.data());
}

void AssembledHessian::multiply(const double* v, double* product) const {
  if (whole_ == nullptr || !evaluator_.holds_rows()) return multiply_entries(v, product);
  evaluator_.multiply_on_face(v, product, [&](const Vector& in, Vector& out) {
    out.resize(in.size());
    multiply_entries(in.data(), out.data());
  });
}

void AssembledHessian::multiply_entries(const double* v, double* product) const {
  Eigen::Map<Vector> whole(product, pattern_.size());
  if (Diagonals* by_diagonals = diagonals()) {
    if (std::exchange(diagonals_point_, point_) != point_) by_diagonals->assign(values_.sparse);
    by_diagonals->multiply(v, product, evaluator_.team);
  } else {
    multiply_symmetric(pattern_, values_.sparse.data(), v, product);
  }
  if (pattern_.rank > 0)
    whole.noalias() +=
        basis() * (core() * (basis().transpose() * Eigen::Map<const Vector>(v, pattern_.size())));
}

Matrix AssembledHessian::dense() const {
  Matrix matrix = basis() * core() * basis().transpose();
  for_each_entry(pattern_, [&](int row, int column, int at) {
    matrix(column, row) = matrix(row, column) += values_.sparse[at];
  });
  return matrix;
}

}  // namespace yand
