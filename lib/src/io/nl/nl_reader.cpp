#include <fmt/format.h>

#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "io/common/file.hpp"
#include "io/common/row_builder.hpp"
#include "io/nl/nl.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// The logical constraints come last. The names only label messages, so a file that is too short is ignored.
std::vector<std::string> read_row_names(std::filesystem::path path, const NlHeader& header,
                                        Problem& problem) {
  std::error_code ignored;
  if (path.empty() || header.constraints == 0 ||
      !std::filesystem::is_regular_file(path.replace_extension(".row"), ignored))
    return {};
  problem.files.push_back(path.string());
  std::vector<std::string> names = split(trim(decode(path.string(), read_bytes(path.string())).text), '\n');
  if (std::ssize(names) < header.constraints) return {};
  names.resize(header.constraints);  // those of the objectives follow
  for (std::string& name : names) name = std::string(trim(name));
  return names;
}

std::string constraint_label(const std::vector<std::string>& names, std::size_t row) {
  return names.empty() ? fmt::format("constraint {}", row + 1) : fmt::format("constraint '{}'", names[row]);
}

void refuse_unsupported(const Source& source, const NlHeader& header,
                        const std::vector<std::string>& row_names) {
  const std::string_view advice = "yand takes real variables, and constraints that are smooth.";
  if (header.discrete > 0)
    source.fail(header.line_start[6], "the problem has " + counted(header.discrete, "integer variable"),
                advice);
  if (header.logical_constraints > 0) {
    source.fail(header.line_start[1],
                fmt::format("the problem has {}, starting with {}",
                            counted(header.logical_constraints, "logical constraint"),
                            constraint_label(row_names, header.constraints - header.logical_constraints)),
                advice);
  }
  if (header.variables > limits::variables) {
    source.fail(header.line_start[1],
                fmt::format("{} variables are beyond the limit of {}", header.variables, limits::variables));
  }
  if (static_cast<std::size_t>(header.variables + header.defined + header.constraints) > source.text.size()) {
    source.fail(header.line_start[1],
                "the header counts more variables and constraints than the file can hold",
                "It may have been cut short.");
  }
}

void read_names(std::filesystem::path path, std::size_t count, Problem& problem) {
  VariableNames& names = problem.variables;
  std::error_code ignored;
  if (path.empty() || !std::filesystem::exists(path.replace_extension(".col"), ignored))
    return names.add_numbered("x", count);
  problem.files.push_back(path.string());
  const Source source = decode(path.string(), read_bytes(path.string()));
  std::set<std::string> seen;
  for (const std::string& line : split(trim(source.text), '\n')) {
    const std::string name(trim(line));
    if (name.empty() || !seen.insert(name).second)
      throw InputError(fmt::format("{}:{}:1: this name is empty or repeated", source.name, names.size() + 1));
    names.add(name);
  }
  if (names.size() != count) {
    throw InputError(
        fmt::format("{}: {} for {}", source.name, counted(names.size(), "name"), counted(count, "variable")));
  }
}

class SegmentReader {
 public:
  /// `objective` is counted from 1.
  SegmentReader(const NlHeader& header, std::size_t objective, const std::vector<std::string>& row_names,
                const std::map<std::size_t, double>& fixed, Model& model, Problem& problem)
      : header_(header),
        objective_(objective),
        row_names_(row_names),
        scanner_(model.source, header),
        builder_(model),
        problem_(problem),
        variables_(header.variables),
        symbols_(variables_ + header.defined),
        rows_(header.constraints, RowBuilder(model, header.line_start[1])) {
    for (std::size_t i = 0; i < variables_; ++i)
      symbols_[i] = fixed.contains(i) ? Value{fixed.at(i)} : builder_.variable(i, 0);
  }

  void read() {
    while (!scanner_.at_end()) segment(scanner_.letter());
    if (!has_bounds_) scanner_.fail("the file has no b segment", "It may have been cut short.");
    if (header_.objectives > 0 && objective_ > 0 && !has_objective_)
      scanner_.fail("the file has no O segment", "It may have been cut short.");
    if (linear_terms_ != header_.gradient_entries)
      scanner_.fail("the G segments do not match the header", "The file may have been cut short.");
    if (row_limits_.size() != rows_.size() || jacobian_entries_ != header_.jacobian_entries)
      scanner_.fail("the r and J segments do not match the header", "The file may have been cut short.");
    for (std::size_t row = 0; row < rows_.size(); ++row)
      std::move(rows_[row]).append_to(problem_.constraints, row_limits_[row]);
  }

 private:
  void segment(char letter) {
    switch (letter) {
      case 'O': return objective();
      case 'G': return objective_coefficients();
      case 'V': return defined_variable();
      case 'x':
        for (std::size_t k = scanner_.count(); k > 0; --k) {
          const std::size_t variable = scanner_.index(variables_, "a variable number");
          problem_.start[variable] = finite();
        }
        return;
      case 'b': return bounds();
      case 'k':
      case 'K':
        for (std::size_t k = scanner_.count(); k > 0; --k) scanner_.integer();
        return;
      case 'd': return skip_pairs(scanner_.count(), true);
      case 'S': return suffix();
      case 'r':
        row_limits_.clear();
        for (std::size_t row = 0; row < rows_.size(); ++row)
          row_limits_.push_back(read_limits([&] { return constraint_label(row_names_, row); }));
        return;
      case 'F': scanner_.fail("imported functions are not supported");
      case 'C': return row_formula();
      case 'J': return row_coefficients();
      case 'L': scanner_.fail("logical constraints are not supported");
      default: scanner_.fail("expected the letter of a segment");
    }
  }

  double finite() {
    const double value = scanner_.real();
    if (!std::isfinite(value)) scanner_.fail("this number is not finite");
    return value;
  }

  bool reads_chosen_objective() {
    return scanner_.index(header_.objectives, "an objective number") + 1 == objective_;
  }

  void objective() {
    const bool chosen = reads_chosen_objective();
    if (chosen && std::exchange(has_objective_, true)) scanner_.fail("this objective is given twice");
    const bool maximize = scanner_.integer() != 0;
    builder_.keep();
    const Value rest = read_nl_expression(scanner_, builder_, symbols_, chosen);
    if (!chosen) return;
    problem_.maximize = maximize;
    builder_.add_term(1, rest);
  }

  void objective_coefficients() {
    const bool chosen = reads_chosen_objective();
    const std::size_t count = scanner_.count();
    linear_terms_ += static_cast<std::int64_t>(count);
    const Value linear = linear_part(count);
    builder_.keep();
    if (chosen) builder_.add_term(1, linear);
  }

  Value linear_part(std::size_t count) {
    Value sum;
    for (; count > 0; --count) {
      const Value variable = read_nl_symbol(scanner_, symbols_);
      const Value term = builder_.apply(Op::multiply, scanner_.place(), {finite()}, variable);
      sum = builder_.apply(Op::add, scanner_.place(), term, sum);
    }
    return sum;
  }

  void defined_variable() {
    const std::size_t index = scanner_.index(symbols_.size(), "a defined variable's number");
    const Place place = scanner_.place();
    if (symbols_[index]) scanner_.fail("this variable is defined twice");
    const std::size_t count = scanner_.count();
    scanner_.integer();
    const Value linear = linear_part(count);
    symbols_[index] =
        builder_.apply(Op::add, place, linear, read_nl_expression(scanner_, builder_, symbols_));
  }

  void row_formula() {
    const std::size_t row = scanner_.index(rows_.size(), "a constraint number");
    try {
      rows_[row].add_formula(1, read_nl_expression(scanner_, builder_, symbols_));
    } catch (const InputError& error) {
      // A place in the file means nothing to one who wrote the model in another language.
      std::string message = error.what();
      message.insert(std::min(message.find('\n'), message.size()),
                     fmt::format(" ({})", constraint_label(row_names_, row)));
      throw InputError(message);
    }
  }

  void row_coefficients() {
    RowBuilder& row = rows_[scanner_.index(rows_.size(), "a constraint number")];
    for (std::size_t k = scanner_.count(); k > 0; --k, ++jacobian_entries_) {
      const std::size_t variable = scanner_.index(variables_, "a variable number");
      row.add(variable, finite());
    }
  }

  template <class Owner>
  Limits read_limits(const Owner& owner) {
    const char kind = scanner_.letter();
    if (kind == '5')
      scanner_.fail(fmt::format("complementarity constraints are not supported ({})", owner()));
    if (kind < '0' || kind > '4') scanner_.fail("expected the kind of a bound, 0 to 4");
    const double low = kind == '0' || kind == '2' || kind == '4' ? scanner_.real() : -HUGE_VAL;
    const double high = kind == '0' || kind == '1' ? scanner_.real() : (kind == '4' ? low : HUGE_VAL);
    const Limits limits = Limits::of(low, high);
    if (!(limits.lower <= limits.upper))
      require_uncrossed(builder_.source(), scanner_.place(), limits, owner());
    return limits;
  }

  void bounds() {
    has_bounds_ = true;
    Constraints& constraints = problem_.constraints;
    constraints.lower.clear();
    constraints.upper.clear();
    for (std::size_t i = 0; i < variables_; ++i) {
      const Limits limits = read_limits([&] { return problem_.variables[i]; });
      constraints.lower.push_back(limits.lower);
      constraints.upper.push_back(limits.upper);
    }
  }

  void suffix() {
    const std::int64_t kind = scanner_.integer();
    const std::size_t count = scanner_.count();
    const std::string name = scanner_.name();
    if (name == "sosno" || name == "sos") scanner_.fail("SOS constraints are not supported");
    skip_pairs(count, (kind & 4) != 0);
  }

  void skip_pairs(std::size_t count, bool real) {
    for (; count > 0; --count) {
      scanner_.integer();
      if (real) {
        scanner_.real();
      } else {
        scanner_.integer();
      }
    }
  }

  const NlHeader& header_;
  std::size_t objective_;
  const std::vector<std::string>& row_names_;
  NlScanner scanner_;
  ModelBuilder builder_;
  Problem& problem_;
  std::size_t variables_;
  NlSymbols symbols_;
  std::vector<RowBuilder> rows_;
  std::vector<Limits> row_limits_;
  std::int64_t jacobian_entries_ = 0;
  std::int64_t linear_terms_ = 0;
  bool has_bounds_ = false;
  bool has_objective_ = false;
};

/// The fixed variables, if nothing else is constrained. Without them, any method can take the problem.
std::map<std::size_t, double> only_fixed(const Constraints& constraints) {
  std::map<std::size_t, double> fixed;
  for (std::size_t i = 0; i < constraints.lower.size() && constraints.rows() == 0; ++i) {
    const Limits bounds = bounds_of(constraints, i);
    if (bounds.is_free()) continue;
    if (bounds.lower < bounds.upper) return {};
    fixed[i] = bounds.lower;
  }
  return fixed;
}

}  // namespace

void read_nl(const std::filesystem::path& path, const NlChoices& choices, Model& model, Problem& problem) {
  const NlHeader header(model.source);
  const std::vector<std::string> row_names = read_row_names(path, header, problem);
  refuse_unsupported(model.source, header, row_names);
  if (choices.objective.value_or(0) > header.objectives) {
    throw InputError(fmt::format("{}: objno is {}, but the problem has {}", model.source.name,
                                 *choices.objective, counted(header.objectives, "objective")));
  }
  const auto objective = static_cast<std::size_t>(choices.objective.value_or(1));
  read_names(path, header.variables, problem);
  problem.start.resize(header.variables);
  if (header.objectives > 1 && !choices.objective) {
    problem.warnings.push_back(
        fmt::format("{}: there are {} objectives; the first is used", model.source.name, header.objectives));
  }
  SegmentReader(header, objective, row_names, {}, model, problem).read();
  for (const std::string& name : row_names) problem.constraints.row_names.add(name);
  const std::map<std::size_t, double> fixed = only_fixed(problem.constraints);
  if (fixed.empty() || !choices.folds_fixed || !model.source.extras.empty()) return;
  // The bounds may follow the objective, so it is read again with the fixed variables as constants.
  model = Model{.source = std::move(model.source)};
  SegmentReader(header, objective, row_names, fixed, model, problem).read();
  problem.constraints = {};
  problem.fixed.assign(fixed.begin(), fixed.end());
  for (const auto& [variable, value] : fixed) problem.start[variable] = value;
}

}  // namespace yand
