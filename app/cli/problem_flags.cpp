#include "cli/problem_flags.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "io/common/file.hpp"
#include "output/console.hpp"
#include "support/text.hpp"

namespace yand::app {

std::vector<Flag> ProblemFlags::flags(const std::string& point_flag) {
  const std::string group = "Problem";
  const auto take_path = [this](const std::string& text) {
    if (!path.empty()) throw InputError(fmt::format("two problems were given: '{}' and '{}'", path, text));
    path = text;
  };
  std::vector<Flag> list{
      {"PROBLEM", "FILE", "A problem as text, JSON, POEMA or .nl; - is standard input", take_path, group},
      {"-e,--expr", "FORMULA", "The problem itself, in place of a file",
       [this](const std::string& text) { formula = text; }, group}};
  add_shared(list, point_flag,
             "1,-2.5 or one number for all, or x=1,y=2, or random, or a file, or an earlier result",
             "Override a parameter");
  return list;
}

void ProblemFlags::add_shared(std::vector<Flag>& list, const std::string& point_flag,
                              const std::string& point_help, const std::string& set_help) {
  const std::string group = "Problem";
  list.insert(
      list.end(),
      {
          {point_flag, "POINT", point_help, [this](const std::string& text) { point = text; }, group},
          {"--set", "NAME=VALUE", set_help,
           [this](const std::string& text) { parameters.push_back(split_assignment(text, "--set")); }, group},
          {"--subject-to", "CONSTRAINT",
           "Add a bound or a constraint, such as 'x^2 + y^2 <= 1'; may be repeated",
           [this](const std::string& text) { subject_to.push_back(text); }, group},
          switch_flag("-q,--quiet", "No table, summary, progress or warnings", quiet),
          switch_flag("--verbose", "More detail", verbose),
      });
}

void ProblemFlags::add_options(std::vector<Flag>& list, std::string_view only_group) {
  const Settings defaults = to_settings({});
  for (const OptionInfo& option : option_table()) {
    if (!only_group.empty() && option.group != only_group && option.group != "Run") continue;
    const std::string name(option.name);
    Flag flag{"--" + name, "NUMBER", std::string(option.help), {}, std::string(option.group)};
    flag.store = [this, name](const std::string& text) {
      Options trial;
      settings.emplace_back(name, text);
      try {
        apply_settings(trial, {settings.back()});
      } catch (const InputError& error) {
        throw InputError(std::string("--") + error.what());
      }
    };
    if (!option.values.starts_with("a ")) {
      flag.value = "NAME";
      for (const std::string& word : split(option.values, ',')) flag.choices.emplace_back(trim(word));
    }
    const auto found = std::ranges::find(defaults, name, &Settings::value_type::first);
    if (name == "global") {
      flag = {flag.names, "", flag.help, [store = flag.store](const std::string& /*unused*/) { store("on"); },
              flag.group};
    } else if (found != defaults.end()) {
      flag.help += fmt::format(" (default {})", found->second);
    }
    list.push_back(std::move(flag));
  }
}

ReadOptions ProblemFlags::read_options() const {
  ReadOptions reading{default_threads, subject_to};
  if (std::ranges::count(settings, "threads", &Settings::value_type::first) > 0) {
    Options flagged;
    apply_settings(flagged, settings);
    reading.threads = flagged.threads;
  }
  return reading;
}

Problem ProblemFlags::read(const Settings& more_parameters) {
  if (formula && !path.empty()) {
    throw InputError(fmt::format(
        "both --expr and the file '{}' were given; put quotation marks around a formula with spaces", path));
  }
  if (!formula && path.empty() && subject_to.empty())
    throw InputError("no problem was given; name a file, or - for standard input, or write --expr 'FORMULA'");
  Settings all = parameters;
  all.insert(all.end(), more_parameters.begin(), more_parameters.end());
  const ReadOptions reading = read_options();
  if (path.empty()) return parse_problem(formula.value_or(""), all, "<expr>", reading);
  if (read_file) return read_file(all, reading);
  return piped ? parse_problem(*piped, all, "<stdin>", reading) : read_problem(path, all, reading);
}

Options ProblemFlags::options_for(const Problem& problem, const Settings& more) const {
  Settings flagged = settings;
  flagged.insert(flagged.end(), more.begin(), more.end());
  Options options;
  apply_settings(options, problem.options);
  apply_settings(options, flagged);
  // The file's subspace search is a setting of its method, and goes when a flag replaces that.
  const bool search_flagged = std::ranges::count(flagged, "line-search", &Settings::value_type::first) > 0;
  if (options.method != Method::yand && options.line_search == LineSearch::subspace && !search_flagged)
    options.line_search = LineSearch::automatic;
  validate(options);
  if (!options.global && more.empty() &&
      std::ranges::count(settings, "gap", &Settings::value_type::first) > 0)
    throw InputError("--gap needs --global");
  return options;
}

Problem ProblemFlags::load() {
  set_verbosity(quiet, verbose);
  Problem problem = [&] {
    // Standard input may be the terminal itself.
    const Waiting waiting(!quiet && path != "-", "reading " + (formula ? "the formula" : path));
    return read();
  }();
  std::vector<std::string> warnings;
  for (const std::string& warning : problem.warnings) report_warning(warning);
  if (point) problem.start = read_point(*point, problem, options_for(problem).seed, &warnings);
  for (const std::string& warning : warnings) report_warning(warning);
  return problem;
}

std::vector<std::string> ProblemFlags::inputs(const Problem& problem) const {
  std::vector<std::string> files = problem.files;
  if (path == "-") files.push_back(path);
  std::error_code ignored;
  if (point && std::filesystem::is_regular_file(*point, ignored)) files.push_back(*point);
  return files;
}

}  // namespace yand::app
