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

/// Sqrt[2] would otherwise be a variable. Max[1] and Power[1] may well be meant as variables.
bool is_mathematica_function(const std::string& name) {
  if (name[0] < 'A' || name[0] > 'Z') return false;
  const std::string plain = lowercase(name);
  return is_reserved(plain) && arity(*function_named(plain)) == 1 && name[1] == plain[1];
}

}  // namespace

double Expander::constant(SyntaxId id, std::string_view what) {
  const Value value = evaluate(id);
  if (!value.is_constant()) {
    if (context_.meaning_of)
      fail(tree_.nodes[id].place, fmt::format("{} cannot depend on a parameter or a column", what),
           "Give a constant with --set. For a parameter of each group, write a[g], with the column alone.");
    fail(tree_.nodes[id].place, fmt::format("{} cannot depend on a variable", what),
         context_.discovers_variables()
             ? "A name that is not declared is a variable. Declare a constant with param, or give "
               "it with --set."
             : "");
  }
  return value.number;
}

std::int64_t Expander::whole_number(SyntaxId id, std::string_view what) {
  const double value = constant(id, what);
  if (const auto whole = as_integer(value)) return *whole;
  if (std::abs(value) > 0x1p53)
    fail(tree_.nodes[id].place, fmt::format("{} of {} is beyond the limit", what, value));
  fail(tree_.nodes[id].place, fmt::format("{} must be a whole number, not {}", what, value),
       "Round it with floor or ceil.");
}

VariableNames::Range Expander::bounds(const Syntax& range) {
  const std::int64_t first = whole_number(range.first, "the start of a range");
  const std::int64_t last = whole_number(tree_.nodes[range.first].next, "the end of a range");
  return {first, std::max<std::int64_t>(0, last - first + 1)};
}

void Expander::add_to_objective(SyntaxId id, double sign) {
  for_each_summand(tree_, id, sign, [&](SyntaxId term, double weight) {
    const Syntax& node = tree_.nodes[term];
    if (node.is_sum()) return add_sum_to_objective(term, weight);
    if (node.kind == Kind::repeat) return add_repeat_to_objective(node, weight);
    builder_.add_term(weight, evaluate(term));
  });
}

Value Expander::evaluate(SyntaxId id) {
  ++depth_;
  const Value value = walk(id);
  --depth_;
  return value;
}

/// Only in the model of a fit can a node be free of variables, since its columns are nodes too.
bool Expander::uses_variable(Value value) {
  if (!context_.meaning_of) return true;
  const Graph& graph = builder_.model().graph;
  const std::vector<bool> is_under = reachable(graph, std::array{WeightedNode{1, value.node}});
  for (NodeId id = 0; id <= value.node; ++id) {
    if (is_under[id] && graph[id].op == Op::variable) return true;
  }
  return false;
}

/// A sum inside another is expanded once for each value of the indices that it depends on.
Value Expander::evaluate_reduce(SyntaxId id) {
  const Syntax& node = tree_.nodes[id];
  const bool reusable = node.symbol != Syntax::varies;
  const std::int64_t stamp = reusable && node.symbol > 0 ? indices_[node.symbol - 1].stamp : 0;
  if (reusable && remembered_[id].stamp == stamp) return remembered_[id].value;
  const Value value = reduce(node, [&](const auto& take) { for_each_index(node.first, take); });
  if (reusable) {
    remembered_[id] = {stamp, value};
    if (!value.is_constant()) builder_.keep();
  }
  return value;
}

std::string Expander::spelled(const Syntax& name) {
  std::string text = tree_.symbols[name.symbol];
  for (SyntaxId id = name.first; id != no_syntax; id = tree_.nodes[id].next) {
    const auto label = context_.label_of ? context_.label_of(tree_.nodes[id]) : std::nullopt;
    text += (id == name.first ? '[' : ',') + (label ? *label : std::to_string(whole_number(id, "an index")));
  }
  return name.first == no_syntax ? text : text + ']';
}

Value Expander::evaluate_entry(const Binding& array, const Syntax& name) {
  std::size_t position = 0;
  for_each_subscript(array, name, [&](SyntaxId subscript, VariableNames::Range range) {
    const std::int64_t index = whole_number(subscript, "an index") - range.first;
    if (index < 0 || index >= range.count) {
      fail(name.place, fmt::format("{} is out of range: this index of {} runs over {}..{}", spelled(name),
                                   tree_.symbols[name.symbol], range.first, range.first + range.count - 1));
    }
    position = position * range.count + index;
  });
  if (array.kind == Statement::Kind::var)
    return builder_.variable(array.first_variable + position, name.place);
  if (position < array.numbers.size()) return {array.numbers[position]};
  if (array.kind == Statement::Kind::let) return let_entry({name.symbol, position}, name);
  fail(name.place, fmt::format("{} is used before it has a value", spelled(name)));
}

void Expander::refuse_unknown(const Syntax& name) {
  const std::string& symbol = tree_.symbols[name.symbol];
  if (name.round_brackets) {
    std::vector<std::string> callable = function_names();
    callable.insert(callable.end(), {"sum", "prod"});
    const std::string suggestion = did_you_mean(symbol, callable);
    fail(name.place, fmt::format("unknown function '{}'{}", symbol, suggestion),
         suggestion.empty() ? advice_on_call(symbol) : "");
  }
  if (lowercase(symbol) == "inf") {
    fail(name.place, fmt::format("'{}' can only stand in a bound or a constraint", symbol),
         "Elsewhere write 1e20, which as a bound is none.");
  }
  if (is_reserved(symbol)) fail(name.place, fmt::format("'{0}' is a function: write {0}(x)", symbol));
  std::vector<std::string> known =
      context_.variables != nullptr ? context_.variables->candidates() : std::vector<std::string>{};
  for (const auto& parameter : context_.parameters) known.push_back(parameter.first);
  for (const Statement& statement : tree_.statements) {
    if (!statement.is_declaration()) continue;
    if (statement.symbol == name.symbol)
      fail(name.place, fmt::format("'{}' is used before its declaration", symbol));
    known.push_back(tree_.symbols[statement.symbol]);
  }
  if (is_in_constraint_ && symbol.size() == 1 && symbol >= "i" && symbol <= "t")
    fail(
        name.place, fmt::format("unknown name '{}'", symbol),
        fmt::format("Declare it, or if it is an index, give its range: subject to [{} = 1..n]: ...", symbol));
  if (context_.label_of)
    fail(name.place,
         fmt::format("the model has no parameter '{}'{}", spelled(name), did_you_mean(spelled(name), known)));
  const std::string shown = context_.variables != nullptr ? spelled(name) : symbol;
  fail(name.place, fmt::format("unknown name '{}'{}", shown, did_you_mean(shown, known)),
       symbol == "e" ? "Write exp(x) for a power of Euler's number."
                     : "Declare it as a variable or a parameter.");
}

Value Expander::evaluate_undeclared(const Syntax& name) {
  const std::string& symbol = tree_.symbols[name.symbol];
  if (const auto meaning = context_.meaning_of ? context_.meaning_of(name) : std::nullopt) return *meaning;
  NameLookup* variables = context_.variables;
  const bool listed = context_.lists(symbol);
  if (name.kind == Kind::string && !listed) {
    fail(name.place, "text in quotation marks must be the name of a declared variable",
         "Write the formula without them.");
  }
  if (name.first != no_syntax && !name.round_brackets && is_mathematica_function(symbol) &&
      (variables == nullptr || variables->is_open())) {
    fail(name.place, fmt::format("{}[...] looks like Mathematica's function", symbol),
         fmt::format("Write {}(...). An array of that name must be declared before its use.",
                     lowercase(symbol)));
  }
  if (symbol == "pi" && name.first == no_syntax && !listed) return {std::numbers::pi};
  const auto declares_it = [&](const Statement& s) { return s.is_declaration() && s.symbol == name.symbol; };
  if (variables == nullptr ||
      (!listed && (is_reserved(symbol) || std::ranges::any_of(tree_.statements, declares_it))))
    refuse_unknown(name);
  if (name.round_brackets) {  // MATLAB's x(1), unless it could be a misspelt function or a product
    const Value first = evaluate(name.first);
    if (listed || !first.is_constant() || !as_integer(first.number) || symbol.size() > 1)
      refuse_unknown(name);
  }
  const auto index = variables->resolve(spelled(name));
  if (!index) refuse_unknown(name);
  if (*index >= limits::variables)
    fail(name.place, fmt::format("the variables exceed the limit of {}", limits::variables));
  return builder_.variable(*index, name.place);
}

}  // namespace yand
