#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/text_reader.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {

void read_notes(const Source& source, Problem& problem) {
  const std::string_view text = source.text;
  for (std::size_t at = text.find("#:"); at != std::string_view::npos; at = text.find("#:", at + 1)) {
    const std::string_view line = text.substr(at + 2, text.find('\n', at) - at - 2);
    const std::size_t equals = line.find('=');
    if ((at > 0 && text[at - 1] != '\n') || equals == std::string_view::npos) continue;
    const std::string key(trim(line.substr(0, equals)));
    const std::string value(trim(line.substr(equals + 1)));
    if (key == "name") {
      problem.name = value;
    } else if (key == "description") {
      problem.description += (problem.description.empty() ? "" : "\n") + value;
    } else if (key == "optimum") {
      problem.optimum = parse_number(value);
      if (!std::isfinite(problem.optimum.value_or(NAN))) source.fail(at, "the optimum must be a number");
    } else {
      add_option(source, at, {key, value}, problem);
    }
  }
}

void add_option(const Source& source, std::size_t place, const Settings::value_type& option,
                Problem& problem) {
  try {
    Options trial;
    apply_settings(trial, {option});
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    const std::size_t end = std::min(message.find('\n'), message.size());
    source.fail(place, message.substr(0, end), trim(message.substr(end)));
  }
  problem.options.push_back(option);
}

std::vector<Excerpt> extra_constraints(const Source& source) {
  std::vector<Excerpt> excerpts(source.extras.size());
  for (std::size_t k = 0; k < excerpts.size(); ++k)
    excerpts[k] = {&source, source.extras[k].text, {{0, static_cast<Place>(source.start_of_extra(k))}}};
  return excerpts;
}

void expand_text(const Texts& texts, const SyntaxTree& tree, const TextContext& context, Model& model,
                 Problem& problem) {
  problem.warnings.insert(problem.warnings.end(), tree.warnings.begin(), tree.warnings.end());
  try {
    Expander(tree, context, model, problem).run();
  } catch (const InputError&) {
    if (tree.repeats.empty()) throw;
    // Read term by term, the same error comes with its own place.
    Model again{.source = model.source};
    Problem unused;
    TextContext alone = context;
    alone.add_rows_before = {};
    expand_text(texts, parse_text(texts), alone, again, unused);
    throw;
  }
  if (!context.discovers_variables()) return;
  check_discovered_names(tree, *context.variables, model.source, problem);
  context.variables->set_order(tree.arguments);
}

void read_text(const TextContext& context, Model& model, Problem& problem) {
  read_notes(model.source, problem);
  const Texts whole{Excerpt{&model.source, model.source.text}, extra_constraints(model.source)};
  const SyntaxTree tree = parse_text_with_repeats(whole);
  if (std::ranges::count(tree.statements, Statement::Kind::var, &Statement::kind) > 0)
    return expand_text(whole, tree, context, model, problem);
  NameLookup variables;
  TextContext open = context;
  open.variables = &variables;
  expand_text(whole, tree, open, model, problem);
  problem.variables = variables.close(model, problem.constraints);
}

}  // namespace yand
