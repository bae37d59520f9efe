#include "eval/analysis/graph_residuals.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "eval/symbolic/symbolic.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// factor · base^exponent
struct Residual {
  double factor;
  NodeId base;
  double exponent;
};

/// The root of a term that is a square: u^2, u^4, u·u or abs(u)^2.
std::optional<Residual> root_of(const Graph& graph, WeightedNode term, double sign) {
  const Node& node = graph[term.node];
  if (!(sign * term.weight >= 0)) return std::nullopt;
  const double factor = std::sqrt(sign * term.weight);
  if (node.op == Op::multiply && graph[node.args[0]] == graph[node.args[1]])
    return Residual{factor, node.args[0], 1};
  if (node.op != Op::power || graph[node.args[1]].op != Op::constant) return std::nullopt;
  const auto half = as_integer(graph[node.args[1]].value() / 2);
  if (!half || *half < 1) return std::nullopt;
  const Node& base = graph[node.args[0]];
  return Residual{factor, base.op == Op::abs ? base.args[0] : node.args[0], static_cast<double>(*half)};
}

/// The commonest exponents need no slow call.
double whole_power(double base, double exponent) {
  if (exponent == 0) return 1;
  if (exponent == 1) return base;
  return exponent == 2 ? base * base : std::pow(base, exponent);
}

/// The numbers ∂ operation / ∂ operand, from the evaluator's own rules.
class Partials {
 public:
  double of(const Node& node, int operand, const std::vector<double>& values) {
    const double a = values[node.args[0]];
    const double b = values[node.args[arity(node.op) > 1 ? 1 : 0]];
    switch (node.op) {
      case Op::add: return 1;
      case Op::subtract: return operand == 0 ? 1 : -1;
      case Op::multiply: return operand == 0 ? b : a;
      case Op::power:
        if (operand == 0 && b == 2) return 2 * a;
        break;
      default: break;
    }
    const Rule& rule = rule_for(node.op, operand);
    results_.resize(rule.symbolic.graph().size());
    for (const NodeId id : rule.steps) {
      const Node& step = rule.symbolic.graph()[id];
      if (arity(step.op) == 0) {
        results_[id] = step.op == Op::constant ? step.value() : values[node.args[step.args[0]]];
      } else if (step.op == Op::integer_power) {
        results_[id] = whole_power(results_[step.args[0]], step.args[1]);
      } else {
        results_[id] =
            evaluate(step.op, results_[step.args[0]], results_[step.args[1]], results_[step.args[2]]);
      }
    }
    return results_[rule.steps.back()];
  }

 private:
  struct Rule {
    Symbolic symbolic{false};
    std::vector<NodeId> steps;
  };

  const Rule& rule_for(Op op, int operand) {
    const auto [found, is_new] = rules_.try_emplace({op, operand});
    Rule& rule = found->second;
    if (!is_new) return rule;
    Node node{op};
    for (int k = 0; k < arity(op); ++k)
      node.args[k] = rule.symbolic.leaf({Op::variable, {static_cast<NodeId>(k)}});
    const NodeId partial = rule.symbolic.partial(rule.symbolic.leaf(node), operand);
    rule.steps = rule.symbolic.support({&partial, 1});
    return rule;
  }

  std::map<std::pair<Op, int>, Rule> rules_;
  std::vector<double> results_;
};

class GraphResiduals final : public Residuals {
 public:
  GraphResiduals(const Graph& graph, std::vector<Residual> residuals, const MonomialList& monomials,
                 double sign)
      : graph_(graph),
        residuals_(std::move(residuals)),
        monomials_(monomials),
        sign_(sign),
        adjoints_(graph.size()),
        queued_(graph.size()) {}

  bool linearize(ConstSpan x, Linearization& result, const Deadline& deadline) override {
    // Residuals that share a long recurrence each sweep all of it. This many sweeps of the graph are allowed.
    constexpr std::size_t most_sweeps = 100;
    constexpr std::size_t always_allowed = 1'000'000;
    values_ = node_values(graph_, x);
    result = {.row_start = {0}};
    std::size_t visited = 0;
    for (const Residual& residual : residuals_) {
      deadline.check_now_and_then(std::ssize(result.residuals));
      const double base = values_[residual.base];
      const double lower_power = residual.factor * whole_power(base, residual.exponent - 1);
      visited += sweep_back(residual.base, residual.exponent * lower_power, result);
      if (visited > always_allowed + most_sweeps * graph_.size()) return false;
      end_row(lower_power * base, result);
    }
    for_each_monomial(monomials_, [&](double coefficient, std::span<const Factor> factors) {
      add_monomial_row(std::sqrt(sign_ * coefficient), factors, x, result);
    });
    return true;
  }

 private:
  static void end_row(double residual, Linearization& result) {
    result.residuals.push_back(residual);
    result.row_start.push_back(result.columns.size());
  }

  static void add_monomial_row(double root, std::span<const Factor> factors, ConstSpan x,
                               Linearization& result) {
    const auto half_power = [&](const Factor& factor, int less) {
      const int exponent = factor.exponent / 2 - less;
      return whole_power(x[factor.variable], exponent);
    };
    double value = root;
    for (const Factor& factor : factors) {
      value *= half_power(factor, 0);
      double slope = root * factor.exponent / 2;
      for (const Factor& other : factors) slope *= half_power(other, &other == &factor ? 1 : 0);
      result.columns.push_back(factor.variable);
      result.slopes.push_back(slope);
    }
    end_row(value, result);
  }

  /// Reverse mode over the nodes under one, latest first. Returns how many it visited.
  std::size_t sweep_back(NodeId top, double seed, Linearization& result) {
    std::size_t visited = 0;
    pass_to(top, seed);
    for (; !heap_.empty(); ++visited) {
      std::ranges::pop_heap(heap_);
      const NodeId id = heap_.back();
      heap_.pop_back();
      queued_[id] = false;
      const double adjoint = std::exchange(adjoints_[id], 0);
      const Node& node = graph_[id];
      if (node.op == Op::variable) {
        result.columns.push_back(static_cast<int>(node.args[0]));
        result.slopes.push_back(adjoint);
      }
      for (int k = 0; k < arity(node.op); ++k) {
        if (graph_[node.args[k]].op != Op::constant)
          pass_to(node.args[k], adjoint * partials_.of(node, k, values_));
      }
    }
    return visited;
  }

  void pass_to(NodeId id, double adjoint) {
    if (adjoint == 0) return;  // also keeps out of a branch that is not taken
    adjoints_[id] += adjoint;
    if (queued_[id]) return;
    queued_[id] = true;
    heap_.push_back(id);
    std::ranges::push_heap(heap_);
  }

  const Graph& graph_;
  std::vector<Residual> residuals_;
  const MonomialList& monomials_;
  double sign_;
  Partials partials_;
  std::vector<double> values_;
  std::vector<double> adjoints_;
  std::vector<bool> queued_;
  std::vector<NodeId> heap_;
};

}  // namespace

bool may_be_sum_of_squares(const Model& model, double sign) {
  const auto may_be_squares = [&](const Graph& graph, const std::vector<WeightedNode>& terms) {
    // A product may be a square of two equal factors, which shows only once repeats are merged. In a loop, a
    // product or a quotient may be a square with a weight from a column.
    const auto may_be_square = [&](const WeightedNode& term) {
      const Node& node = graph[term.node];
      const bool is_weighted = node.op == Op::divide && graph[node.args[1]].op == Op::parameter;
      return node.op == Op::constant || node.op == Op::parameter || node.op == Op::multiply || is_weighted ||
             root_of(graph, term, sign);
    };
    return std::ranges::all_of(flatten_sum(graph, terms), may_be_square);
  };
  return are_squares(model.monomials, sign) && may_be_squares(model.graph, model.terms) &&
         std::ranges::all_of(model.loops,
                             [&](const Loop& loop) { return may_be_squares(loop.graph, loop.terms); });
}

std::unique_ptr<Residuals> make_graph_residuals(const StableForm& form, const MonomialList& monomials,
                                                double sign) {
  std::vector<Residual> residuals;
  for (const WeightedNode& term : form.terms) {
    if (form.graph[term.node].op == Op::constant) continue;
    const auto root = root_of(form.graph, term, sign);
    if (!root) return nullptr;
    residuals.push_back(*root);
  }
  return std::make_unique<GraphResiduals>(form.graph, std::move(residuals), monomials, sign);
}

}  // namespace yand
