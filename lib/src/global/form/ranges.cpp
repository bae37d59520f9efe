#include "global/form/ranges.hpp"

#include <cmath>

namespace yand::global {
namespace {

bool may_be_undefined(Op op, Interval a, Interval b, Interval c) {
  if (is_comparison(op)) return false;
  if (a == Interval::whole() || b == Interval::whole() || c == Interval::whole()) return true;
  switch (op) {
    case Op::divide:
    case Op::mod: return b.contains(0);
    case Op::power: return a.low < 0 && !(b.is_point() && std::floor(b.low) == b.low);
    case Op::sqrt:
    case Op::gamma: return a.low < 0;
    default: return !Function{op}.domain().holds(a);
  }
}

Interval range_of(const Column& column, const Box& box) {
  const auto operand = [&](int k) { return column.operands[k] >= 0 ? box[column.operands[k]] : Interval(); };
  if (column.kind == Column::Kind::tested &&
      may_be_undefined(column.function.op, operand(0), operand(1), operand(2)))
    return Interval::whole();
  Interval range;
  switch (column.kind) {
    case Column::Kind::sum: range = column.sum.range(box); break;
    case Column::Kind::product: range = operand(0) * operand(1); break;
    case Column::Kind::function: range = column.function.value(operand(0)); break;
    case Column::Kind::maximum: range = enclose(Op::max, operand(0), operand(1)); break;
    default: range = enclose(column.function.op, operand(0), operand(1), operand(2));
  }
  return range.low <= range.high ? range : Interval::whole();
}

/// Of max(a, b) by a.
Interval slope_of_maximum(Interval a, Interval b) {
  return {a.low > b.high ? 1.0 : 0.0, a.high >= b.low ? 1.0 : 0.0};
}

bool narrow_factor(Interval product, Interval other, Interval& factor) {
  if (product.contains(0) && other.contains(0)) return true;
  if (other.low >= 0 || other.high <= 0) return factor.narrow(product / other);
  // Each sign of the other factor leaves a half-line.
  Interval first = factor;
  Interval second = factor;
  const bool has_first = first.narrow(product / Interval(0, other.high));
  const bool has_second = second.narrow(product / Interval(other.low, 0));
  if (has_first != has_second) factor = has_first ? first : second;
  return has_first || has_second;
}

bool narrow_operands(const Column& column, Interval values, Box& box) {
  const auto& [a, b, unused] = column.operands;
  switch (column.kind) {
    case Column::Kind::sum: return narrow_to(column.sum, values, box);
    case Column::Kind::product:
      return narrow_factor(values, box[b], box[a]) && narrow_factor(values, box[a], box[b]);
    case Column::Kind::function: return column.function.narrow_operand(values, box[a]);
    case Column::Kind::maximum:
      return box[a].narrow({box[b].high < values.low ? values.low : -infinity, values.high}) &&
             box[b].narrow({box[a].high < values.low ? values.low : -infinity, values.high});
    default: return true;
  }
}

}  // namespace

Box ranges_over(const Factorable& form, Box variables) {
  variables.resize(form.size());
  for (int k = form.variables; k < form.size(); ++k) variables[k] = range_of(form.columns[k], variables);
  return variables;
}

Box slopes_of(const Factorable& form, const Sum& sum, const Box& ranges) {
  Box slopes(form.size());
  for (const Term& term : sum.terms) slopes[term.column] += term.coefficient;
  for (int k = form.size(); k-- > form.variables;) {
    const Column& column = form.columns[k];
    const Interval slope = slopes[k];
    if (slope.is_zero()) continue;
    const auto& [a, b, unused] = column.operands;
    switch (column.kind) {
      case Column::Kind::sum:
        for (const Term& term : column.sum.terms) slopes[term.column] += slope * term.coefficient;
        break;
      case Column::Kind::product:
        slopes[a] += slope * ranges[b];
        slopes[b] += slope * ranges[a];
        break;
      case Column::Kind::function:
        // The mean value theorem needs the function to be defined all the way.
        slopes[a] += column.function.domain().holds(ranges[a]) ? slope * column.function.slope(ranges[a])
                                                               : Interval::whole();
        break;
      case Column::Kind::maximum:
        slopes[a] += slope * slope_of_maximum(ranges[a], ranges[b]);
        slopes[b] += slope * slope_of_maximum(ranges[b], ranges[a]);
        break;
      default: column.for_each_operand([&](int operand) { slopes[operand] = Interval::whole(); });
    }
  }
  return slopes;
}

bool narrow_to(const Sum& sum, Interval limits, Box& box) {
  const std::size_t count = sum.terms.size();
  thread_local std::vector<Interval> parts;
  parts.resize(2 * count);  // each term, and the sum of all before it
  Interval total = sum.constant;
  for (std::size_t k = 0; k < count; ++k) {
    parts[2 * k] = sum.terms[k].coefficient * box[sum.terms[k].column];
    parts[2 * k + 1] = total;
    total += parts[2 * k];
  }
  if (limits.holds(total)) return true;
  if (!total.narrow(limits)) return false;
  Interval left = limits;  // for the terms up to k
  for (std::size_t k = count; k-- > 0;) {
    const Interval allowed = left - parts[2 * k + 1];
    const Term& term = sum.terms[k];
    if (!allowed.holds(parts[2 * k]) && !term.coefficient.contains(0) &&
        !box[term.column].narrow(allowed / term.coefficient))
      return false;
    left = left - parts[2 * k];
  }
  return true;
}

bool has_shrunk(const Box& before, const Box& after, double share) {
  for (std::size_t k = 0; k < before.size(); ++k) {
    const Interval old = before[k];
    if (old.is_finite() ? after[k].width() < (1 - share) * old.width()
                        : std::isinf(old.low) != std::isinf(after[k].low) ||
                              std::isinf(old.high) != std::isinf(after[k].high))
      return true;
  }
  return false;
}

bool propagate(const Factorable& form, double cutoff, Box& box, const Deadline& deadline) {
  constexpr int most_rounds = 12;  // ranges can shrink for ever, by a steady factor
  constexpr double worthwhile_share = 0.1;
  Box before;
  for (int round = 0; round < most_rounds; ++round) {
    before = box;
    for (int k = form.variables; k < form.size(); ++k) {
      deadline.check_now_and_then(k + 1);
      if (!box[k].narrow(range_of(form.columns[k], box))) return false;
    }
    for (const Row& row : form.rows) {
      if (!narrow_to(row.sum, row.limits, box)) return false;
    }
    if (!narrow_to(form.objective, {-infinity, cutoff}, box)) return false;
    for (int k = form.size(); k-- > form.variables;) {
      deadline.check_now_and_then(k + 1);
      if (!narrow_operands(form.columns[k], box[k], box)) return false;
    }
    if (!has_shrunk(before, box, worthwhile_share)) break;
  }
  return true;
}

}  // namespace yand::global
