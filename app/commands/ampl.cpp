// The solver protocol of AMPL, Pyomo and JuMP: read STUB.nl, write STUB.sol, and exit 0 whenever that is
// written.
#include <fmt/format.h>

#include "commands/ampl_options.hpp"
#include "commands/commands.hpp"
#include "io/common/file.hpp"
#include "io/common/text_buffer.hpp"
#include "io/nl/nl.hpp"
#include "output/console.hpp"
#include "output/files.hpp"

#include <algorithm>
#include <cmath>
#include "support/text.hpp"
#include "yand/yand.hpp"

namespace yand::app {
namespace {

struct Answer {
  std::string message;
  int code = 500;
  std::vector<double> x;
  std::vector<double> duals;
};

/// AMPL's solve_result_num. Callers take 100 to 199 for success, so doubtful endings are failures.
int result_code(const Result& result) {
  switch (result.status) {
    case Status::converged: return result.success ? 0 : 520;
    case Status::infeasible: return 200;
    case Status::unbounded: return 300;
    case Status::iteration_limit: return 400;
    case Status::time_limit: return 401;
    case Status::interrupted: return 402;
    case Status::stalled: return 510;
    default: return 530;
  }
}

Answer solve_stub(SolveFlags& flags, const std::string& solution_path) {
  std::vector<std::string> outputs = flags.outputs();
  outputs.push_back(solution_path);
  require_distinct({}, outputs);
  SolveRun run = solve_and_report(flags);
  Result& result = run.result;
  if (!std::ranges::all_of(result.multipliers, [](double dual) { return std::isfinite(dual); }))
    result.multipliers.clear();
  return {fmt::format("{}: {}; objective {}, {}{}", to_string(result.status), result.message, result.f,
                      counted(result.iterations, "iteration"),
                      run.all_written ? "" : "; an output could not be written"),
          result_code(result), std::move(result.x), std::move(result.multipliers)};
}

void write_solution(const NlHeader& header, const Answer& answer, const Sink& sink) {
  TextBuffer out(sink);
  // Without the block of counts, only the variables can follow. Constraints from the options are not the
  // caller's.
  const auto own = header.options.empty() ? 0 : static_cast<std::size_t>(header.constraints);
  const ConstSpan duals = ConstSpan(answer.duals).first(std::min(own, answer.duals.size()));
  out.print("yand {}: {}\n\n", version(), answer.message);
  if (!header.options.empty()) {
    out.print("Options\n{}\n", header.options.size() + (header.bound_tolerance ? 2 : 0));
    for (const std::int64_t option : header.options) out.print("{}\n", option);
    out.print("{}\n{}\n{}\n{}\n", header.constraints, duals.size(), header.variables, answer.x.size());
    if (header.bound_tolerance) out.print("{}\n", *header.bound_tolerance);
  }
  for (const double dual : duals) out.print("{:.17g}\n", dual);
  for (const double value : answer.x) out.print("{:.17g}\n", value);
  out.print("objno 0 {}\n", answer.code);
  out.flush();
}

/// The answer is in the .sol file by now, so a failure to show it changes nothing.
void announce(const std::string& message, const SolveFlags& flags) {
  if (flags.quiet || any_is_standard_output(flags.outputs())) return report_note(message);
  try {
    print(message + '\n');
  } catch (const std::exception&) {
    report_note(message);
  }
}

NlHeader read_header(const std::string& path) {
  std::string bytes = read_bytes(path);
  const Source source =
      bytes.starts_with('b') ? Source{path, std::move(bytes), true} : decode(path, std::move(bytes));
  if (!is_nl(source.text)) throw InputError(path + ": this is not an .nl file");
  return NlHeader(source);
}

}  // namespace

int run_ampl(const std::vector<std::string>& arguments) {
  if (arguments.size() < 2 || arguments[1] != "-AMPL")
    throw InputError("the form is: yand STUB -AMPL [key=value ...]");
  const std::string stub =
      arguments[0].substr(0, arguments[0].size() - (arguments[0].ends_with(".nl") ? 3 : 0));
  const NlHeader header = read_header(stub + ".nl");
  const AtomicFile solution(stub + ".sol");
  SolveFlags flags;
  flags.path = stub + ".nl";
  flags.has_later_output = true;
  Answer answer;
  try {
    apply_ampl_options(std::span(arguments).subspan(2), flags);
    answer = solve_stub(flags, stub + ".sol");
  } catch (const InputError& error) {
    report_error(error.what());
    answer.message = split(error.what(), '\n')[0];
  }
  solution.write([&](const Sink& sink) { write_solution(header, answer, sink); });
  announce(fmt::format("yand {}: {}", version(), answer.message), flags);
  return success;
}

}  // namespace yand::app
