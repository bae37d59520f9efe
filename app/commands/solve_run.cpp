#include "commands/solve_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "cli/signals.hpp"

#include "io/common/file.hpp"
#include "io/matrix_market.hpp"
#include "output/console.hpp"
#include "output/csv.hpp"
#include "output/iteration_log.hpp"
#include "output/shared_csv.hpp"
#include "output/tables.hpp"
#include "plot/plot.hpp"

namespace yand::app {
namespace {

std::string joined(const Settings& settings) {
  std::string text;
  for (const auto& [name, value] : settings)
    text += fmt::format("{}{}={}", text.empty() ? "" : " ", name, value);
  return text;
}

/// Everywhere that a run is reported. One output that fails does not cost the others.
class Reports {
 public:
  Reports(const SolveFlags& flags, const Problem& problem, Objective& objective)
      : flags_(flags), problem_(problem), objective_(objective), progress_(!flags.quiet) {
    const std::vector<std::string> paths = flags.outputs();
    require_distinct({}, paths);
    require_distinct(flags.inputs(problem), {paths.begin(), paths.end() - 1});
    require_distinct(resumes() ? problem.files : flags.inputs(problem), {flags.output});
    data_on_standard_output_ = any_is_standard_output(paths);
    for_people_ = flags.shows_table && !flags.quiet && !data_on_standard_output_;
    shows_progress_ = flags.log.empty() || !Destination(flags.log).descriptor;
    has_other_reader_ = flags.has_later_output || std::ranges::any_of(paths, [](const std::string& path) {
                          return !path.empty() && !Destination(path).is_standard_output();
                        });
    require_format("--output", flags.output, {".json", ".csv"});
    require_format("--gradient", flags.gradient, {".mtx"});
    require_format("--hessian", flags.hessian, {".mtx"});
    if (flags.log_x && flags.log.empty()) throw InputError("--log-x needs --log FILE");
    if (!flags.hessian.empty()) require_writable_hessian(objective);
    if (!flags.plot.empty()) plot_.emplace(flags.plot);
    if (!flags.output.empty()) output_.emplace(flags.output);
    if (!flags.gradient.empty()) gradient_.emplace(flags.gradient);
    if (!flags.hessian.empty()) hessian_.emplace(flags.hessian);
    if (!flags.log.empty()) log_.emplace(flags.log, problem.variables, flags.log_x);
    if (!flags.summary.empty()) summary_.emplace(flags.summary, summary_line(nullptr));
  }

  void observe(const Iteration& iteration) {
    if (log_ && !attempt([&] { log_->write(iteration); })) log_.reset();
    if (plot_) trace_.add(iteration);
    if (for_people_ && (flags_.verbose || is_shown(iteration))) {
      progress_.clear();
      for_people_ = attempt([&] { print(table_row(iteration)); });
    }
    if (progress_.is_due() && shows_progress_) {
      progress_.show(fmt::format("iteration {}  f {:.9g}  |grad| {:.2e}  {:.0f} s", iteration.index,
                                 iteration.f, iteration.grad_norm, iteration.seconds));
    }
  }

  /// Returns whether everything was written.
  bool finish(const Result& result) {
    progress_.clear();
    const auto write_result = [&](const Sink& sink) { write_json(result, problem_, sink); };
    const auto save = [&] {
      if (extension_of(flags_.output) == ".csv")
        return output_->write(result_csv(result, problem_.variables));
      output_->write(write_result);
    };
    const bool unsaved = output_ && !attempt(save);
    const bool rescues = unsaved && !data_on_standard_output_;
    if (rescues) report_error("the result follows on standard output");
    if (flags_.json || rescues) attempt([&] { write_result(print); });
    if (for_people_ && !rescues) {
      attempt([&] { print("\n" + summary_of(result, problem_)); });
    } else if (!result.success && !lost_reader()) {
      report_warning(fmt::format("{}: {}", to_string(result.status), result.message));
    }
    if (summary_) attempt([&] { summary_->append(summary_line(&result)); });
    if (gradient_)
      attempt(
          [&] { gradient_->write([&](const Sink& sink) { write_vector_market(result.gradient, sink); }); });
    if (hessian_)
      attempt([&] {
        hessian_->write([&](const Sink& sink) { write_hessian_market(objective_, result.x, sink); });
      });
    trace_.optimum = problem_.optimum;
    if (plot_) attempt([&] { plot_->draw(run_figure({trace_}, problem_, objective_)); });
    return !failed_;
  }

  /// With its reader gone and nowhere else to put a result, a run has no purpose left.
  [[nodiscard]] bool lost_reader() const { return reader_gone_ && !has_other_reader_; }

 private:
  /// A result may replace the result that it started from.
  [[nodiscard]] bool resumes() const {
    std::error_code ignored;
    if (!flags_.point || flags_.output.empty() ||
        !std::filesystem::equivalent(*flags_.point, flags_.output, ignored))
      return false;
    const std::string content = read_bytes(*flags_.point);
    return content.find("\"status\"") != std::string::npos || content.starts_with("status,point,");
  }

  /// The header, for a null result.
  [[nodiscard]] std::string summary_line(const Result* result) const {
    Settings columns{{"problem", flags_.formula.value_or(flags_.path)},
                     {"parameters", joined(flags_.parameters)},
                     {"options", joined(flags_.settings)},
                     {"start", flags_.point.value_or("")}};
    std::ranges::copy(result_columns(result), std::back_inserter(columns));
    std::vector<std::string> cells;
    for (const auto& [name, value] : columns) cells.push_back(result != nullptr ? value : name);
    return csv_line(cells);
  }

  template <class Write>
  bool attempt(const Write& write) {
    try {
      write();
      return true;
    } catch (const ReaderGone&) {
      reader_gone_ = true;
      if (lost_reader()) catch_interrupts() = true;
      return false;
    } catch (const std::runtime_error& error) {
      progress_.clear();
      report_error(error.what());
      failed_ = true;
      return false;
    }
  }

  const SolveFlags& flags_;
  const Problem& problem_;
  Objective& objective_;
  Progress progress_;
  bool for_people_ = false;
  bool data_on_standard_output_ = false;
  bool shows_progress_ = false;
  bool has_other_reader_ = false;
  bool reader_gone_ = false;
  bool failed_ = false;
  std::optional<AtomicFile> output_, gradient_, hessian_;
  std::optional<IterationLog> log_;
  std::optional<SummaryFile> summary_;
  std::optional<PlotFile> plot_;
  Trace trace_;
};

}  // namespace

SolveRun solve_and_report(SolveFlags& flags) {
  const Stopwatch clock;
  Problem problem = flags.load();
  if (!flags.parameters.empty()) problem.optimum.reset();  // it was for the file's own values
  Options options = flags.options_for(problem);
  const std::unique_ptr<Objective> objective = [&] {
    const Waiting waiting(!flags.quiet, "compiling the derivatives");
    return compile(problem);
  }();
  const double load_seconds = clock.seconds();
  require_startable(problem, *objective);
  Reports reports(flags, problem, *objective);
  report_detail(fmt::format("{} variables, loaded in {:.3g} s; {}", problem.variables.size(), load_seconds,
                            joined(to_settings(options))));

  options.seconds_spent = clock.seconds() - load_seconds;
  options.interrupt = &catch_interrupts();
  Result result = solve(*objective, problem.constraints, problem.start, options,
                        [&](const Iteration& iteration) { reports.observe(iteration); });
  result.load_seconds = load_seconds;
  const bool all_written = reports.finish(result);
  return {std::move(result), all_written, reports.lost_reader()};
}

std::vector<std::string> SolveFlags::outputs() const {
  return {json ? "-" : "", log, summary, plot, gradient, hessian, output};
}

std::vector<Flag> SolveFlags::all() {
  std::vector<Flag> list = flags();
  list.insert(
      list.end(),
      {
          switch_flag("--json", "Print the result as JSON, and nothing else", json),
          text_flag("-o,--output", "FILE", "Write the result as JSON, or to a .csv file as one row", output),
          text_flag("--log", "FILE",
                    "Stream the iterations to .csv, .jsonl or .json; - is CSV on standard output", log),
          switch_flag("--log-x", "Add the coordinates to the log", log_x),
          text_flag("--summary", "FILE", "Append one CSV row for this run; many processes may share the file",
                    summary),
          text_flag("--plot", "FILE", "Draw the run as .svg, .png or .pdf, with gnuplot", plot),
          text_flag("--gradient", "FILE", "Write the final gradient in Matrix Market format", gradient),
          text_flag("--hessian", "FILE", "Write the final Hessian in Matrix Market format", hessian),
      });
  add_options(list);
  return list;
}

}  // namespace yand::app
