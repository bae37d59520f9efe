#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <string>

#include "commands/solve_run.hpp"
#include "output/console.hpp"
#include "output/iteration_log.hpp"
#include "output/shared_csv.hpp"
#include "plot/plot.hpp"

namespace yand::app {

/// How a command presents its result. Each is called only if its output is wanted.
struct Presentation {
  std::function<void(const Sink&)> json;
  std::function<std::string()> summary;
  std::function<Figure()> figure;
  std::function<void(const Sink&)> hessian;
  std::function<void(const Sink&)> residuals;
  std::function<void(const Sink&)> predictions;
  std::function<std::string()> csv;  ///< without it, the result is one row with its coordinates
  std::string_view status;           ///< in place of the result's, unless it is empty
};

/// Everywhere that a run is reported. Outputs are checked when this is made, and one that fails later does
/// not cost the others.
class Reports {
 public:
  /// `name` stands for the problem in a --summary.
  Reports(const SolveFlags& flags, const Problem& problem, std::string name);

  /// Lets a signal stop the run, and shows progress until its first iterate. `activity` is what comes before
  /// that, if anything.
  void watch(Options& options, const std::string& activity = {});
  /// Empty where nothing would be shown or kept, which spares a run under nonlinear constraints the work for
  /// T_k.
  Observer observer();
  void finish(const Result& result, const Presentation& presentation);

  [[nodiscard]] bool all_written() const { return !failed_; }
  /// With its reader gone and nowhere else to put a result, a run has no purpose left.
  [[nodiscard]] bool lost_reader() const { return reader_gone_ && !has_other_reader_; }

  /// The iterates, if there is a plot of them.
  std::optional<Trace> trace;

 private:
  void observe(const Iteration& iteration);
  /// A result may replace the result that it started from.
  [[nodiscard]] bool resumes() const;
  /// The header, for a null result.
  [[nodiscard]] std::string summary_line(const Result* result, std::string_view status = {}) const;
  bool attempt(const std::function<void()>& write);

  const SolveFlags& flags_;
  const Problem& problem_;
  std::string name_;
  Progress progress_;
  std::atomic<int> finished_starts_ = 0;
  GlobalProgress global_progress_;
  std::optional<Waiting> waiting_;
  bool for_people_ = false;
  bool data_on_standard_output_ = false;
  bool shows_progress_ = false;
  bool has_other_reader_ = false;
  bool reader_gone_ = false;
  bool failed_ = false;
  std::optional<AtomicFile> output_, gradient_, hessian_, residuals_, predictions_, certificate_;
  std::optional<IterationLog> log_;
  std::optional<SummaryFile> summary_;
  std::optional<PlotFile> plot_;
};

/// "a=1 b=2"
std::string joined(const Settings& settings);

}  // namespace yand::app
