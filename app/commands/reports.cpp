#include "commands/reports.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/signals.hpp"
#include "io/common/file.hpp"
#include "io/matrix_market.hpp"
#include "output/csv.hpp"
#include "output/tables.hpp"

namespace yand::app {

std::string joined(const Settings& settings) {
  std::string text;
  for (const auto& [name, value] : settings)
    text += fmt::format("{}{}={}", text.empty() ? "" : " ", name, value);
  return text;
}

Reports::Reports(const SolveFlags& flags, const Problem& problem, std::string name)
    : flags_(flags), problem_(problem), name_(std::move(name)), progress_(!flags.quiet) {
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
  require_format("--residuals", flags.residuals, {".csv"});
  require_format("--predictions", flags.predictions, {".csv"});
  require_format("--certificate", flags.certificate, {".json"});
  if (flags.log_x && flags.log.empty()) throw InputError("--log-x needs --log FILE");
  if (flags.log_detail && flags.log.empty()) throw InputError("--log-detail needs --log FILE");
  if (!flags.plot.empty()) plot_.emplace(flags.plot);
  if (!flags.output.empty()) output_.emplace(flags.output);
  if (!flags.gradient.empty()) gradient_.emplace(flags.gradient);
  if (!flags.hessian.empty()) hessian_.emplace(flags.hessian);
  if (!flags.residuals.empty()) residuals_.emplace(flags.residuals);
  if (!flags.predictions.empty()) predictions_.emplace(flags.predictions);
  if (!flags.certificate.empty()) certificate_.emplace(flags.certificate);
  if (!flags.log.empty())
    log_.emplace(flags.log, problem.variables,
                 LogExtras{flags.log_x, flags.log_detail, !problem.constraints.is_linear()});
  if (!flags.summary.empty()) summary_.emplace(flags.summary, summary_line(nullptr));
}

void Reports::watch(Options& options, const std::string& activity) {
  options.interrupt = &catch_interrupts();
  if (options.global) {
    options.global_progress = &global_progress_;
    waiting_.emplace(!flags_.quiet, [this] { return progress_line(global_progress_); });
  } else if (options.starts > 1) {
    options.finished_starts = &finished_starts_;
    waiting_.emplace(!flags_.quiet, [this, starts = options.starts] {
      return fmt::format("{} of {} starts done", finished_starts_.load(), starts);
    });
  } else if (!activity.empty()) {
    waiting_.emplace(!flags_.quiet, activity);
  }
}

Observer Reports::observer() {
  const bool is_watched = log_ || trace || for_people_ || progress_.is_enabled();
  if (!is_watched && !problem_.constraints.is_linear()) return {};
  return [this](const Iteration& iteration) { observe(iteration); };
}

void Reports::observe(const Iteration& iteration) {
  waiting_.reset();
  if (log_ && !attempt([&] { log_->write(iteration); })) log_.reset();
  if (trace) trace->add(iteration);
  if (for_people_ && (flags_.verbose || (flags_.shows_iterations && is_shown(iteration)))) {
    progress_.clear();
    for_people_ = attempt([&] { print(table_row(iteration) + (iteration.step ? "" : "\n")); });
  }
  if (progress_.is_due() && shows_progress_) {
    progress_.show(fmt::format("iteration {}  f {:.9g}  |grad| {:.2e}  {:.0f} s", iteration.index,
                               iteration.f, iteration.grad_norm, iteration.seconds));
  }
}

void Reports::finish(const Result& result, const Presentation& presentation) {
  waiting_.reset();
  progress_.clear();
  for (const std::string& warning : result.warnings) report_warning(warning);
  const std::string_view status =
      presentation.status.empty() ? to_string(result.status) : presentation.status;
  const auto save = [&] {
    if (extension_of(flags_.output) == ".csv")
      return output_->write(presentation.csv ? presentation.csv() : result_csv(result, problem_.variables));
    output_->write(presentation.json);
  };
  const bool unsaved = output_ && !attempt(save);
  const bool rescues = unsaved && !data_on_standard_output_;
  if (rescues) report_error("the result follows on standard output");
  if (flags_.json || rescues) attempt([&] { presentation.json(print); });
  if (for_people_ && !rescues) {
    attempt([&] { print(presentation.summary()); });
  } else if (!result.success && !lost_reader()) {
    report_warning(fmt::format("{}: {}", status, result.message));
  }
  if (summary_) attempt([&] { summary_->append(summary_line(&result, status)); });
  if (gradient_)
    attempt([&] { gradient_->write([&](const Sink& sink) { write_vector_market(result.gradient, sink); }); });
  if (hessian_) attempt([&] { hessian_->write(presentation.hessian); });
  if (residuals_) attempt([&] { residuals_->write(presentation.residuals); });
  if (predictions_) attempt([&] { predictions_->write(presentation.predictions); });
  if (certificate_ && result.global && result.global->certificate) {
    attempt([&] { certificate_->write([&](const Sink& sink) { write_certificate(result, sink); }); });
  } else if (std::error_code ignored;
             certificate_ && std::filesystem::is_regular_file(flags_.certificate, ignored)) {
    report_warning(flags_.certificate + " is left as it was, and is not from this run");
  }
  if (plot_) attempt([&] { plot_->draw(presentation.figure()); });
}

bool Reports::resumes() const {
  std::error_code ignored;
  if (!flags_.point || flags_.output.empty() ||
      !std::filesystem::equivalent(*flags_.point, flags_.output, ignored))
    return false;
  const std::string content = read_bytes(*flags_.point);
  return content.find("\"status\"") != std::string::npos || content.starts_with("status,point,");
}

std::string Reports::summary_line(const Result* result, std::string_view status) const {
  Settings columns{{"problem", name_},
                   {"parameters", joined(flags_.parameters)},
                   {"options", joined(flags_.settings)},
                   {"start", flags_.point.value_or("")}};
  Settings of_run = result_columns(result, false);
  of_run[0].second = status;
  columns.insert(columns.end(), of_run.begin(), of_run.end());
  std::vector<std::string> cells;
  for (const auto& [name, value] : columns) cells.push_back(result != nullptr ? value : name);
  return csv_line(cells);
}

bool Reports::attempt(const std::function<void()>& write) {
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

}  // namespace yand::app
