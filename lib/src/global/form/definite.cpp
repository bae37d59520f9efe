#include "global/form/definite.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/types.hpp"
#include "linalg/sparse/ldl.hpp"

namespace yand::global {
namespace {

/// Scales a matrix by powers of two, to a diagonal between 1/4 and 4, and keeps track of how far its midpoint
/// can be from it in norm.
class Equilibration {
 public:
  explicit Equilibration(int rows) : scales_(rows, 1), radii_(rows) {}

  /// Returns false if the entry is not surely positive.
  bool set_diagonal(int i, Interval entry) {
    if (!(entry.low > 0 && std::isnormal(entry.low))) return false;
    scales_[i] = std::ldexp(1, -std::ilogb(entry.low) / 2);
    return true;
  }

  double midpoint(int i, int j, Interval entry) {
    // A larger diagonal does no harm.
    if (i == j) return entry.low * scales_[i] * scales_[i];
    const double middle = entry.middle();
    const double radius = std::max(entry.high - middle, middle - entry.low) * scales_[i] * scales_[j];
    radii_[i] += radius;
    radii_[j] += radius;
    is_finite_ = is_finite_ && entry.is_finite();
    return middle * scales_[i] * scales_[j];
  }

  /// For a factor with so many entries. Row i's errors are below (its length + 3) u a_ii, with a_ii < 4 and
  /// u = ε/2. The factor 2 covers the rounding of these sums, and underflow.
  [[nodiscard]] double shift(double factor_entries) const {
    if (!is_finite_) return infinity;
    const double errors = 2 * epsilon * (factor_entries + 3 * static_cast<double>(scales_.size()));
    return 2 * (errors + *std::ranges::max_element(radii_));
  }

 private:
  std::vector<double> scales_;
  std::vector<double> radii_;
  bool is_finite_ = true;
};

bool is_dominant(const SparseIntervals& matrix, int rows) {
  std::vector<Interval> spare(rows);
  for (const auto& [place, entry] : matrix) {
    const auto [j, i] = place;
    spare[i] += i == j ? entry : -entry.magnitude();
    if (i != j) spare[j] += -entry.magnitude();
  }
  return std::ranges::all_of(spare, [](Interval left) { return left.low >= 0; });
}

}  // namespace

bool cholesky(double* matrix, int rows) {
  for (std::ptrdiff_t i = 0; i < rows; ++i) {
    double* const row = matrix + i * rows;
    for (std::ptrdiff_t j = 0; j <= i; ++j) {
      const double* const other = matrix + j * rows;
      double sum = row[j];
      for (std::ptrdiff_t k = 0; k < j; ++k) sum -= row[k] * other[k];
      if (j == i && !(sum > 0 && sum < infinity)) return false;
      row[j] = j < i ? sum / other[j] : std::sqrt(sum);
    }
  }
  return true;
}

bool is_semidefinite(std::span<const Interval> triangle, int rows) {
  if (rows == 1) return triangle[0].low >= 0;
  Equilibration equilibration(rows);
  for (int i = 0; i < rows; ++i) {
    if (!equilibration.set_diagonal(i, triangle[triangle_place(i, i)])) return false;
  }
  std::vector<double> matrix(static_cast<std::size_t>(rows) * rows);
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j <= i; ++j)
      matrix[i * rows + j] = equilibration.midpoint(i, j, triangle[triangle_place(i, j)]);
  }
  const double shift = equilibration.shift(triangle_size(rows));
  for (int i = 0; i < rows; ++i) matrix[i * rows + i] -= shift;
  return cholesky(matrix.data(), rows);
}

bool is_semidefinite(const SparseIntervals& matrix, int rows, double most_flops, const Deadline& deadline) {
  if (is_dominant(matrix, rows)) return true;
  Equilibration equilibration(rows);
  std::vector<bool> has_diagonal(rows);
  for (const auto& [place, entry] : matrix) {
    if (place.first != place.second) continue;
    if (!equilibration.set_diagonal(place.first, entry)) return false;
    has_diagonal[place.first] = true;
  }
  HessianPattern pattern;
  std::vector<double> values;
  auto next = matrix.begin();
  for (int j = 0; j < rows; ++j) {
    pattern.column_start.push_back(static_cast<int>(values.size()));
    if (!has_diagonal[j]) {
      pattern.rows.push_back(j);
      values.push_back(1);  // an empty row stands apart
    }
    for (; next != matrix.end() && next->first.first == j; ++next) {
      const int i = next->first.second;
      if (!has_diagonal[i] || !has_diagonal[j]) return false;
      pattern.rows.push_back(i);
      values.push_back(equilibration.midpoint(i, j, next->second));
    }
  }
  pattern.column_start.push_back(static_cast<int>(values.size()));
  const Elimination plan = plan_elimination(pattern, deadline);
  const double shift = equilibration.shift(plan.factor_entries + rows);
  if (plan.flops > most_flops || !(shift < 1)) return false;
  for (int j = 0; j < rows; ++j) values[pattern.column_start[j]] -= shift;
  const std::vector<double> scaling(rows, 4);
  Pivots pivots;
  pivots.start({}, scaling.data());
  ThreadTeam team;
  return (plan.is_thin() ? make_column_ldl(plan) : make_supernodal_ldl(plan, team))
      ->factor(values.data(), nullptr, pivots, deadline);
}

}  // namespace yand::global
