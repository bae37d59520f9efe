#include "fit/model/row_formula.hpp"

#include <algorithm>
#include <numeric>

#include "eval/kernels/vector_math.hpp"

namespace yand {
namespace {

/// The registers of a few dozen operations then fit the first-level cache.
constexpr Index block_rows = 128;

NodeId copy_into(Symbolic& symbolic, const Graph& graph, NodeId top) {
  std::vector<NodeId> copies(top + 1);
  for (NodeId id = 0; id <= top; ++id) {
    Node node = graph[id];
    for (int k = 0; k < arity(node.op); ++k) node.args[k] = copies[node.args[k]];
    copies[id] = arity(node.op) == 0 ? symbolic.leaf(node)
                                     : symbolic.apply(node.op, node.args[0], node.args[1], node.args[2]);
  }
  return copies[top];
}

}  // namespace

RowFormula::RowFormula(const Graph& graph, NodeId top, const std::vector<Index>& slopes) {
  // Guarded, since a zero in the data can stand beside an infinite slope, as in (t/K)^h.
  Symbolic symbolic(true);
  const NodeId value = copy_into(symbolic, graph, top);
  std::vector<NodeId> leaves(slopes.size());
  std::ranges::transform(slopes, leaves.begin(), [&](Index j) {
    return symbolic.leaf({Op::variable, {static_cast<NodeId>(j)}});
  });
  outputs_ = symbolic.reverse(value, leaves);
  outputs_.insert(outputs_.begin(), value);
  schedule(symbolic);
}

RowFormula RowFormula::rounding(const Graph& graph, NodeId top) {
  Symbolic symbolic(true);
  RowFormula formula;
  formula.outputs_ = symbolic.rounding(std::array{copy_into(symbolic, graph, top)}, [&](const Node& leaf) {
    return symbolic.apply(Op::abs, symbolic.leaf(leaf));
  });
  formula.schedule(symbolic);
  return formula;
}

void RowFormula::schedule(const Symbolic& symbolic) {
  std::vector<NodeId> numbers(symbolic.graph().size());
  for (const NodeId id : symbolic.support(outputs_)) {
    Node node = symbolic.graph()[id];
    for (int k = 0; k < arity(node.op); ++k) node.args[k] = numbers[node.args[k]];
    numbers[id] = static_cast<NodeId>(steps_.size());
    steps_.push_back(node);
    varies_.push_back(node.op == Op::parameter ||
                      std::ranges::any_of(node.operands(), [&](NodeId operand) { return varies_[operand]; }));
  }
  for (NodeId& id : outputs_) id = numbers[id];
  registers_.resize(block_rows, work());
}

void RowFormula::run(NodeId id, Index count) {
  const Node& node = steps_[id];
  const auto operand = [&](int k) {
    return registers_.col(node.args[std::min(k, arity(node.op) - 1)]).head(count).array();
  };
  auto out = registers_.col(id).head(count).array();
  const auto a = operand(0);
  const auto b = operand(1);
  switch (node.op) {
    case Op::negate: out = -a; break;
    case Op::abs: out = a.abs(); break;
    case Op::add: out = a + b; break;
    case Op::subtract: out = a - b; break;
    case Op::multiply: out = a * b; break;
    case Op::divide: out = a / b; break;
    case Op::select: out = (a != 0).select(b, operand(2)); break;
    case Op::guarded_multiply:
      out = a * b;
      if (std::isnan(out.sum())) out = (a == 0 || b == 0).select(0, out);
      break;
    case Op::integer_power:
      out = a;
      for (int bit = std::bit_width(node.args[1]) - 1; bit-- > 0;) {
        out *= out;
        if ((node.args[1] >> bit & 1U) != 0) out *= a;
      }
      break;
    default:
      apply_function(node.op, static_cast<int>(count), a.nestedExpression().data(),
                     b.nestedExpression().data(), out.data());
  }
}

void RowFormula::evaluate(const Vector& x, const std::vector<DataColumn>& columns, Index first, Index count,
                          Matrix& out) {
  for (NodeId id = 0; id < steps_.size(); ++id) {
    const Node& node = steps_[id];
    if (varies_[id]) continue;
    if (arity(node.op) > 0) run(id, 1);
    if (arity(node.op) == 0) registers_(0, id) = node.op == Op::constant ? node.value() : x[node.args[0]];
    registers_.col(id).head(std::min(count, block_rows)).setConstant(double{registers_(0, id)});
  }
  out.resize(count, std::ssize(outputs_));
  for (Index done = 0; done < count; done += block_rows) {
    const Index rows = std::min(block_rows, count - done);
    for (NodeId id = 0; id < steps_.size(); ++id) {
      if (steps_[id].op == Op::parameter) {
        std::copy_n(&columns[steps_[id].args[0]].values[first + done], rows, &registers_(0, id));
      } else if (varies_[id]) {
        run(id, rows);
      }
    }
    for (Index k = 0; k < out.cols(); ++k)
      out.col(k).segment(done, rows) = registers_.col(outputs_[k]).head(rows);
  }
}

std::vector<std::vector<bool>> RowFormula::dependence(Index variables) const {
  std::vector<std::vector<bool>> found;
  for (const NodeId slope : std::span(outputs_).subspan(1)) {
    std::vector<bool>& uses = found.emplace_back(variables);
    const std::vector<bool> is_under = reachable(steps_, std::array{WeightedNode{1, slope}});
    for (NodeId id = 0; id <= slope; ++id) {
      if (is_under[id] && steps_[id].op == Op::variable) uses[steps_[id].args[0]] = true;
    }
  }
  return found;
}

std::vector<Index> all_indices(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace yand
