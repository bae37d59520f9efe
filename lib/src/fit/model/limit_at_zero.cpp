#include "fit/model/limit_at_zero.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "yand/error.hpp"

namespace yand {
namespace {

/// A formula, or a number that may be infinite or NaN.
struct LimitValue {
  [[nodiscard]] bool is_infinite() const { return value.is_constant() && std::isinf(value.number); }
  [[nodiscard]] bool is_undefined() const { return value.is_constant() && std::isnan(value.number); }
  [[nodiscard]] bool is_finite() const { return !is_infinite() && !is_undefined(); }

  Value value;
  Value side{NAN};  ///< for a zero: it is approached with the sign of this; NaN if that is not known
};

constexpr LimitValue no_limit_value{{NAN}};

/// Works out a formula in the extended reals. Where that needs the sign of a part with parameters, it is
/// worked out again for each sign.
class LimitFinder {
 public:
  LimitFinder(Model& formula, NodeId top, std::size_t column)
      : formula_(formula), builder_(formula), top_(top), uses_column_(top + 1) {
    for (NodeId id = 0; id <= top; ++id) {
      const Node& node = formula.graph[id];
      uses_column_[id] =
          node == Node{Op::parameter, {static_cast<NodeId>(column)}} ||
          std::ranges::any_of(node.operands(), [&](NodeId operand) { return uses_column_[operand]; });
    }
  }

  /// The limit under the signs that are assumed so far. It branches on each further sign that it needs.
  Value limit() {
    constexpr std::size_t most_signs = 4;  // each triples the work
    asked_.clear();
    known_.assign(top_ + 1, std::nullopt);
    met_infinity_ = false;
    const LimitValue found = at(top_);
    if (asked_.size() <= signs_.size()) {
      is_needed_ = is_needed_ || (met_infinity_ && found.is_finite());
      return found.is_finite() ? found.value : no_limit_value.value;
    }
    if (signs_.size() == most_signs) return no_limit_value.value;
    const Value open = asked_[signs_.size()];
    const auto assuming = [&](double sign) {
      signs_.push_back(sign);
      const Value value = limit();
      signs_.pop_back();
      return value;
    };
    const Value positive = assuming(1);
    const Value negative = assuming(-1);
    const Value otherwise = build(Op::select, build(Op::less, open, {0}), negative, assuming(0));
    return build(Op::select, build(Op::less, {0}, open), positive, otherwise);
  }

  [[nodiscard]] bool is_needed() const { return is_needed_; }
  Value build(Op op, Value a, Value b = {}, Value c = {}) {
    return builder_.apply(op, formula_.places[top_], a, b, c);
  }

 private:
  /// One that is not yet assumed is noted, and taken as positive for the time being.
  double sign_of(Value value) {
    if (value.is_constant()) return evaluate(Op::sign, value.number);
    const auto is_same = [&](Value other) {
      return formula_.graph[other.node] == formula_.graph[value.node];
    };
    const std::size_t k = std::ranges::find_if(asked_, is_same) - asked_.begin();
    if (k == asked_.size()) asked_.push_back(value);
    return k < signs_.size() ? signs_[k] : 1;
  }

  LimitValue at(NodeId id) {
    const Node node = formula_.graph[id];
    if (node.op == Op::constant) return {{node.value()}};
    if (!uses_column_[id]) return {{0, id}};
    const LimitValue found = known_[id] ? known_[id].value_or(no_limit_value) : work_out(node);
    known_[id] = found;
    met_infinity_ = met_infinity_ || found.is_infinite();
    return found;
  }

  LimitValue work_out(const Node& node) {
    if (node.op == Op::parameter) return {{0}, {1}};
    const LimitValue a = at(node.args[0]);
    if (a.is_undefined()) return a;
    if (node.op == Op::select) return at(node.args[sign_of(a.value) != 0 ? 1 : 2]);
    const LimitValue b = arity(node.op) == 2 ? at(node.args[1]) : LimitValue();
    if (b.is_undefined()) return b;
    // 1^∞, ∞^0 and 0^0 may tend to anything, if base and exponent both move.
    if (node.op == Op::power && uses_column_[node.args[0]] && uses_column_[node.args[1]] &&
        (b.is_infinite() ? !a.value.equals(0) : b.value.equals(0) && (a.is_infinite() || a.value.equals(0))))
      return no_limit_value;
    if (a.is_infinite() || b.is_infinite()) return beside_infinity(node.op, a.value, b.value);
    if (node.op == Op::divide && b.value.equals(0)) {
      if (a.value.equals(0) || LimitValue{b.side}.is_undefined()) return no_limit_value;
      const double sign = sign_of(a.value) * sign_of(b.side);
      return {{sign == 0 ? 0 : sign * INFINITY}};
    }
    if (a.value.equals(0) || b.value.equals(0)) {
      if (node.op == Op::multiply || node.op == Op::divide) return zero_from(a, b);
      if (node.op == Op::negate && a.value.equals(0)) return zero_from(a, {{-1}});
      if (node.op == Op::sqrt && a.value.equals(0)) return {{0}, {1}};
      // Only a whole power can have a negative base, so the side is known for a positive one.
      if (node.op == Op::power && a.value.equals(0))
        return {{std::pow(0.0, sign_of(b.value))}, {a.side.equals(1) ? 1 : NAN}};
    }
    if (a.value.is_constant() && b.value.is_constant())
      return {{evaluate(node.op, a.value.number, b.value.number)}};
    return {build(node.op, a.value, b.value)};
  }

  /// A product or a quotient that is zero.
  LimitValue zero_from(const LimitValue& a, const LimitValue& b) {
    const LimitValue left{a.value.equals(0) ? a.side : a.value};
    const LimitValue right{b.value.equals(0) ? b.side : b.value};
    if (left.is_undefined() || right.is_undefined()) return {{0}};
    return {{0}, build(Op::multiply, left.value, right.value)};
  }

  /// One of the operands is infinite. A formula as the other is replaced by a number that acts as it does.
  LimitValue beside_infinity(Op op, Value a, Value b) {
    Value& other = a.is_constant() ? b : a;
    const bool is_first = &other == &a;
    if (!other.is_constant()) {
      if ((op == Op::min || op == Op::max) && evaluate(op, 0, (is_first ? b : a).number) == 0) return {other};
      if (op == Op::power && is_first) {
        other = {std::exp2(sign_of(build(Op::subtract, other, {1})))};
      } else if (op == Op::multiply || ((op == Op::divide || op == Op::power) && !is_first)) {
        other = {sign_of(other)};
        if (op == Op::multiply && other.number == 0) return {{0}};
      } else if (op == Op::add || op == Op::subtract || op == Op::divide || op == Op::min || op == Op::max ||
                 is_comparison(op)) {
        other = {1};
      } else {
        return no_limit_value;
      }
    }
    return {{evaluate(op, a.number, b.number)}};
  }

  Model& formula_;
  ModelBuilder builder_;
  NodeId top_;
  std::vector<bool> uses_column_;
  std::vector<double> signs_;  // assumed for the first of `asked_`
  std::vector<Value> asked_;   // in the order in which a pass needs their signs
  std::vector<std::optional<LimitValue>> known_;
  bool met_infinity_ = false;
  bool is_needed_ = false;
};

}  // namespace

NodeId with_limit_at_zero(Model& formula, NodeId top, std::size_t column) {
  const std::size_t nodes = formula.graph.size();
  try {
    LimitFinder finder(formula, top, column);
    const Value limit = finder.limit();
    if (finder.is_needed()) {
      const Value is_zero =
          finder.build(Op::equal, ModelBuilder(formula).column(column, formula.places[top]), {0});
      return finder.build(Op::select, is_zero, limit, {0, top}).node;
    }
  } catch (const InputError&) {  // a constant overflows, and the row will be refused as it is written
  }
  formula.graph.resize(nodes);
  formula.places.resize(nodes);
  return top;
}

}  // namespace yand
