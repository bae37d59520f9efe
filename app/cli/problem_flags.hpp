#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "yand/yand.hpp"

namespace yand::app {

/// The flags that say what to solve and how.
struct ProblemFlags {
  /// PROBLEM, --expr, --set, --subject-to, the point under the given flag, -q and --verbose.
  std::vector<Flag> flags(const std::string& point_flag = "--start");
  /// The same from the point on. `point_help` and `set_help` describe that flag and --set.
  void add_shared(std::vector<Flag>& list, const std::string& point_flag, const std::string& point_help,
                  const std::string& set_help);
  /// Appends the flags of the option table: all, or those of one group and of the group "Run".
  void add_options(std::vector<Flag>& list, std::string_view only_group = {});

  [[nodiscard]] ReadOptions read_options() const;
  /// Reads the problem with these parameters on top of --set.
  Problem read(const Settings& more_parameters = {});
  /// The file's options, the flags, then these.
  [[nodiscard]] Options options_for(const Problem& problem, const Settings& more = {}) const;
  /// `read`, with the point as its start, and its warnings shown.
  Problem load();
  /// Whether the file's own optimum no longer holds.
  [[nodiscard]] bool changes_problem() const { return !parameters.empty() || !subject_to.empty(); }
  /// The files that no output may replace.
  [[nodiscard]] std::vector<std::string> inputs(const Problem& problem) const;

  std::string path;
  std::optional<std::string> formula;
  std::optional<std::string> point;
  Settings parameters;
  Settings settings;
  std::vector<std::string> subject_to;
  std::optional<int> default_threads;  ///< for reading, where no flag sets them
  bool quiet = false;
  bool verbose = false;
  std::optional<std::string> piped;  ///< standard input, where it must be read more than once
  /// Reads the file at `path`, for a command that does not leave that to `read_problem`.
  std::function<Problem(const Settings& parameters, const ReadOptions&)> read_file;
};

}  // namespace yand::app
