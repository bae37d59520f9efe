#include "eval/model_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "eval/vector_function.hpp"
#include "model/analysis/bounds.hpp"
#include "model/analysis/domain.hpp"
#include "model/analysis/faults.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

bool is_branch(Op op) {
  return op == Op::abs || op == Op::min || op == Op::max || op == Op::floor || op == Op::ceil ||
         is_comparison(op);
}

/// The size of operand beyond which the function is within about 1e-11 of its limit; 0 if it has none.
double saturation_of(Op op) {
  switch (op) {
    case Op::exp:
    case Op::expm1:
    case Op::shifted_exp:
    case Op::sigmoid:
    case Op::softplus:
    case Op::logaddexp:
    case Op::cosh: return 25;
    case Op::tanh:
    case Op::log_cosh: return 13;
    case Op::normcdf:
    case Op::log_normcdf: return 6.7;
    case Op::erf:
    case Op::erfc: return 4.8;
    case Op::power: return 25;  // of b · log a
    default: return 0;
  }
}

bool can_saturate(const Graph& graph, const Node& node) {
  if (node.op != Op::power) return saturation_of(node.op) > 0;
  const Op exponent = graph[node.args[1]].op;
  return exponent != Op::constant && exponent != Op::parameter;
}

/// The one number that the operation's value follows.
double exponent_of(const Node& node, const std::vector<double>& values) {
  const double a = values[node.args[0]];
  if (node.op == Op::power) return values[node.args[1]] * std::log(a);
  return arity(node.op) == 2 ? a - values[node.args[1]] : a;
}

bool is_root_like(double exponent) { return exponent > 0 && exponent < 2 && !as_integer(exponent); }

bool can_kink(const Graph& graph, const Node& node) {
  if (node.op == Op::power) {
    const Node& exponent = graph[node.args[1]];
    return exponent.op == Op::parameter || (exponent.op == Op::constant && is_root_like(exponent.value()));
  }
  return is_branch(node.op) || node.op == Op::sqrt || node.op == Op::cbrt || node.op == Op::hypot;
}

/// A number that is zero at the operation's kink. NaN if it has none.
double distance_to_kink(const Graph& graph, const Node& node, const std::vector<double>& values) {
  if (!can_kink(graph, node)) return NAN;
  const double a = values[node.args[0]];
  switch (node.op) {
    case Op::abs:
    case Op::sqrt:
    case Op::cbrt: return a;
    case Op::power: return is_root_like(values[node.args[1]]) ? a : NAN;
    case Op::floor:
    case Op::ceil: return std::sin(std::numbers::pi * a);
    case Op::hypot: return std::hypot(a, values[node.args[1]]);
    default: return a - values[node.args[1]];
  }
}

/// `and` and `or` are the least and greatest of truth values, which tie without any kink.
bool joins_conditions(const Graph& graph, const Node& node) {
  return (node.op == Op::min || node.op == Op::max) && is_comparison(graph[node.args[1]].op);
}

bool has_many_paths(const Graph& graph) {
  constexpr float most_paths_per_operation = 100;
  std::vector<float> paths(graph.size(), 1);
  for (NodeId id = 0; id < graph.size(); ++id) {
    for (const NodeId operand : graph[id].operands()) paths[id] += paths[operand];
    if (paths[id] > most_paths_per_operation * static_cast<float>(graph.size())) return true;
  }
  return false;
}

bool is_polynomial_in(const Graph& graph, const Node& node, int operand) {
  const Node& second = graph[node.operands().back()];
  if (node.op == Op::power)
    return second.op == Op::constant && second.value() > 0 && as_integer(second.value());
  return node.op == Op::add || node.op == Op::subtract || node.op == Op::multiply || node.op == Op::negate ||
         (node.op == Op::divide && operand == 0);
}

template <class Visit>
void for_each_variable_under_function(const Graph& graph, const Visit& visit) {
  std::vector<bool> under_function(graph.size());
  for (std::size_t id = graph.size(); id-- > 0;) {
    const Node& node = graph[id];
    if (node.op == Op::variable && under_function[id]) visit(node);
    for (int k = 0; k < arity(node.op); ++k) {
      if (under_function[id] || !is_polynomial_in(graph, node, k)) under_function[node.args[k]] = true;
    }
  }
}

template <class Test>
Pieces::Filter has_node(const Test& test) {
  return [&test](const Graph& graph) {
    return std::ranges::any_of(graph, [&](const Node& node) { return test(graph, node); });
  };
}

}  // namespace

ModelFormula::ModelFormula(std::shared_ptr<const Model> model, std::size_t variables, double sign,
                           double offset)
    : model_(std::move(model)), pieces_(*model_), variables_(variables), sign_(sign), offset_(offset) {
  const auto scan = [&](const Graph& graph) {
    for (const Node& node : graph) {
      has_branches_ = has_branches_ || is_branch(node.op);
      can_saturate_ = can_saturate_ || can_saturate(graph, node);
    }
  };
  scan(model_->graph);
  for (const Loop& loop : model_->loops) scan(loop.graph);
}

bool ModelFormula::has_recurrence() {
  if (!has_recurrence_) has_recurrence_ = has_many_paths(model_->graph);
  return *has_recurrence_;
}

std::string ModelFormula::located(const std::string& operation, Place place) const {
  return fmt::format("{} at {}", operation, model_->source.locate(place));
}

std::vector<bool> ModelFormula::polynomial_variables(std::size_t count) {
  std::vector<bool> polynomial(count, true);
  for_each_variable_under_function(model_->graph,
                                   [&](const Node& leaf) { polynomial[leaf.args[0]] = false; });
  for (const Loop& loop : model_->loops) {
    for_each_variable_under_function(loop.graph, [&](const Node& leaf) {
      loop.for_each_variable(leaf, [&](int variable) { polynomial[variable] = false; });
    });
  }
  return polynomial;
}

long double ModelFormula::lower_bound() {
  if (!lower_bound_) lower_bound_ = lower_bound_of(*model_, sign_) - offset_;
  return *lower_bound_;
}

const Model* ModelFormula::polynomial() {
  if (!is_polynomial_)
    is_polynomial_ = summarize(*model_).degree.value_or(limits::degree + 1) <= limits::degree;
  return *is_polynomial_ ? model_.get() : nullptr;
}

void ModelFormula::add_domain(ConstSpan x, Constraints& constraints) {
  add_domain_constraints(pieces_, x, constraints);
}

std::optional<Fault> ModelFormula::fault_at(ConstSpan x) {
  const auto fault = find_fault(pieces_, x, true);
  if (!fault) return std::nullopt;
  return Fault{fault->kind == FaultyOperation::Kind::overflow, located(fault->text, fault->place)};
}

std::vector<Kink> ModelFormula::kinks_near(ConstSpan x, ConstSpan offset) {
  constexpr std::size_t most_kinks = 20;  // each is given a probe of its own
  std::vector<double> moved(x.begin(), x.end());
  for (std::size_t i = 0; i < x.size(); ++i) moved[i] += offset[i];
  std::vector<Kink> kinks;
  pieces_.visit(Pieces::Form::as_written, has_node(can_kink), [&](const Piece& piece) {
    const Graph& graph = piece.graph;
    const std::vector<double> here = piece.values_at(x);
    const std::vector<double> there = piece.values_at(moved);
    const std::vector<bool> active = piece.active_nodes(here);
    for (NodeId id = 0; id < graph.size() && kinks.size() < most_kinks; ++id) {
      if (!active[id] || joins_conditions(graph, graph[id])) continue;
      const double distance = distance_to_kink(graph, graph[id], here);
      const double change = distance_to_kink(graph, graph[id], there) - distance;
      if (change == 0 || !(std::abs(distance) <= std::abs(change))) continue;
      const std::string name(is_comparison(graph[id].op) ? "the condition" : name_of(graph[id].op));
      kinks.push_back({located(name == "^" ? "the power" : name, piece.place_of(id)),
                       piece.variables_under(id), !is_branch(graph[id].op)});
    }
    return kinks.size() < most_kinks;
  });
  return kinks;
}

std::optional<std::string> ModelFormula::saturated_between(ConstSpan x, ConstSpan y) {
  if (!can_saturate_) return std::nullopt;
  std::optional<std::string> found;
  pieces_.visit(Pieces::Form::stable, has_node(can_saturate), [&](const Piece& piece) {
    const std::vector<double> here = piece.values_at(x);
    const std::vector<bool> active = piece.active_nodes(here);
    std::vector<double> there;
    for (NodeId id = 0; id < piece.graph.size() && !found; ++id) {
      const Node& node = piece.graph[id];
      if (!active[id] || !can_saturate(piece.graph, node)) continue;
      const double exponent = exponent_of(node, here);
      if (!(std::abs(exponent) > saturation_of(node.op))) continue;
      if (there.empty()) there = piece.values_at(y);
      if (std::abs(exponent_of(node, there) - exponent) >= 1)
        found =
            located(describe(node.op, here[node.args[0]], here[node.operands().back()]), piece.place_of(id));
    }
    return !found;
  });
  return found;
}

FormulaFunction* ModelFormula::residuals() {
  if (!residuals_) residuals_ = compile_residuals(*model_, variables_, sign_);
  return residuals_->get();
}

}  // namespace yand
