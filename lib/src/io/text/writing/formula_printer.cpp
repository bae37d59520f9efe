#include "io/text/writing/formula_printer.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/parsing/lexer.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

enum Level : int { sum = 1, product, sign, power, atom };

Level level_of(const Node& node) {
  switch (node.op) {
    case Op::add:
    case Op::subtract: return sum;
    case Op::multiply:
    case Op::divide: return product;
    case Op::negate: return sign;
    case Op::power: return power;
    case Op::constant: return std::signbit(node.value()) ? sign : atom;
    default: return atom;
  }
}

bool is_plain_word(const std::string& name) {
  const Source source{"", name};
  const Excerpt excerpt{&source, name};
  try {
    const Token token = Lexer(excerpt).next();
    const bool reserved = name == "and" || name == "or" || name == "in" || name == "lambda" ||
                          name == "def" || name == "return";
    return token.kind == Token::Kind::name && token.text == name && !reserved;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

std::string quoted_name(const std::string& name) {
  if (is_plain_word(name)) return name;
  std::string text = "\"";
  for (const char c : name) text.append(c == '"' ? 2 : 1, c);
  return text + '"';
}

FormulaPrinter::FormulaPrinter(const Problem& problem, Namer namer, TextBuffer& out)
    : model_(*problem.model),
      constraints_(problem.constraints),
      row_terms_(terms_by_row(model_, constraints_.rows())),
      namer_(std::move(namer)),
      out_(out),
      named_(model_.graph.size()) {
  constexpr int deepest = 100;
  const Graph& graph = model_.graph;
  const std::vector<std::uint8_t> uses = sharing(graph, all_terms(model_));
  std::vector<int> depths(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    const Node& node = graph[id];
    if (uses[id] == 0 || arity(node.op) == 0) continue;
    if (node.op == Op::floor || node.op == Op::ceil || node.op == Op::mod)
      model_.source.fail(model_.places[id], "only the .nl format can round a variable or take its remainder");
    for (int k = 0; k < arity(node.op); ++k) {
      const bool chained =
          k == 0 && level_of(node) <= product && level_of(graph[node.args[0]]) == level_of(node);
      depths[id] = std::max(depths[id], depths[node.args[k]] + (chained ? 0 : 1));
    }
    named_[id] = uses[id] > 1 || depths[id] > deepest;
    if (named_[id]) depths[id] = 0;
  }
  const auto clashes = [&](const VariableNames::Block& block) { return block.name.starts_with(prefix_); };
  while (std::ranges::any_of(problem.variables.blocks(), clashes)) prefix_ += '_';
}

void FormulaPrinter::print_definitions() {
  for (NodeId id = 0; id < named_.size(); ++id) {
    if (!named_[id]) continue;
    out_.print("let {}{} = ", prefix_, id);
    print_operation(id);
    out_.put("\n");
  }
}

void FormulaPrinter::print_coefficient(double coefficient, std::string_view separator) {
  out_.put(separator);
  out_.put(coefficient < 0 ? "- " : "+ ");
  if (std::abs(coefficient) == 1) return;
  out_.put(std::abs(coefficient));
  out_.put("*");
}

void FormulaPrinter::print_term(WeightedNode term, std::string_view separator) {
  print_coefficient(term.weight, separator);
  print(term.node, std::abs(term.weight) == 1 ? product : sign);
}

void FormulaPrinter::print_terms(std::string_view separator) {
  for (const WeightedNode& term : model_.terms) print_term(term, separator);
}

void FormulaPrinter::print_row(std::size_t row) {
  const std::string name = row_name(constraints_, row);
  if (!name.empty()) out_.print("{}: ", quoted_name(name));
  const std::string frame = with_limits("@", limits_of(constraints_, row));
  out_.put(frame.substr(0, frame.find('@')));
  const bool is_all_terms = entries_of(constraints_, row).empty() && !row_terms_[row].empty();
  if (!is_all_terms) out_.put(row_formula(constraints_, row, namer_));
  for (const WeightedNode& term : row_terms_[row]) {
    const bool is_first = is_all_terms && &term == row_terms_[row].data();
    if (is_first && term.weight == 1) {
      print(term.node, product);
    } else {
      print_term(term, is_first ? "" : " ");
    }
  }
  out_.put(frame.substr(frame.find('@') + 1));
}

void FormulaPrinter::print_monomials(std::string_view separator) {
  for_each_monomial(model_.monomials, [&](double coefficient, std::span<const Factor> factors) {
    print_coefficient(coefficient, separator);
    for (const Factor& factor : factors) {
      if (&factor != factors.data()) out_.put("*");
      out_.put(namer_(factor.variable));
      if (factor.exponent > 1) out_.print("^{}", factor.exponent);
    }
  });
}

void FormulaPrinter::print(NodeId id, int needed) {
  if (named_[id]) return out_.print("{}{}", prefix_, id);
  const bool bracketed = level_of(model_.graph[id]) < needed;
  out_.put(bracketed ? "(" : "");
  print_operation(id);
  out_.put(bracketed ? ")" : "");
}

void FormulaPrinter::print_comparison(NodeId id) {
  print(model_.graph[id].args[0], sum);
  out_.print(" {} ", name_of(model_.graph[id].op));
  print(model_.graph[id].args[1], sum);
}

void FormulaPrinter::print_operation(NodeId id) {
  const Graph& graph = model_.graph;
  const Node& node = graph[id];
  const Level level = level_of(node);
  if (node.op == Op::constant) return out_.put(node.value());
  if (node.op == Op::variable) return out_.put(namer_(node.args[0]));
  if (level <= product) {
    const auto spine =
        left_spine(graph, id, [&](NodeId left) { return !named_[left] && level_of(graph[left]) == level; });
    print(graph[spine[0]].args[0], level);
    for (const NodeId link : spine) {
      out_.print("{0}{1}{0}", level == sum ? " " : "", name_of(graph[link].op));
      print(graph[link].args[1], level == sum ? product : power);
    }
  } else if (level != atom) {
    if (node.op == Op::power) print(node.args[0], atom);
    out_.put(name_of(node.op));
    print(node.operands().back(), power);
  } else if (is_comparison(node.op)) {
    out_.put("if(");
    print_comparison(id);
    out_.put(", 1, 0)");
  } else {
    out_.print("{}(", name_of(node.op));
    if (node.op == Op::select && is_comparison(graph[node.args[0]].op) && !named_[node.args[0]]) {
      print_comparison(node.args[0]);
    } else {
      print(node.args[0], sum);
      out_.put(node.op == Op::select ? " != 0" : "");
    }
    for (const NodeId operand : node.operands().subspan(1)) {
      out_.put(", ");
      print(operand, sum);
    }
    out_.put(")");
  }
}

}  // namespace yand
