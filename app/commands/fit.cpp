#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <memory>

#include "commands/commands.hpp"
#include "commands/reports.hpp"
#include "io/matrix_market.hpp"
#include "output/fit_csv.hpp"
#include "output/fit_tables.hpp"
#include "plot/fit_series.hpp"
#include "support/text.hpp"

namespace yand::app {
namespace {

struct FitFlags : SolveFlags {
  std::optional<std::string> model;
  FitOptions fitting;
  std::string plot_x;
};

void require_compatible(const FitFlags& flags) {
  if (!flags.plot_x.empty() && flags.plot.empty()) throw InputError("--plot-x needs --plot FILE");
  if (!flags.predictions.empty() && flags.fitting.predict.empty())
    throw InputError("--predictions needs --predict");
  for (const auto& [flag, path] :
       {std::pair("--log", &flags.log), {"--gradient", &flags.gradient}, {"--hessian", &flags.hessian}}) {
    if (!flags.fitting.by.empty() && !path->empty())
      throw InputError(
          fmt::format("{} is of one fit, and --by makes several\nChoose one group with --where.", flag));
  }
}

FitProblem load_fit(FitFlags& flags) {
  constexpr std::string_view usage = "Write: yand fit data.csv 'y ~ a*exp(-k*t) + c'";
  set_verbosity(flags.quiet, flags.verbose);
  std::error_code ignored;
  if (flags.path.find_first_of("~=") != std::string::npos && !std::filesystem::exists(flags.path, ignored) &&
      (!flags.model || std::filesystem::exists(*flags.model, ignored)))
    throw InputError(fmt::format("the data file comes before the model\n{}", usage));
  if (!flags.model)
    throw InputError(fmt::format("no {} was given\n{}", flags.path.empty() ? "data file" : "model", usage));
  require_compatible(flags);
  flags.fitting.constants = flags.parameters;
  flags.fitting.reading = flags.read_options();
  FitProblem read = [&] {
    const Waiting waiting(!flags.quiet && flags.path != "-", "reading " + flags.path);
    return read_fit(flags.path, *flags.model, flags.fitting);
  }();
  for (const std::string& warning : read.problem.warnings) report_warning(warning);
  if (flags.point && *flags.point != "random") read.problem.start = read_point(*flags.point, read.problem);
  return read;
}

/// All that tells one fit from another in a --summary, beside the solver's options.
std::string name_of_fit(const FitFlags& flags) {
  const FitOptions& fitting = flags.fitting;
  std::string name = fmt::format("{}: {}", flags.path, flags.model.value_or(""));
  if (!fitting.sigma.empty()) name += " --sigma " + fitting.sigma;
  if (fitting.loss != Loss::squares) name += fmt::format(" --loss {}", to_string(fitting.loss));
  if (fitting.loss_scale) name += fmt::format(" --loss-scale {}", *fitting.loss_scale);
  for (const std::string& condition : fitting.where) name += " --where " + condition;
  if (!fitting.by.empty()) name += " --by " + fitting.by;
  return name;
}

/// A thousand groups must not bury the result.
void report_group_warnings(const GroupFits& fits) {
  constexpr std::size_t most_shown = 10;
  std::size_t count = 0;
  for (const GroupFit& group : fits.groups) {
    std::vector<std::string> warnings = group.fit.warnings;
    const Result& result = group.fit.result;
    if (!result.success && (group.is_fitted() || group.is_refused))
      warnings.insert(warnings.begin(), fmt::format("{}: {}", group.status(), result.message));
    for (const std::string& warning : warnings) {
      if (++count <= most_shown) report_warning(fmt::format("{} {}: {}", fits.by, group.label, warning));
    }
  }
  if (count > most_shown)
    report_warning(fmt::format("and {} more of the groups; --json has them all", count - most_shown));
}

/// One fit, or those of --by, with all their outputs.
class FitRun {
 public:
  explicit FitRun(FitFlags& flags)
      : flags_(flags),
        problem_(load_fit(flags)),
        options_(flags.options_for(problem_.problem)),
        plot_x_(flags.plot_x.empty() ? "" : horizontal_column(problem_, flags.plot_x)),
        load_seconds_(clock_.seconds()),
        reports_(flags, problem_.problem, name_of_fit(flags)) {}

  int run() {
    Result result = flags_.fitting.by.empty() ? fit_whole() : fit_each_group();
    return SolveRun{std::move(result), reports_.all_written(), reports_.lost_reader()}.exit_code();
  }

 private:
  template <class Found>
  Presentation presentation_of(const Found& found, const std::vector<FitView>& views) const {
    return {.summary = [&] { return summary_of(found, problem_); },
            .figure = [&] { return fit_figure(fit_series(views, plot_x_)); },
            .residuals = [&](const Sink& sink) { write_residuals(views, problem_, sink); },
            .predictions = [&](const Sink& sink) { write_predictions(views, problem_, sink); },
            .csv = [&] { return result_csv(found, problem_); }};
  }

  Result fit_whole() {
    const bool searches = std::ranges::any_of(problem_.problem.start, [](double x) { return std::isnan(x); });
    reports_.watch(options_, searches ? "searching for a start" : "");
    Fit found = fit(problem_, options_, reports_.observer());
    found.result.load_seconds = load_seconds_;
    const std::vector<FitView> views{{&found, &problem_}};
    Presentation presentation = presentation_of(found, views);
    presentation.json = [&](const Sink& sink) { write_json(found, *problem_.data, sink); };
    presentation.hessian = [&](const Sink& sink) {
      write_hessian_market(*compile(found.problem), found.result.x, sink);
    };
    reports_.finish(found.result, presentation);
    for (const std::string& warning : found.warnings) report_warning(warning);
    return std::move(found.result);
  }

  Result fit_each_group() {
    reports_.watch(options_, "fitting each " + flags_.fitting.by);
    GroupFits found = fit_groups(problem_, options_);
    found.total.load_seconds = load_seconds_;
    const std::vector<FitView> views = views_of(found);
    Presentation presentation = presentation_of(found, views);
    presentation.json = [&](const Sink& sink) { write_json(found, problem_, sink); };
    presentation.status = found.status();
    reports_.finish(found.total, presentation);
    report_group_warnings(found);
    return std::move(found.total);
  }

  Stopwatch clock_;
  const FitFlags& flags_;
  FitProblem problem_;
  Options options_;
  std::string plot_x_;
  double load_seconds_;
  Reports reports_;
};

/// One that takes the name of one of these values.
template <class Enum>
Flag choice_flag(Flag flag, std::initializer_list<Enum> values, Enum& target) {
  for (const Enum value : values) flag.choices.emplace_back(to_string(value));
  flag.store = [&target, name = flag.names, choices = flag.choices,
                all = std::vector(values)](const std::string& text) {
    std::string word = lowercase(text);
    replace_all(word, "_", "-");
    const auto found = std::ranges::find(choices, word);
    if (found == choices.end()) {
      throw InputError(fmt::format("{} cannot be '{}'; it takes one of {}{}", name, text,
                                   fmt::join(choices, ", "), did_you_mean(word, choices)));
    }
    target = all[found - choices.begin()];
  };
  return flag;
}

std::vector<Flag> flags_of(FitFlags& flags) {
  const std::string group = "Fit";
  FitOptions& fitting = flags.fitting;
  const auto take_scale = [&fitting](const std::string& text) {
    fitting.loss_scale = parse_number(trim(text));
    if (!fitting.loss_scale)
      throw InputError(fmt::format("--loss-scale cannot be '{}'; it takes a positive number", text));
  };
  const auto take_model = [&flags](const std::string& text) {
    if (flags.model) throw InputError("the model is in several words; put single quotation marks around it");
    flags.model = text;
  };
  const auto add_to = [](std::vector<std::string>& texts) {
    return [&texts](const std::string& text) { texts.push_back(text); };
  };
  const auto take_by = [&fitting](const std::string& text) {
    if (!fitting.by.empty())
      throw InputError("--by takes one column; choose among the values of another with --where");
    fitting.by = text;
  };
  std::vector<Flag> list{
      text_flag("DATA", "FILE", "A table with headings, such as a CSV file; - is standard input", flags.path),
      {"MODEL", "FORMULA",
       "Such as 'y ~ a*exp(-k*t) + c'. Names that are not headings are the parameters; a[COLUMN] is one for "
       "each value of the column",
       take_model},
      {"--where", "CONDITION",
       R"(Fit only the rows that meet it, such as 'state == "treated" and t > 2'; may be repeated)",
       add_to(fitting.where), group},
      {"--by", "COLUMN", "Make a separate fit for each value of this column", take_by, group},
      text_flag("--sigma", "FORMULA", "Divide each residual by this column, or formula of columns",
                fitting.sigma, group),
      switch_flag("--absolute-sigma", "Take --sigma as the true errors, and not only as their proportions",
                  fitting.absolute_sigma, group),
      choice_flag({"--loss",
                   "NAME",
                   "What a residual costs; all but squares resist outliers (default squares)",
                   {},
                   group},
                  {Loss::squares, Loss::huber, Loss::soft_l1, Loss::cauchy}, fitting.loss),
      {"--loss-scale", "NUMBER",
       "The size of residual beyond which a robust loss gives way (default: estimated)", take_scale, group},
      switch_flag("--skip-missing", "Leave out rows with an empty or NA cell in a column that is used",
                  fitting.skip_missing, group),
      {"--derive", "NAME=FORMULA",
       "Also estimate a formula of the parameters, such as 'half = log(2)/k'; may be repeated",
       add_to(fitting.derive), group},
      {"--predict", "POINTS",
       "Give the curve at t=1,2,5, with one list for each column, or at the rows of a table",
       add_to(fitting.predict), group},
      choice_flag({"--intervals",
                   "METHOD",
                   "From the standard errors, or from the profile of f (default wald)",
                   {},
                   group},
                  {IntervalMethod::wald, IntervalMethod::profile}, fitting.intervals),
  };
  flags.add_shared(list, "--start",
                   "a=1,k=0.1 or an earlier result; p=1 sets all of an array, and a start is found for "
                   "parameters that it leaves out",
                   "Make a name in the model a constant");
  flags.add_outputs(list, "the data, the curve and the residuals");
  list.push_back(text_flag("--plot-x", "COLUMN",
                           "The horizontal axis of --plot, where the model has several columns",
                           flags.plot_x));
  list.push_back(
      text_flag("--predictions", "FILE", "Write the results of --predict as CSV", flags.predictions));
  list.push_back(text_flag("--residuals", "FILE", "Write the data as CSV, with fitted values and residuals",
                           flags.residuals));
  flags.add_options(list);
  std::erase_if(list, [](const Flag& flag) { return flag.group == "Global minimum"; });
  return list;
}

}  // namespace

Command fit_command() {
  const auto flags = std::make_shared<FitFlags>();
  flags->shows_iterations = false;
  return {"fit",
          "Fit a model to a table of data, with standard errors",
          {"yand fit problems/fitting/decay.csv 'counts ~ a*exp(-k*t) + c' --plot fit.png",
           "yand fit problems/fitting/decay.csv 'counts ~ a*exp(-k*t) + c' --sigma error --subject-to 'c >= "
           "0' --json",
           "yand fit problems/fitting/enzyme.csv 'rate ~ V[state]*conc/(K + conc)' --derive 'gain = "
           "V[treated]/V[control]'",
           "yand fit problems/fitting/enzyme.csv 'rate ~ V*conc/(K + conc)' --by state -o groups.csv"},
          flags_of(*flags),
          [flags] { return FitRun(*flags).run(); }};
}

}  // namespace yand::app
