#include "io/text/parsing/expression_parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/text/parsing/repeat_finder.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using Kind = Syntax::Kind;

std::string_view closing_of(const Token& opening) {
  if (opening.is("(")) return ")";
  return opening.is("[") ? "]" : "}";
}

}  // namespace

ExpressionParser::ExpressionParser(const Excerpt& excerpt)
    : excerpt_(&excerpt), source_(*excerpt.source), lexer_(excerpt), token_(lexer_.next()) {
  // Dense formulas have about one node for every two bytes. Room that is not used is never touched.
  constexpr std::size_t most_reserved = 1 << 22;
  tree_.nodes.reserve(std::min(excerpt.text.size() / 2, most_reserved));
}

void ExpressionParser::turn_to(const Excerpt& excerpt) {
  excerpt_ = &excerpt;
  lexer_ = Lexer(excerpt);
  take();
}

const Token& ExpressionParser::take() {
  previous_ = token_;
  lexer_.read(token_);
  return previous_;
}

bool ExpressionParser::accept(std::string_view symbol) {
  if (!token_.is(symbol)) return false;
  take();
  return true;
}

void ExpressionParser::unexpected(std::string_view wanted) const {
  const std::string message = fmt::format("expected {}, found {}", wanted, token_.describe());
  if (token_.is(",") && previous_.kind == Token::Kind::number && !token_.after_space) {
    const Token after = peek();
    if (after.kind == Token::Kind::number && !after.after_space) {
      fail("a comma inside a number",
           "Write a decimal point for a decimal comma, and no thousands separators.");
    }
  }
  const bool is_name = token_.kind == Token::Kind::name;
  if (is_name && (lowercase(token_.text) == "subject" || token_.text == "st"))
    fail(message, "A constraint starts with subject to, or s.t.");
  if (token_.is("<") || token_.is("<=") || token_.is(">") || token_.is(">="))
    fail(message, "Start a constraint with subject to. Any other comparison belongs in if(a < b, p, q).");
  for (const Token* word : {&token_, &previous_}) {
    if (word->kind != Token::Kind::name || !word->starts_line) continue;
    const std::string suggestion = did_you_mean(word->text, keywords());
    if (!suggestion.empty())
      source_.fail(word->place, fmt::format("unknown keyword '{}'{}", word->text, suggestion));
  }
  const bool operand = is_name || token_.kind == Token::Kind::number;
  if (operand && previous_.kind == Token::Kind::name && is_reserved(previous_.text))
    fail(message, fmt::format("Put the argument in brackets: {}(x).", previous_.text));
  fail(message, operand ? "Is an operator missing? Write * for a product and ^ for a power." : "");
}

void ExpressionParser::expect_closing(const Token& opening) {
  if (accept(closing_of(opening))) return;
  if (token_.kind == Token::Kind::end || token_.kind == Token::Kind::keyword) {
    source_.fail(opening.place, fmt::format("this '{}' is never closed", opening.text),
                 fmt::format("Add the missing '{}'.", closing_of(opening)));
  }
  unexpected(fmt::format("'{}'", closing_of(opening)));
}

std::uint32_t ExpressionParser::intern(const std::string& name) {
  const auto [found, is_new] = symbols_.try_emplace(name, tree_.symbols.size());
  if (is_new) tree_.symbols.push_back(name);
  return found->second;
}

SyntaxId ExpressionParser::make(Syntax node, const Children& children) {
  node.first = children.first;
  tree_.has_sums = tree_.has_sums || node.kind == Kind::reduce;
  tree_.nodes.push_back(node);
  return static_cast<SyntaxId>(tree_.nodes.size() - 1);
}

void ExpressionParser::append(Children& children, SyntaxId child) {
  (children.count++ == 0 ? children.first : tree_.nodes[children.last].next) = child;
  children.last = child;
}

SyntaxId ExpressionParser::number(double value, Place place) {
  return make({.place = place, .number = value}, {});
}

SyntaxId ExpressionParser::operation(Op op, Place place, std::initializer_list<SyntaxId> operands) {
  Children children;
  for (const SyntaxId operand : operands) append(children, operand);
  return make({.kind = Kind::call, .op = op, .place = place}, children);
}

void ExpressionParser::append_signed_term(Children& terms) {
  const Op joint = token_.is("+") ? Op::add : Op::subtract;
  const Place joint_place = take().place;
  append(terms, product());
  tree_.nodes[terms.last].joint = joint;
  tree_.nodes[terms.last].joint_place = joint_place;
}

SyntaxId ExpressionParser::sum() {
  Children terms;
  const Place place = token_.place;
  append(terms, product());
  while (token_.is("+") || token_.is("-")) append_signed_term(terms);
  return terms.count == 1 ? terms.first : make({.kind = Kind::chain, .op = Op::add, .place = place}, terms);
}

std::vector<SyntaxId> ExpressionParser::numeral_nodes(const RepeatFinder& finder, SyntaxId first) {
  std::vector<SyntaxId> nodes;
  const auto end = static_cast<SyntaxId>(tree_.nodes.size());
  for (SyntaxId id = first; id < end; ++id) {
    const Syntax node = tree_.nodes[id];
    const bool is_name = node.kind == Kind::name || node.kind == Kind::string;
    const auto value = finder.numeral_at(excerpt_->offset(node.place));
    if (value && node.kind == Kind::number) nodes.push_back(id);
    if (!value || !is_name) continue;
    tree_.listed = intern("\n");  // no name holds a line break
    nodes.push_back(number(*value, node.place));
    tree_.nodes[id].kind = Kind::name;
    tree_.nodes[id].symbol = *tree_.listed;
    tree_.nodes[id].first = nodes.back();
  }
  return nodes;
}

SyntaxId ExpressionParser::sum_with_repeats(const ListedVariable& listed) {
  constexpr int least_repeats = limits::reduction > 1 ? 2 : 8;  // a rarer pattern is no loop
  RepeatFinder finder(*excerpt_, listed);
  Children terms;
  const Place place = token_.place;
  append(terms, product());
  while (token_.is("+") || token_.is("-")) {
    const std::size_t sign = excerpt_->offset(token_.place);
    std::size_t at = sign;
    RepeatFinder::Pattern* pattern = finder.scan(at);
    for (; pattern != nullptr && pattern->repeat != no_syntax; pattern = finder.scan(at)) {
      finder.take(*pattern);
      at = finder.end();
    }
    if (at != sign) {
      lexer_.skip_to(at);
      take();
    }
    const auto first_node = static_cast<SyntaxId>(tree_.nodes.size());
    Children term;
    append_signed_term(term);
    if (pattern != nullptr && excerpt_->offset(token_.place) == finder.end() &&
        ++pattern->sightings >= least_repeats) {
      pattern->numeral_nodes = numeral_nodes(finder, first_node);
      if (pattern->numeral_nodes.size() == finder.numerals()) {
        term.first = pattern->repeat =
            make({.kind = Kind::repeat, .joint = tree_.nodes[term.first].joint}, term);
        finder.take(*pattern);
      }
    }
    append(terms, term.first);
  }
  finder.finish(tree_);
  return terms.count == 1 ? terms.first : make({.kind = Kind::chain, .op = Op::add, .place = place}, terms);
}

/// 3x, 2(y − 1), x²y and (x − 1)(x + 1), within one line.
bool ExpressionParser::multiplies_implicitly() const {
  if (token_.is_later_factor) return true;
  const bool is_name = token_.kind == Token::Kind::name && token_.text != "and" && token_.text != "or";
  if (token_.starts_line || !(is_name || token_.is("(") || token_.is("√"))) return false;
  const bool after_number =
      previous_.kind == Token::Kind::number || previous_.kind == Token::Kind::superscript;
  return after_number || (previous_.is(")") && (!is_name || !token_.after_space));
}

SyntaxId ExpressionParser::product() {
  constexpr std::size_t most_warnings = 5;
  Children factors;
  const Place place = token_.place;
  append(factors, fraction());
  while (token_.is("*") || token_.is("/") || multiplies_implicitly()) {
    const Op joint = token_.is("/") ? Op::divide : Op::multiply;
    const Place joint_place = token_.place;
    const bool written = accept("*") || accept("/");
    if (!written && tree_.nodes[factors.last].joint == Op::divide && tree_.warnings.size() < most_warnings) {
      tree_.warnings.push_back(source_.annotate(
          joint_place, "a/2x is read as (a/2)*x; write brackets or * to say which you mean"));
    }
    append(factors, fraction());
    tree_.nodes[factors.last].joint = joint;
    tree_.nodes[factors.last].joint_place = joint_place;
  }
  return factors.count == 1 ? factors.first
                            : make({.kind = Kind::chain, .op = Op::multiply, .place = place}, factors);
}

SyntaxId ExpressionParser::fraction() {
  const SyntaxId numerator = signed_power();
  if (!token_.is("//")) return numerator;
  const Place place = take().place;
  const auto is_whole_numeral = [&](SyntaxId id) {
    const Syntax& node = tree_.nodes[tree_.nodes[id].op == Op::negate ? tree_.nodes[id].first : id];
    return node.kind == Kind::number && node.number == std::floor(node.number);
  };
  if (!is_python_) is_python_ = looks_like_python(excerpt_->text);
  if (!*is_python_ && is_whole_numeral(numerator) && token_.kind == Token::Kind::number) {
    const SyntaxId denominator = signed_power();
    if (is_whole_numeral(denominator)) return operation(Op::divide, place, {numerator, denominator});
  }
  source_.fail(place, "'//' is read only in Julia's fractions of two whole numbers, such as 3//2",
               "Write / to divide, floor(a/b) for Python's //, and # to start a comment.");
}

SyntaxId ExpressionParser::signed_power() {
  const Place place = token_.place;
  bool negative = false;
  while (token_.is("+") || token_.is("-")) negative = negative != take().is("-");
  const SyntaxId operand = power();
  return negative ? operation(Op::negate, place, {operand}) : operand;
}

SyntaxId ExpressionParser::power() {
  // Every recursion passes through here.
  if (depth_++ > limits::nesting) {
    fail(fmt::format("the formula exceeds the nesting limit of {} levels", limits::nesting),
         "Name inner parts with let.");
  }
  const Place start = token_.place;
  SyntaxId result = accept("√") ? operation(Op::sqrt, start, {power()}) : atom();
  if (token_.kind == Token::Kind::superscript) {
    const Place place = token_.place;
    result = operation(Op::power, place, {result, number(take().number, place)});
  }
  const Place place = token_.place;
  if (accept("^")) result = operation(Op::power, place, {result, signed_power()});
  --depth_;
  return result;
}

SyntaxId ExpressionParser::atom() {
  const Place place = token_.place;
  if (token_.kind == Token::Kind::number) return number(take().number, place);
  if (token_.kind == Token::Kind::string)
    return make({.kind = Kind::string, .place = place, .symbol = intern(take().text)}, {});
  if (token_.is_product && !symbols_.contains(token_.text)) lexer_.split_product(token_);  // unless declared
  if (token_.kind == Token::Kind::name) return named(Token(take()));
  if (!token_.is("(") && !token_.is("[") && !token_.is("{")) unexpected("a number, a name or '('");
  const Token opening = take();
  const SyntaxId inner = sum();
  expect_closing(opening);
  return inner;
}

ExpressionParser::Children ExpressionParser::arguments(const Token& opening, Children children) {
  if (children.count == 0) append(children, sum());
  while (accept(",")) append(children, sum());
  expect_closing(opening);
  return children;
}

SyntaxId ExpressionParser::named(const Token& name) {
  if (token_.is("(") && !token_.starts_line) return call(name, Token(take()));
  for (std::size_t depth = indices_.size(); depth-- > 0;) {
    if (indices_[depth].name != name.text) continue;
    indices_[depth].last_used = tree_.nodes.size() + 1;
    return make({.kind = Kind::index, .place = name.place, .symbol = static_cast<std::uint32_t>(depth)}, {});
  }
  Children subscripts;
  while (token_.is("[") && !token_.starts_line) {  // u[i, j] or u[i][j]
    const Token opening = take();
    append(subscripts, sum());
    subscripts = arguments(opening, subscripts);
  }
  return make({.kind = Kind::name, .place = name.place, .symbol = intern(name.text)}, subscripts);
}

SyntaxId ExpressionParser::call(const Token& name, const Token& opening) {
  if (name.text == "sum" || name.text == "prod") return reduce(name, opening);
  if ((name.text == "Poly" || name.text == "PurePoly") && !symbols_.contains(name.text))
    return sympy_polynomial(opening);
  const auto op = function_named(name.text);
  if (op && is_reserved(name.text)) return function_call(name, *op, opening);
  const bool names_file = token_.kind == Token::Kind::string && (peek().is(",") || peek().is(")"));
  if (names_file && !op) return table_call(name, opening);
  const Children children = arguments(opening, {});
  // MATLAB's x(1), a function whose name is free, or an unknown one: that depends on what is declared.
  return make({.kind = Kind::name, .round_brackets = true, .place = name.place, .symbol = intern(name.text)},
              children);
}

SyntaxId ExpressionParser::sympy_polynomial(const Token& opening) {
  const SyntaxId formula = sum();
  while (accept(",")) {
    if (token_.is("(") || token_.is("[")) {
      const Token bracket = take();
      do {
        sympy_generator();
      } while (accept(",") && !token_.is(")"));
      expect_closing(bracket);
    } else if (peek().is("=")) {
      const Token option = take();
      take();
      const std::string ring = take().text;
      const std::string_view numbers = std::string_view(ring).substr(0, ring.find_first_of("[("));
      if (option.text != "domain" ||
          (numbers != "ZZ" && numbers != "QQ" && numbers != "RR" && numbers != "EX")) {
        source_.fail(option.place, fmt::format("a Poly with {}={} is not supported", option.text, ring),
                     "Its coefficients must be real: the domain is ZZ, QQ, RR or EX.");
      }
    } else {
      sympy_generator();
    }
  }
  expect_closing(opening);
  return formula;
}

/// It only gives the order of the variables, so its nodes are dropped.
void ExpressionParser::sympy_generator() {
  if (token_.kind != Token::Kind::name) unexpected("a variable of the Poly");
  tree_.arguments.push_back(token_.text);
  const std::size_t nodes = tree_.nodes.size();
  power();
  tree_.nodes.resize(nodes);
}

SyntaxId ExpressionParser::table_call(const Token& name, const Token& opening) {
  Children children;
  append(children, atom());
  while (accept(",")) {
    const Place place = token_.place;
    Children ends;
    append(ends, sum());
    if (name.text == "matrix" && (accept("..") || accept(":"))) append(ends, sum());
    append(children, ends.count == 1 ? ends.first : make({.kind = Kind::range, .place = place}, ends));
  }
  expect_closing(opening);
  const auto made = [&](Kind kind) { return make({.kind = kind, .place = name.place}, children); };
  if (name.text == "rows" && children.count == 1) return made(Kind::rows);
  if (name.text == "columns" && children.count == 1) return made(Kind::columns);
  if (name.text == "column" && children.count == 2) return made(Kind::column);
  if (name.text == "matrix") return made(Kind::matrix);
  source_.fail(
      name.place,
      R"(expected column("file.csv", "heading"), matrix("file.csv"), rows("file.csv") or columns("file.csv"))");
}

SyntaxId ExpressionParser::function_call(const Token& name, Op op, const Token& opening) {
  Children children;
  if (op == Op::select) append(children, condition(Op::max));
  children = arguments(opening, children);
  const bool any_count = op == Op::min || op == Op::max;
  if (any_count ? children.count < 2 : children.count != arity(op)) {
    source_.fail(name.place,
                 fmt::format("{} takes {}{}, not {}", name.text, any_count ? "at least " : "",
                             counted(arity(op), "argument"), children.count),
                 children.count > arity(op) ? "A comma separates arguments; decimals take a point." : "");
  }
  return make({.kind = Kind::call, .op = op, .place = name.place}, children);
}

SyntaxId ExpressionParser::range(std::string& index) {
  const Place place = token_.place;
  if (token_.kind == Token::Kind::name && (peek().is("=") || peek().text == "in")) {
    index = take().text;
    take();
  }
  Children bounds;
  append(bounds, sum());
  if (!accept("..") && !accept(":")) unexpected("a range such as 1..n");
  append(bounds, sum());
  return make({.kind = Kind::range, .place = place}, bounds);
}

SyntaxId ExpressionParser::reduce(const Token& name, const Token& opening) {
  const std::size_t outer = indices_.size();
  const std::size_t begin = tree_.nodes.size();
  Children children;
  while (token_.kind == Token::Kind::name && (peek().is("=") || peek().text == "in")) {
    if (indices_.size() >= limits::nesting) fail("too many ranges: the nesting limit is exceeded");
    std::string index;
    append(children, range(index));
    indices_.push_back({index});
    if (!accept(",")) unexpected("','");
  }
  if (children.count == 0)
    fail(name.text + " needs a range first", fmt::format("Write {}(i = 1..n, x[i]^2).", name.text));
  append(children, sum());
  expect_closing(opening);
  indices_.resize(outer);
  std::size_t needed = outer;
  while (needed > 0 && indices_[needed - 1].last_used <= begin) --needed;
  return make({.kind = Kind::reduce,
               .op = name.text == "sum" ? Op::add : Op::multiply,
               .place = name.place,
               .symbol = needed < outer ? static_cast<std::uint32_t>(needed) : Syntax::varies},
              children);
}

// Truth is 1 or 0, so `or` is the greatest and `and` the least.
SyntaxId ExpressionParser::condition(Op joint) {
  const bool is_or = joint == Op::max;
  Children parts;
  const Place place = token_.place;
  while (true) {
    append(parts, is_or ? condition(Op::min) : comparison());
    const bool is_word = token_.kind == Token::Kind::name && token_.text == (is_or ? "or" : "and");
    if (!is_word && !token_.is(is_or ? "|" : "&")) break;
    take();
  }
  return parts.count == 1 ? parts.first : make({.kind = Kind::call, .op = joint, .place = place}, parts);
}

bool ExpressionParser::opens_condition() const {
  Lexer ahead = lexer_;
  int depth = 1;
  int call_depth = 0;  // of the outermost call that is open, whose comparisons are its own
  bool follows_name = false;
  while (depth > 0) {
    const Token token = ahead.next();
    if (token.kind == Token::Kind::end) break;
    if (token.is("(") && ++depth > 1 && follows_name && call_depth == 0) call_depth = depth;
    if (token.is(")") && depth-- == call_depth) call_depth = 0;
    const auto is_it = [&](std::string_view symbol) { return token.is(symbol); };
    if (call_depth == 0 && std::ranges::any_of(std::array{"<", "<=", ">", ">=", "==", "=", "!="}, is_it))
      return true;
    follows_name = token.kind == Token::Kind::name && token.text != "and" && token.text != "or";
  }
  return false;
}

SyntaxId ExpressionParser::comparison() {
  if (token_.is("(") && depth_ <= limits::nesting && opens_condition()) {
    const Token opening = take();
    ++depth_;
    const SyntaxId inner = condition(Op::max);
    --depth_;
    expect_closing(opening);
    return inner;
  }
  const SyntaxId left = sum();
  const Place place = token_.place;
  if (accept("<")) return operation(Op::less, place, {left, sum()});
  if (accept("<=")) return operation(Op::less_equal, place, {left, sum()});
  if (accept(">")) return operation(Op::less, place, {sum(), left});
  if (accept(">=")) return operation(Op::less_equal, place, {sum(), left});
  if (accept("==") || accept("=")) return operation(Op::equal, place, {left, sum()});
  if (!accept("!=")) unexpected("a comparison such as a < b");
  return operation(Op::subtract, place, {number(1, place), operation(Op::equal, place, {left, sum()})});
}

}  // namespace yand
