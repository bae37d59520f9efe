#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "io/common/file.hpp"
#include "io/text/expander.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using Kind = Syntax::Kind;

std::vector<std::string> callable_names() {
  std::vector<std::string> names = function_names();
  names.insert(names.end(), {"sum", "prod"});
  return names;
}

bool is_reserved(const std::string& name) { return function_named(name) && !leaves_name_free(name); }

/// One letter before a bracket is most likely a factor, and a word a function.
std::string advice_on_call(const std::string& name) {
  std::size_t first_length = 0;
  next_character(name, first_length);
  if (std::ranges::all_of(name.substr(first_length), is_digit))
    return fmt::format("For a product, write {}*(...).", name);
  std::vector<std::string> names = function_names();
  std::erase_if(names, [](const std::string& alias) { return name_of(*function_named(alias)) != alias; });
  return fmt::format("The functions are sum, prod, {}.", fmt::join(names, ", "));
}

bool has_variable(const Graph& graph, NodeId top) {
  const std::vector<bool> is_under = reachable(graph, std::array{WeightedNode{1, top}});
  for (NodeId id = 0; id <= top; ++id) {
    if (is_under[id] && graph[id].op == Op::variable) return true;
  }
  return false;
}

/// Counts the levels of a recursion.
class Descending {
 public:
  explicit Descending(int& depth) : depth_(++depth) {}
  ~Descending() { --depth_; }
  Descending(const Descending&) = delete;
  Descending& operator=(const Descending&) = delete;

 private:
  int& depth_;
};

}  // namespace

double Expander::constant(SyntaxId id, std::string_view what) {
  const Value value = evaluate(id);
  if (!value.is_constant()) {
    const bool open = context_.variables != nullptr && context_.variables->is_open();
    if (context_.column_of)
      source_.fail(tree_.nodes[id].place, fmt::format("{} cannot depend on a parameter or a column", what),
                   R"(Give a constant with --set. For a parameter of each group, write if(g == 1, a1, a2).)");
    source_.fail(tree_.nodes[id].place, fmt::format("{} cannot depend on a variable", what),
                 open ? "A name that is not declared is a variable. Declare a constant with param, or give "
                        "it with --set."
                      : "");
  }
  return value.number;
}

std::int64_t Expander::whole_number(SyntaxId id, std::string_view what) {
  const double value = constant(id, what);
  if (const auto whole = as_integer(value)) return *whole;
  if (std::abs(value) > 0x1p53)
    source_.fail(tree_.nodes[id].place, fmt::format("{} of {} is beyond the limit", what, value));
  source_.fail(tree_.nodes[id].place, fmt::format("{} must be a whole number, not {}", what, value),
               "Round it with floor or ceil.");
}

VariableNames::Range Expander::bounds(const Syntax& range) {
  const std::int64_t first = whole_number(range.first, "the start of a range");
  const std::int64_t last = whole_number(tree_.nodes[range.first].next, "the end of a range");
  return {first, std::max<std::int64_t>(0, last - first + 1)};
}

template <class Body>
void Expander::for_each_index(SyntaxId id, const Body& body) {
  const Syntax& node = tree_.nodes[id];
  if (node.kind != Kind::range) return body(id);
  const VariableNames::Range range = bounds(node);
  spend(static_cast<double>(range.count), node.place);
  indices_.emplace_back();
  for (std::int64_t k = 0; k < range.count; ++k) {
    indices_.back() = {static_cast<double>(range.first + k), ++stamps_};
    for_each_index(node.next, body);
  }
  indices_.pop_back();
}

void Expander::add_to_objective(SyntaxId id, double sign) {
  for_each_summand(tree_, id, sign, [&](SyntaxId term, double weight) {
    const Syntax& node = tree_.nodes[term];
    if (node.kind == Kind::reduce && node.op == Op::add) return add_sum_to_objective(term, weight);
    if (node.kind == Kind::repeat) return add_repeat_to_objective(node, weight);
    builder_.add_term(weight, evaluate(term));
  });
}

Value Expander::evaluate(SyntaxId id) {
  const Descending level(depth_);
  const Syntax& node = tree_.nodes[id];
  switch (node.kind) {
    case Kind::number: return {node.number};
    case Kind::index: return {indices_[node.symbol].value};
    case Kind::string:
    case Kind::name: return evaluate_name(node);
    case Kind::call: return evaluate_call(node);
    case Kind::reduce: return evaluate_reduce(id);
    case Kind::rows:
    case Kind::columns: return {static_cast<double>(data_files_.count(node))};
    case Kind::chain: {
      Value value = evaluate(node.first);
      for (SyntaxId next = tree_.nodes[node.first].next; next != no_syntax; next = tree_.nodes[next].next) {
        value = builder_.apply(tree_.nodes[next].joint, tree_.nodes[next].joint_place, value, evaluate(next));
      }
      return value;
    }
    case Kind::matrix:
      source_.fail(node.place, "a matrix fills a whole array", R"(Write: param a = matrix("file.csv"))");
    default:
      source_.fail(node.place, "a column fills a whole array", R"(Write: param y = column("file.csv", "y"))");
  }
}

Value Expander::evaluate_call(const Syntax& call) {
  Value value = evaluate(call.first);
  SyntaxId next = tree_.nodes[call.first].next;
  if (call.op == Op::select) {
    // A branch that cannot be taken may hold an index out of range, so it is not looked at.
    const SyntaxId otherwise = tree_.nodes[next].next;
    if (value.is_constant()) return evaluate(value.number != 0 ? next : otherwise);
    const Value chosen = evaluate(next);
    return builder_.apply(Op::select, call.place, value, chosen, evaluate(otherwise));
  }
  if (next == no_syntax) value = builder_.apply(call.op, call.place, value);
  for (; next != no_syntax; next = tree_.nodes[next].next)
    value = builder_.apply(call.op, call.place, value, evaluate(next));
  const bool rounds = call.op == Op::floor || call.op == Op::ceil || call.op == Op::mod;
  if (rounds && !value.is_constant() &&
      (!context_.column_of || has_variable(builder_.model().graph, value.node))) {
    source_.fail(call.place,
                 fmt::format("{} is not smooth, so it applies to constants only", name_of(call.op)));
  }
  return value;
}

/// A sum inside another is expanded once for each value of the indices that it depends on.
Value Expander::evaluate_reduce(SyntaxId id) {
  const Syntax& node = tree_.nodes[id];
  const bool reusable = node.symbol != Syntax::varies;
  const std::int64_t stamp = reusable && node.symbol > 0 ? indices_[node.symbol - 1].stamp : 0;
  if (reusable && remembered_[id].stamp == stamp) return remembered_[id].value;
  std::optional<Value> total;
  for_each_index(node.first, [&](SyntaxId body) {
    const Value term = evaluate(body);
    total = total ? builder_.apply(node.op, node.place, *total, term) : term;
  });
  const Value value = total.value_or(Value{node.op == Op::add ? 0.0 : 1.0});
  if (reusable) {
    remembered_[id] = {stamp, value};
    if (!value.is_constant()) builder_.keep();
  }
  return value;
}

std::string Expander::spelled(const Syntax& name) {
  std::string text = tree_.symbols[name.symbol];
  for (SyntaxId id = name.first; id != no_syntax; id = tree_.nodes[id].next) {
    text += (id == name.first ? '[' : ',') + std::to_string(whole_number(id, "an index"));
  }
  return name.first == no_syntax ? text : text + ']';
}

std::size_t Expander::position_in(const Binding& array, const Syntax& name) {
  const std::string& symbol = tree_.symbols[name.symbol];
  std::int64_t position = 0;
  std::size_t count = 0;
  SyntaxId id = name.first;
  for (; id != no_syntax && count < array.ranges.size(); id = tree_.nodes[id].next, ++count) {
    const VariableNames::Range range = array.ranges[count];
    const std::int64_t index = whole_number(id, "an index") - range.first;
    if (index < 0 || index >= range.count) {
      source_.fail(name.place,
                   fmt::format("{} is out of range: this index of {} runs over {}..{}", spelled(name), symbol,
                               range.first, range.first + range.count - 1));
    }
    position = position * range.count + index;
  }
  if (id == no_syntax && count == array.ranges.size()) return position;
  if (!array.ranges.empty()) {
    source_.fail(name.place, fmt::format("'{}' takes {}", symbol, counted(array.ranges.size(), "subscript")));
  }
  source_.fail(name.place, fmt::format("'{}' is neither an array nor a function", symbol),
               fmt::format("For a product, write {}*(...).", symbol));
}

Value Expander::evaluate_function(const Syntax& name, Op op) {
  std::vector<Value> arguments;
  for (SyntaxId id = name.first; id != no_syntax; id = tree_.nodes[id].next)
    arguments.push_back(evaluate(id));
  if (std::ssize(arguments) != arity(op)) {
    source_.fail(name.place, fmt::format("{} takes {}, not {}", tree_.symbols[name.symbol],
                                         counted(arity(op), "argument"), arguments.size()));
  }
  return builder_.apply(op, name.place, arguments[0], arguments.size() > 1 ? arguments[1] : Value{});
}

Value Expander::evaluate_name(const Syntax& name) {
  const Binding& binding = bindings_[name.symbol];
  if (name.round_brackets && binding.ranges.empty()) {
    if (const auto op = function_named(tree_.symbols[name.symbol])) return evaluate_function(name, *op);
  }
  if (!binding.kind) return evaluate_undeclared(name);
  const std::size_t position = position_in(binding, name);
  if (binding.kind == Statement::Kind::var)
    return builder_.variable(binding.first_variable + position, name.place);
  if (position < binding.numbers.size()) return {binding.numbers[position]};
  if (binding.kind == Statement::Kind::let) return let_entry({name.symbol, position}, name);
  source_.fail(name.place, fmt::format("{} is used before it has a value", spelled(name)));
}

void Expander::refuse_unknown(const Syntax& name) {
  const std::string& symbol = tree_.symbols[name.symbol];
  if (name.round_brackets) {
    const std::string suggestion = did_you_mean(symbol, callable_names());
    source_.fail(name.place, fmt::format("unknown function '{}'{}", symbol, suggestion),
                 suggestion.empty() ? advice_on_call(symbol) : "");
  }
  if (lowercase(symbol) == "inf") {
    source_.fail(name.place, fmt::format("'{}' can only stand in a bound or a constraint", symbol),
                 "Elsewhere write 1e20, which as a bound is none.");
  }
  if (is_reserved(symbol)) source_.fail(name.place, fmt::format("'{0}' is a function: write {0}(x)", symbol));
  std::vector<std::string> known =
      context_.variables != nullptr ? context_.variables->candidates() : std::vector<std::string>{};
  for (const auto& parameter : context_.parameters) known.push_back(parameter.first);
  for (const Statement& statement : tree_.statements) {
    if (statement.kind > Statement::Kind::let) continue;
    if (statement.symbol == name.symbol)
      source_.fail(name.place, fmt::format("'{}' is used before its declaration", symbol));
    known.push_back(tree_.symbols[statement.symbol]);
  }
  if (is_in_constraint_ && symbol.size() == 1 && symbol >= "i" && symbol <= "t")
    source_.fail(
        name.place, fmt::format("unknown name '{}'", symbol),
        fmt::format("Declare it, or if it is an index, give its range: subject to [{} = 1..n]: ...", symbol));
  const std::string shown = context_.variables != nullptr ? spelled(name) : symbol;
  source_.fail(name.place, fmt::format("unknown name '{}'{}", shown, did_you_mean(shown, known)),
               symbol == "e" ? "Write exp(x) for a power of Euler's number."
                             : "Declare it as a variable or a parameter.");
}

Value Expander::evaluate_undeclared(const Syntax& name) {
  const std::string& symbol = tree_.symbols[name.symbol];
  if (const auto column = context_.column_of ? context_.column_of(name) : std::nullopt)
    return builder_.column(*column, name.place);
  NameLookup* variables = context_.variables;
  const bool listed = variables != nullptr && variables->find(symbol).has_value();
  if (name.kind == Kind::string && !listed) {
    source_.fail(name.place, "text in quotation marks must be the name of a declared variable",
                 "Write the formula without them.");
  }
  if (symbol == "pi" && name.first == no_syntax && !listed) return {std::numbers::pi};
  const auto declares_it = [&](const Statement& s) {
    return s.kind <= Statement::Kind::let && s.symbol == name.symbol;
  };
  if (variables == nullptr ||
      (!listed && (is_reserved(symbol) || std::ranges::any_of(tree_.statements, declares_it)))) {
    refuse_unknown(name);
  }
  if (name.round_brackets) {  // MATLAB's x(1), unless it could be a misspelt function or a product
    const Value first = evaluate(name.first);
    if (listed || !first.is_constant() || !as_integer(first.number) || symbol.size() > 1)
      refuse_unknown(name);
  }
  const auto index = variables->resolve(spelled(name));
  if (!index) refuse_unknown(name);
  if (*index >= limits::variables)
    source_.fail(name.place, fmt::format("the variables exceed the limit of {}", limits::variables));
  return builder_.variable(*index, name.place);
}

}  // namespace yand
