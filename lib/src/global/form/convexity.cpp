#include "global/form/convexity.hpp"

#include <algorithm>
#include <cmath>

#include "global/form/hessian.hpp"
#include "global/form/ranges.hpp"

namespace yand::global {
namespace {

/// A factorisation does about this many operations in the time that an entry takes to assemble.
constexpr double flops_for_entry = 1000;

/// What is known of a function. An affine one is both.
struct Curvature {
  /// Of weight · function.
  [[nodiscard]] Curvature times(Interval weight) const {
    if (weight.low >= 0 || is_affine()) return *this;
    return weight.high <= 0 ? Curvature{concave, convex} : Curvature{};
  }
  [[nodiscard]] bool is_affine() const { return convex && concave; }

  bool convex = false;
  bool concave = false;
};

class Composition {
 public:
  Composition(const Factorable& form, const Box& ranges) : form_(form), ranges_(ranges) {
    known_.reserve(form.size());
    for (const Column& column : form.columns) known_.push_back(of_column(column));
  }

  [[nodiscard]] Curvature of(const Term& term) const { return known_[term.column].times(term.coefficient); }

 private:
  [[nodiscard]] Curvature of_column(const Column& column) const {
    switch (column.kind) {
      case Column::Kind::variable: return {true, true};
      case Column::Kind::sum:
        return {std::ranges::all_of(column.sum.terms, [&](const Term& term) { return of(term).convex; }),
                std::ranges::all_of(column.sum.terms, [&](const Term& term) { return of(term).concave; })};
      case Column::Kind::maximum:
        return {known_[column.operands[0]].convex && known_[column.operands[1]].convex};
      case Column::Kind::function: return is_norm_like(column) ? Curvature{true} : of_function(column);
      default: return {};
    }
  }

  [[nodiscard]] Curvature of_function(const Column& column) const {
    const Function& outer = column.function;
    const Curvature inner = known_[column.operands[0]];
    const Interval x = ranges_[column.operands[0]];
    const Interval domain = outer.domain();
    // Where the operand can leave the domain, what is left must be a convex set.
    if (!domain.holds(x) && !inner.is_affine() && !(inner.concave && x.high <= domain.high)) return {};
    const Curvature carried = inner.times(outer.slope(x));
    const Interval curvature = outer.curvature(x);
    return {curvature.low >= 0 && carried.convex, curvature.high <= 0 && carried.concave};
  }

  /// log Σ c exp(convex) and √(Σ c affine²), with c ≥ 0. The rules of composition miss both.
  [[nodiscard]] bool is_norm_like(const Column& column) const {
    const Function& outer = column.function;
    const bool is_logarithm = (outer.op == Op::log && !outer.is_entropy) || outer.op == Op::log1p;
    if (!is_logarithm && !(outer.op == Op::power && outer.exponent == 0.5)) return false;
    const auto fits = [&](const Term& term) {
      const Column& part = form_.columns[term.column];
      if (part.kind != Column::Kind::function || term.coefficient.low < 0) return false;
      const Curvature inner = known_[part.operands[0]];
      return is_logarithm ? part.function.op == Op::exp && inner.convex
                          : part.function.degree() == 2 && inner.is_affine();
    };
    const Column& operand = form_.columns[column.operands[0]];
    if (operand.kind != Column::Kind::sum) return fits({column.operands[0], 1});
    return operand.sum.constant.low >= 0 && std::ranges::all_of(operand.sum.terms, fits);
  }

  const Factorable& form_;
  const Box& ranges_;
  std::vector<Curvature> known_;
};

/// The bound f(x + d) ≥ f(x) + gᵀd + ½ Σ m_j d_j², for a convex f whose Hessian is at least diag(m) in a
/// small box about x. If the right side is above f(x) on the rim of that box, the minimum is inside.
class QuadraticBound {
 public:
  QuadraticBound(const Factorable& form, const Sum& sum, ConstSpan x, double most_work,
                 const Deadline& deadline)
      : form_(form),
        sum_(sum),
        x_(x),
        most_work_(most_work),
        deadline_(deadline),
        at_x_(ranges_over(form, Box(x.begin(), x.end()))),
        value_(sum.range(at_x_)),
        gradient_(slopes_of(form, sum, at_x_)) {}

  /// With m = 0, the whole of the bounds is the box.
  [[nodiscard]] double from_tangent() const {
    Interval bound = value_;
    for (int j = 0; j < form_.variables; ++j) bound += linear_change(j);
    return bound.low;
  }

  /// Adds the squares of the linear equalities, which vanish at feasible points and curve f across them.
  bool add_equalities() {
    double work = 0;
    for (const Row& row : form_.rows) {
      if (!row.limits.is_point() || form_.degree(row.sum) != 1 ||
          row.sum.terms.back().column >= form_.variables)
        continue;
      work += std::pow(row.sum.terms.size(), 2);
      if (work > most_work_) return false;
      double size = 0;
      for (const Term& term : row.sum.terms) size = std::max(size, term.coefficient.magnitude().high);
      const Interval weight = typical_curvature_ / (size * size);
      const Interval miss = row.sum.range(at_x_) - row.limits;
      value_ += weight * miss.power(2) * 0.5;
      for (const auto& [i, a] : row.sum.terms) {
        gradient_[i] += weight * miss * a;
        for (const auto& [j, b] : row.sum.terms) {
          if (i <= j) added_[{i, j}] += weight * a * b;
        }
      }
    }
    return work > 0;
  }

  double from_curvature() {
    const auto here = hessian(at_x_);
    if (!here) return -infinity;
    std::vector<double> diagonal(form_.variables);
    double largest = 0;
    for (const auto& [place, entry] : *here) {
      if (place.first == place.second) largest = std::max(largest, diagonal[place.first] = entry.low);
    }
    if (largest > 0) typical_curvature_ = largest;
    // m is the largest of these shares of the diagonal that can be proved.
    for (const double share : {1e-2, 1e-5, 1e-8, 1e-11}) {
      if (const double bound = with_curvatures(diagonal, share); bound > -infinity) return bound;
    }
    return -infinity;
  }

 private:
  [[nodiscard]] Interval linear_change(int j) const { return gradient_[j] * (form_.bounds[j] - x_[j]); }

  [[nodiscard]] std::optional<SparseIntervals> hessian(const Box& ranges) const {
    auto matrix = hessian_of(form_, sum_, ranges, most_work_, deadline_);
    if (!matrix) return matrix;
    for (const auto& [place, entry] : added_) (*matrix)[place] += entry;
    std::erase_if(*matrix, [&](const auto& entry) {
      return form_.bounds[entry.first.first].is_point() || form_.bounds[entry.first.second].is_point();
    });
    return matrix;
  }

  [[nodiscard]] double with_curvatures(const std::vector<double>& diagonal, double share) const {
    Interval loss = std::numeric_limits<double>::min();
    for (int j = 0; j < form_.variables; ++j) {
      // The steepest way down that the bounds leave open.
      const Interval downhill = std::max({0.0, x_[j] > form_.bounds[j].low ? gradient_[j].high : 0,
                                          x_[j] < form_.bounds[j].high ? -gradient_[j].low : 0});
      loss +=
          diagonal[j] > 0 ? downhill.power(2) / (2 * share * diagonal[j]) : Interval(-linear_change(j).low);
    }
    if (!loss.is_finite()) return -infinity;
    Box box = form_.bounds;
    for (int j = 0; j < form_.variables; ++j) {
      // At this radius, the variable's own part of the right side is above 8 times the whole loss.
      if (diagonal[j] > 0)
        box[j].narrow(Interval::around(x_[j], 4 * std::sqrt(2 * loss.high) / std::sqrt(share * diagonal[j])));
    }
    auto matrix = hessian(ranges_over(form_, box));
    if (!matrix) return -infinity;
    for (int j = 0; j < form_.variables; ++j) {
      if (diagonal[j] > 0) (*matrix)[{j, j}] += -share * diagonal[j];
    }
    const bool holds = is_semidefinite(*matrix, form_.variables, flops_for_entry * most_work_, deadline_);
    return holds ? (value_ - loss).low : -infinity;
  }

  const Factorable& form_;
  const Sum& sum_;
  ConstSpan x_;
  double most_work_;
  const Deadline& deadline_;
  Box at_x_;
  Interval value_;
  Box gradient_;
  SparseIntervals added_;
  double typical_curvature_ = 1;
};

}  // namespace

Sum lagrangian_of(const Factorable& form, ConstSpan multipliers) {
  Sum lagrangian = form.objective;
  for (const Row& row : form.rows) {
    const double multiplier = multipliers[row.number];
    const double limit = multiplier > 0 ? row.limits.low : row.limits.high;
    if (multiplier == 0 || !std::isfinite(multiplier) || !std::isfinite(limit)) continue;
    lagrangian.add(row.sum, -multiplier);
    lagrangian.constant += Interval(multiplier) * limit;
  }
  lagrangian.combine();
  return lagrangian;
}

bool is_convex(const Factorable& form, const Sum& sum, double most_work, const Deadline& deadline) {
  const Box ranges = ranges_over(form, form.bounds);
  const Composition composition(form, ranges);
  Sum quadratic;
  bool needs_matrix = false;
  for (const Term& term : sum.terms) {
    const bool is_quadratic = form.columns[term.column].degree == 2;
    if (is_quadratic) quadratic.terms.push_back(term);
    if (composition.of(term).convex) continue;
    if (!is_quadratic) return false;
    needs_matrix = true;
  }
  if (!needs_matrix) return true;
  const auto matrix = hessian_of(form, quadratic, ranges, most_work, deadline);
  return matrix && is_semidefinite(*matrix, form.variables, flops_for_entry * most_work, deadline);
}

double convex_bound(const Factorable& form, const Sum& lagrangian, ConstSpan x, double most_work,
                    const Deadline& deadline) {
  // Any point will do, but a slope costs nothing only where a bound blocks it exactly.
  constexpr double snapped_share = 1e-9;
  std::vector<double> snapped(x.begin(), x.end());
  for (int j = 0; j < form.variables; ++j) {
    const double reach = snapped_share * (1 + std::abs(x[j]));
    if (x[j] - reach < form.bounds[j].low) snapped[j] = form.bounds[j].low;
    if (x[j] + reach > form.bounds[j].high) snapped[j] = form.bounds[j].high;
  }
  QuadraticBound quadratic(form, lagrangian, snapped, most_work, deadline);
  const double from_tangent = quadratic.from_tangent();
  double bound = quadratic.from_curvature();
  if (bound == -infinity && quadratic.add_equalities()) bound = quadratic.from_curvature();
  return std::max(from_tangent, bound);
}

}  // namespace yand::global
