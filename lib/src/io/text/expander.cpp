#include "io/text/expander.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

using Keyword = Statement::Kind;

/// The last value given for the name: one number, or a list with commas.
std::optional<std::vector<double>> overridden(const Settings& overrides, const std::string& name) {
  const auto found = std::find_if(overrides.rbegin(), overrides.rend(),
                                  [&](const auto& entry) { return entry.first == name; });
  if (found == overrides.rend()) return std::nullopt;
  std::string_view text = trim(found->second);
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  std::vector<double> numbers;
  for (const std::string& part : split(text, ',')) {
    numbers.push_back(parse_number(trim(part)).value_or(NAN));
    if (!std::isfinite(numbers.back()))
      throw InputError(fmt::format("--set {}: '{}' is not a finite number", name, part));
  }
  return numbers;
}

}  // namespace

Expander::Expander(const SyntaxTree& tree, const TextContext& context, Model& model, Problem& problem)
    : tree_(tree),
      context_(context),
      source_(model.source),
      builder_(model),
      problem_(problem),
      bindings_(tree.symbols.size()) {}

/// JSON parameters, and names in a formula without declarations that --set turns into parameters.
void Expander::bind_outside_parameters() {
  std::vector<bool> declared(bindings_.size());
  std::vector<std::string> settable;
  for (const Statement& statement : tree_.statements) {
    if (statement.kind > Keyword::let) continue;
    declared[statement.symbol] = true;
    if (statement.kind == Keyword::param) settable.push_back(tree_.symbols[statement.symbol]);
  }
  for (const auto& parameter : context_.parameters) settable.push_back(parameter.first);
  const bool open = context_.variables != nullptr && context_.variables->is_open() && settable.empty();
  for (std::size_t symbol = 0; symbol < bindings_.size(); ++symbol) {
    const std::string& name = tree_.symbols[symbol];
    const auto given = context_.parameters.find(name);
    if (declared[symbol] || (given == context_.parameters.end() && !open)) continue;
    if (open) settable.push_back(name);
    auto numbers = overridden(context_.overrides, name);
    if (!numbers && open) continue;
    if (numbers && !open && numbers->size() != given->second.size()) {
      throw InputError(fmt::format("--set {}: {} for a parameter with {}", name,
                                   counted(numbers->size(), "value"), given->second.size()));
    }
    Binding& binding = bindings_[symbol];
    binding.kind = Keyword::param;
    binding.numbers = numbers ? *numbers : given->second;
    if (binding.numbers.size() != 1)
      binding.ranges = {{1, static_cast<std::int64_t>(binding.numbers.size())}};
  }
  problem_.parameters = settable;
  for (const auto& setting : context_.overrides) {
    if (std::ranges::count(settable, setting.first) > 0) continue;
    throw InputError(fmt::format("{}: there is no parameter '{}' to set{}", source_.name, setting.first,
                                 did_you_mean(setting.first, settable)));
  }
}

void Expander::run() {
  bind_outside_parameters();
  // The objective goes last, so that it may be written first.
  for (const Statement& statement : tree_.statements) {
    if (statement.kind <= Keyword::let) declare(statement);
  }
  for (const Statement& statement : tree_.statements) {
    if (statement.kind == Keyword::let) work_out_all(statement.symbol);
  }
  for (const Statement& statement : tree_.statements) {
    if (statement.kind <= Keyword::let) continue;
    problem_.maximize |= statement.kind == Keyword::maximize;
    add_to_objective(statement.value, 1);
  }
}

void Expander::spend(double terms, Place place) const {
  if (static_cast<double>(expanded_) + terms <= limits::terms) return;
  source_.fail(place, fmt::format("this expands to about {:.3g} terms, beyond the limit of {}",
                                  static_cast<double>(expanded_) + terms, limits::terms));
}

std::size_t Expander::measure(const Statement& statement, std::vector<VariableNames::Range>& ranges) {
  double count = 1;
  for (SyntaxId id = statement.ranges; id != no_syntax; id = tree_.nodes[id].next) {
    ranges.push_back(bounds(tree_.nodes[id]));
    count = ranges.back().count == 0 ? 0 : count * static_cast<double>(ranges.back().count);
  }
  const double variables = count + static_cast<double>(problem_.variables.size());
  if (statement.kind == Keyword::var && variables > limits::variables) {
    source_.fail(statement.place,
                 fmt::format("{:g} variables are beyond the limit of {}", variables, limits::variables));
  }
  spend(count, statement.place);
  return static_cast<std::size_t>(count);
}

const DataTable& Expander::data_file(const Syntax& name) {
  const std::string path = (context_.folder / tree_.symbols[name.symbol]).string();
  if (!data_files_.contains(path)) {
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored)) {
      source_.fail(name.place, fmt::format("there is no file '{}'", path),
                   "A data file is looked for beside the problem file.");
    }
    data_files_.emplace(path, DataTable(decode(path, read_bytes(path))));
    problem_.files.push_back(path);
  }
  return data_files_.at(path);
}

std::optional<std::vector<Value>> Expander::listed_entries(const Statement& statement) {
  auto numbers = statement.kind == Keyword::param
                     ? overridden(context_.overrides, tree_.symbols[statement.symbol])
                     : std::nullopt;
  const Syntax value = statement.value == no_syntax ? Syntax{} : tree_.nodes[statement.value];
  if (!numbers && value.kind == Syntax::Kind::column) {
    const Syntax& file = tree_.nodes[value.first];
    const Syntax& heading = tree_.nodes[file.next];
    numbers = heading.kind == Syntax::Kind::string
                  ? data_file(file).column(tree_.symbols[heading.symbol])
                  : data_file(file).column(whole_number(file.next, "a column number"));
  }
  if (!numbers && value.kind != Syntax::Kind::list) return std::nullopt;
  std::vector<Value> entries;
  if (numbers) {
    for (const double number : *numbers) entries.push_back({number});
  } else {
    for (SyntaxId id = value.first; id != no_syntax; id = tree_.nodes[id].next)
      entries.push_back(evaluate(id));
  }
  return entries;
}

void Expander::store(const Statement& statement, Binding& binding, Value value) {
  if (!value.is_constant()) {
    source_.fail(statement.place,
                 fmt::format("the value of '{}' depends on a variable", tree_.symbols[statement.symbol]),
                 "Parameters and start values are constants. Name a formula with let.");
  }
  (statement.kind == Keyword::var ? problem_.start : binding.numbers).push_back(value.number);
}

void Expander::declare(const Statement& statement) {
  const std::string& name = tree_.symbols[statement.symbol];
  Binding& binding = bindings_[statement.symbol];
  if (binding.kind) source_.fail(statement.place, fmt::format("'{}' is declared twice", name));
  std::size_t count = measure(statement, binding.ranges);
  for (const VariableNames::Range& range : binding.ranges)
    indices_.push_back({static_cast<double>(range.first), ++expanded_});
  const auto listed = listed_entries(statement);
  const bool is_set = statement.kind == Keyword::param && overridden(context_.overrides, name);
  if (listed && binding.ranges.empty() && !is_set) {  // a data column sets its own range
    count = listed->size();
    binding.ranges = {{1, static_cast<std::int64_t>(count)}};
    indices_.emplace_back();
  }
  if (listed && listed->size() != count && !(is_set && listed->size() == 1)) {
    source_.fail(statement.place,
                 fmt::format("'{}' takes {}, but is given {}", name, counted(count, "value"), listed->size()),
                 listed->size() > count ? "A comma separates values; decimals take a point." : "");
  }
  // Bound first, so that an entry may use the ones before it.
  binding.kind = statement.kind;
  binding.first_variable = problem_.variables.size();
  if (statement.kind == Keyword::var) problem_.variables.add(name, binding.ranges);
  if (statement.kind == Keyword::let) {
    binding.statement = &statement;
    binding.stages.assign(count, listed ? Stage::done : Stage::waiting);
    binding.values = listed.value_or(std::vector<Value>(count));
    expanded_ += static_cast<std::int64_t>(count);
  }
  for (std::size_t entry = 0; entry < count && statement.kind != Keyword::let; ++entry) {
    if (listed) {
      store(statement, binding, (*listed)[entry % listed->size()]);
      continue;
    }
    store(statement, binding, statement.value == no_syntax ? Value{} : evaluate(statement.value));
    for (std::size_t k = indices_.size(); k-- > 0;) {
      const VariableNames::Range range = binding.ranges[k];
      const bool wraps = indices_[k].value + 1 == static_cast<double>(range.first + range.count);
      indices_[k] = {wraps ? static_cast<double>(range.first) : indices_[k].value + 1, ++expanded_};
      if (!wraps) break;
    }
  }
  indices_.clear();
  builder_.keep();
}

}  // namespace yand
