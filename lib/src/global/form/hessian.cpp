#include "global/form/hessian.hpp"

#include "global/form/ranges.hpp"

namespace yand::global {
namespace {

/// The gradients of the columns by the variables. Each is found when it is first asked for.
class Gradients {
 public:
  Gradients(const Factorable& form, const Box& ranges) : form_(form), ranges_(ranges) {}

  const Sum& of(int wanted) {
    std::vector<int> stack{wanted};
    while (!stack.empty()) {
      const int k = stack.back();
      const std::size_t waiting = stack.size();
      form_.columns[k].for_each_operand([&](int operand) {
        if (!known_.contains(operand)) stack.push_back(operand);
      });
      if (stack.size() > waiting) continue;
      if (!known_.contains(k)) known_[k] = from_operands(k);
      stack.pop_back();
    }
    return known_[wanted];
  }

  double entries = 0;

 private:
  Sum from_operands(int k) {
    const Column& column = form_.columns[k];
    const auto& [a, b, unused] = column.operands;
    Sum gradient;
    if (column.kind == Column::Kind::variable) gradient.terms.push_back({k, 1});
    for (const Term& term : column.sum.terms) gradient.add(known_[term.column], term.coefficient);
    if (column.kind == Column::Kind::function) gradient.add(known_[a], column.function.slope(ranges_[a]));
    if (column.kind == Column::Kind::product) {
      gradient.add(known_[a], ranges_[b]);
      gradient.add(known_[b], ranges_[a]);
    }
    entries += static_cast<double>(gradient.terms.size());
    gradient.combine();
    return gradient;
  }

  const Factorable& form_;
  const Box& ranges_;
  std::map<int, Sum> known_;
};

}  // namespace

// The sum over the operations of ∂sum/∂w · ∂²w/∂a∂b · ∇a ∇bᵀ.
std::optional<SparseIntervals> hessian_of(const Factorable& form, const Sum& sum, const Box& ranges,
                                          double most_entries, const Deadline& deadline) {
  const Box slopes = slopes_of(form, sum, ranges);
  const std::vector<bool> used = form.columns_under(sum);
  Gradients gradients(form, ranges);
  SparseIntervals hessian;
  for (int k = form.variables; k < form.size(); ++k) {
    deadline.check_now_and_then(k + 1);
    const Column& column = form.columns[k];
    if (!used[k] || column.kind == Column::Kind::sum) continue;
    const bool is_product = column.kind == Column::Kind::product;
    if (!is_product && column.kind != Column::Kind::function) return std::nullopt;
    const Sum& left = gradients.of(column.operands[0]);
    const Sum& right = gradients.of(column.operands[is_product ? 1 : 0]);
    gradients.entries += static_cast<double>(left.terms.size() * right.terms.size());
    if (gradients.entries > most_entries) return std::nullopt;
    const Interval weight =
        slopes[k] * (is_product ? 1 : column.function.curvature(ranges[column.operands[0]]));
    for (const auto& [i, a] : left.terms) {
      for (const auto& [j, b] : right.terms) {
        if (is_product) {
          hessian[std::minmax(i, j)] += weight * a * b * (i == j ? 2 : 1);
        } else if (i <= j) {
          hessian[{i, j}] += weight * (i == j ? a.power(2) : a * b);
        }
      }
    }
  }
  std::erase_if(hessian, [](const auto& entry) { return entry.second.is_zero(); });
  return hessian;
}

}  // namespace yand::global
