#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <memory>

#include "commands/commands.hpp"
#include "io/common/file.hpp"
#include "output/console.hpp"
#include "output/csv.hpp"
#include "output/files.hpp"
#include "support/text.hpp"
#include "sweep/rows.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

struct MergeFlags {
  std::vector<std::string> shards;
  std::string output = "-";
};

/// Rows of one sweep share their setup, and a run's number and its varied values go together.
class Agreement {
 public:
  bool admits(const SweepRows::Cells& columns, const SweepRows::Cells& cells) {
    if (cells.size() != columns.size()) return false;
    if (setup_.empty()) setup_ = cells.back();
    const std::int64_t number = std::atoll(cells[0].c_str());
    const std::string values = values_of(columns, cells);
    total_ = std::max<std::int64_t>(total_, std::atoll(cell_under(columns, cells, total_column).c_str()));
    return cells.back() == setup_ && number > 0 &&
           values_.try_emplace(number, values).first->second == values &&
           numbers_.try_emplace(values, number).first->second == number;
  }

  /// Whether a row is of this sweep, and of a run that was not admitted.
  [[nodiscard]] bool lacks(const SweepRows::Cells& columns, const SweepRows::Cells& cells) const {
    return cells.size() == columns.size() && cells.back() == setup_ &&
           !numbers_.contains(values_of(columns, cells));
  }

  /// Warns of the runs that no row has, and returns whether there are none.
  [[nodiscard]] bool check_complete() const {
    constexpr std::size_t most_listed = 10;
    if (values_.empty()) {
      report_warning("the files hold no runs; are the shards unfinished?");
      return false;
    }
    if (total_ == 0)
      report_warning(
          "these files do not say how many runs the sweep has, so the last ones may be missing unnoticed");
    const std::int64_t last = total_ > 0 ? total_ : values_.rbegin()->first;
    const std::int64_t missing = last - std::distance(values_.begin(), values_.upper_bound(last));
    if (missing == 0) return true;
    std::vector<std::int64_t> first;
    for (std::int64_t run = 1; run <= last && first.size() < most_listed; ++run) {
      if (!values_.contains(run)) first.push_back(run);
    }
    report_warning(fmt::format("{} of {} missing ({}{}); is a shard unfinished or left out?",
                               counted(missing, "run"), last, fmt::join(first, ", "),
                               missing > std::ssize(first) ? ", ..." : ""));
    return false;
  }

 private:
  static std::string values_of(const SweepRows::Cells& columns, const SweepRows::Cells& cells) {
    return csv_line(
        {cells.begin() + 1, cells.begin() + std::max<std::ptrdiff_t>(
                                                2, std::ranges::find(columns, "status") - columns.begin())});
  }

  std::string setup_;
  std::int64_t total_ = 0;
  std::map<std::int64_t, std::string> values_;
  std::map<std::string, std::int64_t> numbers_;
};

/// `merge -o part*.csv` takes the first shard for the output.
void require_no_run_lost(const std::string& output, const Agreement& agreement) {
  if (!Destination(output).is_file || !std::filesystem::exists(output)) return;
  std::string bytes = read_bytes(output);
  if (!bytes.starts_with("run,")) return;  // it need not be text
  const std::vector<std::string> lines = split(decode(output, std::move(bytes)).text, '\n');
  const SweepRows::Cells columns = cells_of(lines[0]);
  if (!SweepRows::is_header(columns)) return;
  SweepRows::for_each_row(lines, [&](const SweepRows::Cells& cells, std::size_t line) {
    if (!agreement.lacks(columns, cells)) return;
    throw InputError(
        fmt::format("{}:{}:1: this run is in none of the files to merge, and would be lost; choose another "
                    "name for the output",
                    output, line));
  });
}

int run_merge(const MergeFlags& flags) {
  if (flags.shards.empty()) throw InputError("name the CSV files of the shards to merge");
  require_distinct(flags.shards, {flags.output});
  require_format("--output", flags.output, {".csv"});
  Agreement agreement;
  std::optional<SweepRows> rows;
  for (const std::string& path : flags.shards) {
    const std::vector<std::string> lines = read_lines(path);
    const SweepRows::Cells columns = cells_of(lines.empty() ? "" : lines[0]);
    if (!SweepRows::is_header(columns)) throw InputError(path + ": this is not the CSV of a sweep");
    const auto refuse = [&](std::size_t line) {
      throw InputError(
          fmt::format("{}:{}:1: this is not from the same sweep as {}", path, line, flags.shards[0]));
    };
    if (!rows) rows.emplace(columns);
    if (!rows->has_same_fixed_columns(columns)) refuse(1);
    const auto add = [&](const SweepRows::Cells& cells, std::size_t line) {
      if (!agreement.admits(columns, cells)) refuse(line);
      rows->add(columns, cells);
    };
    SweepRows::for_each_row(lines, add, [&](std::size_t line) {
      report_warning(fmt::format("{}:{}:1: this row is cut short, and is left out", path, line));
    });
  }
  require_no_run_lost(flags.output, agreement);
  AtomicFile(flags.output).write(join_lines(std::move(rows).value().sorted_lines()));
  return agreement.check_complete() ? success : unsuccessful;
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
