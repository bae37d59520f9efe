// The solver protocol of AMPL, Pyomo and JuMP: read STUB.nl, write STUB.sol, and exit 0 whenever that is
// written.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "commands/ampl_options.hpp"
#include "commands/ampl_solution.hpp"
#include "commands/commands.hpp"
#include "io/common/file.hpp"
#include "io/read_problem.hpp"
#include "output/console.hpp"
#include "output/files.hpp"
#include "support/text.hpp"
#include "yand/yand.hpp"

namespace yand::app {
namespace {

/// AMPL's solve_result_num. Callers take 100 to 199 for success, so doubtful endings are failures.
int result_code(const Result& result) {
  switch (result.status) {
    case Status::converged: return result.success ? 0 : 520;
    case Status::infeasible: return 200;
    case Status::locally_infeasible: return 201;
    case Status::unbounded: return 300;
    case Status::iteration_limit: return 400;
    case Status::time_limit: return 401;
    case Status::interrupted: return 402;
    case Status::stalled: return 510;
    default: return 530;
  }
}

/// The answer goes to the .sol file, so a failure to show this changes nothing.
void announce(const std::string& message, const SolveFlags& flags) {
  if (flags.quiet || any_is_standard_output(flags.outputs())) return report_note(message);
  try {
    print(message + '\n');
  } catch (const std::exception&) {
    report_note(message);
  }
}

void report_timing(const Result& result, const AmplOptions& options, const SolveFlags& flags) {
  const std::string times = fmt::format("Times (seconds):\nInput = {:.3g}\nSolve = {:.3g}",
                                        result.load_seconds, result.solve_seconds);
  if ((options.timing & 1) != 0) announce(times, flags);
  if ((options.timing & 2) != 0) report_note(times);
}

/// Where fixed variables were solved for as constants, their multipliers are f's own derivatives by them.
std::vector<double> multipliers_of_fixed(const std::string& path, const AmplOptions& options, ConstSpan x) {
  const Problem problem = read_problem(path, {}, {}, {options.objective, false});
  std::vector<double> rates(x.size());
  compile(problem)->gradient(x, rates);
  for (std::size_t j = 0; j < rates.size(); ++j) {
    const bool is_fixed = problem.constraints.lower[j] == problem.constraints.upper[j];
    rates[j] = is_fixed ? (problem.maximize ? -rates[j] : rates[j]) : 0;
  }
  return rates;
}

std::vector<double> if_finite(std::vector<double> values) {
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) values.clear();
  return values;
}

AmplSolution solve_stub(SolveFlags flags, const AmplOptions& options, const std::string& solution_path) {
  std::vector<std::string> outputs = flags.outputs();
  outputs.push_back(solution_path);
  require_distinct({}, outputs);
  AmplSolution solution{.objective = options.objective.value_or(1)};
  bool has_fixed = false;
  flags.read_file = [&](const Settings& parameters, const ReadOptions& reading) {
    Problem problem = read_problem(flags.path, parameters, reading, {options.objective});
    solution.maximize = problem.maximize;
    has_fixed = !problem.fixed.empty();
    return problem;
  };
  SolveRun run = solve_and_report(flags);
  Result& result = run.result;
  report_timing(result, options, flags);
  if (has_fixed && result.success)
    result.bound_multipliers = multipliers_of_fixed(flags.path, options, result.x);
  const std::string bound = result.global && std::isfinite(result.global->bound)
                                ? fmt::format("bound {}, ", result.global->bound)
                                : "";
  solution.message = fmt::format("{}: {}; objective {}, {}{}{}", to_string(result.status), result.message,
                                 result.f, bound, counted(result.iterations, "iteration"),
                                 run.all_written ? "" : "; an output could not be written");
  solution.code = result_code(result);
  solution.x = std::move(result.x);
  solution.duals = if_finite(std::move(result.multipliers));
  solution.bound_multipliers = if_finite(std::move(result.bound_multipliers));
  return solution;
}

AmplSolution answer(std::span<const std::string> words, SolveFlags& flags, const std::string& solution_path) {
  try {
    const AmplOptions options = apply_ampl_options(words, flags);
    set_verbosity(flags.quiet, flags.verbose);
    if (options.shows_version) announce(fmt::format("yand {}", version()), flags);
    const std::string ignored = fmt::format("ignored Ipopt's {}", fmt::join(options.ignored, ", "));
    if (!options.ignored.empty()) report_warning(ignored);
    AmplSolution solution = solve_stub(flags, options, solution_path);
    if (!options.ignored.empty()) solution.message += "; " + ignored;  // callers often hide standard error
    return solution;
  } catch (const InputError& error) {
    report_error(error.what());
    return {split(error.what(), '\n')[0]};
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
  const AtomicFile file(stub + ".sol");
  SolveFlags flags;
  flags.path = stub + ".nl";
  flags.has_later_output = true;
  const AmplSolution solution = answer(std::span(arguments).subspan(2), flags, stub + ".sol");
  file.write([&](const Sink& sink) { write_solution(header, solution, sink); });
  announce(fmt::format("yand {}: {}", version(), solution.message), flags);
  return success;
}

}  // namespace yand::app
