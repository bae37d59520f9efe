#include "io/text/expander.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

using Keyword = Statement::Kind;

/// As for a run: the caller's number beats the file's.
int threads_for(const TextContext& context, const Problem& problem) {
  Options options;
  apply_settings(options, problem.options);
  const int wanted = context.threads.value_or(options.threads);
  return wanted > 0 ? wanted : available_threads();
}

}  // namespace

std::optional<std::vector<double>> overridden(const Settings& overrides, const std::string& name) {
  const auto found = std::find_if(overrides.rbegin(), overrides.rend(),
                                  [&](const auto& entry) { return entry.first == name; });
  if (found == overrides.rend()) return std::nullopt;
  std::string given = found->second;
  make_spaces_plain(given);
  std::string_view text = trim(given);
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  std::vector<double> numbers;
  for (const std::string& part : split(text, ',')) {
    numbers.push_back(parse_number(trim(part)).value_or(NAN));
    if (!std::isfinite(numbers.back()))
      throw InputError(fmt::format("--set {}: '{}' is not a finite number", name, part));
  }
  return numbers;
}

Expander::Expander(const SyntaxTree& tree, const TextContext& context, Model& model, Problem& problem)
    : FormulaWalker(tree),
      context_(context),
      source_(model.source),
      builder_(model),
      problem_(problem),
      bindings_(tree.symbols.size()),
      data_files_(tree, source_, context.folder, threads_for(context, problem)),
      counter_(tree, source_,
               [this](SyntaxId id, std::span<const double> indices) { return known_constant(id, indices); }) {
}

/// JSON parameters, and names in a formula without declarations that --set turns into parameters.
void Expander::bind_outside_parameters() {
  std::vector<std::string> settable;
  for (const Statement& statement : tree_.statements) {
    if (!statement.is_declaration()) continue;
    bindings_[statement.symbol].dependence = Dependence::unknown;
    if (statement.kind == Keyword::param) settable.push_back(tree_.symbols[statement.symbol]);
  }
  for (const auto& parameter : context_.parameters) settable.push_back(parameter.first);
  const bool open = context_.discovers_variables() && settable.empty();
  for (std::size_t symbol = 0; symbol < bindings_.size(); ++symbol) {
    Binding& binding = bindings_[symbol];
    if (binding.dependence) continue;  // it is declared
    const std::string& name = tree_.symbols[symbol];
    if (name == "pi" && !context_.lists(name)) binding.dependence = Dependence::constants;
    const auto given = context_.parameters.find(name);
    if (given == context_.parameters.end() && !open) continue;
    if (open) settable.push_back(name);
    auto numbers = overridden(context_.overrides, name);
    if (!numbers && open) continue;
    if (numbers && !open && numbers->size() != given->second.size()) {
      throw InputError(fmt::format("--set {}: {} for a parameter with {}", name,
                                   counted(numbers->size(), "value"), given->second.size()));
    }
    binding.kind = Keyword::param;
    binding.dependence = Dependence::constants;
    binding.numbers = numbers ? *numbers : given->second;
    if (binding.numbers.size() != 1) binding.ranges = {{1, std::ssize(binding.numbers)}};
  }
  if (tree_.listed) {
    bindings_[*tree_.listed] = {.kind = Keyword::var,
                                .dependence = Dependence::variables,
                                .ranges = {{0, static_cast<std::int64_t>(problem_.variables.size())}}};
  }
  problem_.parameters = settable;
  for (const auto& setting : context_.overrides) {
    if (std::ranges::count(settable, setting.first) > 0) continue;
    throw InputError(fmt::format("{}: there is no parameter '{}' to set{}", source_.name, setting.first,
                                 did_you_mean(setting.first, settable)));
  }
}

void Expander::run() {
  builder_.reserve(tree_.nodes.size());  // what a text needs that is written out term by term
  bind_outside_parameters();
  // The objective goes last, so that it may be written first.
  for (std::size_t number = 0; number < tree_.statements.size(); ++number) {
    if (tree_.statements[number].is_declaration()) declare(number);
  }
  for (std::size_t number = 0; number < tree_.statements.size(); ++number) {
    const Statement& statement = tree_.statements[number];
    if (!statement.is_declaration() || bindings_[statement.symbol].statement != nullptr)
      counter_.recount(number);
  }
  counter_.count_from(tree_.statements.size());
  if (context_.discovers_variables()) {
    std::vector<bool> is_undeclared(bindings_.size());
    for (std::size_t symbol = 0; symbol < bindings_.size(); ++symbol)
      is_undeclared[symbol] = !bindings_[symbol].kind && !function_named(tree_.symbols[symbol]);
    counter_.count_undeclared(std::move(is_undeclared));
  }
  for (const Statement& statement : tree_.statements) {
    if (statement.kind == Keyword::let && !bindings_[statement.symbol].can_inline)
      work_out_all(statement.symbol);
  }
  data_files_.release();
  for (const Statement& statement : tree_.statements) {
    if (statement.is_declaration()) continue;
    problem_.maximize |= statement.kind == Keyword::maximize;
    add_to_objective(statement.value, 1);
  }
  add_constraints();
  // Latest first, since checking a `let` also checks the entries that it uses.
  for (std::size_t number = tree_.statements.size(); number-- > 0;) {
    if (tree_.statements[number].kind == Keyword::let) work_out_all(tree_.statements[number].symbol);
  }
  data_files_.report(problem_);
}

Value Expander::expand_formula(SyntaxId id) {
  bind_outside_parameters();
  return evaluate(id);
}

void Expander::spend(double terms, Place place) {
  const double total = static_cast<double>(expanded_) + terms;
  if (total > limits::terms) refuse_terms(source_, place, total);
  expanded_ = static_cast<std::int64_t>(total);
}

Dependence Expander::dependence_of(SyntaxId id) const {
  const Syntax& node = tree_.nodes[id];
  if (node.kind == Syntax::Kind::rows || node.kind == Syntax::Kind::columns) return Dependence::constants;
  Dependence most = Dependence::constants;
  if (node.kind == Syntax::Kind::name || node.kind == Syntax::Kind::string) {
    const Binding& binding = bindings_[node.symbol];
    const std::string& name = tree_.symbols[node.symbol];
    const bool is_built_in = node.round_brackets && function_named(name);
    most = binding.dependence.value_or(is_built_in ? Dependence::constants : Dependence::variables);
  }
  for (SyntaxId child = node.first; child != no_syntax; child = tree_.nodes[child].next)
    most = std::max(most, dependence_of(child));
  return most;
}

std::optional<double> Expander::known_constant(SyntaxId id, std::span<const double> indices) {
  const Dependence dependence = dependence_of(id);
  if (dependence == Dependence::unknown) return std::nullopt;
  if (dependence == Dependence::variables) return NAN;
  const std::int64_t spent = expanded_;
  for (const double index : indices) indices_.push_back({index, ++stamps_});
  const Value value = evaluate(id);
  indices_.clear();
  expanded_ = spent;
  return value.is_constant() ? value.number : NAN;
}

std::vector<VariableNames::Range> Expander::ranges_of(const Statement& statement) {
  std::vector<VariableNames::Range> ranges;
  for (SyntaxId id = statement.ranges; id != no_syntax; id = tree_.nodes[id].next)
    ranges.push_back(bounds(tree_.nodes[id]));
  return ranges;
}

std::size_t Expander::checked_size(const Statement& statement,
                                   const std::vector<VariableNames::Range>& ranges) const {
  double count = 1;
  for (const VariableNames::Range& range : ranges)
    count = range.count == 0 ? 0 : count * static_cast<double>(range.count);
  const double variables = count + static_cast<double>(problem_.variables.size());
  if (statement.kind == Keyword::var && variables > limits::variables) {
    fail(statement.place,
         fmt::format("{:g} variables are beyond the limit of {}", variables, limits::variables));
  }
  if (count > limits::terms) refuse_terms(source_, statement.place, count);
  return static_cast<std::size_t>(count);
}

std::optional<std::vector<double>> Expander::given_numbers(const Statement& statement,
                                                           std::vector<VariableNames::Range>& ranges) {
  const std::string& name = tree_.symbols[statement.symbol];
  if (auto numbers = statement.kind == Keyword::param ? overridden(context_.overrides, name) : std::nullopt)
    return numbers;
  const Syntax value = statement.value == no_syntax ? Syntax{} : tree_.nodes[statement.value];
  if (value.kind != Syntax::Kind::column && value.kind != Syntax::Kind::matrix) return std::nullopt;
  DataFiles::Array data =
      data_files_.array(value, [&](SyntaxId id) { return whole_number(id, "a column number"); });
  const auto count = &VariableNames::Range::count;
  if (data.ranges.size() == 2 && !ranges.empty() &&
      !std::ranges::equal(ranges, data.ranges, {}, count, count)) {
    fail(statement.place,
         fmt::format("the ranges of '{}' do not fit the matrix, which has {} and {}", name,
                     counted(data.ranges[0].count, "row"), counted(data.ranges[1].count, "column")),
         "Leave them out, and the array takes its size from the file.");
  }
  if (ranges.empty()) ranges = data.ranges;
  return std::move(data.numbers);
}

double Expander::constant_for(const Statement& statement, Value value) const {
  if (!value.is_constant()) {
    fail(statement.place,
         fmt::format("the value of '{}' depends on a variable", tree_.symbols[statement.symbol]),
         "Parameters and start values are constants. Name a formula with let.");
  }
  return value.number;
}

void Expander::declare(std::size_t number) {
  // An array of this size is worth a look at what follows before it is filled.
  constexpr std::size_t large_array = 1'000'000 / limits::reduction;
  const Statement& statement = tree_.statements[number];
  const std::string& name = tree_.symbols[statement.symbol];
  Binding& binding = bindings_[statement.symbol];
  if (binding.kind) fail(statement.place, fmt::format("'{}' is declared twice", name));
  binding.ranges = ranges_of(statement);
  auto numbers = given_numbers(statement, binding.ranges);
  const std::size_t count = checked_size(statement, binding.ranges);
  const bool may_have_bounds = statement.kind == Keyword::var && statement.ranges != no_syntax;
  if (numbers && !may_have_bounds) {
    counter_.set_count(number, count);
  } else {
    counter_.recount(number);
  }
  if (count >= large_array) counter_.count_from(number + 1);
  spend(static_cast<double>(count), statement.place);
  move_indices(indices_, binding.first_indices());

  std::vector<Value> listed;
  const bool is_list =
      !numbers && statement.value != no_syntax && tree_.nodes[statement.value].kind == Syntax::Kind::list;
  for (SyntaxId id = is_list ? tree_.nodes[statement.value].first : no_syntax; id != no_syntax;
       id = tree_.nodes[id].next)
    listed.push_back(evaluate(id));
  const bool is_set = statement.kind == Keyword::param && overridden(context_.overrides, name);
  if (is_set && numbers && numbers->size() == 1) numbers->resize(count, double{numbers->front()});
  if (const std::size_t given = numbers ? numbers->size() : listed.size();
      (numbers || is_list) && given != count) {
    fail(statement.place, fmt::format("'{}' takes {}, but is given {}", name, counted(count, "value"), given),
         given > count && (is_list || is_set) ? "A comma separates values; decimals take a point." : "");
  }

  // Bound first, so that an entry may use the ones before it.
  binding.kind = statement.kind;
  binding.first_variable = problem_.variables.size();
  if (statement.kind == Keyword::var) problem_.variables.add(name, binding.ranges);
  std::vector<double>& entries = statement.kind == Keyword::var ? problem_.start : binding.numbers;
  if (numbers && statement.kind == Keyword::var) {
    entries.insert(entries.end(), numbers->begin(), numbers->end());
  } else if (numbers) {
    entries = std::move(*numbers);
  } else if (statement.kind == Keyword::let) {
    binding.statement = &statement;
    binding.stages.assign(count, is_list ? Stage::done : Stage::waiting);
    binding.values = std::move(listed);
  } else if (is_list) {
    for (const Value value : listed) entries.push_back(constant_for(statement, value));
  } else {
    fill(statement, binding, count, entries);
  }
  declare_bounds(statement, count);
  if (binding.statement != nullptr) {
    binding.dependence = dependence_of(statement.value);
    binding.can_inline = !is_list && binding.dependence != Dependence::unknown;
  } else {
    binding.dependence = statement.kind == Keyword::var ? Dependence::variables : Dependence::constants;
  }
  indices_.clear();
  builder_.keep();
}

}  // namespace yand
