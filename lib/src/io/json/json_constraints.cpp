#include "io/json/json_constraints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/named_point.hpp"
#include "io/common/row_builder.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using Type = JsonValue::Type;

double limit_from(const JsonValue& value, double none) {
  return value.type() == Type::null ? none : value.number("a bound");
}

/// One for all, or a list.
std::vector<double> read_limits(const std::optional<JsonValue>& value, std::size_t count,
                                std::string_view owner, double none) {
  if (!value || value->type() != Type::array)
    return std::vector(count, value ? limit_from(*value, none) : none);
  std::vector<double> limits;
  for (const JsonValue entry : *value) limits.push_back(limit_from(entry, none));
  if (limits.size() != count)
    value->fail(fmt::format("found {} for {}", counted(limits.size(), "bound"), counted(count, owner)));
  return limits;
}

std::vector<double> read_bounds(const std::optional<JsonValue>& value, const Problem& problem, double none) {
  if (!value || value->type() != Type::object)
    return read_limits(value, problem.variables.size(), "variable", none);
  const Problem unbounded{.variables = problem.variables,
                          .start = std::vector(problem.variables.size(), none)};
  NamedPoint bounds(unbounded);
  for (const JsonValue entry : *value) {
    if (const std::string fault = bounds.set(entry.key(), limit_from(entry, none)); !fault.empty())
      entry.fail(fault);
  }
  return bounds.take().values;
}

JsonValue list_under(const JsonValue& matrix, const std::string& key) {
  const auto list = matrix.find(key);
  if (!list) matrix.fail(fmt::format(R"("linear" has no "{}")", key));
  return list->require(Type::array, '"' + key + '"');
}

std::size_t index_from(const JsonValue& value, std::size_t count, std::string_view owner) {
  const std::int64_t index = value.whole_number("an index");
  if (index < 1 || static_cast<std::size_t>(index) > count)
    value.fail(
        fmt::format("the index {} is out of range for {}, numbered from 1", index, counted(count, owner)));
  return index - 1;
}

/// As many as a list of limits has, or else as the entries need. So that a short file cannot ask for vast
/// memory, no more rows than entries can be implied.
std::size_t count_rows(const JsonValue& matrix) {
  for (const char* key : {"lower", "upper", "names"}) {
    if (const auto list = matrix.find(key); list && list->type() == Type::array) return list->size();
  }
  const JsonValue rows = list_under(matrix, "rows");
  const std::size_t entries = rows.size();
  std::int64_t highest = 0;
  for (const JsonValue row : rows) highest = std::max(highest, row.whole_number("an index"));
  return std::min<std::size_t>(highest, entries);
}

std::string name_from(const JsonValue& name) {
  if (name.string("a name").find_first_of(std::string_view("\n\r\0", 3)) != std::string::npos)
    name.fail("a name must be one line of text");
  return name.string("");
}

JsonTerms terms_in(const JsonValue& list) {
  JsonTerms terms;
  for (const JsonValue term : list.require(Type::array, "\"terms\"")) terms.add(term);
  return terms;
}

Limits poema_limits(const JsonValue& set) {
  if (set.type() == Type::array) {
    const std::vector<double> ends = read_limits(set, 2, "end", 0);
    return Limits::of(ends[0], ends[1]);
  }
  std::string relation = set.string("\"set\"");
  std::erase(relation, ' ');
  if (relation == "=0") return {0, 0};
  if (relation == ">=0") return {.lower = 0};
  if (relation == "<=0") return {.upper = 0};
  set.fail(R"(a constraint's "set" must be "=0", ">=0", "<=0" or an interval)");
}

void write_matrix(const Constraints& constraints, JsonWriter& json) {
  const auto write_list = [&](std::string_view key, const auto& write_row) {
    json.key(key).begin_array();
    for (std::size_t row = 0; row < constraints.rows(); ++row) write_row(row);
    json.end();
  };
  json.key("linear").begin_object(JsonWriter::Layout::line_per_item);
  write_list("rows", [&](std::size_t row) {
    for (std::size_t k = entries_of(constraints, row).size(); k > 0; --k)
      json.integer(static_cast<std::int64_t>(row + 1));
  });
  write_list("columns", [&](std::size_t row) {
    for (const auto& entry : entries_of(constraints, row))
      json.integer(static_cast<std::int64_t>(entry.variable + 1));
  });
  write_list("coefficients", [&](std::size_t row) {
    for (const auto& entry : entries_of(constraints, row)) json.number(entry.coefficient);
  });
  write_list("lower", [&](std::size_t row) { json.number(limits_of(constraints, row).lower); });
  write_list("upper", [&](std::size_t row) { json.number(limits_of(constraints, row).upper); });
  if (std::ranges::any_of(constraints.row_names.blocks(),
                          [](const auto& block) { return !block.name.empty(); }))
    write_list("names", [&](std::size_t row) { json.string(row_name(constraints, row)); });
  json.end();
}

}  // namespace

void read_json_bounds(const JsonValue& root, const Source& source, Problem& problem) {
  const auto lower = root.find("lower");
  const auto upper = root.find("upper");
  if (!lower && !upper) return;
  Constraints& constraints = problem.constraints;
  constraints.lower = read_bounds(lower, problem, Limits().lower);
  constraints.upper = read_bounds(upper, problem, Limits().upper);
  for (std::size_t i = 0; lower && i < problem.variables.size(); ++i) {
    if (const Limits bounds = bounds_of(constraints, i); bounds.lower > bounds.upper)
      require_uncrossed(source, lower->place(), bounds, problem.variables[i]);
  }
}

void read_json_matrix(const JsonValue& matrix, Model& model, Problem& problem) {
  matrix.require(Type::object, "\"linear\"")
      .allow_keys({"rows", "columns", "coefficients", "lower", "upper", "names"});
  if (problem.variables.size() == 0) matrix.fail(R"("linear" goes by number, so it needs "variables")");
  if (!matrix.find("lower") && !matrix.find("upper"))
    matrix.fail(R"("linear" needs "lower" or "upper", or both)");
  const JsonValue row_list = list_under(matrix, "rows");
  const JsonValue columns = list_under(matrix, "columns");
  const JsonValue coefficients = list_under(matrix, "coefficients");
  if (columns.size() != row_list.size() || coefficients.size() != row_list.size()) {
    matrix.fail(
        fmt::format(R"("rows", "columns" and "coefficients" must be of one length, not {}, {} and {})",
                    row_list.size(), columns.size(), coefficients.size()));
  }
  const std::size_t count = count_rows(matrix);
  const std::vector<double> lower = read_limits(matrix.find("lower"), count, "row", Limits().lower);
  const std::vector<double> upper = read_limits(matrix.find("upper"), count, "row", Limits().upper);
  const Place place = matrix.place();
  std::vector<RowBuilder> rows(count, RowBuilder(model, place));
  auto column = columns.begin();
  auto coefficient = coefficients.begin();
  for (const JsonValue row : row_list) {
    rows[index_from(row, count, "row")].add(index_from(*column, problem.variables.size(), "variable"),
                                            (*coefficient).fraction("a coefficient"));
    ++column;
    ++coefficient;
  }
  for (std::size_t row = 0; row < count; ++row) {
    const Limits limits = Limits::of(lower[row], upper[row]);
    if (limits.lower > limits.upper)
      require_uncrossed(model.source, place, limits, fmt::format("row {}", row + 1));
    // As written, so that a vast limit on the far side gets its warning.
    std::move(rows[row]).append_to(problem.constraints, {lower[row], upper[row]});
  }
  if (const auto names = matrix.find("names")) {
    if (names->require(Type::array, "\"names\"").size() != count)
      names->fail(fmt::format("found {} for {}", counted(names->size(), "name"), counted(count, "row")));
    for (const JsonValue name : *names) {
      problem.constraints.row_names.add(name_from(name));
    }
  }
}

PolynomialRow::PolynomialRow(const JsonValue& object) : place(object.place()) {
  object.allow_keys({"name", "terms", "lower", "upper"});
  const auto list = object.find("terms");
  if (!list) object.fail(R"(a constraint must be a text, or an object with "terms")");
  const auto lower = object.find("lower");
  const auto upper = object.find("upper");
  if (!lower && !upper) object.fail(R"(this constraint needs "lower" or "upper", or both)");
  terms = terms_in(*list);
  if (lower) limits.lower = limit_from(*lower, limits.lower);
  if (upper) limits.upper = limit_from(*upper, limits.upper);
  if (const auto given = object.find("name")) name = name_from(*given);
}

void PolynomialRow::append_to(NameLookup& variables, Model& model, Problem& problem) {
  MonomialList monomials;
  RowBuilder row(model, place);
  row.add_formula(1, {terms.finish(variables, problem.variables.size(), model.source, monomials)});
  row.add_monomials(monomials);
  VariableNames& names = problem.constraints.row_names;
  while (!name.empty() && names.size() < problem.constraints.rows()) names.add("");
  if (!name.empty()) names.add(name);
  std::move(row).append_to(problem.constraints, limits);
}

void read_poema_constraints(const JsonValue& list, Model& model, Problem& problem) {
  NameLookup variables(problem.variables);
  for (const JsonValue constraint : list.require(Type::array, "\"constraints\"")) {
    const auto set = constraint.require(Type::object, "a constraint").find("set");
    const auto polynomial = constraint.find("polynomial");
    const auto term_list = polynomial ? polynomial->find("terms") : std::nullopt;
    if (!set || !term_list)
      constraint.fail(R"(a POEMA constraint needs a "set", and a "polynomial" with "terms")");
    PolynomialRow(constraint.place(), terms_in(*term_list), poema_limits(*set))
        .append_to(variables, model, problem);
  }
}

void write_json_constraints(const Problem& problem,
                            const std::function<std::string(std::size_t)>& text_of_row, JsonWriter& json) {
  constexpr std::size_t most_named_coefficients = 200;  // more are written as a matrix
  const Constraints& constraints = problem.constraints;
  for (const bool is_lower : {true, false}) {
    std::vector<double> bounds;
    for (std::size_t i = 0; i < std::max(constraints.lower.size(), constraints.upper.size()); ++i)
      bounds.push_back(is_lower ? bounds_of(constraints, i).lower : bounds_of(constraints, i).upper);
    if (std::ranges::all_of(bounds, [](double bound) { return std::isinf(bound); })) continue;
    json.key(is_lower ? "lower" : "upper");
    if (std::ranges::count(bounds, bounds[0]) == std::ssize(bounds)) {
      json.number(bounds[0]);
    } else {
      json.numbers(bounds);
    }
  }
  if (constraints.rows() == 0) return;
  if (constraints.is_linear() && constraints.entries.size() > most_named_coefficients)
    return write_matrix(constraints, json);
  json.key("constraints").begin_array(JsonWriter::Layout::line_per_item);
  for (std::size_t row = 0; row < constraints.rows(); ++row) json.string(text_of_row(row));
  json.end();
}

}  // namespace yand
