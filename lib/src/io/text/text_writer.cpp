#include "io/text/text_writer.hpp"

#include <algorithm>

#include "io/text/formula_printer.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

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

}  // namespace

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

}  // namespace yand
