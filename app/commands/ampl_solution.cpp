#include "commands/ampl_solution.hpp"

#include <functional>

#include "io/common/text_buffer.hpp"
#include "yand/yand.hpp"

namespace yand::app {
namespace {

/// Zeros are written too, since Pyomo has no value for an entry that is left out.
template <class Value>
void write_suffix(std::string_view name, ConstSpan multipliers, const Value& value, TextBuffer& out) {
  constexpr int real_values_of_variables = 4;
  out.print("suffix {} {} {} 0 0\n{}\n", real_values_of_variables, multipliers.size(), name.size() + 1, name);
  for (std::size_t j = 0; j < multipliers.size(); ++j)
    out.print("{} {:.17g}\n", j, value(multipliers[j]) + 0.0);  // never −0
}

/// Under Ipopt's names too, which JuMP and many Pyomo scripts read. The sign tells which bound is active.
void write_bound_multipliers(const AmplSolution& solution, TextBuffer& out) {
  const ConstSpan multipliers = solution.bound_multipliers;
  if (multipliers.empty()) return;
  const auto is_of_lower = [&](double rate) { return (rate > 0) != solution.maximize; };
  write_suffix(
      "ipopt_zL_out", multipliers, [&](double rate) { return is_of_lower(rate) ? rate : 0; }, out);
  write_suffix(
      "ipopt_zU_out", multipliers, [&](double rate) { return is_of_lower(rate) ? 0 : rate; }, out);
  write_suffix("rc", multipliers, std::identity(), out);
}

}  // namespace

void write_solution(const NlHeader& header, const AmplSolution& solution, const Sink& sink) {
  TextBuffer out(sink);
  // Constraints from the options are not the caller's. Without the block of counts, the reader takes the
  // first numbers for duals, so none can be left out.
  std::vector<double> duals = solution.duals;
  if (!duals.empty() || (header.options.empty() && !solution.x.empty())) duals.resize(header.constraints);
  out.print("yand {}: {}\n\n", version(), solution.message);
  if (!header.options.empty()) {
    out.print("Options\n{}\n", header.options.size() + (header.bound_tolerance ? 2 : 0));
    for (const std::int64_t option : header.options) out.print("{}\n", option);
    out.print("{}\n{}\n{}\n{}\n", header.constraints, duals.size(), header.variables, solution.x.size());
    if (header.bound_tolerance) out.print("{}\n", *header.bound_tolerance);
  }
  for (const double dual : duals) out.print("{:.17g}\n", dual);
  for (const double value : solution.x) out.print("{:.17g}\n", value);
  out.print("objno {} {}\n", solution.objective - 1, solution.code);
  write_bound_multipliers(solution, out);
  out.flush();
}

}  // namespace yand::app
