#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/nl/nl.hpp"

namespace yand {
namespace {

struct Pending {
  int code = 0;
  Place place = 0;
  std::size_t operands = 0;
  std::size_t first = 0;  ///< on the stack of values
};

std::optional<Op> plain_operation(int code) {
  const auto* const found = std::ranges::find(nl_operators, code, &std::pair<int, Op>::first);
  return found == nl_operators.end() ? std::nullopt : std::optional(found->second);
}

std::size_t operand_count(NlScanner& scanner, int code) {
  if (const auto op = plain_operation(code)) return arity(*op);
  if (code == nl::logistic || code == nl::logical_not) return 1;
  constexpr std::array binary{nl::signed_power, nl::remainder,   nl::positive_difference,
                              nl::logical_or,   nl::logical_and, nl::greater_equal,
                              nl::greater,      nl::not_equal,   nl::integer_division,
                              nl::precision,    nl::round,       nl::truncate};
  if (std::ranges::count(binary, code) > 0) return 2;
  if (code != nl::sum_list && code != nl::min_list && code != nl::max_list) {
    scanner.fail(fmt::format("the operator o{} is not supported", code),
                 "Counting, logical and piecewise-linear operators are not smooth.");
  }
  const std::size_t count = scanner.count();
  if (count == 0) scanner.fail("a list of operands is empty");
  return count;
}

/// Writes an operator in terms of our operations.
class Translator {
 public:
  Translator(ModelBuilder& builder, Place place) : builder_(builder), place_(place) {}

  Value translate(int code, std::span<const Value> operands) {
    const Value a = operands[0];
    const Value b = operands.size() > 1 ? operands[1] : Value{};
    if (const auto op = plain_operation(code))
      return apply(*op, a, b, operands.size() > 2 ? operands[2] : Value{});
    switch (code) {
      case nl::sum_list: return reduce(Op::add, operands);
      case nl::min_list: return reduce(Op::min, operands);
      case nl::max_list: return reduce(Op::max, operands);
      case nl::positive_difference: return apply(Op::max, apply(Op::subtract, a, b), {0});
      case nl::logical_or: return apply(Op::select, a, {1}, b);
      case nl::logical_and: return apply(Op::select, a, b, {0});
      case nl::logical_not: return apply(Op::select, a, {0}, {1});
      case nl::greater_equal: return apply(Op::less_equal, b, a);
      case nl::greater: return apply(Op::less, b, a);
      case nl::not_equal: return apply(Op::select, apply(Op::equal, a, b), {0}, {1});
      case nl::integer_division: return to_whole(apply(Op::divide, a, b), 0);
      case nl::remainder:
        return apply(Op::subtract, a, apply(Op::multiply, b, to_whole(apply(Op::divide, a, b), 0)));
      case nl::logistic: return apply(Op::sigmoid, a);
      case nl::signed_power: return with_sign_of(a, apply(Op::power, apply(Op::abs, a), b));
      case nl::truncate: return to_decimals(a, b, 0);
      case nl::round: return to_decimals(a, b, 0.5);
      default: {  // b significant digits
        const Value size = apply(Op::floor, apply(Op::log10, apply(Op::max, apply(Op::abs, a), {1e-280})));
        return to_decimals(a, apply(Op::subtract, apply(Op::subtract, b, {1}), size), 0.5);
      }
    }
  }

 private:
  Value apply(Op op, Value a, Value b = {}, Value c = {}) { return builder_.apply(op, place_, a, b, c); }

  Value reduce(Op op, std::span<const Value> operands) {
    Value result = operands[0];
    for (const Value operand : operands.subspan(1)) result = apply(op, result, operand);
    return result;
  }

  Value with_sign_of(Value a, Value size) {
    return apply(Op::select, apply(Op::less, a, {0}), apply(Op::negate, size), size);
  }

  /// Towards zero, after moving away from it by `bias`.
  Value to_whole(Value a, double bias) {
    return with_sign_of(a, apply(Op::floor, apply(Op::add, apply(Op::abs, a), {bias})));
  }

  Value to_decimals(Value a, Value decimals, double bias) {
    const Value scale = apply(Op::power, {10}, decimals);
    return apply(Op::divide, to_whole(apply(Op::multiply, a, scale), bias), scale);
  }

  ModelBuilder& builder_;
  Place place_;
};

Value read_leaf(NlScanner& scanner, char letter, const NlSymbols& symbols) {
  switch (letter) {
    case 'n': {
      const double number = scanner.real();
      if (!std::isfinite(number)) scanner.fail("this constant is not finite");
      return {number};
    }
    case 's': return {static_cast<double>(scanner.short_integer())};
    case 'l': return {static_cast<double>(scanner.integer())};
    case 'v': return read_nl_symbol(scanner, symbols);
    case 'f':
    case 'h': scanner.fail("imported functions and strings are not supported");
    default: scanner.fail("expected a node of an expression (o, v or n)");
  }
}

}  // namespace

Value read_nl_symbol(NlScanner& scanner, const NlSymbols& symbols) {
  const std::optional<Value>& symbol = symbols[scanner.index(symbols.size(), "a variable number")];
  if (!symbol) scanner.fail("this defined variable is used before its V segment");
  return *symbol;
}

Value read_nl_expression(NlScanner& scanner, ModelBuilder& builder, const NlSymbols& symbols,
                         bool adds_terms) {
  std::vector<Pending> pending;
  std::vector<Value> values;
  do {
    const char letter = scanner.letter();
    const Place place = scanner.place();
    if (letter == 'o') {
      const auto code = static_cast<int>(scanner.index(1000, "an operator"));
      pending.push_back({code, place, operand_count(scanner, code), values.size()});
      continue;
    }
    values.push_back(read_leaf(scanner, letter, symbols));
    while (!pending.empty()) {
      if (adds_terms && pending.size() == 1 && pending[0].code == nl::sum_list && pending[0].operands > 1) {
        builder.add_term(1, values.back());
        values.pop_back();
        --pending[0].operands;
      }
      if (values.size() < pending.back().first + pending.back().operands) break;
      const Pending done = pending.back();
      pending.pop_back();
      const Value value =
          Translator(builder, done.place).translate(done.code, std::span(values).subspan(done.first));
      values.resize(done.first);
      values.push_back(value);
    }
  } while (!pending.empty());
  return values.back();
}

}  // namespace yand
