// The project's own JSON format, and POEMA's, which shares its terms.
#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>

#include "io/json/json_constraints.hpp"
#include "io/json/json_point.hpp"
#include "io/json/json_problem.hpp"
#include "io/json/json_terms.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using Type = JsonValue::Type;

VariableNames read_variables(const JsonValue& value) {
  VariableNames names;
  const bool is_count = value.type() == Type::number;
  const std::int64_t count =
      is_count ? value.whole_number("the number of variables")
               : static_cast<std::int64_t>(value.require(Type::array, "\"variables\"").size());
  if (count < 1) value.fail("a problem needs at least one variable");
  if (count > limits::variables)
    value.fail(fmt::format("{} variables are beyond the limit of {}", count, limits::variables));
  if (is_count) names.add_numbered("x", count);
  std::unordered_set<std::string_view> seen;
  for (const JsonValue entry : value) {
    const std::string_view name = trim(entry.string("a variable's name"));
    if (name.empty() || name.find_first_of(std::string_view("\n\r\0", 3)) != std::string_view::npos)
      entry.fail("a variable's name must be one line of text");
    if (!seen.insert(name).second) entry.fail(fmt::format("the variable '{}' is listed twice", name));
    names.add(std::string(name));
  }
  return names;
}

void read_parameters(const JsonValue& object, const NameLookup& variables, TextContext& context) {
  for (const JsonValue parameter : object.require(Type::object, "\"parameters\"")) {
    if (variables.find(parameter.key()))
      parameter.fail(fmt::format("'{}' is both a variable and a parameter", parameter.key()));
    std::vector<double>& numbers = context.parameters[parameter.key()];
    if (parameter.type() != Type::array) numbers.push_back(parameter.number("a parameter"));
    for (const JsonValue entry : parameter) numbers.push_back(entry.number("a parameter's entry"));
  }
}

bool read_sense(const JsonValue& value) {
  const std::string sense = lowercase(trim(value.string("\"sense\"")));
  if (sense == "maximize" || sense == "maximise" || sense == "max") return true;
  if (sense == "minimize" || sense == "minimise" || sense == "min") return false;
  value.fail(fmt::format("\"sense\" must be minimize or maximize, not '{}'{}", sense,
                         did_you_mean(sense, {"minimize", "maximize"})));
}

void check_keys(const JsonValue& root) {
  if (const auto version = root.find("version"); version && version->number("\"version\"") != 1) {
    version->fail(
        fmt::format("this is version {} of the format, and this yand reads version 1", version->number("")));
  }
  if (root.find("status") && root.find("x"))
    root.fail("this is a result, not a problem", "To resume from it, give it to --start.");
  if (const auto bounds = root.find("bounds"))
    bounds->fail(R"(unknown key 'bounds')", R"(Give the bounds as "lower" and "upper".)");
  root.allow_keys({"name", "description", "version", "variables", "terms", "parameters", "expression",
                   "sense", "start", "lower", "upper", "linear", "constraints", "optimum", "options",
                   "$schema"});
  if (!root.find("terms") && !root.find("expression") && !root.find("constraints") && !root.find("linear"))
    root.fail(R"(there is no objective: give "terms" or "expression")");
  if (const auto terms = root.find("terms")) static_cast<void>(terms->require(Type::array, "\"terms\""));
}

Texts texts_in(const JsonValue& root, std::vector<PolynomialRow>& other_rows) {
  Texts texts;
  if (const auto expression = root.find("expression")) texts.main = expression->excerpt("\"expression\"");
  if (const auto list = root.find("constraints")) {
    for (const JsonValue constraint : list->require(Type::array, "\"constraints\"")) {
      if (constraint.type() == Type::object) {
        other_rows.emplace_back(constraint);
      } else {
        texts.constraints.push_back(constraint.excerpt("a constraint"));
      }
    }
  }
  return texts;
}

/// An absent formula still has its overrides checked.
void read_texts(Texts texts, const TextContext& context, Model& model, Problem& problem) {
  ListedVariable listed;
  if (context.variables != nullptr && !context.variables->is_open()) {
    listed = [&](std::string_view name) -> std::optional<std::size_t> {
      const bool is_parameter = !context.parameters.empty() &&
                                context.parameters.contains(std::string(name.substr(0, name.find('['))));
      const auto found = is_parameter ? std::nullopt : context.variables->find(name);
      return found ? std::optional(found->first) : std::nullopt;
    };
  }
  std::ranges::move(extra_constraints(model.source), std::back_inserter(texts.constraints));
  const SyntaxTree tree = parse_text_with_repeats(texts, listed);
  for (const Statement& statement : tree.statements) {
    if (statement.kind == Statement::Kind::var)
      model.source.fail(statement.place, R"(list the variables under "variables", not with var)");
  }
  expand_text(texts, tree, context, model, problem);
}

void read_native(const JsonValue& root, JsonTerms& terms, TextContext context, Model& model,
                 Problem& problem) {
  check_keys(root);
  if (const auto name = root.find("name")) problem.name = name->string("\"name\"");
  if (const auto text = root.find("description")) problem.description = text->string("\"description\"");
  if (const auto sense = root.find("sense")) problem.maximize = read_sense(*sense);
  if (const auto options = root.find("options")) {
    for (const JsonValue option : options->require(Type::object, "\"options\""))
      add_option(model.source, option.place(), {option.key(), option.as_text("an option")}, problem);
  }
  if (const auto optimum = root.find("optimum"); optimum && optimum->type() != Type::null)
    problem.optimum = optimum->number("\"optimum\"");
  std::vector<PolynomialRow> rows;
  Texts texts = texts_in(root, rows);
  if (const auto names = root.find("variables")) {
    problem.variables = read_variables(*names);
  } else {
    std::size_t count = terms.highest_index();
    for (const PolynomialRow& row : rows) count = std::max(count, row.terms.highest_index());
    problem.variables.add_numbered("x", count);
  }
  NameLookup variables = problem.variables.size() > 0 ? NameLookup(problem.variables) : NameLookup();
  model.constant += terms.finish(variables, problem.variables.size(), model.source, model.monomials);
  if (const auto parameters = root.find("parameters")) read_parameters(*parameters, variables, context);
  context.variables = &variables;
  if (const auto matrix = root.find("linear")) read_json_matrix(*matrix, model, problem);
  auto next = rows.begin();
  context.add_rows_before = [&](Place place) {
    for (; next != rows.end() && next->place < place; ++next) next->append_to(variables, model, problem);
  };
  read_texts(std::move(texts), context, model, problem);
  context.add_rows_before(std::numeric_limits<Place>::max());
  if (variables.is_open()) problem.variables = variables.close(model, problem.constraints);
  read_json_bounds(root, model.source, problem);
  problem.start.resize(problem.variables.size());
  if (const auto start = root.find("start")) problem.start = point_from_json(*start, problem).values;
}

JsonValue required(const JsonValue& object, const std::string& key) {
  const auto member = object.require(Type::object, "this").find(key);
  if (!member) object.fail(fmt::format("this POEMA object has no \"{}\"", key));
  return *member;
}

void refuse_unsupported_poema(const JsonValue& root) {
  if (auto type = root.find("type")) {
    if (type->type() == Type::array && type->size() == 1) type = *type->begin();
    if (type->string("\"type\"") != "polynomial") {
      type->fail(
          fmt::format("POEMA problems of type '{}' are not supported, only 'polynomial'", type->string("")));
    }
  }
  if (const auto types = root.find("vartypes"))
    types->fail("\"vartypes\" is not supported: variables are real, never integer");
}

void read_poema_objective(const JsonValue& objective, Problem& problem) {
  const JsonValue set = required(objective, "set");
  problem.maximize = set.string("\"set\"") == "sup";
  if (!problem.maximize && set.string("") != "inf")
    set.fail(R"(an objective's "set" must be "inf" or "sup")");
  const JsonValue polynomial = required(objective, "polynomial");
  static_cast<void>(required(polynomial, "terms").require(Type::array, "\"terms\""));
  if (const auto type = polynomial.find("coeftype"); type && type->type() == Type::number)
    type->fail("coefficients modulo a prime are not supported");
}

void read_poema(const JsonValue& root, JsonTerms& terms, TextContext context, Model& model,
                Problem& problem) {
  refuse_unsupported_poema(root);
  if (root.find("objective") || !root.find("constraints"))
    read_poema_objective(required(root, "objective"), problem);
  const auto names = root.find("variables");
  problem.variables = read_variables(names ? *names : required(root, "nvar"));
  if (const auto count = root.find("nvar");
      count && count->number("\"nvar\"") != static_cast<double>(problem.variables.size())) {
    count->fail(fmt::format("\"nvar\" is {}, but {} are named", count->number(""),
                            counted(problem.variables.size(), "variable")));
  }
  if (const auto name = root.find("name"); name && name->type() == Type::string)
    problem.name = name->string("");
  NameLookup variables(problem.variables);
  model.constant += terms.finish(variables, problem.variables.size(), model.source, model.monomials);
  if (const auto list = root.find("constraints"); list && list->type() != Type::null)
    read_poema_constraints(*list, model, problem);
  context.variables = &variables;
  read_texts({}, context, model, problem);
}

}  // namespace

void read_json(const TextContext& context, Model& model, Problem& problem) {
  JsonTerms own;
  JsonTerms poema;
  const JsonDocument document(model.source, [&](const std::string& path, const JsonValue& term) {
    if (path == "/terms") own.add(term);
    if (path == "/objective/polynomial/terms") poema.add(term);
    return path == "/terms" || path == "/objective/polynomial/terms";
  });
  const JsonValue root = document.root().require(Type::object, "a JSON problem");
  const auto objective = root.find("objective");
  const bool has_own_objective = root.find("terms") || root.find("expression");
  if (!has_own_objective &&
      (root.find("type") || root.find("nvar") || (objective && objective->type() == Type::object))) {
    read_poema(root, poema, context, model, problem);
  } else {
    read_native(root, own, context, model, problem);
  }
}

}  // namespace yand
