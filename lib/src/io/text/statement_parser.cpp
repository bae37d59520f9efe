#include <algorithm>
#include <set>

#include "io/text/expression_parser.hpp"
#include "model/limits.hpp"

namespace yand {
namespace {

class StatementParser : ExpressionParser {
 public:
  StatementParser(const Excerpt& excerpt, bool finds_repeats, ListedVariable listed = {})
      : ExpressionParser(excerpt), finds_repeats_(finds_repeats), listed_(std::move(listed)) {}

  SyntaxTree parse() && {
    if (token_.kind == Token::Kind::end) {
      source_.fail(token_.place, "the problem is empty",
                   "Write a formula such as (x - 1)^2, or var and minimize statements.");
    }
    if (token_.kind != Token::Kind::keyword) objective(Statement::Kind::minimize, token_.place);
    while (token_.kind != Token::Kind::end) statement();
    if (!has_objective_)
      source_.fail(token_.place, "there is no objective", "Add a statement such as: minimize (x - 1)^2");
    return std::move(tree_);
  }

 private:
  void statement() {
    const auto kind =
        static_cast<Statement::Kind>(std::ranges::find(keywords(), token_.text) - keywords().begin());
    const Place place = take().place;
    if (kind == Statement::Kind::minimize || kind == Statement::Kind::maximize) return objective(kind, place);
    declaration(kind);
    while (token_.is(",") && peek().kind == Token::Kind::name) {
      take();
      declaration(kind);
    }
    finish();
  }

  void finish() {
    bool closed = false;
    while (accept(";")) closed = true;
    if (token_.kind == Token::Kind::end || token_.kind == Token::Kind::keyword) return;
    unexpected(closed ? "param, var, let, minimize or maximize" : "an operator or the next statement");
  }

  void objective(Statement::Kind kind, Place place) {
    if (has_objective_) source_.fail(place, "a second objective", "A problem has one. Join the two with +.");
    has_objective_ = true;
    skip_heading();
    tree_.statements.push_back({.kind = kind, .place = place, .value = objective_formula()});
    finish();
  }

  /// Only declared or listed variables can be in a loop. A declaration hides the listed names that it starts.
  SyntaxId objective_formula() {
    if (!finds_repeats_) return sum();
    if (!listed_) {
      const bool has_variables =
          std::ranges::count(tree_.statements, Statement::Kind::var, &Statement::kind) > 0;
      return has_variables ? sum_with_repeats({}) : sum();
    }
    std::set<std::string, std::less<>> declared;
    for (const Statement& statement : tree_.statements) declared.insert(tree_.symbols[statement.symbol]);
    return sum_with_repeats([&](std::string_view name) {
      const bool is_hidden = declared.contains(name) || declared.contains(name.substr(0, name.find('[')));
      return is_hidden ? std::nullopt : listed_(name);
    });
  }

  /// What comes before a formula where it was copied from: `f(x, y) =`, `cost:`, `lambda x:`, `@(x)`,
  /// `def f(x): return`.
  void skip_heading() {
    for (int part = 0; part < 3; ++part) {
      Lexer ahead = lexer_;
      Token token = token_;
      const bool handle = token.is("@");
      const bool lambda = token.text == "lambda";
      if (token.text == "def" || token.text == "return") {
        if (token.text == "def") token = ahead.next();
        if (token.text == "return" && part > 0) take();
      }
      if (token.kind != Token::Kind::name && !handle) return;
      token = ahead.next();
      const bool bracket = token.is("(");
      if (bracket) token = ahead.next();
      while ((bracket || lambda) && (token.kind == Token::Kind::name || token.is(","))) token = ahead.next();
      if (bracket && !token.is(")")) return;
      if (bracket && !handle) token = ahead.next();
      if (!token.is("=") && !token.is(":") && !(handle && bracket)) return;
      lexer_ = ahead;
      take();
    }
  }

  void declaration(Statement::Kind kind) {
    if (token_.kind != Token::Kind::name && (token_.kind != Token::Kind::string || token_.text.empty()))
      unexpected("a name");
    Statement statement{.kind = kind, .place = token_.place, .symbol = intern(token_.text)};
    take();
    if (token_.is("[")) statement.ranges = ranges(Token(take()));
    if (accept("=")) {
      statement.value = statement.ranges != no_syntax && token_.is("[") ? list() : sum();
    } else if (kind != Statement::Kind::var) {
      unexpected("'=' and a value");
    }
    indices_.clear();
    tree_.statements.push_back(statement);
  }

  /// An array is rectangular, so its indices come into scope only after all its ranges.
  SyntaxId ranges(const Token& opening) {
    Children children;
    std::vector<Index> names;
    do {
      if (children.count >= limits::nesting)
        source_.fail(token_.place, "too many ranges: the nesting limit is exceeded");
      append(children, range(names.emplace_back().name));
    } while (accept(","));
    expect_closing(opening);
    indices_ = names;
    return children.first;
  }

  /// Rows may be bracketed or end with semicolons; the entries are taken in order.
  SyntaxId list() {
    const Token opening = token_;
    Children entries;
    int depth = 0;
    do {
      for (; accept("["); ++depth) {
      }
      if (!token_.is("]")) append(entries, sum());
      for (; depth > 0 && accept("]"); --depth) {
      }
    } while (depth > 0 && (accept(",") || accept(";")));
    if (depth > 0) expect_closing(opening);
    return make({.kind = Syntax::Kind::list, .place = opening.place}, entries);
  }

  bool finds_repeats_;
  ListedVariable listed_;
  bool has_objective_ = false;
};

}  // namespace

SyntaxTree parse_text(const Excerpt& excerpt) { return StatementParser(excerpt, false).parse(); }

SyntaxTree parse_text_with_repeats(const Excerpt& excerpt, const ListedVariable& listed) {
  constexpr std::size_t worth_searching = 20'000 / limits::reduction;  // bytes
  SyntaxTree tree = StatementParser(excerpt, excerpt.text.size() >= worth_searching, listed).parse();
  const bool may_hide_names = tree.listed && tree.statements.back().kind <= Statement::Kind::let;
  return may_hide_names ? parse_text(excerpt) : std::move(tree);
}

}  // namespace yand
