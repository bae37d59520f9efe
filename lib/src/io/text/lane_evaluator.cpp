#include "io/text/lane_evaluator.hpp"

#include <algorithm>
#include <numbers>
#include <unordered_set>
#include <utility>

namespace yand {
namespace {

/// Bounds the work on a body that turns out not to suit lanes.
constexpr int most_lane_steps = 100'000;
/// A sum that uses only outer indices, or is in a `let` entry that many lanes use, has one value in all of
/// those. Beyond this length it costs less to expand it once than in each of them.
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

/// Whether splitting the lanes by these values would leave parts that are worth a loop each.
bool has_few_values(const Lanes& constant) {
  constexpr std::size_t lanes_per_part = 16;
  if (!constant.column) return true;
  const std::unordered_set<double> values(constant.column->begin(), constant.column->end());
  return values.size() * lanes_per_part <= constant.column->size();
}

/// Whether the lanes use each of the array's entries at these positions many times over.
bool is_repetitive(const Lanes& position, std::size_t entries, std::size_t lanes) {
  constexpr std::size_t many_times = 12;
  std::size_t changes = 0;
  for (std::size_t lane = 1; lane < lanes; ++lane)
    changes += position.at(lane) != position.at(lane - 1) ? 1 : 0;
  return many_times * std::min(changes, entries) < lanes;
}

}  // namespace

Lanes LaneEvaluator::evaluate(SyntaxId id) {
  if (++steps_ > most_lane_steps) throw NotInLanes();
  return walk(id);
}

Loop* LaneEvaluator::add_to(Model& model, SyntaxId body, double sign) {
  for_each_summand(tree_, body, sign,
                   [&](SyntaxId term, double weight) { builder_.add_term(weight, evaluate(term)); });
  return builder_.add_to(model);
}

void LaneEvaluator::add_to_rows(std::span<const Summand> summands, const LaneRows& rows, Model& model) {
  std::vector<std::pair<double, Lanes>> terms;
  for (const auto [term, sign] : summands) terms.emplace_back(sign, evaluate(term));
  builder_.add_to_rows(terms, rows, model.row_terms.loops);
}

/// The range may start at another index in each lane, as in j = i-2..i+2, but must have one length.
template <class Visit>
bool LaneEvaluator::for_each_pass(SyntaxId id, std::int64_t passes, const Visit& visit) {
  const Syntax& range = tree_.nodes[id];
  if (range.kind != Syntax::Kind::range) return visit(id, passes);
  const Lanes first = evaluate(range.first);
  const Lanes last = evaluate(tree_.nodes[range.first].next);
  constexpr std::int64_t greatest_integer = std::int64_t{1} << 50;
  if (!is_within(first, {-greatest_integer, 2 * greatest_integer}) ||
      !is_within(last, {-greatest_integer, 2 * greatest_integer}))
    throw NotInLanes();
  const auto length = static_cast<std::int64_t>(common_value(fold_lanes(Op::subtract, last, first))) + 1;
  if (length > most_lane_steps / passes) throw NotInLanes();
  bool goes_on = true;
  for (std::int64_t k = 0; k < length && goes_on; ++k) {
    indices_.push_back(fold_lanes(Op::add, first, {static_cast<double>(k)}));
    goes_on = for_each_pass(range.next, passes * length, visit);
    indices_.pop_back();
  }
  return goes_on;
}

Lanes LaneEvaluator::evaluate_reduce(SyntaxId id) {
  const Syntax& node = tree_.nodes[id];
  if (const auto form = node.op == Op::add ? linear_form(node) : std::nullopt) return *form;
  const int is_shared = node.symbol != Syntax::varies && node.symbol > 0 ? 1 : 0;
  shared_depth_ += is_shared;
  Lanes total = reduce(node, [&](const auto& take) {
    for_each_pass(node.first, 1, [&](SyntaxId body, std::int64_t /*passes*/) {
      if (shared_depth_ > 0 && ++shared_passes_ > most_shared_passes) throw NotInLanes();
      take(body);
      return true;
    });
  });
  shared_depth_ -= is_shared;
  return total;
}

SyntaxId LaneEvaluator::variable_factor(SyntaxId product) const {
  const Syntax& chain = tree_.nodes[product];
  if (chain.kind != Syntax::Kind::chain || chain.op != Op::multiply) return no_syntax;
  SyntaxId found = no_syntax;
  for (SyntaxId id = chain.first; id != no_syntax; id = tree_.nodes[id].next) {
    const Syntax& factor = tree_.nodes[id];
    if (factor.kind != Syntax::Kind::name || bindings_[factor.symbol].kind != Statement::Kind::var) continue;
    if (found != no_syntax || factor.joint == Op::divide || factor.round_brackets) return no_syntax;
    found = id;
  }
  return found;
}

std::optional<Lanes> LaneEvaluator::coefficient_of(SyntaxId product, SyntaxId variable) {
  std::optional<Lanes> coefficient;
  for (SyntaxId id = tree_.nodes[product].first; id != no_syntax; id = tree_.nodes[id].next) {
    if (id == variable) continue;
    const Lanes factor = evaluate(id);
    if (!factor.is_constant()) return std::nullopt;
    const Op joint = tree_.nodes[id].joint == Op::divide ? Op::divide : Op::multiply;
    coefficient = !coefficient && joint == Op::multiply
                      ? factor
                      : fold_lanes(joint, coefficient.value_or(Lanes{1}), factor);
  }
  return coefficient;
}

std::optional<Lanes> LaneEvaluator::linear_form(const Syntax& sum) {
  constexpr std::int64_t least_columns = 8;  // a matrix product gains little on fewer columns
  std::vector<Lanes> coefficients;
  std::vector<int> variables;
  const int steps = steps_;
  const bool is_linear = for_each_pass(sum.first, 1, [&](SyntaxId body, std::int64_t passes) {
    const SyntaxId factor = variable_factor(body);
    if (factor == no_syntax || (variables.empty() && passes < least_columns) ||
        variables.size() > most_lane_steps)
      return false;
    const Binding& array = bindings_[tree_.nodes[factor].symbol];
    std::vector<Lanes> subscripts;
    const Lanes position = position_in(array, tree_.nodes[factor], subscripts);
    // Where the data choose among a few sets of variables, as a class does, each set gets a loop of its own.
    const bool may_split = variables.empty() && passes > widest_narrow_sum && has_few_values(position);
    if (!may_split && !is_same_in_all(position)) return false;
    variables.push_back(static_cast<int>(static_cast<double>(array.first_variable) + common_value(position)));
    std::optional<Lanes> coefficient = coefficient_of(body, factor);
    if (coefficient) coefficients.push_back(std::move(*coefficient));
    steps_ = steps;  // a column of the matrix adds nothing to the body
    return coefficient.has_value();
  });
  if (!is_linear || std::ranges::all_of(coefficients, is_same_in_all)) return std::nullopt;
  return builder_.linear_form(std::move(coefficients), std::move(variables), sum.place);
}

Lanes LaneEvaluator::position_in(const Binding& array, const Syntax& name, std::vector<Lanes>& subscripts) {
  for_each_subscript(array, name, [&](SyntaxId subscript, VariableNames::Range range) {
    subscripts.push_back(evaluate(subscript));
    if (!is_within(subscripts.back(), range)) throw NotInLanes();
  });

  double fixed = 0;
  double stride = 1;
  Column positions;
  for (std::size_t k = subscripts.size(); k-- > 0; stride *= static_cast<double>(array.ranges[k].count)) {
    const auto first = static_cast<double>(array.ranges[k].first);
    if (subscripts[k].is_uniform()) {
      fixed += stride * (subscripts[k].number - first);
      continue;
    }
    positions.resize(lanes_);
    const double* values = subscripts[k].column->data();
    for (std::size_t lane = 0; lane < positions.size(); ++lane)
      positions[lane] += stride * (values[lane] - first);
  }
  for (double& position : positions) position += fixed;
  return positions.empty() ? Lanes{fixed} : Lanes::of(std::move(positions));
}

Lanes LaneEvaluator::evaluate_undeclared(const Syntax& name) const {
  if (bindings_[name.symbol].dependence != Dependence::constants || name.first != no_syntax)
    throw NotInLanes();
  return {std::numbers::pi};
}

Lanes LaneEvaluator::evaluate_entry(const Binding& array, const Syntax& name) {
  std::vector<Lanes> subscripts;
  const Lanes position = position_in(array, name, subscripts);
  if (array.kind == Statement::Kind::var) {
    VariableColumn variables(position.is_uniform() ? 1 : lanes_);
    const auto first = static_cast<int>(array.first_variable);
    for (std::size_t lane = 0; lane < variables.size(); ++lane)
      variables[lane] = first + static_cast<int>(position.at(lane));
    return builder_.variable(std::move(variables), name.place);
  }
  if (array.statement == nullptr) {
    if (array.dependence != Dependence::constants) throw NotInLanes();  // it is still being filled
    const auto entry = [&](std::size_t lane) {
      return array.numbers[static_cast<std::int64_t>(position.at(lane))];
    };
    if (position.is_uniform()) return {entry(0)};
    Column numbers(lanes_);
    for (std::size_t lane = 0; lane < lanes_; ++lane) numbers[lane] = entry(lane);
    return Lanes::of(std::move(numbers));
  }
  return inline_let(name, position, subscripts);
}

Lanes LaneEvaluator::inline_let(const Syntax& name, const Lanes& position, std::vector<Lanes>& subscripts) {
  const std::pair key(name.symbol, position.at(0));
  for (auto [known, end] = inlined_.equal_range(key); known != end; ++known) {
    if (are_equal(known->second.position, position)) return known->second.value;
  }
  Binding& array = bindings_[name.symbol];
  if (!array.can_inline || ++inlined_depth_ > deepest_inlining) throw NotInLanes();
  const int is_shared = is_repetitive(position, array.stages.size(), lanes_) ? 1 : 0;
  shared_depth_ += is_shared;
  std::swap(indices_, subscripts);
  Lanes value = evaluate(array.statement->value);
  std::swap(indices_, subscripts);
  shared_depth_ -= is_shared;
  --inlined_depth_;
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    Binding::Stage& stage = array.stages[static_cast<std::size_t>(position.at(lane))];
    stage = std::max(stage, Binding::Stage::sound);
  }
  inlined_.emplace(key, Inlined{position, value});
  return value;
}

}  // namespace yand
