#include "global/tree/branching.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace yand::global {
namespace {

/// What a column should be, given its operands.
double defined_value(const Column& column, ConstSpan point) {
  const auto operand = [&](int k) { return column.operands[k] >= 0 ? point[column.operands[k]] : 0; };
  switch (column.kind) {
    case Column::Kind::product: return operand(0) * operand(1);
    case Column::Kind::function: return column.function.value(operand(0)).middle();
    case Column::Kind::maximum: return std::max(operand(0), operand(1));
    default: return evaluate(column.function.op, operand(0), operand(1), operand(2));
  }
}

/// Nothing if the range is down to rounding, or lies too far out.
std::optional<double> place_in(Interval range, std::optional<double> wanted) {
  if (!range.is_finite()) {
    constexpr double growth = 4;
    constexpr double farthest = 1e15;
    constexpr double clearance = 0.1;  // relative; nearer to the finite end, a cut would take too little
    if (wanted && std::abs(*wanted) < farthest &&
        std::min(*wanted - range.low, range.high - *wanted) > clearance * (1 + std::abs(*wanted)) &&
        std::abs(*wanted) < growth * (1 + range.magnitude().low))
      return wanted;
    if (range.low < 0 && range.high > 0) return 0;
    const double end = range.magnitude().low;
    return end < farthest ? std::optional(std::copysign(1 + growth * end, range.middle())) : std::nullopt;
  }
  constexpr double narrowest = 1e-13;           // relative
  constexpr double narrowest_at_zero = 1e-100;  // its cube is still a double
  if (range.width() <= narrowest * range.magnitude().high || range.width() < narrowest_at_zero)
    return std::nullopt;
  // A cut through the minimiser removes it, and one through the middle is sure to make progress.
  constexpr double share_towards_point = 0.6;
  return range.middle() +
         share_towards_point *
             (std::clamp(wanted.value_or(range.middle()), range.low, range.high) - range.middle());
}

}  // namespace

Branching::Branching(const Factorable& form, const Box& root, bool keeps_sums)
    : form_(form), is_divisible_(form.size()) {
  std::vector<bool> is_operand(form.size());
  for (const Column& column : form.columns) {
    if (column.kind != Column::Kind::sum) column.for_each_operand([&](int k) { is_operand[k] = true; });
  }
  const std::vector<bool> is_nonlinear = form.nonlinear_columns();
  std::vector<int> sums;
  for (int k = 0; k < form.size(); ++k) {
    if (k < form.variables && is_nonlinear[k]) columns_.push_back(k);
    if (k >= form.variables && is_operand[k] && form.columns[k].degree <= 1) sums.push_back(k);
  }
  if (keeps_sums && sums.size() <= columns_.size()) columns_.insert(columns_.end(), sums.begin(), sums.end());
  for (const int k : columns_) is_divisible_[k] = true;
  set_root(root);
}

void Branching::set_root(const Box& root) {
  root_widths_.resize(root.size());
  std::ranges::transform(root, root_widths_.begin(), &Interval::width);
}

double Branching::relative_width(const Box& box, int k) const {
  constexpr double width_of_endless_range = 100;
  if (!box[k].is_finite()) return width_of_endless_range;
  if (box[k].is_point()) return 0;
  return box[k].width() / (std::isfinite(root_widths_[k]) ? root_widths_[k] : 1 + box[k].magnitude().high);
}

std::vector<double> Branching::scores(const Box& box, ConstSpan point, ConstSpan sensitivities) const {
  // An error on which the bound does not depend yet still keeps the point from being feasible.
  constexpr double share_for_all_errors = 0.1;
  std::vector<double> costs(form_.size());
  std::vector<double> errors(form_.size());
  for (int k = form_.variables; k < form_.size(); ++k) {
    if (form_.columns[k].kind == Column::Kind::sum || box[k].is_point()) continue;
    const double scale = std::isfinite(root_widths_[k]) ? root_widths_[k] : 1 + std::abs(point[k]);
    const double error = std::abs(defined_value(form_.columns[k], point) - point[k]);
    errors[k] = std::isfinite(error) ? error / scale : 1;
    costs[k] = errors[k] * scale * sensitivities[k];
  }
  const double all_costs = std::accumulate(costs.begin(), costs.end(), std::numeric_limits<double>::min());
  const double all_errors = std::accumulate(errors.begin(), errors.end(), std::numeric_limits<double>::min());
  std::vector<double> scores(form_.size());
  for (int k = form_.size(); k-- > form_.variables;) {
    scores[k] += costs[k] / all_costs + share_for_all_errors * errors[k] / all_errors;
    if (scores[k] == 0 || is_divisible_[k]) continue;
    const Column& column = form_.columns[k];
    constexpr double widest_counted = 1e300;  // the shares must have a finite sum
    // Calls visit(operand, its part in the column's width).
    const auto for_each_share = [&](const auto& visit) {
      for (const auto& [j, a] : column.sum.terms)
        visit(j, std::min(a.magnitude().high * box[j].width(), widest_counted));
      for (const int j : column.operands) {
        if (j >= 0) visit(j, relative_width(box, j));
      }
    };
    double total = std::numeric_limits<double>::min();
    for_each_share([&](int /*operand*/, double share) { total += share; });
    for_each_share([&](int operand, double share) { scores[operand] += scores[k] * (share / total); });
  }
  return scores;
}

std::optional<Split> Branching::choose(const Box& box, ConstSpan scores, ConstSpan point) const {
  constexpr double least_score = 1e-4;     // so that a wide column has its turn in the end
  constexpr double width_exponent = 0.25;  // a mild preference for what has not been divided yet
  const double most = scores.empty() ? 0 : *std::max_element(scores.begin(), scores.end());
  std::optional<Split> best;
  double best_score = -1;
  for (const int k : columns_) {
    const bool has_score = k < std::ssize(scores) && most > 0 && std::isfinite(most);
    const double width = relative_width(box, k);
    const double score =
        (has_score ? scores[k] / most : 0) * std::pow(width, width_exponent) + least_score * width;
    if (!(score > best_score)) continue;
    const auto at = place_in(box[k], k < std::ssize(point) ? std::optional(point[k]) : std::nullopt);
    if (!at) continue;
    best = Split{k, *at};
    best_score = score;
  }
  return best;
}

}  // namespace yand::global
