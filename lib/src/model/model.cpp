#include "model/model.hpp"

#include <fmt/format.h>

#include "model/limits.hpp"
#include "support/constraint_text.hpp"
#include "support/random.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {

NodeId ModelBuilder::push(const Node& node, Place place) {
  if (model_.graph.size() >= limits::operations)
    source().fail(place, fmt::format("the formula exceeds the limit of {} operations", limits::operations));
  // Room that is not touched costs nothing, but every move of a large graph touches new memory.
  constexpr std::size_t growth = 8;
  // Beyond it, unused room could exhaust a limit on address space.
  constexpr std::size_t largest_leap = 4'000'000;
  const std::size_t size = model_.graph.size();
  if (size == model_.graph.capacity() && size < largest_leap) reserve(growth * (size + 1));
  model_.places.push_back(place);
  return append_node(model_.graph, node);
}

NodeId ModelBuilder::leaf(const Node& node, Place place) {
  NodeId& recent =
      recent_leaves_[mix_bits((std::uint64_t{node.args[1]} << 32) | node.args[0]) % recent_leaves_.size()];
  if (recent >= model_.graph.size() || model_.graph[recent] != node) recent = push(node, place);
  return recent;
}

Value ModelBuilder::variable(std::size_t index, Place place) {
  return {0, leaf({Op::variable, {static_cast<NodeId>(index)}}, place)};
}

Value ModelBuilder::column(std::size_t index, Place place) {
  return {0, leaf({Op::parameter, {static_cast<NodeId>(index)}}, place)};
}

NodeId ModelBuilder::node_of(Value value, Place place) {
  return value.is_constant() ? leaf(Node::constant(value.number), place) : value.node;
}

Value ModelBuilder::apply(Op op, Place place, Value a, Value b, Value c) {
  if (a.is_constant() && b.is_constant() && c.is_constant()) {
    const double number = evaluate(op, a.number, b.number, c.number);
    if (!std::isfinite(number))
      source().fail(place, describe(op, a.number, b.number) + " is not a finite number");
    return {number};
  }
  if (op == Op::select && a.is_constant()) return a.number != 0 ? b : c;
  if (b.is_constant() && is_refused(op, b.number)) {
    if (op == Op::divide) source().fail(place, "division by zero");
    source().fail(place,
                  fmt::format("the exponent {} exceeds the degree limit of {}", b.number, limits::degree));
  }
  if (const auto simpler = simplified(op, a, b)) return *simpler;
  Node node{op};
  const std::array operands{a, b, c};
  for (int k = 0; k < arity(op); ++k) node.args[k] = node_of(operands[k], place);
  return {0, push(node, place)};
}

void ModelBuilder::add_term(double weight, Value value) {
  if (value.is_constant()) {
    model_.constant += weight * value.number;
  } else if (const auto coefficient = as_monomial(model_.graph, value.node, factors_)) {
    add_monomial(model_.monomials, weight * *coefficient, factors_);
  } else {
    model_.terms.push_back({weight, value.node});
    keep();
  }
  discard();
}

void ModelBuilder::discard() {
  model_.graph.resize(kept_);
  model_.places.resize(kept_);
}

std::shared_ptr<const Model> unrolled(const std::shared_ptr<const Model>& model) {
  const RowTerms& in_rows = model->row_terms;
  if (model->loops.empty() && in_rows.loops.empty()) return model;
  std::size_t nodes = model->graph.size();
  for (const Loop& loop : model->loops) nodes += unrolled_size(loop);
  for (const Loop& loop : in_rows.loops) nodes += unrolled_size(loop);
  if (nodes > limits::operations) {
    throw InputError(fmt::format("{}: written out, the formula exceeds the limit of {} operations",
                                 model->source.name, limits::operations));
  }
  Model flat{model->constant, model->monomials, model->terms, model->graph, model->places, {},
             model->source,   model->variables, model->idle};
  flat.graph.reserve(nodes);
  flat.places.reserve(nodes);
  for (const Loop& loop : model->loops) unroll(loop, flat.graph, flat.places, flat.terms);
  flat.row_terms = {in_rows.terms, in_rows.rows, {}, in_rows.has_terms, in_rows.texts};
  for (const Loop& loop : in_rows.loops) {
    unroll(loop, flat.graph, flat.places, flat.row_terms.terms);
    for (const int row : loop.rows)
      flat.row_terms.rows.insert(flat.row_terms.rows.end(), loop.terms.size(), row);
  }
  return std::make_shared<const Model>(std::move(flat));
}

void require_consistent(const Problem& problem) {
  if (!problem.model) throw InputError("the problem is empty: read it with read_problem or parse_problem");
  const std::size_t count = problem.variables.size();
  if (count < problem.model->variables) {
    throw InputError(fmt::format("Problem::variables has {}, but the objective has {}",
                                 counted(count, "name"), counted(problem.model->variables, "variable")));
  }
  require_valid(problem.constraints, count);
  for (const auto& fixed : problem.fixed) {
    if (fixed.first < count) continue;
    throw InputError(fmt::format("Problem::fixed has the index {}, but there are {}", fixed.first,
                                 counted(count, "variable")));
  }
}

std::string describe(Op op, double a, double b) {
  if (op == Op::shifted_exp) return describe(Op::exp, a - b, 0);
  if (arity(op) == 1) return fmt::format("{}({:g})", name_of(op), a);
  if (function_named(name_of(op))) return fmt::format("{}({:g}, {:g})", name_of(op), a, b);
  if (op == Op::power && a < 0) return fmt::format("the power ({:g})^{:g}", a, b);
  if (op == Op::power) return fmt::format("the power {:g}^{:g}", a, b);
  return fmt::format("{}{:g} {} {:g}", op == Op::divide ? "the division " : "", a, name_of(op), b);
}

void mark_variables(const Graph& graph, std::span<const WeightedNode> terms, std::span<const Loop> loops,
                    std::vector<bool>& used) {
  for (const Loop& loop : loops) {
    for (const Node& node : loop.graph) {
      if (node.op == Op::variable) loop.for_each_variable(node, [&](int variable) { used[variable] = true; });
    }
  }
  const std::vector<bool> live = reachable(graph, terms);
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (live[id] && graph[id].op == Op::variable) used[graph[id].args[0]] = true;
  }
}

std::vector<std::size_t> find_idle_variables(const Model& model, std::size_t count) {
  std::vector<bool> used(count);
  for (const auto& entry : model.monomials) {
    for (const auto& column : entry.second.variables) {
      for (const int variable : column) used[variable] = true;
    }
  }
  mark_variables(model.graph, model.terms, model.loops, used);
  std::vector<std::size_t> idle;
  for (std::size_t i = 0; i < count; ++i) {
    if (!used[i]) idle.push_back(i);
  }
  return idle;
}

}  // namespace yand
