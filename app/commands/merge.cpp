#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <memory>

#include "commands/commands.hpp"
#include "output/console.hpp"
#include "output/csv.hpp"
#include "support/text.hpp"
#include "sweep/grid.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

struct MergeFlags {
  std::vector<std::string> shards;
  std::string output = "-";
};

/// Rows of one sweep share their last cell, and rows with one run number share their varied values.
class Agreement {
 public:
  explicit Agreement(const std::string& header) : columns_(cells_of(header)) {}

  bool admits(const std::string& row) {
    std::vector<std::string> cells = cells_of(row);
    if (cells.size() != columns_.size()) return false;
    if (setup_.empty()) setup_ = cells.back();
    if (cells.back() != setup_) return false;
    cells.resize(std::ranges::find(columns_, "status") - columns_.begin());
    return runs_.try_emplace(cells[0], cells).first->second == cells;
  }

 private:
  std::vector<std::string> columns_;
  std::string setup_;
  std::map<std::string, std::vector<std::string>> runs_;
};

int run_merge(const MergeFlags& flags) {
  if (flags.shards.empty()) throw InputError("name the CSV files of the shards to merge");
  require_distinct(flags.shards, {flags.output});
  std::string header;
  std::optional<Agreement> agreement;
  std::vector<std::string> rows;
  for (const std::string& path : flags.shards) {
    const std::vector<std::string> lines = complete_lines(path);
    if (lines.empty() || !lines[0].starts_with("run,") || !lines[0].ends_with(",setup\n"))
      throw InputError(path + ": this is not the CSV of a sweep");
    if (!agreement) agreement.emplace(header = lines[0]);
    for (std::size_t k = 0; k < lines.size(); ++k) {
      if (k == 0 ? lines[0] != header : !agreement->admits(lines[k])) {
        throw InputError(
            fmt::format("{}:{}:1: this is not from the same sweep as {}", path, k + 1, flags.shards[0]));
      }
      if (k > 0) rows.push_back(lines[k]);
    }
  }
  sort_by_run(rows);
  std::string text = header;
  for (const std::string& row : rows) text += row;
  AtomicFile(flags.output).write(text);
  const std::int64_t missing = rows.empty() ? 0 : std::atoll(rows.back().c_str()) - std::ssize(rows);
  if (missing <= 0) return success;
  report_warning(fmt::format("{} missing; is a shard unfinished or left out?", counted(missing, "run")));
  return unsuccessful;
}

}  // namespace

Command merge_command() {
  const auto flags = std::make_shared<MergeFlags>();
  return {"merge",
          "Join the CSV files of a sweep's shards",
          {"yand merge runs.1-of-2.csv runs.2-of-2.csv -o runs.csv"},
          {{.names = "SHARDS",
            .value = "FILE",
            .help = "The shards' files",
            .store = [&shards = flags->shards](const std::string& path) { shards.push_back(path); },
            .many = true},
           text_flag("-o,--output", "FILE", "The joined CSV (default: standard output)", flags->output)},
          [flags] { return run_merge(*flags); }};
}

}  // namespace yand::app
