#pragma once

#include <fmt/format.h>

#include "io/text/bindings.hpp"
#include "support/text.hpp"

namespace yand {

/// What the formulas of the text format mean, whether a `Result` is one `Value` or a batch of `Lanes`.
/// The `Evaluator` derives from this class, and gives it:
/// - `builder_`, `bindings_` and `data_files_`;
/// - `evaluate`, which counts the step and calls `walk`, and `fail`, which does not return;
/// - `index_value`, `evaluate_reduce`, `evaluate_entry` and `evaluate_undeclared`, for those kinds of node;
/// - `holds`, for a constant condition, and `uses_variable`, for a result that is no constant.
template <class Evaluator, class Result>
class FormulaWalker {
 protected:
  explicit FormulaWalker(const SyntaxTree& tree) : tree_(tree) {}

  Result walk(SyntaxId id) {
    const Syntax& node = tree_.nodes[id];
    switch (node.kind) {
      case Syntax::Kind::number: return {node.number};
      case Syntax::Kind::index: return self().index_value(node.symbol);
      case Syntax::Kind::string:
      case Syntax::Kind::name: return evaluate_name(node);
      case Syntax::Kind::call: return evaluate_call(node);
      case Syntax::Kind::reduce: return self().evaluate_reduce(id);
      case Syntax::Kind::rows:
      case Syntax::Kind::columns: return {static_cast<double>(self().data_files_.count(node))};
      case Syntax::Kind::chain: return evaluate_chain(node);
      case Syntax::Kind::matrix:
        self().fail(node.place, "a matrix fills a whole array", R"(Write: param a = matrix("file.csv"))");
      default:
        self().fail(node.place, "a column fills a whole array",
                    R"(Write: param y = column("file.csv", "y"))");
    }
  }

  /// A sum or a product. for_each_pass(take) must call take(body) for each combination of its indices.
  template <class Passes>
  Result reduce(const Syntax& node, const Passes& for_each_pass) {
    std::optional<Result> total;
    for_each_pass([&](SyntaxId body) {
      const Result term = self().evaluate(body);
      total = total ? self().builder_.apply(node.op, node.place, *total, term) : term;
    });
    return total.value_or(Result{node.op == Op::add ? 0.0 : 1.0});
  }

  /// Calls visit(subscript, range) for each subscript of a name. There must be one for each range.
  template <class Visit>
  void for_each_subscript(const Binding& array, const Syntax& name, const Visit& visit) {
    auto range = array.ranges.begin();
    SyntaxId id = name.first;
    for (; id != no_syntax && range != array.ranges.end(); id = tree_.nodes[id].next) visit(id, *range++);
    if (id != no_syntax || range != array.ranges.end()) refuse_subscripts(name, array.ranges.size());
  }

  const SyntaxTree& tree_;

 private:
  Evaluator& self() { return static_cast<Evaluator&>(*this); }

  [[noreturn]] void refuse_subscripts(const Syntax& name, std::size_t wanted) {
    const std::string& symbol = tree_.symbols[name.symbol];
    if (wanted > 0)
      self().fail(name.place, fmt::format("'{}' takes {}", symbol, counted(wanted, "subscript")));
    self().fail(name.place, fmt::format("'{}' is neither an array nor a function", symbol),
                fmt::format("For a product, write {}*(...).", symbol));
  }

  Result evaluate_chain(const Syntax& chain) {
    Result value = self().evaluate(chain.first);
    for (SyntaxId id = tree_.nodes[chain.first].next; id != no_syntax; id = tree_.nodes[id].next) {
      const Syntax& link = tree_.nodes[id];
      value = self().builder_.apply(link.joint, link.joint_place, value, self().evaluate(id));
    }
    return value;
  }

  Result evaluate_call(const Syntax& call) {
    Result value = self().evaluate(call.first);
    SyntaxId next = tree_.nodes[call.first].next;
    if (call.op == Op::select) {
      // A branch that cannot be taken may hold an index out of range, so it is not looked at.
      const SyntaxId otherwise = tree_.nodes[next].next;
      if (value.is_constant()) return self().evaluate(self().holds(value) ? next : otherwise);
      const Result chosen = self().evaluate(next);
      return self().builder_.apply(Op::select, call.place, value, chosen, self().evaluate(otherwise));
    }
    if (next == no_syntax) value = self().builder_.apply(call.op, call.place, value);
    for (; next != no_syntax; next = tree_.nodes[next].next)
      value = self().builder_.apply(call.op, call.place, value, self().evaluate(next));
    const bool rounds = call.op == Op::floor || call.op == Op::ceil || call.op == Op::mod;
    if (rounds && !value.is_constant() && self().uses_variable(value))
      self().fail(call.place,
                  fmt::format("{} is not smooth, so it applies to constants only", name_of(call.op)));
    return value;
  }

  Result evaluate_function(const Syntax& name, Op op) {
    std::vector<Result> arguments;
    for (SyntaxId id = name.first; id != no_syntax; id = tree_.nodes[id].next)
      arguments.push_back(self().evaluate(id));
    if (std::ssize(arguments) != arity(op)) {
      self().fail(name.place, fmt::format("{} takes {}, not {}", tree_.symbols[name.symbol],
                                          counted(arity(op), "argument"), arguments.size()));
    }
    return self().builder_.apply(op, name.place, arguments[0],
                                 arguments.size() > 1 ? arguments[1] : Result{});
  }

  Result evaluate_name(const Syntax& name) {
    const Binding& binding = self().bindings_[name.symbol];
    if (name.round_brackets && binding.ranges.empty()) {
      if (const auto op = function_named(tree_.symbols[name.symbol])) return evaluate_function(name, *op);
    }
    return binding.kind ? self().evaluate_entry(binding, name) : self().evaluate_undeclared(name);
  }
};

}  // namespace yand
