#pragma once

#include <span>
#include <utility>
#include <vector>

#include "support/deadline.hpp"

namespace yand::global {

/// Minimises c·z over lower ≤ z ≤ upper and two-sided rows, by the simplex method in its active-set form. It
/// keeps the dense inverse of the active constraints, which suits few columns and many rows. Nothing here is
/// rigorous: its multipliers are made a proof elsewhere.
class Simplex {
 public:
  using Entry = std::pair<int, double>;
  enum class Outcome { optimal, infeasible, unfinished };

  /// The bounds must be finite.
  Simplex(std::span<const double> lower, std::span<const double> upper, const Deadline& deadline);

  /// The largest entry should be about 1. The row may be broken by `tolerance`.
  void add_row(std::span<const Entry> entries, double lower, double upper, double tolerance);

  /// From the best corner of the bounds, by the dual method.
  Outcome solve(std::span<const double> costs);
  /// The same after rows have been added.
  Outcome resume();
  /// For other costs, from the last optimum, by the primal method.
  Outcome change_costs(std::span<const double> costs);

  [[nodiscard]] const std::vector<double>& point() const { return z_; }
  /// Of the rows that have one, positive at a lower limit. If infeasible, they combine the rows to show it.
  [[nodiscard]] std::vector<Entry> multipliers() const;
  /// Operations so far.
  [[nodiscard]] double work() const { return work_; }

 private:
  /// A constraint at one of its limits. The bounds are the first constraints.
  struct Active {
    int constraint = -1;
    double sign = 1;  // +1 at the lower limit
  };

  struct Limits {
    double lower;
    double upper;
    double tolerance;
  };

  [[nodiscard]] std::span<const Entry> entries_of(int constraint) const {
    return {entries_.data() + start_[constraint], entries_.data() + start_[constraint + 1]};
  }
  [[nodiscard]] double dot(int constraint, const std::vector<double>& v) const;
  [[nodiscard]] double slack(Active active) const;
  [[nodiscard]] bool is_equality(int place) const;
  double* inverse_row(int column) { return &inverse_[static_cast<std::size_t>(column) * size_]; }
  [[nodiscard]] Active most_violated() const;
  void express(Active entering);
  void find_edge(int place);
  [[nodiscard]] int leaving_place() const;
  [[nodiscard]] Active blocking_constraint();
  void exchange(int place, Active entering);
  void refine();
  [[nodiscard]] int most_pivots() const;

  int size_;
  const Deadline& deadline_;
  std::vector<Entry> entries_;
  std::vector<int> start_{0};
  std::vector<Limits> limits_;
  std::vector<char> is_active_;
  std::vector<Active> basis_;
  /// By rows. Its column k is the edge that leaves constraint k of the basis, and keeps the others.
  std::vector<double> inverse_;
  std::vector<double> costs_, z_, y_;
  std::vector<double> weights_;  // the entering normal, as a combination of the basis
  std::vector<double> edge_;
  Active conflict_;
  double work_ = 0;
};

}  // namespace yand::global
