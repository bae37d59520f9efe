#include "fit/reading/parameter_formulas.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "fit/reading/table_formula.hpp"
#include "io/common/file.hpp"
#include "io/text/text_reader.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// Looks up the names of one text.
class ParameterScope {
 public:
  ParameterScope(const FitModel& fit, const Source& source, const SyntaxTree& tree)
      : fit_(fit), source_(source), tree_(tree), parameters_(fit.parameters) {}

  /// Calls visit(context, suffix) for each combination of labels of the factors under these nodes. The
  /// suffix is "[treated]", or empty without factors.
  template <class Visit>
  void for_each_copy(std::initializer_list<SyntaxId> tops, const Visit& visit) {
    std::vector<std::size_t> factors;
    for (const SyntaxId top : tops) find_factors(top, factors);
    std::vector<RowList> copies{{0}};
    if (!factors.empty()) copies = rows_by_labels(fit_.data.factors, factors, fit_.data.rows());
    for (const RowList& rows : copies) {
      std::vector<std::string> labels(factors.size());
      for (std::size_t k = 0; k < factors.size(); ++k)
        labels[k] = name_in_row(factor_mark(factors[k]), fit_.data.factors, rows[0]);
      const auto label_of = [&](const Syntax& subscript) -> std::optional<std::string> {
        if (const auto factor = factor_named(subscript)) return labels[number_in(factors, *factor)];
        if (is_bare_name(subscript) && !fit_.constants.contains(word_of(subscript)))
          return word_of(subscript);
        return literal_label(tree_, subscript);
      };
      visit(TextContext{.parameters = fit_.constants, .variables = &parameters_, .label_of = label_of},
            labels.empty() ? "" : fmt::format("[{}]", fmt::join(labels, ",")));
    }
  }

  [[nodiscard]] const std::string& word_of(const Syntax& name) const { return tree_.symbols[name.symbol]; }

  /// Every name without a subscript must be known. `on_columns` is the advice for one that is a column.
  void check_names(const std::set<std::string>& also_known, std::string_view on_columns) const {
    std::vector<bool> is_subscript(tree_.nodes.size());
    for (const Syntax& node : tree_.nodes) {
      if (node.kind != Syntax::Kind::name || node.round_brackets) continue;
      for (SyntaxId id = node.first; id != no_syntax; id = tree_.nodes[id].next) is_subscript[id] = true;
    }
    for (SyntaxId id = 0; id < tree_.nodes.size(); ++id) {
      const Syntax& node = tree_.nodes[id];
      if (node.kind != Syntax::Kind::name || node.first != no_syntax || is_subscript[id]) continue;
      const std::string& word = word_of(node);
      if (parameters_.find(word) || fit_.constants.contains(word) || also_known.contains(word) ||
          word == "pi" || lowercase(word) == "inf")
        continue;
      refuse_whole_array(node);
      source_.fail(node.place,
                   fmt::format("'{}' is no parameter of the model{}", word,
                               did_you_mean(word, parameters_.candidates())),
                   fit_.table->find_column(word) ? on_columns
                   : fit_.data.factors.empty()
                       ? ""
                       : R"(A label that is no plain word needs quotation marks, as in a["KO-1"].)");
    }
  }

 private:
  [[nodiscard]] std::optional<std::size_t> factor_named(const Syntax& node) const {
    const auto column = is_bare_name(node) ? fit_.table->find_column(word_of(node)) : std::nullopt;
    const DataColumn* factor =
        column ? column_named(fit_.data.factors, fit_.table->name_of(*column)) : nullptr;
    return factor != nullptr ? std::optional<std::size_t>(factor - fit_.data.factors.data()) : std::nullopt;
  }

  void find_factors(SyntaxId id, std::vector<std::size_t>& factors) const {
    if (id == no_syntax) return;
    if (const auto factor = factor_named(tree_.nodes[id])) number_in(factors, *factor);
    for (SyntaxId child = tree_.nodes[id].first; child != no_syntax; child = tree_.nodes[child].next)
      find_factors(child, factors);
  }

  void refuse_whole_array(const Syntax& name) const {
    const std::vector<DataColumn>& factors = fit_.data.factors;
    for (std::size_t slot = 0; slot < fit_.slots.size(); ++slot) {
      std::string all = fit_.slots[slot];
      if (!all.starts_with(word_of(name) + '[') || factors_in(all, factors.size()).empty()) continue;
      const std::string one = name_in_row(all, factors, 0);
      for (std::size_t k = 0; k < factors.size(); ++k)
        replace_all(all, factor_mark(k), as_written(factors[k].name));
      source_.fail(name.place, fmt::format("'{}' needs a subscript", word_of(name)),
                   fmt::format("Write {} for each of them, or {} for one.", all, one));
    }
  }

  const FitModel& fit_;
  const Source& source_;
  const SyntaxTree& tree_;
  NameLookup parameters_;
};

/// The name of a derived quantity, and where its formula starts. One without a name is called by its text.
std::pair<std::string, std::size_t> derived_name(std::string_view text) {
  const std::size_t equals = text.find('=');
  const std::string_view before = trim(text.substr(0, equals));
  if (equals == std::string_view::npos || before.empty() || before.find('(') != std::string_view::npos)
    return {std::string(trim(text)), 0};
  return {std::string(before), equals + 1};
}

}  // namespace

void read_fit_constraints(const FitModel& fit, Model& objective, Problem& problem) {
  SyntaxTree tree = parse_text({std::nullopt, extra_constraints(objective.source)});
  problem.warnings.insert(problem.warnings.end(), tree.warnings.begin(), tree.warnings.end());
  ParameterScope scope(fit, objective.source, tree);
  scope.check_names({}, "A constraint limits the parameters. To choose rows, use --where.");
  for (const ConstraintStatement& constraint : std::vector(tree.constraints)) {
    scope.for_each_copy({constraint.left, constraint.right, constraint.last},
                        [&](const TextContext& context, const std::string& suffix) {
                          tree.constraints = {constraint};
                          if (!constraint.name.empty()) tree.constraints[0].name += suffix;
                          Expander(tree, context, objective, problem).run();
                        });
  }
}

DerivedFormulas read_derived(const FitModel& fit) {
  DerivedFormulas derived;
  Model formula;
  std::set<std::string> names;
  for (const std::string& text : fit.options.derive) {
    formula.source = decode("--derive", text);
    const Source& source = formula.source;
    const std::pair<std::string, std::size_t> head = derived_name(source.text);
    const std::string& name = head.first;
    const LoneFormula parsed = parse_formula(
        {&source, std::string_view(source.text).substr(head.second), {{0, static_cast<Place>(head.second)}}});
    ParameterScope scope(fit, source, parsed.tree);
    scope.check_names(names, "A derived quantity is a formula of parameters. For the curve, use --predict.");
    scope.for_each_copy({parsed.top}, [&](TextContext context, const std::string& suffix) {
      const auto earlier = [&](const std::string& whole) {
        return std::ranges::find(derived.named, whole, [](const auto& entry) { return entry.first; });
      };
      if (context.lists(name + suffix) || earlier(name + suffix) != derived.named.end())
        source.fail(0, fmt::format("the name '{}' is taken", name + suffix),
                    "Write NAME = FORMULA, with a new name.");
      context.meaning_of = [&](const Syntax& use) -> std::optional<Value> {
        std::string whole = scope.word_of(use);
        if (!names.contains(whole)) return std::nullopt;
        for (SyntaxId id = use.first; id != no_syntax; id = parsed.tree.nodes[id].next) {
          const Syntax& subscript = parsed.tree.nodes[id];
          whole += (id == use.first ? '[' : ',') +
                   context.label_of(subscript).value_or(fmt::format("{}", subscript.number));
        }
        const auto found = earlier(use.first == no_syntax ? whole : whole + ']');
        return found != derived.named.end() ? std::optional(Value{0, found->second}) : std::nullopt;
      };
      Problem unused;
      const Value value = Expander(parsed.tree, context, formula, unused).expand_formula(parsed.top);
      derived.named.emplace_back(name + suffix, ModelBuilder(formula).node_of(value, 0));
    });
    names.insert(name);
  }
  derived.graph = std::move(formula.graph);
  return derived;
}

}  // namespace yand
