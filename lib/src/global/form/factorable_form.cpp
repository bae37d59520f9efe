// From a model to its factorable form. Equal parts get one column, however they are written, since a
// relaxation would let two columns differ.

#include <algorithm>
#include <bit>
#include <map>
#include <unordered_map>

#include "global/form/factorable.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"
#include "support/random.hpp"

namespace yand::global {
namespace {

using Kind = Column::Kind;

Sum single(int column, Interval coefficient = 1) { return {0, {{column, coefficient}}}; }
bool is_single(const Sum& sum) { return sum.terms.size() == 1 && sum.constant.is_zero(); }

Sum scaled(const Sum& sum, Interval weight) {
  Sum product;
  product.add(sum, weight);
  return product;
}

Sum plus(Sum sum, const Sum& other, Interval weight = 1) {
  sum.add(other, weight);
  return sum;
}

/// Makes columns, and gives each operation's value as a sum of them.
class Algebra {
 public:
  explicit Algebra(Factorable& form) : form_(form) {}

  /// A product of powers of columns, by their numbers.
  int monomial(const std::map<int, int>& powers) {
    int product = -1;
    for (const auto& [base, exponent] : powers) {
      const int factor = exponent == 1 ? base : function_of({Op::power, static_cast<double>(exponent)}, base);
      product = product < 0 ? factor : intern({Kind::product, {product, factor, -1}});
    }
    return product;
  }

  int column_of(Sum sum) {
    sum.combine();
    if (is_single(sum) && sum.terms[0].coefficient == 1) return sum.terms[0].column;
    return intern({.kind = Kind::sum, .sum = std::move(sum)});
  }

  Sum apply(Op op, Sum a, Sum b, const Sum& c) {
    if (op == Op::add || op == Op::subtract) return plus(std::move(a), b, op == Op::add ? 1 : -1);
    a.combine();
    b.combine();
    switch (op) {
      case Op::negate: return scaled(a, -1);
      case Op::multiply: return times(a, b);
      case Op::divide: return times(a, power(b, -1));
      case Op::sqrt: return power(a, 0.5);
      case Op::tan: return times(call(Op::sin, a), power(call(Op::cos, a), -1));
      case Op::hypot: return power(plus(power(a, 2), power(b, 2)), 0.5);
      case Op::max: return single(intern({Kind::maximum, {column_of(a), column_of(b), -1}}));
      case Op::min: return scaled(apply(Op::max, scaled(a, -1), scaled(b, -1), {}), -1);
      case Op::logaddexp: return plus(a, call(Op::softplus, plus(b, a, -1)));
      case Op::power:
        if (b.terms.empty() && b.constant.is_point()) return power(a, b.constant.low);
        if (const double least = least_of(a); least > 0 || (least == 0 && column_of(a) == column_of(b)))
          return call(Op::exp, times(b, call(Op::log, a)));
        return opaque(op, a, b, c);
      default: return Function::is_known(op) ? call(op, a) : opaque(op, a, b, c);
    }
  }

  Sum opaque(Op op, const Sum& a, const Sum& b, const Sum& c, Kind kind = Kind::opaque) {
    return single(intern(
        {kind, {column_of(a), arity(op) > 1 ? column_of(b) : -1, arity(op) > 2 ? column_of(c) : -1}, {op}}));
  }

 private:
  using Key = std::vector<double>;

  struct Hash {
    std::size_t operator()(const Key& key) const {
      std::uint64_t hash = 0;
      for (const double part : key) hash = mix_bits(hash + std::bit_cast<std::uint64_t>(part + 0.0));
      return hash;
    }
  };

  /// Nothing for a sum with an inexact coefficient: another with the same intervals may differ from it.
  static std::optional<Key> key_of(const Column& column) {
    const auto& [a, b, c] = column.operands;
    Key key{static_cast<double>(column.kind), static_cast<double>(column.function.op),
            column.function.is_entropy ? 1 : column.function.exponent, column.sum.constant.low};
    key.insert(key.end(), {static_cast<double>(a), static_cast<double>(b), static_cast<double>(c)});
    bool is_exact = column.sum.constant.is_point();
    for (const Term& term : column.sum.terms) {
      key.insert(key.end(), {static_cast<double>(term.column), term.coefficient.low});
      is_exact = is_exact && term.coefficient.is_point();
    }
    return is_exact ? std::optional(std::move(key)) : std::nullopt;
  }

  [[nodiscard]] double degree_of(const Column& column) const {
    const auto operand = [&](int k) { return form_.columns[column.operands[k]].degree; };
    if (column.kind == Kind::sum) return form_.degree(column.sum);
    if (column.kind == Kind::product) return operand(0) + operand(1);
    const int exponent = column.kind == Kind::function ? column.function.degree() : 0;
    return exponent > 0 ? exponent * operand(0) : infinity;
  }

  int intern(Column column) {
    if (auto key = key_of(column)) {
      const auto [found, is_new] = known_.try_emplace(std::move(*key), form_.size());
      if (!is_new) return found->second;
    }
    column.degree = degree_of(column);
    form_.columns.push_back(std::move(column));
    return form_.size() - 1;
  }

  int function_of(Function function, int operand) {
    return intern({Kind::function, {operand, -1, -1}, function});
  }

  Sum call(Op op, const Sum& a) {
    return a.terms.empty() ? Sum{enclose(op, a.constant)} : single(function_of({op}, column_of(a)));
  }

  /// Over the bounds; −∞ unless it is a sum of variables.
  [[nodiscard]] double least_of(const Sum& sum) const {
    const auto is_variable = [&](const Term& term) { return term.column < form_.variables; };
    return std::ranges::all_of(sum.terms, is_variable) ? sum.range(form_.bounds).low : -infinity;
  }

  Sum power(Sum base, double exponent) {
    base.combine();
    const Function function{Op::power, exponent};
    if (exponent == 0 || exponent == 1) return exponent == 0 ? Sum{1} : base;
    if (base.terms.empty()) return {function.value(base.constant)};
    if (is_single(base) && std::floor(exponent) == exponent)
      return single(function_of(function, base.terms[0].column), function.value(base.terms[0].coefficient));
    return single(function_of(function, column_of(base)));
  }

  void collect_powers(int k, std::map<int, int>& powers) const {
    constexpr std::size_t most_factors =
        8;  // a long product is not taken apart again for each further factor
    constexpr double highest_degree = 1000;  // of a power that is joined with others; the sum fits an int
    const Column& column = form_.columns[k];
    if (column.kind == Kind::product && powers.size() < most_factors) {
      collect_powers(column.operands[1], powers);
      collect_powers(column.operands[0], powers);
    } else if (column.kind == Kind::function && column.function.degree() > 0 &&
               column.function.exponent < highest_degree) {
      powers[column.operands[0]] += column.function.degree();
    } else {
      ++powers[k];
    }
  }

  int product_of(int a, int b) {
    std::map<int, int> powers;
    collect_powers(a, powers);
    collect_powers(b, powers);
    return monomial(powers);
  }

  /// a · b, if a is a multiple of some u and b one of log u.
  std::optional<Sum> as_entropy(const Sum& a, const Sum& b) {
    if (!is_single(b)) return std::nullopt;
    const Column& logarithm = form_.columns[b.terms[0].column];
    if (logarithm.kind != Kind::function || logarithm.function.op != Op::log || logarithm.function.is_entropy)
      return std::nullopt;
    const int u = logarithm.operands[0];
    const bool is_multiple = is_single(a) && a.terms[0].column == u;
    const auto key = key_of({.kind = Kind::sum, .sum = a});
    if (!is_multiple && !(key && key == key_of(form_.columns[u]))) return std::nullopt;
    return single(function_of({Op::log, 0, true}, u),
                  b.terms[0].coefficient * (is_multiple ? a.terms[0].coefficient : 1));
  }

  /// A factor with one term is multiplied in, so that x (y + z) shares its column with x y elsewhere.
  Sum times(Sum a, Sum b) {
    a.combine();
    b.combine();
    if (const auto entropy = as_entropy(a, b)) return *entropy;
    if (const auto entropy = as_entropy(b, a)) return *entropy;
    if (a.terms.size() > b.terms.size()) std::swap(a, b);
    if (a.terms.empty()) return scaled(b, a.constant);
    constexpr std::size_t longest_distributed = 32;
    // Nested products, as in Horner's rule, would gain a term at each level.
    const bool distributes = a.terms.size() == 1 && b.terms.size() <= longest_distributed &&
                             (is_single(b) || form_.degree(b) <= 2);
    if (!distributes) return single(product_of(column_of(a), column_of(b)));
    Sum product = scaled(b, a.constant);
    const Term factor = a.terms[0];
    product.terms.push_back({factor.column, factor.coefficient * b.constant});
    for (const Term& term : b.terms)
      product.terms.push_back(
          {product_of(factor.column, term.column), factor.coefficient * term.coefficient});
    return product;
  }

  Factorable& form_;
  std::unordered_map<Key, int, Hash> known_;
};

/// The kind of column that a node under an `if` gets. Such a node need not be defined, so nothing may be
/// inferred from it. It is `variable` for the others.
std::vector<Kind> guarded_kinds(const Graph& graph) {
  std::vector<Kind> kinds(graph.size(), Kind::variable);
  for (std::size_t id = graph.size(); id-- > 0;) {
    const Node& node = graph[id];
    for (int k = 0; k < arity(node.op); ++k) {
      const bool is_tested = is_comparison(node.op) || (node.op == Op::select && k == 0);
      const Kind own = is_tested ? Kind::tested : (node.op == Op::select ? Kind::opaque : Kind::variable);
      kinds[node.args[k]] = std::max({kinds[node.args[k]], kinds[id], own});
    }
  }
  return kinds;
}

/// Calls take(k, value) for the node of each term k.
template <class Take>
void convert(const Graph& graph, std::span<const WeightedNode> terms, Algebra& algebra,
             const Deadline& deadline, const Take& take) {
  std::vector<int> uses(graph.size());
  for (const WeightedNode& term : terms) ++uses[term.node];
  for (std::size_t id = graph.size(); id-- > 0;) {
    for (const NodeId operand : graph[id].operands()) uses[operand] += uses[id] > 0 ? 1 : 0;
  }
  const std::vector<Kind> kinds = guarded_kinds(graph);
  std::vector<Sum> values(graph.size());
  // The last user takes a value over, so that a long sum is not copied at each link.
  const auto use = [&](NodeId id) { return --uses[id] == 0 ? std::move(values[id]) : Sum(values[id]); };
  for (NodeId id = 0; id < graph.size(); ++id) {
    deadline.check_now_and_then(id + 1);
    const Node& node = graph[id];
    if (uses[id] == 0) continue;
    if (arity(node.op) == 0) {
      values[id] = node.op == Op::constant ? Sum{node.value()} : single(static_cast<int>(node.args[0]));
      continue;
    }
    std::array<Sum, 3> in;
    for (int k = 0; k < arity(node.op); ++k) in[k] = use(node.args[k]);
    const bool is_linear = linear_parts(graph, id).count > 0;
    values[id] = kinds[id] != Kind::variable && !is_linear
                     ? algebra.opaque(node.op, in[0], in[1], in[2], kinds[id])
                     : algebra.apply(node.op, std::move(in[0]), std::move(in[1]), in[2]);
    constexpr std::size_t longest_copied = 8;
    if (uses[id] > 1 && values[id].terms.size() > longest_copied)
      values[id] = single(algebra.column_of(std::move(values[id])));
  }
  for (std::size_t k = 0; k < terms.size(); ++k) take(k, use(terms[k].node));
}

Interval as_interval(Limits limits) { return {limits.lower, limits.upper}; }

/// For a row such as x ≤ 1, which is left without limits. Any other coefficient would round the bound.
void take_as_bound(Row& row, Box& bounds) {
  const std::vector<Term>& terms = row.sum.terms;
  if (terms.size() == 1 && terms[0].coefficient.magnitude() == 1 &&
      bounds[terms[0].column].narrow(row.limits * terms[0].coefficient))
    row.limits = Interval::whole();
}

}  // namespace

Factorable factorable_form(const Problem& problem, const Deadline& deadline) {
  const Constraints& constraints = problem.constraints;
  Factorable form;
  form.variables = static_cast<int>(problem.variables.size());
  form.columns.resize(form.variables);
  for (int j = 0; j < form.variables; ++j) form.bounds.push_back(as_interval(bounds_of(constraints, j)));
  for (std::size_t i = 0; i < constraints.rows(); ++i) {
    Row& row = form.rows.emplace_back(Row{{}, as_interval(limits_of(constraints, i)), static_cast<int>(i)});
    for (const auto [variable, coefficient] : entries_of(constraints, i))
      row.sum.terms.push_back({static_cast<int>(variable), coefficient});
    if (!is_nonlinear(constraints, i)) take_as_bound(row, form.bounds);
  }
  Algebra algebra(form);

  const std::shared_ptr<const Model> model = unrolled(problem.model);
  const double sign = problem.maximize ? -1 : 1;
  form.objective.constant = sign * model->constant;
  for_each_monomial(model->monomials, [&](double coefficient, std::span<const Factor> factors) {
    deadline.check_now_and_then(std::ssize(form.objective.terms) + 1);
    std::map<int, int> powers;
    for (const Factor& factor : factors) powers[factor.variable] += factor.exponent;
    form.objective.terms.push_back({algebra.monomial(powers), sign * coefficient});
  });
  convert(model->graph, model->terms, algebra, deadline,
          [&](std::size_t k, const Sum& value) { form.objective.add(value, sign * model->terms[k].weight); });
  form.objective.combine();

  if (constraints.formulas) {
    const auto flat = constraints.formulas == problem.model ? model : unrolled(constraints.formulas);
    const RowTerms& in_rows = flat->row_terms;
    convert(flat->graph, in_rows.terms, algebra, deadline, [&](std::size_t k, const Sum& value) {
      form.rows[in_rows.rows[k]].sum.add(value, in_rows.terms[k].weight);
    });
  }
  for (Row& row : form.rows) row.sum.combine();
  std::erase_if(form.rows, [](const Row& row) { return row.limits == Interval::whole(); });
  return form;
}

}  // namespace yand::global
