#include "io/text/loops/loop_builder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "support/text.hpp"

namespace yand {
namespace {

bool has_same_body(const Loop& a, const Loop& b) {
  const auto is_same = [](const WeightedNode& p, const WeightedNode& q) {
    return p.node == q.node && p.weight == q.weight;
  };
  return a.graph == b.graph && a.places == b.places && a.forms == b.forms &&
         std::ranges::equal(a.terms, b.terms, is_same);
}

void append_variables(std::vector<int>& list, const VariableColumn& more, std::size_t passes) {
  if (more.size() == 1) {
    list.insert(list.end(), passes, more[0]);
  } else {
    list.insert(list.end(), more.begin(), more.end());
  }
}

}  // namespace

NodeId LoopBuilder::push(const Node& node, Place place, Support support) {
  // Room for a small network. A longer body is likely to repeat shared parts, which the passes hold only once
  // when taken one by one.
  constexpr std::size_t longest_body = 20'000;
  if (body_.graph.size() == longest_body) throw NotInLanes();
  body_.places.push_back(place);
  supports_.push_back(support);
  return append_node(body_.graph, node);
}

Lanes LoopBuilder::variable(VariableColumn column, Place place) {
  // Each pair of them may need a place in the Hessian, for every pass.
  constexpr std::size_t most_varying_columns = 64;
  if (std::ranges::adjacent_find(column, std::not_equal_to()) == column.end()) column.resize(1);
  const bool varies = column.size() > 1;
  const auto is_same = [&](const VariableColumn& a, const VariableColumn& b) {
    if (a.size() == b.size())
      return holds_in_all(a.size(), [&](std::size_t lane) { return a[lane] == b[lane]; });
    const VariableColumn& longer = a.size() == 1 ? b : a;
    return holds_in_all(lanes_, [&, shared = a.size() == 1 ? a[0] : b[0]](std::size_t lane) {
      return longer[lane] == shared;
    });
  };
  const std::size_t known = body_.variables.size();
  const NodeId number = number_in(body_.variables, std::move(column), is_same);
  if (varies && number == known && ++varying_columns_ > most_varying_columns) throw NotInLanes();
  return {.node = push({Op::variable, {number}}, place,
                       {std::rotl(std::uint64_t{1}, static_cast<int>(number)), varies})};
}

Lanes LoopBuilder::linear_form(std::vector<Lanes> coefficients, std::vector<int> variables, Place place) {
  // A wide matrix with a smaller share of nonzeros is better held as terms, which keep the Hessian sparse.
  constexpr std::size_t always_dense = 64;
  constexpr double least_density = 0.1;
  Column nonzeros(lanes_);
  for (const Lanes& coefficient : coefficients) {
    for (std::size_t lane = 0; lane < lanes_; ++lane) nonzeros[lane] += coefficient.at(lane) != 0 ? 1 : 0;
  }
  if (holds_in_all(lanes_, [&](std::size_t lane) { return nonzeros[lane] == 0; })) return {};
  const double density =
      std::reduce(nonzeros.begin(), nonzeros.end()) / static_cast<double>(lanes_ * variables.size());
  if (variables.size() > always_dense && density < least_density) throw NotInLanes();

  const auto is_same = [](const std::vector<Lanes>& a, const std::vector<Lanes>& b) {
    return std::ranges::equal(a, b, are_equal);
  };
  const NodeId matrix = number_in(matrices_, std::move(coefficients), is_same);
  return {.node = push(form_leaf(number_in(body_.forms, LinearForm{matrix, std::move(variables)})), place,
                       {0, true})};
}

NodeId LoopBuilder::node_of(const Lanes& value, Place place) {
  if (!value.is_constant()) return value.node;
  // A factor of 1 is often what is left of labels 0 and 1, and as a constant it can be seen to cancel.
  if (!value.column || (value.at(0) == 1 && is_same_in_all(value)))
    return push(Node::constant(value.at(0)), place, {});
  return push({Op::parameter, {number_in(parameters_, value, are_equal)}}, place, {0, true});
}

void LoopBuilder::single_out_zeros(Lanes& value) const {
  if (value.column &&
      holds_in_all(lanes_, [&column = *value.column](std::size_t lane) { return column[lane] == 0; }))
    value = {};
}

Lanes LoopBuilder::apply(Op op, Place place, Lanes a, Lanes b, Lanes c) {
  if (a.is_constant() && b.is_constant() && c.is_constant()) return fold_lanes(op, a, b, c);
  if (op == Op::multiply || op == Op::divide || op == Op::power) {
    single_out_zeros(a);
    single_out_zeros(b);
  }
  const auto in_all = [&](const auto& test) {
    return b.is_constant() &&
           holds_in_all(b.column ? lanes_ : 1, [&](std::size_t lane) { return test(b.at(lane)); });
  };
  if (in_all([op](double number) { return is_refused(op, number); })) throw NotInLanes();
  // A whole exponent is part of the formula's shape.
  if (op == Op::power && in_all([](double number) { return as_integer(number).has_value(); }))
    b = {common_value(b)};
  if (auto simpler = simplified(op, a, b)) return std::move(*simpler);
  Node node{op};
  Support support;
  const std::array operands{&a, &b, &c};
  for (int k = 0; k < arity(op); ++k) {
    node.args[k] = node_of(*operands[k], place);
    support.columns |= supports_[node.args[k]].columns;
    support.varies = support.varies || supports_[node.args[k]].varies;
  }
  // A wide sum that all lanes share must be computed once, and adds only a rank-one block to the Hessian.
  const bool is_wide =
      (op == Op::add || op == Op::subtract) && std::popcount(support.columns) > widest_narrow_sum;
  if (is_wide && !support.varies) throw NotInLanes();
  return {.node = push(node, place, support)};
}

void LoopBuilder::add_term(double weight, const Lanes& value) {
  if (value.is_constant()) {
    for (std::size_t lane = 0; lane < lanes_; ++lane) constant_ += weight * value.at(lane);
    return;
  }
  Monomials monomials{{weight}, {}};
  const auto scale_by = [&](Op op, const Node& leaf, int exponent) {
    if (leaf.op != Op::constant && leaf.op != Op::parameter) return false;
    Lanes number = leaf.op == Op::constant ? Lanes{leaf.value()} : parameters_[leaf.args[0]];
    if (exponent != 1) number = fold_lanes(Op::power, number, {static_cast<double>(exponent)});
    monomials.coefficients = fold_lanes(op, monomials.coefficients, number);
    return true;
  };
  int budget = std::numeric_limits<int>::max();  // one walk serves all the lanes
  if (collect_factors(body_.graph, value.node, 1, monomials.factors, budget, scale_by) &&
      holds_in_all(lanes_,
                   [&](std::size_t lane) { return std::isnormal(monomials.coefficients.at(lane)); })) {
    normalize(monomials.factors);
    monomials_.push_back(std::move(monomials));
  } else {
    body_.terms.push_back({weight, value.node});
  }
}

Loop& LoopBuilder::add_loop_to(std::vector<Loop>& loops) const {
  UsedPart used(body_.graph, body_.terms);
  Loop part{std::move(used.graph), {}, std::move(used.terms)};
  for (const NodeId id : used.nodes) part.places.push_back(body_.places[id]);
  std::vector<std::size_t> matrices;
  for (const NodeId form : used.forms)
    part.forms.push_back({number_in(matrices, body_.forms[form].matrix), body_.forms[form].variables});
  for (const NodeId column : used.variables) part.variables.push_back({body_.variables[column][0]});
  for (const std::size_t matrix : matrices) part.matrices.emplace_back(matrices_[matrix].size());
  part.parameters.resize(used.parameters.size());

  Loop& loop = loops[number_in(loops, std::move(part), has_same_body)];
  for (std::size_t k = 0; k < used.variables.size(); ++k) {
    VariableColumn& column = loop.variables[k];
    const VariableColumn& more = body_.variables[used.variables[k]];
    if (more.size() == 1 && column == more) continue;
    column.resize(loop.passes, int{column[0]});
    append_variables(column, more, lanes_);
  }
  for (std::size_t k = 0; k < used.parameters.size(); ++k) {
    const Column& more = *parameters_[used.parameters[k]].column;
    loop.parameters[k].insert(loop.parameters[k].end(), more.begin(), more.end());
  }
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    std::vector<DataMatrix::Column> columns;
    for (const Lanes& value : matrices_[matrices[k]])
      columns.push_back({value.column ? value.column->data() : &value.number, value.column ? 1U : 0U});
    loop.matrices[k].append(columns, lanes_);
  }
  loop.passes += lanes_;
  return loop;
}

Loop* LoopBuilder::add_to(Model& model) const {
  model.constant += constant_;
  for (const Monomials& monomials : monomials_) {
    MonomialFamily& family = family_of(model.monomials, monomials.factors);
    for (std::size_t lane = 0; lane < lanes_; ++lane)
      family.coefficients.push_back(monomials.coefficients.at(lane));
    for (std::size_t k = 0; k < monomials.factors.size(); ++k)
      append_variables(family.variables[k], body_.variables[monomials.factors[k].variable], lanes_);
  }
  return body_.terms.empty() ? nullptr : &add_loop_to(model.loops);
}

bool LoopBuilder::add_if_linear(NodeId id, double weight, const LaneRows& rows) const {
  Node node = body_.graph[id];
  Lanes factor{1};
  if (node.op == Op::multiply) {
    const int data = body_.graph[node.args[0]].op == Op::parameter ? 0 : 1;
    if (body_.graph[node.args[data]].op != Op::parameter) return false;
    factor = parameters_[body_.graph[node.args[data]].args[0]];
    node = body_.graph[node.args[1 - data]];
  }
  if (arity(node.op) > 0) return false;
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    RowBuilder& row = rows.builders[rows.of_lanes[lane]];
    const double scale = weight * factor.at(lane);
    if (is_form(node)) {
      const LinearForm& form = body_.forms[node.args[0]];
      for (std::size_t j = 0; j < form.variables.size(); ++j)
        row.add(form.variables[j], scale * matrices_[form.matrix][j].at(lane));
    } else if (node.op == Op::variable) {
      row.add(variable_in(body_.variables[node.args[0]], lane), scale);
    } else {
      row.add_formula(scale, {node.op == Op::constant ? node.value() : parameters_[node.args[0]].at(lane)});
    }
  }
  return true;
}

void LoopBuilder::add_to_rows(std::span<const std::pair<double, Lanes>> values, const LaneRows& rows,
                              std::vector<Loop>& loops) {
  std::vector<WeightedNode> terms;
  for (const auto& [weight, value] : values) terms.push_back({weight, node_of(value, 0)});
  for (const WeightedNode& term : flatten_sum(body_.graph, std::move(terms))) {
    if (term.weight != 0 && !add_if_linear(term.node, term.weight, rows)) body_.terms.push_back(term);
  }
  if (body_.terms.empty()) return;
  Loop& loop = add_loop_to(loops);
  for (const int row : rows.of_lanes) loop.rows.push_back(static_cast<int>(rows.first) + row);
}

}  // namespace yand
