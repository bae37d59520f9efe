#include "linalg/sparse/givens_qr.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace yand {

bool Linearization::assign(FormulaFunction& function, ConstSpan x, const Deadline& deadline) {
  function.set_deadline(deadline);
  if (!function.has_jacobian()) return false;
  const JacobianPattern& pattern = function.jacobian_pattern();
  row_start.assign(pattern.row_start.begin(), pattern.row_start.end());
  columns = pattern.columns;
  residuals.resize(function.rows());
  slopes.resize(columns.size());
  function.linearize(x, residuals, slopes);
  return true;
}

bool GivensQr::measure_columns(const Linearization& linear, Index size) {
  // By the largest entry first, since the squares may overflow or underflow.
  Vector largest = Vector::Constant(size, std::numeric_limits<double>::min());
  for (std::size_t at = 0; at < linear.columns.size(); ++at)
    largest[linear.columns[at]] = std::max(std::abs(linear.slopes[at]), largest[linear.columns[at]]);
  lengths_.setZero(size);
  for (std::size_t at = 0; at < linear.columns.size(); ++at)
    lengths_[linear.columns[at]] += std::pow(linear.slopes[at] / largest[linear.columns[at]], 2);
  for (Index j = 0; j < size; ++j) lengths_[j] = lengths_[j] == 0 ? 1 : largest[j] * std::sqrt(lengths_[j]);
  return lengths_.allFinite();
}

void GivensQr::rotate_in(double residual) {
  while (!incoming_.empty()) {
    const int lead = incoming_[0].column;
    Row& pivot = rows_[lead];
    if (pivot.empty()) {
      pivot = incoming_;
      rotated_[lead] = residual;
      return;
    }
    // The columns have length 1, so the squares cannot overflow.
    const double square = pivot[0].value * pivot[0].value + incoming_[0].value * incoming_[0].value;
    const double length =
        std::isnormal(epsilon * square) ? std::sqrt(square) : std::hypot(pivot[0].value, incoming_[0].value);
    const double c = pivot[0].value / length;
    const double s = incoming_[0].value / length;
    upper_.assign(1, {lead, length});
    lower_.clear();
    for (auto p = pivot.begin() + 1, q = incoming_.begin() + 1; p != pivot.end() || q != incoming_.end();) {
      const bool from_pivot = p != pivot.end() && (q == incoming_.end() || p->column <= q->column);
      const int column = from_pivot ? p->column : q->column;
      const double above = from_pivot ? p++->value : 0;
      const double below = q != incoming_.end() && q->column == column ? q++->value : 0;
      upper_.push_back({column, c * above + s * below});
      if (const double rest = c * below - s * above; rest != 0) lower_.push_back({column, rest});
    }
    const double kept = rotated_[lead];
    rotated_[lead] = c * kept + s * residual;
    residual = c * residual - s * kept;
    work_ += static_cast<double>(upper_.size());
    pivot = upper_;
    incoming_.swap(lower_);
  }
}

// Heath's method: a row whose diagonal is rounding error loses it, and the rest is rotated into later rows.
void GivensQr::drop_dependent_columns() {
  constexpr double least_diagonal = 1e-14;  // of a column's length: about 50 roundings
  full_rank_ = true;
  for (std::size_t j = 0; j < rows_.size(); ++j) {
    if (!rows_[j].empty() && std::abs(rows_[j][0].value) > least_diagonal) continue;
    full_rank_ = false;
    if (rows_[j].empty()) continue;
    incoming_.assign(rows_[j].begin() + 1, rows_[j].end());
    std::erase_if(incoming_, [](const Entry& entry) { return entry.value == 0; });
    rows_[j].clear();
    rotate_in(std::exchange(rotated_[static_cast<Index>(j)], 0));
  }
}

double GivensQr::allowed_work(double entries) {
  // This admits a dense J of a few hundred columns, and a band of any length.
  constexpr double always_allowed = 2e7;
  constexpr double work_per_entry = 100;
  return always_allowed + work_per_entry * entries;
}

bool GivensQr::factor(const Linearization& linear, Index size, const std::vector<int>& order,
                      const Deadline& deadline) {
  if (!measure_columns(linear, size)) return false;
  position_.resize(size);
  for (int k = 0; k < size; ++k) position_[order.empty() ? k : order[k]] = k;

  // Taken by their last columns, rows meet a part of R that is still empty after a few rotations.
  std::vector<std::pair<int, std::size_t>> turns;
  for (std::size_t i = 0; i < linear.residuals.size(); ++i) {
    int last = 0;
    for (std::size_t at = linear.row_start[i]; at < linear.row_start[i + 1]; ++at)
      last = std::max(last, position_[linear.columns[at]]);
    turns.emplace_back(last, i);
  }
  std::ranges::stable_sort(turns);  // merging is quick on the sorted runs that loops make

  rows_.resize(size);
  for (Row& row : rows_) row.clear();
  rotated_.setZero(size);
  work_ = 0;
  for (std::ptrdiff_t turn = 0; turn < std::ssize(turns); ++turn) {
    deadline.check_now_and_then(turn);
    const std::size_t i = turns[turn].second;
    incoming_.clear();
    for (std::size_t at = linear.row_start[i]; at < linear.row_start[i + 1]; ++at) {
      const double scaled = linear.slopes[at] / lengths_[linear.columns[at]];
      if (scaled != 0) incoming_.push_back({position_[linear.columns[at]], scaled});
    }
    std::ranges::sort(incoming_, {}, &Entry::column);
    rotate_in(linear.residuals[i]);
    if (work_ > allowed_work(static_cast<double>(linear.slopes.size()))) return false;
  }
  drop_dependent_columns();
  return rotated_.allFinite();
}

Vector GivensQr::solve(Vector z) const {
  for (Index j = z.size() - 1; j >= 0; --j) {
    const Row& row = rows_[j];
    for (std::size_t k = 1; k < row.size(); ++k) z[j] -= row[k].value * z[row[k].column];
    z[j] = row.empty() ? 0 : z[j] / row[0].value;
  }
  Vector x(z.size());
  for (Index i = 0; i < x.size(); ++i) x[i] = z[position_[i]] / lengths_[i];
  return x;
}

Vector GivensQr::solve_transposed(const Vector& b) const {
  Vector z(b.size());
  for (Index i = 0; i < b.size(); ++i) z[position_[i]] = b[i] / lengths_[i];
  for (Index j = 0; j < z.size(); ++j) {
    const Row& row = rows_[j];
    z[j] = row.empty() ? 0 : z[j] / row[0].value;
    for (std::size_t k = 1; k < row.size(); ++k) z[row[k].column] -= row[k].value * z[j];
  }
  return z;
}

}  // namespace yand
