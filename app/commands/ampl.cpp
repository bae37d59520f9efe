// The solver protocol of AMPL, Pyomo and JuMP: read STUB.nl, write STUB.sol, and exit 0 whenever that is
// written.
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <iomanip>
#include <sstream>

#include "cli/signals.hpp"
#include "commands/commands.hpp"
#include "io/common/file.hpp"
#include "io/common/text_buffer.hpp"
#include "io/nl/nl.hpp"
#include "output/console.hpp"
#include "output/files.hpp"
#include "output/tables.hpp"
#include "support/text.hpp"
#include "yand/yand.hpp"

namespace yand::app {
namespace {

struct Answer {
  std::string message;
  int code = 500;
  std::vector<double> x;
};

/// `key=value` or `key value`, from the variable yand_options and then from the arguments.
Settings read_settings(std::span<const std::string> arguments) {
  const char* variable = std::getenv("yand_options");
  std::string text = variable != nullptr ? variable : "";
  for (const std::string& argument : arguments) text += " " + argument;
  std::ranges::replace(text, '=', ' ');
  std::ranges::replace(text, '\'', '"');
  std::istringstream words(text);
  Settings settings;
  for (std::string key, value; words >> std::quoted(key); settings.emplace_back(key, value)) {
    if (!(words >> std::quoted(value))) throw InputError(fmt::format("the option '{}' has no value", key));
  }
  return settings;
}

/// AMPL's solve_result_num. Callers take 100 to 199 for success, so doubtful endings are failures.
int result_code(const Result& result) {
  switch (result.status) {
    case Status::converged: return result.success ? 0 : 520;
    case Status::unbounded: return 300;
    case Status::iteration_limit: return 400;
    case Status::time_limit: return 401;
    case Status::interrupted: return 402;
    case Status::stalled: return 510;
    default: return 530;
  }
}

Answer solve_stub(const std::string& path, std::span<const std::string> arguments) {
  Settings settings = read_settings(arguments);
  const bool shows_table =
      std::ranges::any_of(settings, [](const auto& s) { return s.first == "outlev" && s.second != "0"; });
  std::erase_if(settings,
                [](const auto& setting) { return setting.first == "outlev" || setting.first == "wantsol"; });
  Options options;
  apply_settings(options, settings);
  const Problem problem = read_problem(path);
  for (const std::string& warning : problem.warnings) report_warning(warning);
  options.interrupt = &catch_interrupts();
  Result result = solve(problem, options, [&](const Iteration& iteration) {
    if (shows_table && is_shown(iteration)) print(table_row(iteration));
  });
  return {fmt::format("{}: {}; objective {}, {}", to_string(result.status), result.message, result.f,
                      counted(result.iterations, "iteration")),
          result_code(result), std::move(result.x)};
}

void write_solution(const NlHeader& header, const Answer& answer, const Sink& sink) {
  TextBuffer out(sink);
  out.print("yand {}: {}\n\n", version(), answer.message);
  if (!header.options.empty()) {
    out.print("Options\n{}\n", header.options.size() + (header.bound_tolerance ? 2 : 0));
    for (const std::int64_t option : header.options) out.print("{}\n", option);
    out.print("{}\n0\n{}\n{}\n", header.constraints, header.variables, answer.x.size());
    if (header.bound_tolerance) out.print("{}\n", *header.bound_tolerance);
  }
  for (const double value : answer.x) out.print("{:.17g}\n", value);
  out.print("objno 0 {}\n", answer.code);
  out.flush();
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
  Answer answer;
  try {
    answer = solve_stub(stub + ".nl", std::span(arguments).subspan(2));
  } catch (const InputError& error) {
    report_error(error.what());
    answer.message = split(error.what(), '\n')[0];
  }
  solution.write([&](const Sink& sink) { write_solution(header, answer, sink); });
  print(fmt::format("yand {}: {}\n", version(), answer.message));
  return success;
}

}  // namespace yand::app
