#include <map>

#include "io/json/json_constraints.hpp"
#include "io/json/json_problem.hpp"
#include "io/json/json_writer.hpp"
#include "io/text/writing/formula_printer.hpp"

namespace yand {
namespace {

using Layout = JsonWriter::Layout;

void write_terms(const Model& model, JsonWriter& json) {
  json.key("terms").begin_array(Layout::line_per_item);
  if (model.constant != 0) json.numbers({&model.constant, 1});
  for_each_monomial(model.monomials, [&](double coefficient, std::span<const Factor> factors) {
    json.begin_array();
    json.number(coefficient);
    for (const bool exponents : {true, false}) {
      json.begin_array();
      for (const Factor& factor : factors) json.integer(exponents ? factor.exponent : factor.variable + 1);
      json.end();
    }
    json.end();
  });
  json.end();
}

std::string expression_of(const Problem& problem) {
  std::string text;
  const Sink append = [&](std::string_view piece) { text += piece; };
  TextBuffer out(append);
  FormulaPrinter printer(
      problem, [&](std::size_t i) { return quoted_name(problem.variables[i]); }, out);
  printer.print_definitions();
  out.flush();
  if (!text.empty()) out.put(problem.maximize ? "maximize" : "minimize");
  printer.print_terms(" ");
  out.flush();
  return text.starts_with(" + ") ? text.substr(3) : text;
}

}  // namespace

void write_as_json(const Problem& problem, const Sink& sink) {
  const Model& model = *problem.model;
  const auto& blocks = problem.variables.blocks();
  JsonWriter json(sink);
  json.begin_object(Layout::line_per_item);
  json.key("version").integer(1);
  if (!problem.name.empty()) json.key("name").string(problem.name);
  if (!problem.description.empty()) json.key("description").string(problem.description);
  if (blocks.size() == 1 && blocks[0].numbered) {
    json.key("variables").integer(static_cast<std::int64_t>(problem.variables.size()));
  } else {
    json.key("variables").names(problem.variables);
  }
  if (model.terms.empty() || !model.monomials.empty() || model.constant != 0) write_terms(model, json);
  if (!model.terms.empty()) json.key("expression").string(expression_of(problem));
  if (problem.maximize) json.key("sense").string("maximize");
  json.key("start").numbers(problem.start);
  write_json_constraints(problem, json);
  if (problem.optimum) json.key("optimum").number(problem.optimum);
  const std::map<std::string, std::string> last_values(problem.options.rbegin(), problem.options.rend());
  if (!last_values.empty()) json.key("options").settings({last_values.begin(), last_values.end()});
  json.end();
}

}  // namespace yand
