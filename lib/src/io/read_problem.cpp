#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "io/foreign_formats.hpp"
#include "io/json/json_document.hpp"
#include "io/json/json_problem.hpp"
#include "io/nl/nl.hpp"
#include "io/read_problem.hpp"
#include "io/term_table.hpp"
#include "io/text/text_reader.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

void warn_of_unused(const Model& model, Problem& problem) {
  constexpr std::size_t most_named = 5;
  // A slack variable has its use in a row with others.
  const Constraints& constraints = problem.constraints;
  std::vector<bool> is_linked(constraints.rows() > 0 ? problem.variables.size() : 0);
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    for (const Constraints::Entry& entry : entries_of(constraints, row))
      is_linked[entry.variable] =
          is_linked[entry.variable] || entries_of(constraints, row).size() > 1 || model.row_terms.has(row);
  }
  const std::vector<bool> in_terms = variables_in_row_terms(model, problem.variables.size());
  // Without declarations, a name that only a linear row has is more likely a slip.
  const bool expects_slacks =
      model.declares_variables || !model.row_terms.empty() || model.idle.size() == model.variables;
  std::string names;
  std::size_t count = 0;
  for (const std::size_t i : model.idle) {
    if (in_terms[i] || (!is_linked.empty() && is_linked[i] && expects_slacks)) continue;
    const bool fixed =
        std::ranges::binary_search(problem.fixed, i, {}, &std::pair<std::size_t, double>::first);
    if (!fixed && ++count <= most_named) names += (count > 1 ? ", " : "") + problem.variables[i];
  }
  if (count == 0) return;
  if (count > most_named) names += fmt::format(" and {} more", count - most_named);
  problem.warnings.push_back(fmt::format("{}: the objective never uses the variable{} {}", model.source.name,
                                         count > 1 ? "s" : "", names));
}

/// A limit of size 1e20 is none on either side, but on the far side that is seldom what was meant.
void warn_of_vast_limits(const Model& model, Problem& problem) {
  const std::string& name = model.source.name;
  const auto is_vast = [](const std::vector<double>& lower, const std::vector<double>& upper) {
    for (std::size_t i = 0; i < std::max(lower.size(), upper.size()); ++i) {
      const double low = i < lower.size() ? lower[i] : Limits().lower;
      const double high = i < upper.size() ? upper[i] : Limits().upper;
      if (low != high && (low >= Constraints::no_limit || high <= -Constraints::no_limit)) return true;
    }
    return false;
  };
  const Constraints& constraints = problem.constraints;
  if (is_vast(constraints.lower, constraints.upper) || is_vast(constraints.row_lower, constraints.row_upper))
    problem.warnings.push_back(
        name + ": a lower limit of 1e20 or more, or an upper one of -1e20 or less, counts as none");
  constexpr double vast_coefficient = 1e10;  // ordinary values of x then reach such a limit
  const auto is_vast_entry = [&](const Constraints::Entry& entry) {
    return std::abs(entry.coefficient) >= vast_coefficient;
  };
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    if (!limits_of(constraints, row).is_free() ||
        (!model.row_terms.has(row) && std::ranges::none_of(entries_of(constraints, row), is_vast_entry)))
      continue;
    problem.warnings.push_back(
        fmt::format("{}: constraint {} is ignored, since a limit of size 1e20 or more is none; scale it down",
                    name, row + 1));
    break;
  }
}

void complete_constraints(Problem& problem) {
  Constraints& constraints = problem.constraints;
  if (constraints.empty()) {
    constraints = {};
    return;
  }
  constraints.lower.resize(problem.variables.size(), Limits().lower);
  constraints.upper.resize(problem.variables.size(), Limits().upper);
  for (std::size_t i = 0; i < problem.variables.size(); ++i) {
    const Limits bounds = bounds_of(constraints, i);
    constraints.lower[i] = bounds.lower;
    constraints.upper[i] = bounds.upper;
  }
  constraints.variable_names = problem.variables;
}

/// For a format that has no parameters.
void refuse_parameters(const TextContext& context, const Source& source, std::string_view format) {
  if (context.overrides.empty()) return;
  throw InputError(
      fmt::format("{}: {} has no parameter '{}' to set", source.name, format, context.overrides[0].first));
}

/// What a text may be instead is asked only once it is refused, so no guess can take a valid one away.
void read_json_or_text(const TextContext& context, Model& model, Problem& problem) {
  const Problem blank = problem;
  const bool as_json = is_json(model.source.text);
  try {
    return as_json ? read_json(context, model, problem) : read_text(context, model, problem);
  } catch (const InputError&) {
    // lp_solve's files may start with a comment that JSON would allow.
    if (as_json && !trim(model.source.text).starts_with('/')) throw;
    refuse_foreign_format(model.source);
    if (as_json || !is_table_of_numbers(model.source.text)) throw;
  }
  model = Model{.source = std::move(model.source)};
  problem = blank;
  refuse_parameters(context, model.source, "a table");
  read_notes(model.source, problem);
  read_term_table(model, problem);
  read_extra_constraints(context, model, problem);
}

Problem read(std::string content, const Settings& parameters, const std::string& name,
             const std::filesystem::path& path, const ReadOptions& options, const NlChoices& choices = {}) {
  const auto model = std::make_shared<Model>();
  Problem problem;
  problem.name = path.stem().string();
  if (!path.empty()) problem.files.push_back(path.string());
  const TextContext context{
      .parameters = {}, .overrides = parameters, .folder = path.parent_path(), .threads = options.threads};
  const bool binary = is_nl(content) && content[0] != 'g';
  model->source = binary ? Source{name, std::move(content), true} : decode(name, std::move(content));
  if (!binary) make_spaces_plain(model->source.text);
  for (const std::string& constraint : options.subject_to)
    model->source.extras.push_back(decode("--subject-to", constraint));
  if (is_nl(model->source.text)) {
    refuse_parameters(context, model->source, "an .nl file");
    read_nl(path, choices, *model, problem);
    read_extra_constraints(context, *model, problem);
  } else {
    read_json_or_text(context, *model, problem);
  }
  finish_problem(model, problem);
  return problem;
}

}  // namespace

void read_extra_constraints(TextContext context, Model& model, Problem& problem) {
  if (model.source.extras.empty()) return;
  NameLookup variables(problem.variables);
  context.variables = &variables;
  const Texts texts{std::nullopt, extra_constraints(model.source)};
  expand_text(texts, parse_text(texts), context, model, problem);
}

void finish_problem(const std::shared_ptr<Model>& model, Problem& problem) {
  if (problem.variables.size() == 0) throw InputError(model->source.name + ": the problem has no variables");
  if (!std::isfinite(model->constant)) throw InputError(model->source.name + ": the constant terms overflow");
  problem.start.resize(problem.variables.size());
  if (RowTerms& nonlinear = model->row_terms; !nonlinear.empty()) {
    nonlinear.has_terms.resize(problem.constraints.rows());
    for (const int row : nonlinear.rows) nonlinear.has_terms[row] = true;
    for (const Loop& loop : nonlinear.loops) {
      for (const int row : loop.rows) nonlinear.has_terms[row] = true;
    }
    problem.constraints.formulas = model;
  }
  warn_of_vast_limits(*model, problem);
  complete_constraints(problem);
  model->variables = problem.variables.size();
  model->idle = find_idle_variables(*model, model->variables);
  warn_of_unused(*model, problem);
  if (model->graph.empty() && model->loops.empty() && model->row_terms.empty())
    std::string().swap(model->source.text);  // nothing points into it
  problem.model = model;
}

Problem parse_problem(std::string content, const Settings& parameters, const std::string& name,
                      const ReadOptions& options) {
  return read(std::move(content), parameters, name, {}, options);
}

Problem read_problem(const std::string& path, const Settings& parameters, const ReadOptions& options) {
  return read_problem(path, parameters, options, {});
}

Problem read_problem(const std::string& path, const Settings& parameters, const ReadOptions& options,
                     const NlChoices& choices) {
  if (path == "-") return parse_problem(read_bytes(path), parameters, "<stdin>", options);
  return read(read_bytes(path), parameters, path, path, options, choices);
}

}  // namespace yand
