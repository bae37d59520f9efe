#pragma once

#include <unordered_map>

#include "io/text/parsing/syntax.hpp"

namespace yand {

class RepeatFinder;

/// Recursive descent over formulas. Statements are parsed on top of it, in statement_parser.cpp.
class ExpressionParser {
 public:
  explicit ExpressionParser(const Excerpt& excerpt);

 protected:
  /// Appends children to a node.
  struct Children {
    SyntaxId first = no_syntax;
    SyntaxId last = no_syntax;
    int count = 0;
  };
  struct Index {
    std::string name;
    std::size_t last_used = 0;  ///< the size of the tree at that time
  };

  /// Goes on with another text, into the same tree.
  void turn_to(const Excerpt& excerpt);

  SyntaxId sum();
  /// Comparisons joined by `or`, for Op::max, or by `and`, for Op::min.
  SyntaxId condition(Op joint);
  /// The same for a long objective.
  SyntaxId sum_with_repeats(const ListedVariable& listed);
  /// `[name =] first..last`; the name, possibly empty, goes to `index`.
  SyntaxId range(std::string& index);
  SyntaxId make(Syntax node, const Children& children);
  void append(Children& children, SyntaxId child);
  std::uint32_t intern(const std::string& name);

  /// The result lasts until the next call.
  const Token& take();
  bool accept(std::string_view symbol);
  void expect_closing(const Token& opening);
  [[nodiscard]] Token peek() const { return Lexer(lexer_).next(); }
  /// Fails at the current token.
  [[noreturn]] void fail(std::string_view message, std::string_view advice = {}) const {
    source_.fail(token_.place, message, advice);
  }
  /// The same, with advice for the usual slips.
  [[noreturn]] void unexpected(std::string_view wanted) const;

  const Excerpt* excerpt_;
  const Source& source_;
  Lexer lexer_;
  Token token_;
  Token previous_;
  SyntaxTree tree_;
  std::vector<Index> indices_;

 private:
  /// Takes the sign and the term after it.
  void append_signed_term(Children& terms);
  /// The nodes, from `first` on, of the numerals in the term that the finder has just scanned.
  std::vector<SyntaxId> numeral_nodes(const RepeatFinder& finder, SyntaxId first);
  SyntaxId product();
  /// A signed power, or Julia's fraction 3//2, which binds more tightly than * and /.
  SyntaxId fraction();
  SyntaxId signed_power();
  SyntaxId power();
  SyntaxId atom();
  SyntaxId named(const Token& name);
  SyntaxId call(const Token& name, const Token& opening);
  /// sympy's Poly(formula, x, y, domain='ZZ').
  SyntaxId sympy_polynomial(const Token& opening);
  void sympy_generator();
  SyntaxId table_call(const Token& name, const Token& opening);
  SyntaxId function_call(const Token& name, Op op, const Token& opening);
  SyntaxId reduce(const Token& name, const Token& opening);
  SyntaxId comparison();
  /// Whether the current bracket holds a condition, and not a formula.
  [[nodiscard]] bool opens_condition() const;
  Children arguments(const Token& opening, Children children);
  SyntaxId operation(Op op, Place place, std::initializer_list<SyntaxId> operands);
  SyntaxId number(double value, Place place);
  [[nodiscard]] bool multiplies_implicitly() const;

  std::unordered_map<std::string, std::uint32_t> symbols_;
  int depth_ = 0;
  std::optional<bool> is_python_;  // found out when first needed
};

}  // namespace yand
