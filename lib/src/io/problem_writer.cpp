// Problems as text and as JSON.
#include <algorithm>
#include <map>

#include "io/formula_printer.hpp"
#include "io/nl.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using Layout = JsonWriter::Layout;

void write_notes(const Problem& problem, TextBuffer& out) {
  const auto note = [&](std::string_view key, std::string text) {
    std::ranges::replace(text, '\r', '\n');
    for (const std::string& line : split(text, '\n')) out.print("#: {} = {}\n", key, line);
  };
  if (!problem.name.empty()) note("name", problem.name);
  if (!problem.description.empty()) note("description", problem.description);
  if (problem.optimum) note("optimum", fmt::format("{}", *problem.optimum));
  for (const auto& [name, value] : problem.options) note(trim(name), std::string(trim(value)));
}

void write_array(const VariableNames::Block& block, ConstSpan start, TextBuffer& out) {
  out.print("var {}", block.name);
  for (const VariableNames::Range& range : block.ranges) {
    out.print("{}{}..{}", &range == block.ranges.data() ? "[" : ", ", range.first,
              range.first + range.count - 1);
  }
  if (std::ranges::adjacent_find(start, std::not_equal_to()) == start.end())
    return out.print("] = {}\n", start[0]);
  for (std::size_t i = 0; i < start.size(); ++i) {
    out.put(i == 0 ? "] = [" : (i % 5 == 0 ? ",\n  " : ", "));
    out.put(start[i]);
  }
  out.put("]\n");
}

void write_text(const Problem& problem, const Sink& sink) {
  TextBuffer out(sink);
  write_notes(problem, out);
  const VariableNames& names = problem.variables;
  std::vector<bool> in_array(names.size());
  for (std::size_t b = 0; b < names.blocks().size(); ++b) {
    const VariableNames::Block& block = names.blocks()[b];
    const std::size_t end = b + 1 < names.blocks().size() ? names.blocks()[b + 1].offset : names.size();
    const bool is_array = !block.ranges.empty() && !block.numbered && quoted_name(block.name) == block.name;
    if (is_array) write_array(block, ConstSpan(problem.start).subspan(block.offset, end - block.offset), out);
    for (std::size_t i = block.offset; i < end; ++i) {
      in_array[i] = is_array;
      if (!is_array) out.print("var {} = {}\n", quoted_name(names[i]), problem.start[i]);
    }
  }
  FormulaPrinter printer(
      problem, [&](std::size_t i) { return in_array[i] ? names[i] : quoted_name(names[i]); }, out);
  printer.print_definitions();
  out.put(problem.maximize ? "maximize" : "minimize");
  const Model& model = *problem.model;
  if (model.constant != 0 || (model.terms.empty() && model.monomials.empty()))
    out.print(" {}", model.constant);
  printer.print_monomials("\n  ");
  printer.print_terms("\n  ");
  out.put("\n");
  out.flush();
}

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
  if (problem.optimum) json.key("optimum").number(problem.optimum);
  const std::map<std::string, std::string> last_values(problem.options.rbegin(), problem.options.rend());
  if (!last_values.empty()) json.key("options").settings({last_values.begin(), last_values.end()});
  json.end();
}

}  // namespace

void write_problem(const Problem& problem, ProblemFormat format, const Sink& sink) {
  switch (format) {
    case ProblemFormat::text: return write_text(problem, sink);
    case ProblemFormat::json: return write_as_json(problem, sink);
    case ProblemFormat::nl: return write_nl(problem, sink);
  }
}

}  // namespace yand
