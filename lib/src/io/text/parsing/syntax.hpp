#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/text/parsing/lexer.hpp"

namespace yand {

using SyntaxId = std::uint32_t;
constexpr SyntaxId no_syntax = ~SyntaxId{0};

/// A node of a parsed text. Chains are flat, so only brackets and powers add depth.
struct Syntax {
  enum class Kind : std::uint8_t {
    number,
    string,  ///< `symbol` is its text: a file, a heading, or a name that is no plain word
    index,   ///< `symbol` is the depth of its range
    name,    ///< children: subscripts
    call,    ///< `op` of the children
    chain,   ///< a + b − c or a * b / c: `op` is add or multiply, and each child has its `joint`
    reduce,  ///< sum or prod: ranges, then the body
    range,   ///< children: first and last
    list,
    rows,     ///< child: a file
    columns,  ///< child: a file
    column,   ///< children: a file and a heading or number
    matrix,   ///< children: a file, then any headings, numbers and ranges
    /// Terms of the objective that differ only in their numerals. `symbol` is their number in the tree, and
    /// the child has an index for each numeral that varies.
    repeat,
  };
  static constexpr std::uint32_t varies = ~std::uint32_t{0};

  [[nodiscard]] bool is_sum() const { return kind == Kind::reduce && op == Op::add; }

  Kind kind = Kind::number;
  Op op = Op::constant;
  Op joint = Op::constant;
  bool round_brackets = false;  ///< a name written x(1)
  Place place = 0;
  Place joint_place = 0;
  SyntaxId first = no_syntax;
  SyntaxId next = no_syntax;
  /// For `reduce`: how many of the enclosing ranges its value depends on, or `varies` if on the innermost.
  std::uint32_t symbol = 0;
  double number = 0;
};

struct Statement {
  enum class Kind : std::uint8_t { param, var, let, minimize, maximize };

  [[nodiscard]] bool is_declaration() const { return kind <= Kind::let; }

  Kind kind = Kind::minimize;
  Place place = 0;
  std::uint32_t symbol = 0;
  SyntaxId ranges = no_syntax;
  SyntaxId value = no_syntax;
  SyntaxId lower = no_syntax;  ///< a variable's bounds
  SyntaxId upper = no_syntax;
};

/// left ≤ right, left = right or left ≥ right; with `last`, left ≤ right ≤ last.
struct ConstraintStatement {
  enum class Relation : std::uint8_t { at_most, equal, at_least };

  Place place = 0;
  std::string name;
  SyntaxId ranges = no_syntax;
  Relation relation = Relation::equal;
  SyntaxId left = no_syntax;
  SyntaxId right = no_syntax;
  SyntaxId last = no_syntax;
  std::string_view text;  ///< as written, with any comments after it
};

/// All that is to be parsed for one problem. `main` may be absent; the others hold only constraints.
struct Texts {
  std::optional<Excerpt> main;
  std::vector<Excerpt> constraints;
};

struct Repeat {
  Extent original;  ///< of the term that was parsed
  std::vector<Place> starts;
  std::vector<double> numerals;  ///< those that vary, term by term
};

struct SyntaxTree {
  std::vector<Syntax> nodes;
  std::vector<Statement> statements;
  std::vector<ConstraintStatement> constraints;
  std::vector<Repeat> repeats;
  std::vector<std::string> symbols;
  std::vector<std::string> warnings;
  /// The names that a heading such as `f(y, x) =` lists, in its order.
  std::vector<std::string> arguments;
  /// The symbol by which repeats refer to the variables of a JSON file, as one array from 0.
  std::optional<std::uint32_t> listed;
  bool has_sums = false;  ///< or products
};

struct Summand {
  SyntaxId term = no_syntax;
  double sign = 1;
};

/// Calls visit(id, sign) for each part of a formula that is joined to the others by + or −.
template <class Visit>
void for_each_summand(const SyntaxTree& tree, SyntaxId id, double sign, const Visit& visit) {
  const Syntax& node = tree.nodes[id];
  if (node.kind == Syntax::Kind::chain && node.op == Op::add) {
    for (SyntaxId term = node.first; term != no_syntax; term = tree.nodes[term].next)
      for_each_summand(tree, term, tree.nodes[term].joint == Op::subtract ? -sign : sign, visit);
  } else if (node.kind == Syntax::Kind::call && node.op == Op::negate) {
    for_each_summand(tree, node.first, -sign, visit);
  } else {
    visit(id, sign);
  }
}

/// Throws InputError.
SyntaxTree parse_text(const Texts& texts);

/// The model of a fit: `left ~ right`.
struct Equation {
  SyntaxTree tree;
  SyntaxId left = no_syntax;
  SyntaxId right = no_syntax;
  Place middle = 0;
};
Equation parse_equation(const Excerpt& excerpt);

/// A formula or a condition that is a whole text.
struct LoneFormula {
  SyntaxTree tree;
  SyntaxId top = no_syntax;
};
LoneFormula parse_formula(const Excerpt& excerpt);
LoneFormula parse_condition(const Excerpt& excerpt);

/// The number of a variable that is listed outside the text, if this is its name.
using ListedVariable = std::function<std::optional<std::size_t>(std::string_view name)>;

/// The same, but much quicker where a long objective repeats a few patterns. An error that shows only when a
/// repeat is expanded is placed in the term that stands for it.
SyntaxTree parse_text_with_repeats(const Texts& texts, const ListedVariable& listed = {});

}  // namespace yand
