#include "io/text/lane_evaluator.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "support/text.hpp"

namespace yand {
namespace {

/// Bounds the work on a body that turns out not to suit lanes.
constexpr int most_lane_steps = 100'000;
/// A sum in a `let`, or one that uses only outer indices, has one value in many lanes. Beyond this length it
/// costs less to expand it once than in each of them.
constexpr int most_shared_passes = 64;
/// Of `let` within `let`. It bounds the recursion.
constexpr int deepest_inlining = 8;

bool is_within(const Lanes& subscript, VariableNames::Range range) {
  const auto first = static_cast<double>(range.first);
  const auto count = static_cast<double>(range.count);
  const auto is_outside = [=](double value) {
    // Adding 2^52 rounds a smaller number to a whole one.
    const double offset = value - first;
    return static_cast<int>(offset < 0) | static_cast<int>(offset >= count) |
           static_cast<int>((offset + 0x1p52) - 0x1p52 + first != value);
  };
  if (!subscript.column) return subscript.is_constant() && is_outside(subscript.number) == 0;
  int outside = 0;
  for (const double value : *subscript.column) outside |= is_outside(value);
  return outside == 0;
}

}  // namespace

void LaneEvaluator::add_to_objective(SyntaxId id, double sign) {
  const Syntax& node = tree_.nodes[id];
  if (node.kind == Syntax::Kind::chain && node.op == Op::add) {
    for (SyntaxId term = node.first; term != no_syntax; term = tree_.nodes[term].next)
      add_to_objective(term, tree_.nodes[term].joint == Op::subtract ? -sign : sign);
  } else if (node.kind == Syntax::Kind::call && node.op == Op::negate) {
    add_to_objective(node.first, -sign);
  } else {
    builder.add_term(sign, evaluate(id));
  }
}

Lanes LaneEvaluator::evaluate(SyntaxId id) {
  if (++steps_ > most_lane_steps) throw NotInLanes();
  const Syntax& node = tree_.nodes[id];
  switch (node.kind) {
    case Syntax::Kind::number: return {node.number};
    case Syntax::Kind::index: return indices_[node.symbol];
    case Syntax::Kind::string:
    case Syntax::Kind::name: return evaluate_name(node);
    case Syntax::Kind::call: return evaluate_call(node);
    case Syntax::Kind::reduce: {
      const int is_shared = inlined_depth_ > 0 || (node.symbol != Syntax::varies && node.symbol > 0) ? 1 : 0;
      std::optional<Lanes> total;
      shared_depth_ += is_shared;
      reduce(node, node.first, total);
      shared_depth_ -= is_shared;
      return total.value_or(Lanes{node.op == Op::add ? 0.0 : 1.0});
    }
    case Syntax::Kind::chain: {
      Lanes value = evaluate(node.first);
      for (SyntaxId next = tree_.nodes[node.first].next; next != no_syntax; next = tree_.nodes[next].next)
        value = builder.apply(tree_.nodes[next].joint, tree_.nodes[next].joint_place, value, evaluate(next));
      return value;
    }
    default: throw NotInLanes();
  }
}

Lanes LaneEvaluator::evaluate_call(const Syntax& call) {
  Lanes value = evaluate(call.first);
  SyntaxId next = tree_.nodes[call.first].next;
  if (call.op == Op::select) {
    const SyntaxId otherwise = tree_.nodes[next].next;
    if (value.is_constant())
      return evaluate(
          holds_in_all(lanes_, [&](std::size_t lane) { return value.at(lane) != 0; }) ? next : otherwise);
    const Lanes chosen = evaluate(next);
    return builder.apply(Op::select, call.place, value, chosen, evaluate(otherwise));
  }
  if (next == no_syntax) return builder.apply(call.op, call.place, value);
  for (; next != no_syntax; next = tree_.nodes[next].next)
    value = builder.apply(call.op, call.place, value, evaluate(next));
  return value;
}

/// The range may start at another index in each lane, as in j = i-2..i+2, but must have one length.
void LaneEvaluator::reduce(const Syntax& node, SyntaxId id, std::optional<Lanes>& total) {
  const Syntax& range = tree_.nodes[id];
  if (range.kind != Syntax::Kind::range) {
    if (shared_depth_ > 0 && ++shared_passes_ > most_shared_passes) throw NotInLanes();
    const Lanes term = evaluate(id);
    total = total ? builder.apply(node.op, node.place, *total, term) : term;
    return;
  }
  const Lanes first = evaluate(range.first);
  const Lanes last = evaluate(tree_.nodes[range.first].next);
  constexpr std::int64_t huge = std::int64_t{1} << 50;
  if (!is_within(first, {-huge, 2 * huge}) || !is_within(last, {-huge, 2 * huge})) throw NotInLanes();
  const auto span = static_cast<std::int64_t>(common_value(fold_lanes(Op::subtract, last, first, {})));
  if (span > most_lane_steps) throw NotInLanes();
  for (std::int64_t k = 0; k <= span; ++k) {
    indices_.push_back(fold_lanes(Op::add, first, {static_cast<double>(k)}, {}));
    reduce(node, range.next, total);
    indices_.pop_back();
  }
}

Lanes LaneEvaluator::position_in(const Binding& array, const Syntax& name, std::vector<Lanes>& subscripts) {
  Lanes position;
  SyntaxId id = name.first;
  for (const VariableNames::Range range : array.ranges) {
    if (id == no_syntax) throw NotInLanes();
    subscripts.push_back(evaluate(id));
    if (!is_within(subscripts.back(), range)) throw NotInLanes();
    const Lanes offset = fold_lanes(Op::subtract, subscripts.back(), {static_cast<double>(range.first)}, {});
    position =
        subscripts.size() == 1
            ? offset
            : fold_lanes(Op::add, fold_lanes(Op::multiply, position, {static_cast<double>(range.count)}, {}),
                         offset, {});
    id = tree_.nodes[id].next;
  }
  if (id != no_syntax) throw NotInLanes();
  return position;
}

Lanes LaneEvaluator::evaluate_function(const Syntax& name) {
  const auto op = function_named(tree_.symbols[name.symbol]);
  std::vector<Lanes> arguments;
  for (SyntaxId id = name.first; id != no_syntax; id = tree_.nodes[id].next)
    arguments.push_back(evaluate(id));
  if (!op || std::ssize(arguments) != arity(*op)) throw NotInLanes();
  arguments.resize(2);
  return builder.apply(*op, name.place, arguments[0], arguments[1]);
}

Lanes LaneEvaluator::evaluate_name(const Syntax& name) {
  const Binding& binding = bindings_[name.symbol];
  if (name.round_brackets && binding.ranges.empty()) return evaluate_function(name);
  if (!binding.kind) {
    if (binding.dependence == Dependence::constants && name.first == no_syntax) return {std::numbers::pi};
    throw NotInLanes();
  }
  std::vector<Lanes> subscripts;
  const Lanes position = position_in(binding, name, subscripts);
  if (binding.kind == Statement::Kind::var) {
    std::vector<int> variables(lanes_);
    const auto first = static_cast<int>(binding.first_variable);
    for (std::size_t lane = 0; lane < lanes_; ++lane)
      variables[lane] = first + static_cast<int>(position.at(lane));
    return builder.variable(std::move(variables), name.place);
  }
  if (binding.statement == nullptr) {
    if (binding.dependence != Dependence::constants) throw NotInLanes();  // it is still being filled
    const auto entry = [&](std::size_t lane) {
      return binding.numbers[static_cast<std::int64_t>(position.at(lane))];
    };
    if (position.is_uniform()) return {entry(0)};
    Column numbers(lanes_);
    for (std::size_t lane = 0; lane < lanes_; ++lane) numbers[lane] = entry(lane);
    return Lanes::of(std::move(numbers));
  }
  if (!binding.can_inline || ++inlined_depth_ > deepest_inlining) throw NotInLanes();
  std::swap(indices_, subscripts);
  Lanes value = evaluate(binding.statement->value);
  std::swap(indices_, subscripts);
  --inlined_depth_;
  return value;
}

}  // namespace yand
