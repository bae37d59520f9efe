// Tells a model's data from its parameters, and takes the rows that it applies to.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "fit/model/row_formula.hpp"
#include "fit/reading/fit_problem.hpp"
#include "fit/reading/near_miss.hpp"
#include "fit/reading/new_points.hpp"
#include "fit/reading/row_choice.hpp"
#include "io/common/file.hpp"
#include "io/table/wanted_columns.hpp"
#include "io/text/text_reader.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

void validate(const FitOptions& options) {
  if (options.absolute_sigma && options.sigma.empty()) throw InputError("--absolute-sigma needs --sigma");
  if (!options.loss_scale) return;
  if (options.loss == Loss::squares) throw InputError("--loss-scale needs --loss huber, soft-l1 or cauchy");
  if (!(*options.loss_scale > 0 && std::isnormal(*options.loss_scale * *options.loss_scale)))
    throw InputError(
        fmt::format("--loss-scale cannot be {}; it takes a positive number", *options.loss_scale));
}

/// The text of a flag, parsed.
struct FlagFormula {
  [[nodiscard]] FormulaText text() const { return {source, parsed.tree, parsed.top}; }

  Source source;
  LoneFormula parsed;
};

FlagFormula parse_flag(const std::string& flag, const std::string& text,
                       LoneFormula (*parse)(const Excerpt&)) {
  FlagFormula formula{decode(flag, text)};
  formula.parsed = parse({&formula.source, formula.source.text});
  return formula;
}

/// The names in a text, or none if it cannot be parsed. Its error comes when it is used.
std::vector<std::string> names_in(const std::string& text) {
  std::vector<std::string> names;
  try {
    const Source source = decode("", text);
    const Excerpt excerpt{&source, source.text};
    Lexer lexer(excerpt);
    for (Token token = lexer.next(); token.kind != Token::Kind::end; token = lexer.next()) {
      if (token.kind == Token::Kind::name || token.kind == Token::Kind::string) names.push_back(token.text);
    }
  } catch (const InputError&) {
    return {};
  }
  return names;
}

class FitReader {
 public:
  FitReader(const std::string& text, const FitOptions& options, const FitPolicy& policy = {})
      : source_(decode("<model>", text)) {
    validate(options);
    fit_.options = options;
    fit_.policy = policy;
    for (const std::string& constraint : options.reading.subject_to)
      source_.extras.push_back(decode("--subject-to", constraint));
    equation_ = parse_equation({&source_, source_.text});
    for (const std::string& condition : options.where)
      conditions_.push_back(parse_flag("--where", condition, parse_condition));
    fit_.middle = equation_.middle;
    problem_.warnings = equation_.tree.warnings;
  }

  /// All that could be headings. A fit has two columns at least, unless its headings say otherwise.
  [[nodiscard]] WantedColumns wanted() const {
    WantedColumns all{.names = equation_.tree.symbols, .count = 2};
    std::ranges::copy(names_in(fit_.options.sigma), std::back_inserter(all.names));
    all.names.push_back(fit_.options.sigma);
    std::vector<std::string> others{fit_.options.by};
    for (const FlagFormula& condition : conditions_)
      std::ranges::copy(condition.parsed.tree.symbols, std::back_inserter(others));
    for (const std::string& name : others) {
      if (std::ranges::count(all.names, name) > 0) continue;
      all.names.push_back(name);
      all.only_compared.push_back(name);
    }
    std::erase(all.names, "");
    return all;
  }

  FitProblem read(std::unique_ptr<FitTable> table) && {
    table_ = std::move(table);
    fit_.table = table_;
    bind_constants();
    TableFormula mean = bind_mean();
    TableFormula response =
        bind({source_, equation_.tree, equation_.left}, "Only columns can stand left of the ~.");
    if (response.columns.empty()) source_.fail(0, "the left side has no column", table_->list_columns());
    std::optional<TableFormula> sigma;
    if (!fit_.options.sigma.empty()) sigma = bind_sigma();

    choose_rows({&mean, &response, sigma ? &*sigma : nullptr});
    take_mean(std::move(mean));
    take_response(std::move(response));
    if (sigma) take_sigma(std::move(*sigma));
    std::ranges::sort(used_);
    for (const std::size_t column : used_) fit_.data.names.push_back(table_->name_of(column));
    warn_of_near_misses();
    fit_.new_points = read_new_points(fit_, *table_, problem_);
    const std::vector<std::string> of_table = table_->warnings();
    problem_.warnings.insert(problem_.warnings.begin(), of_table.begin(), of_table.end());
    return pose_fit(std::move(fit_), std::move(problem_));
  }

 private:
  void bind_constants() {
    const FitOptions& options = fit_.options;
    std::vector<std::string> known = wanted().names;
    for (const auto* texts : {&options.reading.subject_to, &options.derive}) {
      for (const std::string& text : *texts) std::ranges::copy(names_in(text), std::back_inserter(known));
    }
    for (const auto& [name, text] : options.constants) {
      if (table_->find_column(name))
        throw InputError(fmt::format("--set {}: that is a column of {}", name, table_->name));
      if (name.ends_with(']'))
        throw InputError(fmt::format(
            "--set {0}: that takes a whole name\nTo fix one entry, write --subject-to '{0} = {1}'.", name,
            text));
      if (std::ranges::count(known, name) == 0)
        throw InputError(
            fmt::format("--set {}: the model has no such name{}", name, did_you_mean(name, known)));
      fit_.constants[name] = overridden(options.constants, name).value_or(std::vector<double>());
    }
  }

  TableFormula bind(const FormulaText& text, std::string_view only_columns) {
    TableFormula bound = bind_to_table(text, *table_, fit_.constants, only_columns);
    for (const auto* positions : {&bound.positions, &bound.factor_positions}) {
      for (const std::size_t position : *positions) number_in(used_, position);
    }
    return bound;
  }

  TableFormula bind_mean() {
    TableFormula mean = bind({source_, equation_.tree, equation_.right}, {});
    check_discovered_names(equation_.tree, mean.slots, source_, problem_);
    fit_.slots = mean.slots.close(mean.formula, problem_.constraints);
    mean.formula.variables = fit_.slots.size();
    return mean;
  }

  /// A heading need not be in quotation marks here, if it is the whole text.
  TableFormula bind_sigma() {
    const std::string& text = fit_.options.sigma;
    const bool is_heading =
        WantedColumns{table_->headings}.has_name(text) || names_in(text) == std::vector{text};
    const bool is_constant = fit_.constants.contains(text);
    const std::string formula =
        is_heading && !is_constant ? as_written(table_->name_of(table_->require_column(text))) : text;
    return bind(parse_flag("--sigma", formula, parse_formula).text(), "--sigma takes a formula of columns.");
  }

  /// Leaves only those rows in the formulas' columns. A formula may be null.
  void choose_rows(std::vector<TableFormula*> formulas) {
    std::erase(formulas, nullptr);
    RowChoice choice(*table_, fit_.options.skip_missing);
    for (const FlagFormula& condition : conditions_)
      choice.keep_where(
          bind_to_table(condition.text(), *table_, fit_.constants, "--where compares columns."));
    if (!fit_.options.by.empty()) {
      const std::size_t position = table_->require_column(fit_.options.by);
      number_in(used_, position);
      fit_.by = table_->labels(position);
      choice.require_values(fit_.by, position, true);
    }
    for (const TableFormula* formula : formulas) {
      for (std::size_t k = 0; k < formula->columns.size(); ++k)
        choice.require_values(formula->columns[k], formula->positions[k], false);
      for (std::size_t k = 0; k < formula->factors.size(); ++k)
        choice.require_values(formula->factors[k], formula->factor_positions[k], true);
    }
    if (!fit_.by.name.empty()) fit_.by = with_present_labels(fit_.by, choice.rows());
    for (TableFormula* formula : formulas) {
      for (DataColumn& column : formula->columns) choice.narrow(column);
      for (DataColumn& factor : formula->factors) factor = with_present_labels(factor, choice.rows());
    }
    choice.report(fit_.data, problem_.warnings);
    fit_.table_rows = std::move(choice).release();
  }

  void take_mean(TableFormula mean) {
    if (fit_.slots.size() == 0) {
      source_.fail(equation_.middle, "the model has no parameters",
                   "Write them out, as in 'y ~ a + b*t'. Any name that is no heading is a parameter.");
    }
    if (fit_.slots.size() > most_fit_parameters || mean.formula.graph.size() > most_fit_operations) {
      source_.fail(equation_.middle,
                   fmt::format("the model exceeds the limit of {} parameters or {} operations",
                               most_fit_parameters, most_fit_operations),
                   "Write it as a problem for yand solve.");
    }
    fit_.formula = std::move(mean.formula);
    fit_.fitted = fit_.mean = mean.top;
    fit_.data.predictors = std::move(mean.columns);
    fit_.data.factors = std::move(mean.factors);
  }

  /// In each row, where it must be finite. `what` names the formula.
  [[nodiscard]] std::vector<double> values_of(const ColumnFormula& formula, std::string_view what,
                                              std::string_view advice) const {
    Matrix values;
    RowFormula(formula.formula.graph, formula.top)
        .evaluate({}, formula.columns, 0, std::ssize(fit_.table_rows), values);
    for (Index row = 0; row < values.rows(); ++row) {
      if (std::isfinite(values(row, 0))) continue;
      throw InputError(
          fmt::format("{}: {} is undefined in this row\n{}", fit_.locate(row), what,
                      describe_fault(formula.formula, formula.top, {}, formula.columns, row, advice)));
    }
    return {values.data(), values.data() + values.size()};
  }

  void take_response(TableFormula response) {
    DataColumn& taken = fit_.data.response;
    if (response.formula.graph[response.top].op != Op::parameter) {
      taken.name = trim(std::string_view(source_.text).substr(0, equation_.middle));
      taken.values =
          values_of(response, "the model", "Leave the row out with --where, or fit the column itself.");
      return;
    }
    taken = std::move(response.columns[0]);
    if (column_named(fit_.data.predictors, taken.name) != nullptr)
      problem_.warnings.push_back(
          source_.annotate(equation_.middle, fmt::format("'{}' is on both sides", taken.name)));
  }

  void take_sigma(TableFormula sigma) {
    fit_.data.sigma = values_of(sigma, "--sigma", "Leave the row out with --where, or change the formula.");
    for (std::size_t row = 0; row < fit_.data.sigma.size(); ++row) {
      if (fit_.data.sigma[row] > 0) continue;
      throw InputError(fmt::format("{}: --sigma must be positive, but '{}' is {} in this row",
                                   fit_.locate(row), fit_.options.sigma, fit_.data.sigma[row]));
    }
    sigma.columns = in_rows(sigma.columns, {});
    fit_.sigma = std::make_shared<ColumnFormula>(std::move(sigma));
  }

  void warn_of_near_misses() {
    std::vector<bool> seen(equation_.tree.symbols.size());
    const NameLookup slots(fit_.slots);
    for (const Syntax& node : equation_.tree.nodes) {
      if (node.kind != Syntax::Kind::name || seen[node.symbol]) continue;
      seen[node.symbol] = true;
      const std::string& word = equation_.tree.symbols[node.symbol];
      const auto near = slots.find(word) ? near_miss(word, *table_, used_) : std::nullopt;
      if (!near) continue;
      problem_.warnings.push_back(source_.annotate(
          node.place, fmt::format("'{}' is no column, so it is a parameter; did you mean {}?", word,
                                  as_written(*near) == *near ? "'" + *near + "'" : as_written(*near))));
    }
    if (fit_.data.predictors.empty() && fit_.data.factors.empty() && fit_.slots.size() > 1) {
      problem_.warnings.push_back(
          source_.annotate(equation_.middle, "the right side uses no column, so all its names are parameters",
                           table_->list_columns()));
    }
  }

  Source source_;
  Equation equation_;
  std::vector<FlagFormula> conditions_;
  std::shared_ptr<FitTable> table_;
  FitModel fit_;
  Problem problem_;
  std::vector<std::size_t> used_;  // the columns of the model, its sigma and --by
};

}  // namespace

FitProblem read_fit(const std::string& path, const std::string& model, const FitOptions& options) {
  FitReader reader(model, options);
  const int threads = options.reading.threads.value_or(0);
  std::unique_ptr<FitTable> table =
      read_fit_table(path, reader.wanted(), threads > 0 ? threads : available_threads());
  FitProblem read = std::move(reader).read(std::move(table));
  if (path == "-") return read;
  read.problem.name = std::filesystem::path(path).stem().string();
  read.problem.files.push_back(path);
  return read;
}

FitProblem make_fit(std::vector<DataColumn> columns, const std::string& model, const FitOptions& options) {
  return make_fit(std::move(columns), model, options, {});
}

FitProblem make_fit(std::vector<DataColumn> columns, const std::string& model, const FitOptions& options,
                    const FitPolicy& policy) {
  return FitReader(model, options, policy).read(make_fit_table(std::move(columns)));
}

}  // namespace yand
