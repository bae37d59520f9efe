#include <algorithm>
#include <type_traits>
#include <utility>

#include "core/types.hpp"
#include "linalg/sparse/double_double.hpp"
#include "linalg/sparse/ldl.hpp"
#include "support/simd.hpp"

namespace yand {
namespace {

/// The diagonal's place in each column holds 1/d.
template <class Real>
class ColumnLdl final : public Ldl {
 public:
  explicit ColumnLdl(const Elimination& plan) : size_(plan.size()), place_(plan.rows.size()) {
    // A column of L has the rows of the matrix's column and of its children's.
    std::vector<int> first_child(size_, -1);
    std::vector<int> sibling(size_);
    std::vector<int> where(size_, -1);
    start_.reserve(size_ + 1);
    rows_.reserve(static_cast<std::size_t>(plan.factor_entries));
    for (int column = 0; column < size_; ++column) {
      const auto begin = static_cast<int>(rows_.size());
      start_.push_back(begin);
      const auto include = [&](int row) {
        if (std::exchange(where[row], begin) < begin) rows_.push_back(row);
      };
      for (int at = plan.column_start[column]; at < plan.column_start[column + 1]; ++at)
        include(plan.rows[at]);
      for (int child = first_child[column]; child != -1; child = sibling[child]) {
        for (int at = start_[child] + 2; at < start_[child + 1]; ++at) include(rows_[at]);
      }
      const auto end = static_cast<int>(rows_.size());
      if (!std::is_sorted(rows_.begin() + begin, rows_.end())) std::sort(rows_.begin() + begin, rows_.end());
      for (int at = begin; at < end; ++at) where[rows_[at]] = at;
      for (int at = plan.column_start[column]; at < plan.column_start[column + 1]; ++at)
        place_[plan.source[at]] = where[plan.rows[at]];
      if (end > begin + 1) sibling[column] = std::exchange(first_child[rows_[begin + 1]], column);
    }
    start_.push_back(static_cast<int>(rows_.size()));
  }

  bool factor(const double* values, const double* shift, Pivots& pivots, const Deadline& deadline) override {
    deadline.check();
    factor_.assign(rows_.size(), 0);
    for (std::size_t at = 0; at < place_.size(); ++at) factor_[place_[at]] = values[at];
    bool is_complete = false;
    run([&] { is_complete = eliminate(shift, pivots); });
    return is_complete;
  }

  void solve(double* x) override {
    if constexpr (std::is_same_v<Real, double>) {
      substitute(x);
    } else {
      solution_.assign(x, x + size_);
      run([&] { substitute(solution_.data()); });
      std::ranges::transform(solution_, x, [](Real value) { return static_cast<double>(value); });
    }
  }

  // Z_ij = −Σ_k Z_ik L_kj for i > j, and Z_jj = 1/d_j − Σ_k Z_kj L_kj, over the rows k of column j.
  void invert(double* on_pattern, const Deadline& deadline) override {
    deadline.check();
    inverse_.resize(rows_.size());
    Real* inverse = inverse_.data();
    for (int column = size_ - 1; column >= 0; --column) {
      const int begin = start_[column];
      const int end = start_[column + 1];
      for (int a = end - 1; a > begin; --a) {
        int source = start_[rows_[a]];
        Real sum = inverse[source] * factor_[a];
        for (int b = a + 1; b < end; ++b) {
          source = find(source, rows_[b]);
          sum += inverse[source] * factor_[b];
          inverse[b] -= inverse[source] * factor_[a];
        }
        inverse[a] = -sum;
      }
      Real diagonal = factor_[begin];
      for (int a = begin + 1; a < end; ++a) diagonal -= inverse[a] * factor_[a];
      inverse[begin] = diagonal;
    }
    for (std::size_t at = 0; at < place_.size(); ++at)
      on_pattern[at] = static_cast<double>(inverse[place_[at]]);
    release_if_vast(std::ssize(rows_), inverse_);
  }

 private:
  /// Extended precision needs fused multiply-adds, for each of which portable code calls a function.
  template <class Job>
  static void run(const Job& job) {
    if constexpr (std::is_same_v<Real, double>) {
      job();
    } else {
      simd::dispatch([&](auto /*lanes*/) { job(); });
    }
  }

  bool eliminate(const double* shift, Pivots& pivots) {
    Real* factor = factor_.data();
    for (int column = 0; column < size_; ++column) {
      const int begin = start_[column];
      const int end = start_[column + 1];
      const Real found = factor[begin] + (shift != nullptr ? shift[column] : 0);
      auto pivot = static_cast<double>(found);
      const auto below = [&](const auto& visit) {
        for (int at = begin + 1; at < end; ++at) visit(rows_[at], static_cast<double>(factor[at]));
      };
      if (!pivots.accept(column, pivot, below)) return false;
      const Real inverse = factor[begin] = 1 / (pivot == static_cast<double>(found) ? found : pivot);
      for (int a = begin + 1; a < end; ++a) {
        const Real multiplier = factor[a] * inverse;
        int target = start_[rows_[a]];
        factor[target] -= multiplier * factor[a];
        for (int b = a + 1; b < end; ++b) factor[target = find(target, rows_[b])] -= multiplier * factor[b];
        factor[a] = multiplier;
      }
    }
    return true;
  }

  void substitute(Real* x) const {
    // Along a chain each entry waits for the one before it. A register hands that on sooner than memory.
    if (size_ == 0) return;
    Real value = x[0];
    for (int column = 0; column + 1 < size_; ++column) {
      int at = start_[column] + 1;
      Real next = x[column + 1];
      if (is_chained(column)) next -= factor_[at++] * value;
      for (; at < start_[column + 1]; ++at) x[rows_[at]] -= factor_[at] * value;
      x[column] = value * factor_[start_[column]];
      value = next;
    }
    x[size_ - 1] = value = value * factor_.back();
    for (int column = size_ - 2; column >= 0; --column) {
      const int below = start_[column] + 1;
      const bool takes_last = is_chained(column);
      Real sum = x[column];
      for (int at = start_[column + 1] - 1; at >= below + (takes_last ? 1 : 0); --at)
        sum -= factor_[at] * x[rows_[at]];
      if (takes_last) sum -= factor_[below] * value;
      x[column] = value = sum;
    }
  }

  /// Whether a column other than the last has an entry in the next one's row.
  [[nodiscard]] bool is_chained(int column) const {
    return start_[column] + 1 < start_[column + 1] && rows_[start_[column] + 1] == column + 1;
  }

  /// The place of a row further down the column that `at` is in. Elimination has put it there.
  [[nodiscard]] int find(int at, int row) const {
    do {
      ++at;
    } while (rows_[at] != row);
    return at;
  }

  int size_;
  std::vector<int> start_;
  std::vector<int> rows_;
  std::vector<int> place_;  // of each entry of the matrix
  std::vector<Real> factor_;
  std::vector<Real> inverse_;
  std::vector<Real> solution_;
};

}  // namespace

std::unique_ptr<Ldl> make_column_ldl(const Elimination& plan) {
  return std::make_unique<ColumnLdl<double>>(plan);
}

std::unique_ptr<Ldl> make_precise_ldl(const Elimination& plan) {
  return std::make_unique<ColumnLdl<DoubleDouble>>(plan);
}

}  // namespace yand
