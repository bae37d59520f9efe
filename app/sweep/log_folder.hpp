#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "output/shared_csv.hpp"
#include "plot/plot.hpp"

namespace yand::app {

/// Runs by their identity, which is their setup and varied values. Their numbers start at 0.
using RunNumbers = std::map<std::string, std::size_t>;

/// What a sweep's file says of a run, by which its log is known in a folder that has no index.
struct FormerRow {
  std::size_t run;
  std::string f;
};
using FormerRows = std::map<std::string, FormerRow>;

/// The folder of a sweep's logs, run-1.csv, run-2.csv and so on. Numbers change when a list grows, and shards
/// share the folder, so a hidden index there says which run each log is of.
class LogFolder {
 public:
  /// Makes the folder. Throws InputError.
  explicit LogFolder(const std::string& path);

  /// Gives each log its run's present number, and removes those of other sweeps that are in the way.
  void renumber(const RunNumbers& present, const FormerRows& former);
  /// As of the last `renumber`.
  [[nodiscard]] bool has_log(std::size_t run) const { return logged_.contains(run); }
  /// Enters a run in the index, and returns the path for its log.
  [[nodiscard]] std::string claim(std::size_t run, const std::string& identity) const;
  [[nodiscard]] std::string path_of(std::size_t run) const;
  /// A hidden path, for a log that is not yet to replace the run's own.
  [[nodiscard]] std::string draft_of(std::size_t run) const;

 private:
  [[nodiscard]] std::filesystem::path parked(const std::string& identity) const;
  void park_moving_logs(std::vector<std::string>& lines, const RunNumbers& present,
                        const FormerRows& former) const;

  std::filesystem::path folder_;
  SharedCsv index_;
  std::set<std::size_t> logged_;
};

/// What a finished run's CSV log holds.
struct LoggedRun {
  std::vector<Trace::Row> rows;
  std::vector<double> x;  ///< the last point; empty if the log has no coordinates
  bool has_detail = false;
};
/// Nothing if the file is missing, or is not the whole log of a run that ended at this f.
std::optional<LoggedRun> read_log(const std::string& path, const std::string& f, bool has_violation = false);

}  // namespace yand::app
