// Where names need no declaration, a slip or another program's notation makes a new variable. These checks
// refuse a reading that cannot have been meant, and warn of one that may not be.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <utility>

#include "io/text/text_reader.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

/// "x^2*y" for x2y, if the name can be a monomial in Singular's short notation. That repeats no letter, and
/// has no exponent of 0 or 1.
std::optional<std::string> as_short_monomial(std::string_view name) {
  std::string monomial;
  for (std::size_t at = 0; at < name.size();) {
    const char letter = name[at++];
    const std::string_view exponent = name.substr(at, name.find_first_not_of(decimal_digits, at) - at);
    at += exponent.size();
    if (std::isalpha(static_cast<unsigned char>(letter)) == 0 || monomial.find(letter) != std::string::npos ||
        exponent == "1" || exponent.starts_with('0'))
      return std::nullopt;
    monomial +=
        fmt::format("{}{}{}{}", monomial.empty() ? "" : "*", letter, exponent.empty() ? "" : "^", exponent);
  }
  return monomial;
}

class DiscoveredNames {
 public:
  DiscoveredNames(const SyntaxTree& tree, const NameLookup& variables, const Source& source, Problem& problem)
      : tree_(tree), variables_(variables), source_(source), problem_(problem), uses_(tree.symbols.size()) {}

  void check() {
    for (const Syntax& node : tree_.nodes) {
      if (node.kind == Syntax::Kind::call && node.op == Op::power) check_power(node);
      if (node.kind != Syntax::Kind::name || (node.round_brackets && function_named(name_at(node)))) continue;
      if (node.first != no_syntax) {
        check_entry(node);
      } else if (variables_.find(name_at(node)) && uses_[node.symbol]++ == 0) {
        check_product(node);
        check_constant(node);
        check_numeral_suffix(node);
      }
    }
    check_short_notation();
  }

 private:
  [[nodiscard]] const std::string& name_at(const Syntax& node) const { return tree_.symbols[node.symbol]; }
  [[nodiscard]] bool is_variable(const Syntax& node) const {
    return node.kind == Syntax::Kind::name && node.first == no_syntax && variables_.find(name_at(node));
  }
  void warn(const Syntax& node, std::string_view message) {
    problem_.warnings.push_back(source_.annotate(node.place, message));
  }

  void check_power(const Syntax& power) {
    const Syntax& base = tree_.nodes[power.first];
    if (tree_.nodes[base.next].kind == Syntax::Kind::number || !is_variable(base)) return;
    if (name_at(base) == "e") {
      source_.fail(base.place, "'e' could be Euler's number or a variable",
                   "Write exp(x). A variable needs another name here, or a declaration.");
    }
    if (name_at(base) == "E" && !std::exchange(has_warned_of_e_, true))
      warn(base, "'E' is read as a variable; for a power of Euler's number write exp(x)");
  }

  /// S(1)/2, Integer(3) or Rational(1, 2). An array may be called S too, but is seldom divided.
  [[nodiscard]] bool is_sympy_number(const Syntax& entry) const {
    const std::string& name = name_at(entry);
    if (!entry.round_brackets || entry.place >= source_.text.size()) return false;
    const std::size_t end = source_.text.find(')', entry.place);
    const bool is_divided =
        end != std::string::npos && trim(std::string_view(source_.text).substr(end + 1, 2)).starts_with('/');
    return name == "Integer" || name == "Rational" || (name == "S" && is_divided);
  }

  void check_entry(const Syntax& entry) {
    const std::string& name = name_at(entry);
    if (variables_.find(name)) {
      source_.fail(entry.place, fmt::format("'{}' is used both with and without an index", name),
                   fmt::format("For a product, write {}*(...).", name));
    }
    if (is_sympy_number(entry) && !std::exchange(has_warned_of_number_, true))
      warn(entry,
           fmt::format("'{}(...)' is read as a variable with an index; for sympy's exact number write 1/2",
                       name));
    for (SyntaxId id = entry.first; id != no_syntax && !has_warned_of_index_; id = tree_.nodes[id].next) {
      const Syntax& index = tree_.nodes[id];
      if (index.op != Op::negate || tree_.nodes[index.first].kind != Syntax::Kind::number) continue;
      const std::string spelled = fmt::format("{}[-{}]", name, tree_.nodes[index.first].number);
      if (!variables_.find(spelled)) continue;
      if (!tree_.has_sums && looks_like_python(source_.text)) {
        source_.fail(
            entry.place,
            fmt::format("{} looks like Python's index from the end, but the length of {} is not known",
                        spelled, name),
            "Count from the start. For an entry with a negative index, declare the array with var.");
      }
      warn(entry,
           fmt::format("{} is read as a variable of its own, and not as counted from the end", spelled));
      has_warned_of_index_ = true;
    }
  }

  /// Whether the name is those of other variables, joined.
  void check_product(const Syntax& node) {
    const std::string& name = name_at(node);
    std::string product;
    for (std::size_t cut = 1; cut < name.size() && product.empty(); ++cut) {
      if (variables_.find(name.substr(0, cut)) && variables_.find(name.substr(cut)))
        product = name.substr(0, cut) + '*' + name.substr(cut);
    }
    const auto is_one = [&](char letter) { return variables_.find(std::string(1, letter)).has_value(); };
    if (product.empty() && name.size() > 1 && std::ranges::all_of(name, is_one))
      product = as_short_monomial(name).value_or("");
    if (!product.empty())
      warn(node, fmt::format("'{}' is read as one variable; for a product write {}", name, product));
  }

  void check_constant(const Syntax& node) {
    const std::string& name = name_at(node);
    const bool is_euler = name == "ℯ" || (name == "E" && looks_like_python(source_.text));
    if (name != "Pi" && name != "PI" && !is_euler) return;
    warn(node, fmt::format("'{}' is read as a variable; for the number write {}", name,
                           is_euler ? "exp(1)" : "pi"));
  }

  /// 1.5d0 and 1.5D+00 in Fortran, 1.5f0 in Julia, 1.5p53 in Macaulay2. One of a numbered family is meant.
  void check_numeral_suffix(const Syntax& node) {
    const std::string_view text = source_.text;
    const std::string& name = name_at(node);
    if (node.place == 0 || node.place >= text.size() || !is_digit(text[node.place - 1])) return;
    if (name.size() == 1) {
      const std::string_view after = text.substr(node.place + 1, 2);
      const bool has_exponent =
          after.size() == 2 && (after[0] == '+' || after[0] == '-') && is_digit(after[1]);
      if (!has_exponent || name.find_first_of("dDf") != 0) return;
    } else {
      const bool has_shape = name.find_first_not_of(decimal_digits, 1) == std::string::npos &&
                             (name.find_first_of("dDf") == 0 || (name[0] == 'p' && name.size() > 2));
      const double number = has_shape ? parse_number(name.substr(1)).value_or(0) : 0;
      const auto has_neighbour = [&](double other) {
        return variables_.find(fmt::format("{}{}", name[0], other));
      };
      if (!has_shape || has_neighbour(number - 1) || has_neighbour(number + 1)) return;
    }
    warn(node,
         fmt::format("'{}' is read as a variable; if it is part of the number, write that as 1.5 or 1.5e3",
                     name));
  }

  /// The variable of a term that is only a multiple of it.
  [[nodiscard]] const Syntax* lone_variable(const Syntax& term) const {
    if (is_variable(term)) return &term;
    if (term.kind != Syntax::Kind::chain && term.op != Op::negate) return nullptr;
    const Syntax* found = nullptr;
    for (SyntaxId id = term.first; id != no_syntax; id = tree_.nodes[id].next) {
      const Syntax& factor = tree_.nodes[id];
      if (is_numeric(factor)) continue;
      if (found != nullptr || factor.joint == Op::divide || !is_variable(factor)) return nullptr;
      found = &factor;
    }
    return found;
  }

  [[nodiscard]] bool is_numeric(const Syntax& node) const {
    for (SyntaxId id = node.first; id != no_syntax; id = tree_.nodes[id].next) {
      if (!is_numeric(tree_.nodes[id])) return false;
    }
    return node.kind == Syntax::Kind::number || node.kind == Syntax::Kind::chain || node.op == Op::negate;
  }

  /// Singular prints x⁴ + xy² as x4+xy2. Read as variables, such names make f linear and so unbounded.
  void check_short_notation() {
    const auto can_be_monomial = [](const std::string& name) { return as_short_monomial(name).has_value(); };
    if (!std::ranges::all_of(variables_.discovered(), can_be_monomial)) return;
    const auto is_power = [&](const Syntax& node) {
      // A typeset subscript is no exponent.
      return is_variable(node) && name_at(node).find_first_of(decimal_digits) != std::string::npos &&
             node.place < source_.text.size() &&
             source_.text.compare(node.place, name_at(node).size(), name_at(node)) == 0;
    };
    const Syntax* suspect = nullptr;
    for (const Statement& statement : tree_.statements) {
      if (statement.is_declaration()) continue;
      for_each_summand(tree_, statement.value, 1, [&](SyntaxId id, double /*sign*/) {
        const Syntax* lone = suspect == nullptr ? lone_variable(tree_.nodes[id]) : nullptr;
        if (lone != nullptr && is_power(*lone) && uses_[lone->symbol] == 1) suspect = lone;
      });
    }
    // Short notation has no powers or functions. JSON may have bounds that are not seen here.
    const bool is_certain = suspect != nullptr && !trim(source_.text).starts_with('{') &&
                            std::ranges::none_of(tree_.nodes, [](const Syntax& node) {
                              return node.kind == Syntax::Kind::call && node.op != Op::negate;
                            });
    for (const Syntax& node : tree_.nodes) {
      if (suspect != nullptr || !is_power(node)) continue;
      const std::string& name = name_at(node);
      if (name.find_first_of(decimal_digits) < name.find_last_not_of(decimal_digits)) suspect = &node;  // x2y
    }
    if (suspect == nullptr) return;
    const std::string& name = name_at(*suspect);
    const std::string likeness =
        fmt::format("looks like Singular's short notation for {}", *as_short_monomial(name));
    if (!is_certain)
      return warn(*suspect, fmt::format("'{}' is read as one variable, but {}", name, likeness));
    source_.fail(
        suspect->place, fmt::format("'{}' {}", name, likeness),
        "Write * and ^, as Singular does after short = 0. If it is a variable, declare it with var.");
  }

  const SyntaxTree& tree_;
  const NameLookup& variables_;
  const Source& source_;
  Problem& problem_;
  std::vector<std::size_t> uses_;  // of each symbol as a variable
  bool has_warned_of_e_ = false;
  bool has_warned_of_index_ = false;
  bool has_warned_of_number_ = false;
};

}  // namespace

void check_discovered_names(const SyntaxTree& tree, const NameLookup& variables, const Source& source,
                            Problem& problem) {
  DiscoveredNames(tree, variables, source, problem).check();
}

}  // namespace yand
