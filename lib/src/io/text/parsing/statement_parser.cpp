#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/text/parsing/expression_parser.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

class StatementParser : ExpressionParser {
 public:
  StatementParser(const Excerpt& excerpt, bool finds_repeats, ListedVariable listed = {})
      : ExpressionParser(excerpt), finds_repeats_(finds_repeats), listed_(std::move(listed)) {}

  SyntaxTree parse(const Texts& texts) && {
    if (texts.main) statements(!texts.constraints.empty());
    for (const Excerpt& excerpt : texts.constraints) {
      turn_to(excerpt);
      if (token_.kind == Token::Kind::keyword && token_.text == keywords().back()) take();
      constraints();
      if (token_.kind != Token::Kind::end) unexpected("the end of the constraint");
    }
    return std::move(tree_);
  }

  Equation equation() && {
    constexpr std::string_view example = "Write a model such as 'y ~ a*exp(-k*t) + c'.";
    constexpr std::string_view quoting = "Put a heading that is no plain word in quotation marks.";
    if (token_.kind == Token::Kind::end) fail("the model is empty", example);
    const auto require = [&](bool holds, std::string_view wanted) {
      if (holds) return;
      const std::string message = fmt::format("expected {}, found {}", wanted, token_.describe());
      if (token_.kind == Token::Kind::end) fail(message, example);
      if (token_.kind == Token::Kind::name && previous_.kind == Token::Kind::name &&
          !function_named(previous_.text))
        fail(message, fmt::format("Write * for a product. {}", quoting));
      unexpected(wanted);
    };
    const SyntaxId left = sum();
    const Place middle = token_.place;
    require(accept("~") || accept("="), "'~' between the response and the model");
    const SyntaxId right = sum();
    accept(";");
    require(token_.kind == Token::Kind::end, "an operator or the end of the model");
    return {std::move(tree_), left, right, middle};
  }

  LoneFormula lone_formula(bool is_condition) && {
    const SyntaxId top = is_condition ? condition(Op::max) : sum();
    if (token_.kind != Token::Kind::end) {
      fail(fmt::format("expected an operator or the end, found {}", token_.describe()),
           is_condition ? "Join comparisons by and, or by or. Put a label or a heading of several words in "
                          "quotation marks."
                        : "Put a heading that is no plain word in quotation marks.");
    }
    return {std::move(tree_), top};
  }

 private:
  using Relation = ConstraintStatement::Relation;

  /// With constraints, a problem may have no objective.
  void statements(bool has_other_constraints) {
    if (token_.kind == Token::Kind::end && has_other_constraints) return;
    if (token_.kind == Token::Kind::end)
      fail("the problem is empty", "Write a formula such as (x - 1)^2, or var and minimize statements.");
    refuse_max_as_heading();
    if (token_.kind != Token::Kind::keyword) objective(Statement::Kind::minimize, token_.place);
    while (token_.kind != Token::Kind::end) statement();
    if (!has_objective_ && !has_other_constraints && tree_.constraints.empty())
      fail("there is no objective", "Add a statement such as: minimize (x - 1)^2");
  }

  void statement() {
    if (token_.text == keywords().back()) {
      take();
      constraints();
      return finish();
    }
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
    unexpected(closed ? "param, var, let, minimize, maximize or subject to"
                      : "an operator or the next statement");
  }

  void objective(Statement::Kind kind, Place place) {
    if (has_objective_) source_.fail(place, "a second objective", "A problem has one. Join the two with +.");
    has_objective_ = true;
    take_heading();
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
  /// `def f(x): return`, `(x, y) ->`.
  void take_heading() {
    constexpr int most_parts = 3;  // as in `cost: f = lambda x:`
    for (int part = 0; part < most_parts; ++part) {
      if (token_.text == "return" && part > 0) {
        take();
        return;
      }
      if (!take_heading_part()) return;
    }
  }

  bool take_heading_part() {
    Lexer ahead = lexer_;
    const Token first = token_.text == "def" ? ahead.next() : token_;
    const bool handle = first.is("@");
    if (first.kind != Token::Kind::name && !handle && !first.is("(")) return false;
    Token token = first.is("(") ? first : ahead.next();
    const bool bracket = token.is("(");
    if (bracket) token = ahead.next();
    std::vector<std::string> arguments;
    for (; (bracket || first.text == "lambda") && (token.kind == Token::Kind::name || token.is(","));
         token = ahead.next()) {
      if (!token.is(",")) arguments.push_back(token.text);
    }
    if (bracket && !token.is(")")) return false;
    if (bracket && !handle) token = ahead.next();
    const bool arrow = token.is("-") && ahead.next().is(">");
    const bool is_named = !first.is("(") && (token.is("=") || token.is(":"));
    if (!arrow && !is_named && !(handle && bracket)) return false;
    if (!arguments.empty()) tree_.arguments = std::move(arguments);
    lexer_ = ahead;
    take();
    return true;
  }

  /// As a heading it would be skipped, and the formula minimised.
  void refuse_max_as_heading() const {
    const std::string word = lowercase(token_.text);
    if (token_.kind == Token::Kind::name && (word == "max" || word == "maximum") &&
        (peek().is(":") || peek().is("=")))
      fail(fmt::format("'{}' looks like the objective's sense, as in an LP file", token_.text),
           "Write maximize before the formula.");
  }

  void declaration(Statement::Kind kind) {
    if (kind == Statement::Kind::var && (token_.kind == Token::Kind::number || token_.is("-")))
      fail("expected the name of a variable", "Bounds come after it, as in: var x >= 0, <= 1");
    if (token_.kind != Token::Kind::name && (token_.kind != Token::Kind::string || token_.text.empty()))
      unexpected("a name");
    Statement statement{.kind = kind, .place = token_.place, .symbol = intern(token_.text)};
    take();
    if (token_.is("[")) statement.ranges = ranges(Token(take()));
    if (kind == Statement::Kind::var) {
      start_and_bounds(statement);
    } else {
      if (!accept("=")) unexpected("'=' and a value");
      statement.value = value_of(statement);
    }
    indices_.clear();
    tree_.statements.push_back(statement);
  }

  SyntaxId value_of(const Statement& statement) {
    return statement.ranges != no_syntax && token_.is("[") ? list() : sum();
  }

  void start_and_bounds(Statement& statement) {
    while (true) {
      if (token_.is(",") && peek().kind == Token::Kind::symbol) take();
      refuse_strict();
      if (token_.kind == Token::Kind::name && (token_.text == "integer" || token_.text == "binary"))
        fail("integer variables are not supported: all variables are real");
      SyntaxId* part = token_.is("=") ? &statement.value : nullptr;
      if (token_.is(">=") || token_.is("<=")) part = token_.is(">=") ? &statement.lower : &statement.upper;
      if (part == nullptr) return;
      if (*part != no_syntax) fail(fmt::format("this variable has its '{}' already", token_.text));
      take();
      *part = value_of(statement);
    }
  }

  void refuse_strict() const {
    if (!token_.is("<") && !token_.is(">")) return;
    fail(fmt::format("a strict '{}' is not supported, since the optimum may lie on the limit", token_.text),
         fmt::format("Write '{}=', with a small margin if the limit itself must be avoided.", token_.text));
  }

  void constraints() {
    accept(":");
    do {
      constraint();
    } while ((accept(",") || accept(";")) && token_.kind != Token::Kind::keyword &&
             token_.kind != Token::Kind::end && !token_.is(";"));
    if (token_.text == "and" || token_.is("&") ||
        (token_.starts_line && token_.kind == Token::Kind::name &&
         did_you_mean(token_.text, keywords()).empty()))
      fail(fmt::format("expected an operator or the next statement, found {}", token_.describe()),
           "Put a comma between two constraints, or start each with subject to.");
  }

  /// Whether a name or ranges come next, and then a colon.
  [[nodiscard]] bool has_label() const {
    Lexer ahead = lexer_;
    Token token =
        token_.kind == Token::Kind::name || token_.kind == Token::Kind::string ? ahead.next() : token_;
    for (int depth = 0; token.is("[") || (depth > 0 && token.kind != Token::Kind::end); token = ahead.next())
      depth += (token.is("[") ? 1 : 0) - (token.is("]") ? 1 : 0);
    return token.is(":");
  }

  void constraint() {
    ConstraintStatement constraint{.place = token_.place};
    if (has_label()) {
      if (token_.kind != Token::Kind::symbol) constraint.name = take().text;
      if (token_.is("[")) constraint.ranges = ranges(Token(take()), true);
      accept(":");
    }
    constraint.left = sum();
    const auto first = relation();
    if (!first) unexpected("'=', '<=' or '>='");
    constraint.relation = *first;
    constraint.right = sum();
    const Place place = token_.place;
    if (const auto second = relation()) {
      if (*second != *first || *first == Relation::equal)
        source_.fail(place, "a two-sided constraint must be written as a <= formula <= b",
                     "Start each constraint with subject to.");
      constraint.last = sum();
      if (*first == Relation::at_least) std::swap(constraint.left, constraint.last);
    }
    indices_.clear();
    constraint.text = lexer_.text_between(constraint.place, token_.place);
    tree_.constraints.push_back(std::move(constraint));
  }

  std::optional<Relation> relation() {
    refuse_strict();
    if (token_.is("!=")) fail("a constraint cannot be '!='", "Solve once with '<=' and once with '>='.");
    if (accept("<=")) return Relation::at_most;
    if (accept(">=")) return Relation::at_least;
    if (token_.is("=") && (peek().is("<") || peek().is(">")))
      fail(fmt::format("'={0}' is written '{0}='", peek().text));
    return accept("=") || accept("==") ? std::optional(Relation::equal) : std::nullopt;
  }

  /// An array is rectangular, so its indices come into scope only after all its ranges. Those of
  /// constraints are `nested`, as in a sum.
  SyntaxId ranges(const Token& opening, bool nested = false) {
    Children children;
    std::vector<Index> names;
    do {
      if (children.count >= limits::nesting) fail("too many ranges: the nesting limit is exceeded");
      append(children, range(names.emplace_back().name));
      if (nested) indices_ = names;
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
      while (accept("[")) ++depth;
      if (!token_.is("]")) append(entries, sum());
      while (depth > 0 && accept("]")) --depth;
    } while (depth > 0 && (accept(",") || accept(";")));
    if (depth > 0) expect_closing(opening);
    return make({.kind = Syntax::Kind::list, .place = opening.place}, entries);
  }

  bool finds_repeats_;
  ListedVariable listed_;
  bool has_objective_ = false;
};

}  // namespace

SyntaxTree parse_text(const Texts& texts) {
  if (!texts.main && texts.constraints.empty()) return {};
  return StatementParser(texts.main ? *texts.main : texts.constraints[0], false).parse(texts);
}

Equation parse_equation(const Excerpt& excerpt) { return StatementParser(excerpt, false).equation(); }

LoneFormula parse_formula(const Excerpt& excerpt) {
  return StatementParser(excerpt, false).lone_formula(false);
}

LoneFormula parse_condition(const Excerpt& excerpt) {
  return StatementParser(excerpt, false).lone_formula(true);
}

SyntaxTree parse_text_with_repeats(const Texts& texts, const ListedVariable& listed) {
  constexpr std::size_t worth_searching = 20'000 / limits::reduction;  // bytes
  if (!texts.main || texts.main->text.size() < worth_searching) return parse_text(texts);
  SyntaxTree tree = StatementParser(*texts.main, true, listed).parse(texts);
  const bool may_hide_names = tree.listed && tree.statements.back().is_declaration();
  return may_hide_names ? parse_text(texts) : std::move(tree);
}

}  // namespace yand
