// Tells a model's data from its parameters, and takes the rows that it applies to.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "fit/model/fit_model.hpp"
#include "io/common/file.hpp"
#include "io/read_problem.hpp"
#include "io/text/text_reader.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// The Jacobian is dense, and a row's formula is walked by recursion.
constexpr std::size_t most_parameters = 500;
constexpr std::size_t most_operations = 10'000;

void validate(const FitOptions& options) {
  if (options.absolute_sigma && options.sigma.empty())
    throw InputError("--absolute-sigma needs --sigma COLUMN");
  if (!options.loss_scale) return;
  if (options.loss == Loss::squares) throw InputError("--loss-scale needs --loss huber, soft-l1 or cauchy");
  if (!(*options.loss_scale > 0 && std::isnormal(*options.loss_scale * *options.loss_scale)))
    throw InputError(
        fmt::format("--loss-scale cannot be {}; it takes a positive number", *options.loss_scale));
}

class FitReader {
 public:
  FitReader(const std::string& text, const FitOptions& options, const FitPolicy& policy = {}) {
    validate(options);
    fit_->options = options;
    fit_->policy = policy;
    source_ = decode("<model>", text);
    for (const std::string& constraint : options.reading.subject_to)
      source_.extras.push_back(decode("--subject-to", constraint));
    equation_ = parse_equation({&source_, source_.text});
    constraints_ = parse_text({std::nullopt, extra_constraints(source_)});
    fit_->middle = equation_.middle;
    problem_.warnings = equation_.tree.warnings;
  }

  /// All that could be headings.
  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> all = equation_.tree.symbols;
    if (!fit_->options.sigma.empty()) all.push_back(fit_->options.sigma);
    return all;
  }

  FitProblem read(std::unique_ptr<FitTable> table) && {
    problem_.warnings.insert(problem_.warnings.end(), table->warnings.begin(), table->warnings.end());
    fit_->table = std::move(table);
    bind_constants();
    const NodeId left = expand();
    check_constraint_names();
    warn_of_near_misses();
    take_rows(left);

    const std::shared_ptr<Model> model = sum_over_rows(*fit_, fit_->options.loss_scale.value_or(1));
    read_extra_constraints({.parameters = constants_}, *model, problem_);
    finish_problem(model, problem_);
    problem_.start.assign(problem_.variables.size(), NAN);
    require_enough_rows();
    return {std::move(problem_), {fit_, &fit_->data}, fit_};
  }

 private:
  [[nodiscard]] const FitTable& table() const { return *fit_->table; }

  void bind_constants() {
    std::vector<std::string> known = equation_.tree.symbols;
    known.insert(known.end(), constraints_.symbols.begin(), constraints_.symbols.end());
    for (const auto& [name, text] : fit_->options.constants) {
      if (table().find_column(name))
        throw InputError(fmt::format("--set {}: that is a column of {}", name, table().name));
      if (std::ranges::count(known, name) == 0)
        throw InputError(
            fmt::format("--set {}: the model has no such name{}", name, did_you_mean(name, known)));
      constants_[name] = overridden(fit_->options.constants, name).value_or(std::vector<double>());
    }
  }

  /// Numbers the columns in the order of their first use.
  std::size_t use(std::size_t column) { return number_in(used_, column); }

  std::optional<std::size_t> column_of(const Syntax& name, bool is_response) {
    const std::string& word = equation_.tree.symbols[name.symbol];
    if (name.kind == Syntax::Kind::string && !table().find_column(word) &&
        trim(source_.text.substr(0, name.place)).ends_with("=="))
      source_.fail(name.place, "a column can be compared only with a number",
                   "Code the groups as 1, 2 and so on.");
    if (name.kind == Syntax::Kind::string) return use(table().require_column(word));
    const auto column = table().find_column(word);
    if (column && name.first == no_syntax) return use(*column);
    // "Time (s)" without its quotation marks reads as a call, and "Signal [mV]" as a subscript.
    const auto whole = std::ranges::find_if(table().headings, [&](const std::string& heading) {
      return heading.size() > word.size() && source_.text.substr(name.place).starts_with(heading);
    });
    if (name.first != no_syntax && whole != table().headings.end())
      source_.fail(name.place, "this heading needs quotation marks", "Write " + as_written(*whole) + ".");
    if (column) {
      source_.fail(name.place, fmt::format("'{}' is a column, and takes no brackets", word),
                   fmt::format("Write {0} alone, or {0}*(...) for a product.", word));
    }
    if (!is_response || word == "pi" || name.round_brackets) return std::nullopt;
    source_.fail(
        name.place,
        fmt::format("{} has no column '{}'{}", table().name, word, did_you_mean(word, table().headings)),
        "Only columns can stand left of the ~. " + table().list_columns());
  }

  /// Returns the left side. The right side goes first, so that its columns are numbered first.
  NodeId expand() {
    NameLookup parameters;
    bool is_response = false;
    const TextContext context{.parameters = constants_,
                              .variables = &parameters,
                              .column_of = [&](const Syntax& name) { return column_of(name, is_response); }};
    Model& formula = fit_->formula;
    const auto side = [&](SyntaxId id) {
      Problem unused;
      const Value value = Expander(equation_.tree, context, formula, unused).expand_formula(id);
      return ModelBuilder(formula).node_of(value, equation_.middle);
    };
    fit_->mean = side(equation_.right);
    predictors_ = used_.size();
    is_response = true;
    const NodeId left = side(equation_.left);
    if (formula.graph[left].op == Op::constant)
      source_.fail(0, "the left side has no column", table().list_columns());
    check_discovered_names(equation_.tree, parameters, source_, problem_);
    problem_.variables = parameters.close(formula, problem_.constraints);
    formula.variables = problem_.variables.size();
    if (formula.variables == 0) {
      source_.fail(equation_.middle, "the model has no parameters",
                   "Write them out, as in 'y ~ a + b*t'. Any name that is no heading is a parameter.");
    }
    if (formula.variables > most_parameters || formula.graph.size() > most_operations) {
      source_.fail(equation_.middle,
                   fmt::format("the model exceeds the limit of {} parameters or {} operations",
                               most_parameters, most_operations),
                   "Write it as a problem for yand solve.");
    }
    if (!fit_->options.sigma.empty()) sigma_ = use(table().require_column(fit_->options.sigma));
    return left;
  }

  void check_constraint_names() const {
    const NameLookup parameters(problem_.variables);
    for (const Syntax& node : constraints_.nodes) {
      if (node.kind != Syntax::Kind::name || node.first != no_syntax) continue;
      const std::string& word = constraints_.symbols[node.symbol];
      if (parameters.find(word) || constants_.contains(word) || word == "pi" || lowercase(word) == "inf")
        continue;
      source_.fail(
          node.place,
          fmt::format("'{}' is no parameter of the model{}", word,
                      did_you_mean(word, parameters.candidates())),
          table().find_column(word) ? "A constraint limits the parameters. It does not choose rows." : "");
    }
  }

  void warn_of_near_misses() {
    std::vector<bool> seen(equation_.tree.symbols.size());
    const NameLookup parameters(problem_.variables);
    for (const Syntax& node : equation_.tree.nodes) {
      if (node.kind != Syntax::Kind::name || seen[node.symbol]) continue;
      seen[node.symbol] = true;
      const std::string& word = equation_.tree.symbols[node.symbol];
      const auto near = parameters.find(word) ? near_miss(word) : std::nullopt;
      if (!near) continue;
      problem_.warnings.push_back(source_.annotate(
          node.place, fmt::format("'{}' is no column, so it is a parameter; did you mean {}?", word,
                                  as_written(*near) == *near ? "'" + *near + "'" : as_written(*near))));
    }
    if (predictors_ == 0 && problem_.variables.size() > 1) {
      problem_.warnings.push_back(
          source_.annotate(equation_.middle, "the right side uses no column, so all its names are parameters",
                           table().list_columns()));
    }
  }

  /// The heading that a parameter's name may be a slip for.
  [[nodiscard]] std::optional<std::string> near_miss(const std::string& word) const {
    // A slip may also stand beside the right spelling, unless the name is so short that it is meant.
    constexpr std::size_t longest_short_name = 2;
    const bool is_long = word.size() > longest_short_name;
    std::vector<std::string> candidates;
    for (std::size_t k = 0; k < table().headings.size(); ++k) {
      const std::string& heading = table().headings[k];
      const bool is_used = std::ranges::count(used_, k) > 0;
      if (heading.empty() || (is_used && !is_long)) continue;
      // Also without its unit, as in "t (s)".
      const std::string_view stem = trim(std::string_view(heading).substr(0, heading.find_first_of(" ([/")));
      if (lowercase(stem) == lowercase(word)) return heading;
      // A parameter is often named after a column in use, as conc0 or dconc are, so few names count as slips.
      if (!is_used || (word.size() <= heading.size() && !is_digit(word.back()) && word[0] == heading[0] &&
                       edit_distance(word, heading) == 1))
        candidates.push_back(heading);
    }
    auto near = nearest(word, candidates);
    // b1 is one letter from x1, but x3 is a slip for x2.
    return near && (is_long || word[0] == near->front()) ? near : std::nullopt;
  }

  void take_rows(NodeId left) {
    std::vector<DataColumn> columns(used_.size());
    for (std::size_t k = 0; k < used_.size(); ++k)
      columns[k] = {table().headings[used_[k]], table().values(used_[k], fit_->options.skip_missing)};
    drop_incomplete_rows(columns);
    FitData& data = fit_->data;
    const Vector no_parameters = Vector::Zero(std::ssize(problem_.variables));
    const Matrix response =
        require_finite_rows(*fit_, columns, left, no_parameters, "Remove the row, or fit the column itself.");
    const Node& top = fit_->formula.graph[left];
    data.response.name = top.op == Op::parameter
                             ? columns[top.args[0]].name
                             : trim(std::string_view(source_.text).substr(0, equation_.middle));
    data.response.values.assign(response.data(), response.data() + response.size());
    if (top.op == Op::parameter && top.args[0] < predictors_)
      problem_.warnings.push_back(
          source_.annotate(equation_.middle, fmt::format("'{}' is on both sides", data.response.name)));
    if (sigma_) take_sigma(columns[*sigma_]);
    std::ranges::sort(used_);
    for (const std::size_t column : used_) data.names.push_back(table().headings[column]);
    columns.resize(predictors_);
    data.predictors = std::move(columns);
    fit_->formula.graph.resize(fit_->mean + 1);
    fit_->formula.places.resize(fit_->mean + 1);
  }

  void drop_incomplete_rows(std::vector<DataColumn>& columns) {
    std::vector<std::size_t>& kept = fit_->table_rows;
    kept.reserve(table().rows());
    std::optional<std::size_t> first_skipped;
    for (std::size_t row = 0; row < table().rows(); ++row) {
      if (std::ranges::any_of(columns,
                              [&](const DataColumn& column) { return std::isnan(column.values[row]); })) {
        first_skipped = first_skipped.value_or(row);
        continue;
      }
      for (DataColumn& column : columns) column.values[kept.size()] = column.values[row];
      kept.push_back(row);
    }
    for (DataColumn& column : columns) column.values.resize(kept.size());
    fit_->data.skipped_rows = table().rows() - kept.size();
    if (!first_skipped) return;
    problem_.warnings.push_back(fmt::format("{}: left out {} with a missing value, of {}; this is the first",
                                            table().locate(*first_skipped),
                                            counted(fit_->data.skipped_rows, "row"), table().rows()));
  }

  void take_sigma(const DataColumn& column) {
    for (std::size_t row = 0; row < column.values.size(); ++row) {
      if (column.values[row] > 0) continue;
      throw InputError(fmt::format("{}: --sigma must be positive, but '{}' is {} in this row",
                                   fit_->locate(row), column.name, column.values[row]));
    }
    fit_->data.sigma = column.values;
  }

  void require_enough_rows() const {
    const Constraints& constraints = problem_.constraints;
    std::size_t equalities = 0;
    for (std::size_t row = 0; row < constraints.rows(); ++row)
      equalities += constraints.row_lower[row] == constraints.row_upper[row] ? 1 : 0;
    const FitData& data = fit_->data;
    if (data.rows() > 0 && data.rows() + equalities >= problem_.variables.size()) return;
    std::vector<std::string> names(problem_.variables.size());
    for (std::size_t j = 0; j < names.size(); ++j) names[j] = problem_.variables[j];
    throw InputError(
        fmt::format("{}: too few rows: {}{} cannot determine {} ({})\n{}", table().name,
                    counted(data.rows(), "row"), data.skipped_rows > 0 ? " with no missing value" : "",
                    counted(names.size(), "parameter"), fmt::join(names, ", "), table().list_columns()));
  }

  std::shared_ptr<FitModel> fit_ = std::make_shared<FitModel>();
  Source& source_ = fit_->formula.source;
  Equation equation_;
  SyntaxTree constraints_;
  Problem problem_;
  std::map<std::string, std::vector<double>> constants_;
  std::vector<std::size_t> used_;
  std::size_t predictors_ = 0;
  std::optional<std::size_t> sigma_;
};

}  // namespace

FitProblem read_fit(const std::string& path, const std::string& model, const FitOptions& options) {
  FitReader reader(model, options);
  const int threads = options.reading.threads.value_or(0);
  std::unique_ptr<FitTable> table =
      read_fit_table(path, reader.names(), threads > 0 ? threads : available_threads());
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
