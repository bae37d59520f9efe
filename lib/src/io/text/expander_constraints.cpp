#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/common/file.hpp"
#include "io/common/row_builder.hpp"
#include "io/text/expander.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// It is finite so that it can be folded, and is no limit even after any likely scaling.
constexpr double stands_for_inf = 1e150;

bool uses_index(const SyntaxTree& tree, SyntaxId id) {
  if (id == no_syntax) return false;
  const Syntax& node = tree.nodes[id];
  return node.kind == Syntax::Kind::index || uses_index(tree, node.first) || uses_index(tree, node.next);
}

/// Whether a formula is the same for all values of the first so many indices.
bool is_shared(const SyntaxTree& tree, SyntaxId id, std::size_t indices) {
  const Syntax& node = tree.nodes[id];
  if (node.kind == Syntax::Kind::index) return node.symbol >= indices;
  for (SyntaxId child = node.first; child != no_syntax; child = tree.nodes[child].next) {
    if (!is_shared(tree, child, indices)) return false;
  }
  return true;
}

/// The start of a constraint's first line, for messages.
std::string shortened(std::string_view text) {
  constexpr std::size_t readable_length = 48;
  const std::string_view line = trim(text.substr(0, text.find_first_of("#\r\n")));
  const std::size_t length = leading_characters(line, readable_length).size();
  const bool is_whole = length == line.size() && line.find_first_of("=≤≥") != std::string_view::npos;
  return std::string(line.substr(0, length)) + (is_whole ? "" : " ...");
}

/// "name[1,2]", or nothing for a constraint without a name.
template <class Indices>
std::string row_name_at(std::string name, const Indices& indices) {
  for (std::size_t k = 0; k < indices.size() && !name.empty(); ++k)
    name += fmt::format("{}{}{}", k == 0 ? "[" : ",", indices[k].value, k + 1 == indices.size() ? "]" : "");
  return name;
}

}  // namespace

std::vector<std::size_t> Expander::bind_infinity() {
  std::vector<std::size_t> bound;
  for (std::size_t symbol = 0; symbol < bindings_.size(); ++symbol) {
    const std::string& name = tree_.symbols[symbol];
    const bool means_infinity = name == "inf" || name == "Inf" || name == "Infinity";
    if (!means_infinity || bindings_[symbol].dependence || context_.lists(name)) continue;
    bindings_[symbol] = {
        .kind = Statement::Kind::param, .dependence = Dependence::constants, .numbers = {stands_for_inf}};
    bound.push_back(symbol);
  }
  return bound;
}

std::vector<double> Expander::bound_values(const Statement& bound, std::size_t count) {
  const Syntax& node = tree_.nodes[bound.value];
  const Binding& array = bindings_[bound.symbol];
  std::vector<std::size_t> infinities;
  if (dependence_of(bound.value) != Dependence::constants) infinities = bind_infinity();
  std::vector<VariableNames::Range> ranges = array.ranges;
  std::vector<double> values;
  if (auto from_file = given_numbers(bound, ranges)) {
    values = std::move(*from_file);
  } else if (node.kind == Syntax::Kind::list) {
    for (SyntaxId id = node.first; id != no_syntax; id = tree_.nodes[id].next)
      values.push_back(constant(id, "a bound"));
  } else {
    if (count > 0) {
      move_indices(indices_, array.first_indices());
      constant(bound.value, "a bound");  // for its message
    }
    fill(bound, array, count, values);
  }
  if (values.size() != count) {
    fail(node.place, fmt::format("'{}' takes {}, but is given {}", tree_.symbols[bound.symbol],
                                 counted(count, "bound"), values.size()));
  }
  for (const std::size_t symbol : infinities) bindings_[symbol] = {};
  return values;
}

void Expander::declare_bounds(const Statement& statement, std::size_t count) {
  if (statement.lower == no_syntax && statement.upper == no_syntax) return;
  Constraints& constraints = problem_.constraints;
  const std::size_t first = bindings_[statement.symbol].first_variable;
  constraints.lower.resize(first + count, Limits().lower);
  constraints.upper.resize(first + count, Limits().upper);
  for (const bool is_lower : {true, false}) {
    Statement bound = statement;
    bound.value = is_lower ? statement.lower : statement.upper;
    if (bound.value == no_syntax) continue;
    std::ranges::copy(bound_values(bound, count),
                      std::span(is_lower ? constraints.lower : constraints.upper).subspan(first).begin());
  }
  for (std::size_t i = first; i < first + count; ++i) {
    if (const Limits bounds = bounds_of(constraints, i); bounds.lower > bounds.upper)
      require_uncrossed(source_, statement.place, bounds, problem_.variables[i]);
  }
}

void Expander::check_shared_coefficients(const ConstraintStatement& constraint, double rows) {
  const Graph& graph = builder_.model().graph;
  std::vector<WeightedNode> shared;
  for (const SyntaxId side : {constraint.left, constraint.right}) {
    for_each_summand(tree_, side, side == constraint.left ? 1 : -1, [&](SyntaxId term, double sign) {
      const Value value = is_shared(tree_, term, indices_.size()) ? evaluate(term) : Value{};
      if (!value.is_constant()) shared.push_back({sign, value.node});
    });
  }
  std::vector<NodeId> variables;
  for (const WeightedNode& term : flatten_sum(graph, std::move(shared))) {
    if (graph[term.node].op == Op::variable) variables.push_back(graph[term.node].args[0]);
  }
  std::ranges::sort(variables);
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  if (rows * static_cast<double>(variables.size()) > limits::terms)
    refuse_terms(source_, constraint.place, rows * static_cast<double>(variables.size()));
}

void Expander::add_constraint(const ConstraintStatement& constraint) {
  Constraints& constraints = problem_.constraints;
  VariableNames& names = constraints.row_names;
  const std::size_t first = constraints.rows();
  while (names.size() < first) names.add("");
  const bool is_array = !constraint.name.empty() && !uses_index(tree_, constraint.ranges);
  const double rows = counter_.rows_of(&constraint - tree_.constraints.data());
  const bool may_loop = constraint.ranges != no_syntax || tree_.has_sums;
  const bool takes_lanes =
      may_loop && std::ranges::any_of(summands_of(constraint),
                                      [&](const Summand& summand) { return looks_nonlinear(summand.term); });
  std::vector<Limits> limits;
  bool is_first = true;
  for_each_index(constraint.ranges, [&](SyntaxId /*end*/) {
    if (std::exchange(is_first, false) && rows > 1) check_shared_coefficients(constraint, rows);
    takes_lanes ? limits.push_back(limits_of_row(constraint)) : add_row(constraint);
    if (!is_array) names.add(row_name_at(constraint.name, indices_));
  });
  if (takes_lanes) add_rows_in_lanes(constraint, limits);
  if (is_array) names.add(constraint.name, ranges_of({.ranges = constraint.ranges}));
  for (std::size_t row = first; row < constraints.rows(); ++row) {
    const Limits added = limits_of(constraints, row);
    if (added.lower == added.upper && std::abs(added.lower) >= stands_for_inf)
      fail(constraint.place, "nothing can equal infinity");
  }
  RowTerms& nonlinear = builder_.model().row_terms;
  const bool has_terms =
      takes_lanes || (!nonlinear.rows.empty() && std::cmp_equal(nonlinear.rows.back(), first));
  if (constraint.ranges == no_syntax && has_terms) nonlinear.texts[first] = shortened(constraint.text);
}

void Expander::add_constraints() {
  if (tree_.constraints.empty()) return;
  const std::vector<std::size_t> infinities = bind_infinity();
  is_in_constraint_ = true;
  indices_.clear();
  for (const ConstraintStatement& constraint : tree_.constraints) {
    if (context_.add_rows_before) context_.add_rows_before(constraint.place);
    builder_.keep();
    add_constraint(constraint);
  }
  for (const std::size_t symbol : infinities) bindings_[symbol] = {};
}

}  // namespace yand
