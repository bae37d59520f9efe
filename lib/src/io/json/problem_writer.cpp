#include <map>
#include <utility>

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

/// The formulas of a problem, each as a text of its own. The rows may use what the expression defines.
class FormulaTexts {
 public:
  explicit FormulaTexts(const Problem& problem)
      : problem_(problem),
        append_([this](std::string_view piece) { text_ += piece; }),
        out_(append_),
        printer_(
            problem, [&](std::size_t i) { return quoted_name(problem.variables[i]); }, out_) {}

  /// Empty if there is nothing but monomials.
  std::string expression() {
    printer_.print_definitions();
    out_.flush();
    if (!text_.empty() && !problem_.model->terms.empty())
      out_.put(problem_.maximize ? "maximize" : "minimize");
    printer_.print_terms(" ");
    const std::string text = take();
    return text.starts_with(" + ") ? text.substr(3) : text;
  }

  std::string row(std::size_t number) {
    printer_.print_row(number);
    return take();
  }

 private:
  std::string take() {
    out_.flush();
    return std::exchange(text_, {});
  }

  const Problem& problem_;
  std::string text_;
  Sink append_;
  TextBuffer out_;
  FormulaPrinter printer_;
};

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
  FormulaTexts texts(problem);
  if (const std::string expression = texts.expression(); !expression.empty())
    json.key("expression").string(expression);
  if (problem.maximize) json.key("sense").string("maximize");
  json.key("start").numbers(problem.start);
  write_json_constraints(
      problem, [&](std::size_t row) { return texts.row(row); }, json);
  if (problem.optimum) json.key("optimum").number(problem.optimum);
  const std::map<std::string, std::string> last_values(problem.options.rbegin(), problem.options.rend());
  if (!last_values.empty()) json.key("options").settings({last_values.begin(), last_values.end()});
  json.end();
}

}  // namespace yand
