#include "commands/solve_run.hpp"

#include <fmt/format.h>

#include <memory>
#include <new>

#include "commands/reports.hpp"
#include "io/matrix_market.hpp"
#include "output/tables.hpp"

namespace yand::app {
namespace {

/// What goes wrong here must not cost the result.
void add_standard_errors(const SolveFlags& flags, const Problem& problem, Objective& objective,
                         Result& result) {
  try {
    result.uncertainty = flags.least_squares_errors
                             ? least_squares_uncertainty(problem, result)
                             : likelihood_uncertainty(objective, problem.constraints, result);
    if (flags.least_squares_errors || !result.success || !is_sum_of_squares(problem)) return;
    report_warning(
        "f is a sum of squares, so these standard errors hold only if each square is divided by twice its "
        "variance; give --least-squares-errors to estimate the variance from the residuals");
  } catch (const std::bad_alloc&) {
    report_warning("there is not enough memory for the standard errors");
  }
}

}  // namespace

SolveRun solve_and_report(SolveFlags& flags) {
  const Stopwatch clock;
  Problem problem = flags.load();
  if (flags.changes_problem()) problem.optimum.reset();
  const bool wants_errors = flags.standard_errors || flags.least_squares_errors;
  if (wants_errors && problem.variables.size() > most_uncertain_variables)
    throw InputError(fmt::format("--{}-errors is limited to {} variables",
                                 flags.least_squares_errors ? "least-squares" : "standard",
                                 most_uncertain_variables));
  Options options = flags.options_for(problem);
  options.certify = !flags.certificate.empty();
  if (options.certify && !options.global) throw InputError("--certificate needs --global");
  const std::unique_ptr<Objective> objective = [&] {
    const Waiting waiting(!flags.quiet, "compiling the derivatives");
    return compile(problem);
  }();
  const double load_seconds = clock.seconds();
  if (!options.global) require_startable(problem, *objective);
  if (flags.least_squares_errors && !is_sum_of_squares(problem))
    throw InputError(
        "--least-squares-errors needs a sum of squares; for a likelihood, give --standard-errors");
  if (!flags.hessian.empty()) require_writable_hessian(*objective);
  Reports reports(flags, problem, flags.formula.value_or(flags.path));
  if (!flags.plot.empty()) reports.trace = Trace{.optimum = problem.optimum};
  report_detail(fmt::format("{} variables, loaded in {:.3g} s; {}", problem.variables.size(), load_seconds,
                            joined(to_settings(options))));

  options.seconds_spent = clock.seconds() - load_seconds;
  reports.watch(options);
  Result result = solve(problem, *objective, options, reports.observer());
  result.load_seconds = load_seconds;
  if (reports.trace) reports.trace->succeeded = result.success;
  if (wants_errors) add_standard_errors(flags, problem, *objective, result);
  reports.finish(
      result, {.json = [&](const Sink& sink) { write_json(result, problem, sink); },
               .summary = [&] { return summary_of(result, problem); },
               .figure = [&] { return run_figure({reports.trace.value_or(Trace())}, problem, *objective); },
               .hessian = [&](const Sink& sink) { write_hessian_market(*objective, result.x, sink); }});
  return {std::move(result), reports.all_written(), reports.lost_reader()};
}

int SolveRun::exit_code() const {
  if (!all_written) return unsuccessful;
  if (result.status == Status::interrupted && !lost_reader) return interrupted;
  return result.success ? success : unsuccessful;
}

std::vector<std::string> SolveFlags::outputs() const {
  return {json ? "-" : "", log,       summary,     plot,        gradient,
          hessian,         residuals, predictions, certificate, output};
}

void SolveFlags::add_outputs(std::vector<Flag>& list, std::string_view drawn) {
  list.insert(
      list.end(),
      {
          switch_flag("--json", "Print the result as JSON, and nothing else", json),
          text_flag("-o,--output", "FILE", "Write the result as JSON, or to a .csv file as one row", output),
          text_flag("--log", "FILE",
                    "Stream the iterations to .csv, .jsonl or .json; - is CSV on standard output", log),
          switch_flag("--log-x", "Add the coordinates to the log", log_x),
          switch_flag("--log-detail", "Add normal_gain and inner_steps to the log", log_detail),
          text_flag("--summary", "FILE", "Append one CSV row for this run; many processes may share the file",
                    summary),
          text_flag("--plot", "FILE", plot_help(drawn), plot),
          text_flag("--gradient", "FILE", "Write the final gradient in Matrix Market format", gradient),
          text_flag("--hessian", "FILE", "Write the final Hessian in Matrix Market format", hessian),
      });
}

std::vector<Flag> SolveFlags::all() {
  std::vector<Flag> list = flags();
  add_outputs(list, "the run");
  list.push_back(switch_flag(
      "--standard-errors",
      "Add standard errors, taking f as a negative log-likelihood, or as a log-likelihood if it is maximised",
      standard_errors));
  list.push_back(switch_flag("--least-squares-errors",
                             "Add standard errors as a fit does, taking f as a sum of squared residuals",
                             least_squares_errors));
  add_options(list);
  list.push_back(text_flag("--certificate", "FILE", "Write the sums of squares that prove the bound, as JSON",
                           certificate, "Global minimum"));
  return list;
}

}  // namespace yand::app
