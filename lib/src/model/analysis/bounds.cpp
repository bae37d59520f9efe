#include "model/analysis/bounds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "support/text.hpp"

namespace yand {
namespace {

using Real = long double;  // so that a bound such as exp(800) stays finite where the platform allows
constexpr Real real_infinity = std::numeric_limits<Real>::infinity();

struct Interval {
  Real low = -real_infinity;
  Real high = real_infinity;
};

constexpr Interval not_negative{0, real_infinity};

Interval hull(Interval a, Interval b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }
Interval negative(Interval a) { return {-a.high, -a.low}; }
Interval plus(Interval a, Interval b) { return {a.low + b.low, a.high + b.high}; }
Interval magnitude(Interval a) { return {std::max({a.low, -a.high, Real{0}}), std::max(-a.low, a.high)}; }
Interval within(Interval a, Real low, Real high) {
  return {std::clamp(a.low, low, high), std::clamp(a.high, low, high)};
}

Interval times(Interval a, Interval b) {
  const auto product = [](Real p, Real q) { return p == 0 || q == 0 ? 0 : p * q; };
  const auto [low, high] = std::minmax(
      {product(a.low, b.low), product(a.low, b.high), product(a.high, b.low), product(a.high, b.high)});
  return {low, high};
}

Interval reciprocal(Interval a) {
  if (a.low >= 0) return {1 / a.high, 1 / std::abs(a.low)};
  return a.high <= 0 ? negative(reciprocal(negative(a))) : Interval{};
}

Interval exponential(Interval a) { return {std::exp(a.low), std::exp(a.high)}; }
Interval logarithm(Interval a) {
  return {std::log(std::max<Real>(a.low, 0)), std::log(std::max<Real>(a.high, 0))};
}

/// For a function that never falls.
Interval through(Op op, Interval a) {
  return {evaluate(op, static_cast<double>(a.low)), evaluate(op, static_cast<double>(a.high))};
}

Interval raised(Interval base, Interval exponent) {
  const auto whole =
      exponent.low == exponent.high ? as_integer(static_cast<double>(exponent.low)) : std::nullopt;
  if (!whole) return exponential(times(exponent, logarithm(base)));
  if (*whole < 0) return reciprocal(raised(base, negative(exponent)));
  if (*whole % 2 == 0) base = magnitude(base);
  // The unbounded ends are by far the most common, and need no slow call.
  const auto raise = [&](Real end) {
    return end == 0 || std::isinf(end) ? end : std::pow(end, exponent.low);
  };
  return {raise(base.low), raise(base.high)};
}

Interval unary(Op op, Interval a) {
  switch (op) {
    case Op::negate: return negative(a);
    case Op::abs: return magnitude(a);
    case Op::exp: return exponential(a);
    case Op::cosh: return {std::cosh(magnitude(a).low), std::cosh(magnitude(a).high)};
    case Op::sin:
    case Op::cos: return {-1, 1};
    case Op::acos: return {0, std::numbers::pi};
    case Op::erfc: return negative(plus({-1, -1}, through(Op::erf, a)));
    case Op::log:
    case Op::log2:
    case Op::log10:
    case Op::sqrt: return through(op, within(a, 0, real_infinity));
    case Op::log1p: return through(op, within(a, -1, real_infinity));
    case Op::acosh: return through(op, within(a, 1, real_infinity));
    case Op::asin:
    case Op::atanh: return through(op, within(a, -1, 1));
    case Op::lgamma: return a.low >= 0 ? Interval{-1, real_infinity} : Interval{};
    case Op::gamma: return a.low >= 0 ? not_negative : Interval{};
    case Op::expm1:
    case Op::atan:
    case Op::sinh:
    case Op::tanh:
    case Op::asinh:
    case Op::floor:
    case Op::ceil:
    case Op::cbrt:
    case Op::sigmoid:
    case Op::softplus:
    case Op::erf:
    case Op::normcdf: return through(op, a);
    default: return {};
  }
}

Interval range_of(const Graph& graph, const Node& node, const std::vector<Interval>& ranges) {
  if (arity(node.op) == 0) return node.op == Op::constant ? Interval{node.value(), node.value()} : Interval{};
  const Interval a = ranges[node.args[0]];
  if (arity(node.op) == 1) return unary(node.op, a);
  const Interval b = ranges[node.args[1]];
  switch (node.op) {
    case Op::add: return plus(a, b);
    case Op::subtract: return plus(a, negative(b));
    case Op::multiply:  // x·x is a square too, although each use of a variable is a node of its own
      return graph[node.args[0]] == graph[node.args[1]] ? raised(a, {2, 2}) : times(a, b);
    case Op::divide: return times(a, reciprocal(b));
    case Op::power: return raised(a, b);
    case Op::atan2: return {-std::numbers::pi, std::numbers::pi};
    case Op::min: return {std::min(a.low, b.low), std::min(a.high, b.high)};
    case Op::max: return {std::max(a.low, b.low), std::max(a.high, b.high)};
    case Op::logaddexp: return {std::max(a.low, b.low), std::max(a.high, b.high) + std::numbers::ln2};
    case Op::hypot: return {std::max(magnitude(a).low, magnitude(b).low), real_infinity};
    case Op::select: return hull(b, ranges[node.args[2]]);
    default: return is_comparison(node.op) ? Interval{0, 1} : Interval{};
  }
}

/// For a loop's body, a bound that holds in every pass.
Real least_sum(const Graph& graph, std::span<const WeightedNode> terms, double sign,
               std::span<const std::vector<double>> parameters) {
  std::vector<Interval> ranges(graph.size());
  for (NodeId id = 0; id < ranges.size(); ++id) {
    Interval range = range_of(graph, graph[id], ranges);
    if (graph[id].op == Op::parameter) {
      const auto [least, greatest] = std::ranges::minmax(parameters[graph[id].args[0]]);
      range = {least, greatest};
    }
    if (range.low <= range.high) ranges[id] = range;  // a NaN end says nothing
  }
  Real bound = 0;
  for (const WeightedNode& term : terms)
    bound += times({sign * term.weight, sign * term.weight}, ranges[term.node]).low;
  return bound;
}

}  // namespace

long double lower_bound_of(const Model& model, double sign) {
  if (!are_squares(model.monomials, sign)) return -real_infinity;
  Real bound = sign * model.constant + least_sum(model.graph, model.terms, sign, {});
  for (const Loop& loop : model.loops)
    bound += least_sum(loop.graph, loop.terms, sign, loop.parameters) * static_cast<Real>(loop.passes);
  return std::isnan(bound) ? -real_infinity : bound;
}

}  // namespace yand
