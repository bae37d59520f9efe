#include "fit/reading/table_formula.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/table/dates.hpp"
#include "io/text/expander.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

class TableBinder {
 public:
  TableBinder(const FormulaText& text, FitTable& table, const Constants& constants,
              std::string_view only_columns)
      : source_(text.source),
        tree_(text.tree),
        table_(table),
        constants_(constants),
        only_columns_(only_columns) {
    bound_.formula.source = source_;
  }

  TableFormula bind(SyntaxId top) && {
    find_comparisons(top);
    const TextContext context{.parameters = constants_,
                              .variables = &bound_.slots,
                              .meaning_of = [this](const Syntax& name) { return meaning_of(name); },
                              .label_of = [this](const Syntax& subscript) { return label_of(subscript); }};
    Problem unused;
    const Value value = Expander(tree_, context, bound_.formula, unused).expand_formula(top);
    bound_.top = ModelBuilder(bound_.formula).node_of(value, tree_.nodes[top].place);
    refuse_bare_dates(top);
    return std::move(bound_);
  }

 private:
  [[nodiscard]] const std::string& word_of(const Syntax& name) const { return tree_.symbols[name.symbol]; }
  [[nodiscard]] std::optional<std::size_t> exact_column(const Syntax& node) const {
    return is_bare_name(node) ? table_.find_column(word_of(node)) : std::nullopt;
  }

  /// Numbers the columns in the order of their first use.
  std::size_t use(std::size_t position, bool as_labels) {
    const std::size_t number = number_in(uses_, std::pair(position, as_labels));
    if (number == bound_.columns.size()) {
      bound_.columns.push_back(as_labels ? table_.labels(position) : table_.numbers(position));
      bound_.positions.push_back(position);
    }
    return number;
  }

  /// Beside a column of dates, 2024-01-03 is not meant as a subtraction.
  void refuse_bare_dates(SyntaxId id) const {
    constexpr std::string_view example = "2024-01-31";
    const Syntax& node = tree_.nodes[id];
    const auto has_dates = [](const DataColumn& column) { return column.unit.starts_with("days"); };
    if (node.kind == Syntax::Kind::number && node.place < source_.text.size() &&
        std::ranges::any_of(bound_.columns, has_dates)) {
      const std::string text = source_.text.substr(node.place, example.size());
      if (text.size() == example.size() && parse_date(text))
        source_.fail(node.place, "a date needs quotation marks", fmt::format(R"(Write "{}".)", text));
    }
    for (SyntaxId child = node.first; child != no_syntax; child = tree_.nodes[child].next)
      refuse_bare_dates(child);
  }

  /// A date or a time in quotation marks counts as those of the formula's columns do.
  std::optional<double> moment_in(const Syntax& text) {
    const std::string& word = word_of(text);
    if (text.kind != Syntax::Kind::string || (!parse_date(word) && !parse_time(word)) ||
        table_.find_column(word))
      return std::nullopt;
    for (const Syntax& node : tree_.nodes) {
      const auto position = exact_column(node);
      const double value = position && !table_.is_text(*position) ? table_.parse_value(*position, word) : NAN;
      if (std::isfinite(value)) return value;
    }
    return std::nullopt;
  }

  void find_comparisons(SyntaxId id) {
    const Syntax& node = tree_.nodes[id];
    if (node.kind == Syntax::Kind::call && is_comparison(node.op)) {
      const Syntax& left = tree_.nodes[node.first];
      const Syntax& right = tree_.nodes[left.next];
      if (!note_comparison(node.op, left, right)) note_comparison(node.op, right, left);
    }
    for (SyntaxId child = node.first; child != no_syntax; child = tree_.nodes[child].next)
      find_comparisons(child);
  }

  /// Returns whether `name` is a column, and `other` a value of it in quotation marks.
  bool note_comparison(Op op, const Syntax& name, const Syntax& other) {
    const auto position = exact_column(name);
    if (!position || !is_bare_name(other)) return false;
    // Numbers may be labels too, and "1.10" is then not "1.1".
    const auto has_label = [&] {
      return std::ranges::count(table_.labels(*position).labels, word_of(other)) > 0;
    };
    const bool is_text =
        table_.is_text(*position) || (op == Op::equal && parse_number(word_of(other)) && has_label());
    if (other.kind != Syntax::Kind::string) {
      if (!is_text || !has_label()) return false;
      source_.fail(other.place, "a label needs quotation marks",
                   fmt::format(R"(Write "{}", and put single quotation marks around the whole formula.)",
                               word_of(other)));
    }
    if (!is_text && exact_column(other)) return false;
    if (is_text && op != Op::equal) source_.fail(other.place, "labels can be compared only by == and !=");
    compared_[&other] = *position;
    if (is_text) labelled_.insert({&name, &other});
    return true;
  }

  double compared_value(const Syntax& text, std::size_t position) {
    constexpr std::size_t most_listed = 12;
    const std::string& word = word_of(text);
    if (!labelled_.contains(&text)) {
      const double value = table_.parse_value(position, word);
      if (std::isfinite(value)) return value;
      source_.fail(
          text.place,
          fmt::format("'{}' is no column, and no value such as '{}' has", word, table_.name_of(position)),
          table_.list_columns());
    }
    const std::vector<std::string>& labels = bound_.columns[use(position, true)].labels;
    const auto found = std::ranges::find(labels, word == "NA" ? "" : word);
    // Whether a cell is empty can be asked of any table.
    if (found != labels.end() || word.empty()) return static_cast<double>(found - labels.begin());
    source_.fail(
        text.place,
        fmt::format("no row has '{}' in '{}'{}", word, table_.name_of(position), did_you_mean(word, labels)),
        fmt::format(R"(The labels are "{}"{}.)",
                    fmt::join(std::span(labels).first(std::min(labels.size(), most_listed)), R"(", ")"),
                    labels.size() > most_listed ? " and more" : ""));
  }

  std::optional<Value> meaning_of(const Syntax& name) {
    if (const auto compared = compared_.find(&name); compared != compared_.end())
      return Value{compared_value(name, compared->second)};
    if (const auto moment = moment_in(name)) return Value{*moment};
    const auto position = column_of(name);
    if (!position) return std::nullopt;
    return ModelBuilder(bound_.formula).column(use(*position, labelled_.contains(&name)), name.place);
  }

  [[nodiscard]] std::optional<std::size_t> column_of(const Syntax& name) const {
    const std::string& word = word_of(name);
    if (name.kind == Syntax::Kind::string) return table_.require_column(word);
    const auto column = table_.find_column(word);
    if (column && name.first == no_syntax) return column;
    // "Time (s)" without its quotation marks reads as a call, and "Signal [mV]" as a subscript.
    const auto whole = std::ranges::find_if(table_.headings, [&](const std::string& heading) {
      return heading.size() > word.size() && source_.text.substr(name.place).starts_with(heading);
    });
    if (name.first != no_syntax && whole != table_.headings.end())
      source_.fail(name.place, "this heading needs quotation marks", "Write " + as_written(*whole) + ".");
    if (column) {
      source_.fail(name.place, fmt::format("'{}' is a column, and takes no brackets", word),
                   fmt::format("Write {0} alone, or {0}*(...) for a product.", word));
    }
    if (only_columns_.empty() || word == "pi" || name.round_brackets) return std::nullopt;
    refuse_name(name, only_columns_);
  }

  [[noreturn]] void refuse_name(const Syntax& name, std::string_view rule) const {
    const std::string& word = word_of(name);
    source_.fail(
        name.place,
        fmt::format("{} has no column '{}'{}", table_.name, word, did_you_mean(word, table_.headings)),
        fmt::format("{} {}", rule, table_.list_columns()));
  }

  std::optional<std::string> label_of(const Syntax& subscript) {
    if (const auto position = exact_column(subscript)) {
      const std::size_t number = number_in(bound_.factor_positions, *position);
      if (number == bound_.factors.size()) bound_.factors.push_back(table_.labels(*position));
      return factor_mark(number);
    }
    // A label of its own, as in a[state] - a["control"], is one that a factor has had by now.
    const auto has_label = [&](const DataColumn& factor) {
      return std::ranges::count(factor.labels, word_of(subscript)) > 0;
    };
    if (is_bare_name(subscript) && !constants_.contains(word_of(subscript))) {
      if (std::ranges::any_of(bound_.factors, has_label)) return word_of(subscript);
      refuse_name(subscript, "A subscript is a column, or a whole number.");
    }
    return literal_label(tree_, subscript);
  }

  const Source& source_;
  const SyntaxTree& tree_;
  FitTable& table_;
  const Constants& constants_;
  std::string_view only_columns_;
  TableFormula bound_;
  std::vector<std::pair<std::size_t, bool>> uses_;  // each column's position, and whether it gives labels
  std::map<const Syntax*, std::size_t> compared_;   // texts, with the column whose values they are
  std::set<const Syntax*> labelled_;                // both sides of the comparisons with a label
};

}  // namespace

TableFormula bind_to_table(const FormulaText& text, FitTable& table, const Constants& constants,
                           std::string_view only_columns) {
  return TableBinder(text, table, constants, only_columns).bind(text.top);
}

bool is_bare_name(const Syntax& node) {
  return node.kind == Syntax::Kind::string || (node.kind == Syntax::Kind::name && node.first == no_syntax);
}

std::optional<std::string> literal_label(const SyntaxTree& tree, const Syntax& subscript) {
  if (subscript.kind == Syntax::Kind::string) return tree.symbols[subscript.symbol];
  const bool is_negative = subscript.op == Op::negate;
  const Syntax& size = is_negative ? tree.nodes[subscript.first] : subscript;
  if (size.kind != Syntax::Kind::number || as_integer(size.number)) return std::nullopt;
  return fmt::format("{}", is_negative ? -size.number : size.number);
}

}  // namespace yand
