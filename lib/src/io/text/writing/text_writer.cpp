#include "io/text/writing/text_writer.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/writing/formula_printer.hpp"
#include "support/constraint_text.hpp"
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

/// One number if all are the same, and otherwise a list.
void write_values(std::string_view sign, ConstSpan values, TextBuffer& out) {
  out.put(sign);
  if (std::ranges::adjacent_find(values, std::not_equal_to()) == values.end()) return out.put(values[0]);
  for (std::size_t i = 0; i < values.size(); ++i) {
    out.put(i == 0 ? "[" : (i % 5 == 0 ? ",\n  " : ", "));
    out.put(values[i]);
  }
  out.put("]");
}

void write_start_and_bounds(const Problem& problem, std::size_t first, std::size_t count, TextBuffer& out) {
  write_values(" = ", ConstSpan(problem.start).subspan(first, count), out);
  for (const bool is_lower : {true, false}) {
    std::vector<double> bounds;
    bool has_any = false;
    for (std::size_t i = first; i < first + count; ++i) {
      const double bound =
          is_lower ? bounds_of(problem.constraints, i).lower : bounds_of(problem.constraints, i).upper;
      // A variable may be called inf.
      bounds.push_back(std::isinf(bound) ? std::copysign(Constraints::no_limit, bound) : bound);
      has_any = has_any || !std::isinf(bound);
    }
    if (has_any) write_values(is_lower ? ", >= " : ", <= ", bounds, out);
  }
  out.put("\n");
}

void write_array(const Problem& problem, const VariableNames::Block& block, std::size_t count,
                 TextBuffer& out) {
  out.print("var {}", block.name);
  for (const VariableNames::Range& range : block.ranges) {
    out.print("{}{}..{}", &range == block.ranges.data() ? "[" : ", ", range.first,
              range.first + range.count - 1);
  }
  out.put("]");
  write_start_and_bounds(problem, block.offset, count, out);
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
    if (is_array) write_array(problem, block, end - block.offset, out);
    for (std::size_t i = block.offset; i < end; ++i) {
      in_array[i] = is_array;
      if (is_array) continue;
      out.print("var {}", quoted_name(names[i]));
      write_start_and_bounds(problem, i, 1, out);
    }
  }
  const FormulaPrinter::Namer namer = [&](std::size_t i) {
    return in_array[i] ? names[i] : quoted_name(names[i]);
  };
  FormulaPrinter printer(problem, namer, out);
  printer.print_definitions();
  out.put(problem.maximize ? "maximize" : "minimize");
  const Model& model = *problem.model;
  if (model.constant != 0 || (model.terms.empty() && model.monomials.empty()))
    out.print(" {}", model.constant);
  printer.print_monomials("\n  ");
  printer.print_terms("\n  ");
  out.put("\n");
  for (std::size_t row = 0; row < problem.constraints.rows(); ++row) {
    out.put("subject to ");
    printer.print_row(row);
    out.put("\n");
  }
  out.flush();
}

}  // namespace yand
