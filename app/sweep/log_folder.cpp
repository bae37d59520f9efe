#include "sweep/log_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "output/console.hpp"
#include "output/csv.hpp"
#include "output/iteration_log.hpp"
#include "support/random.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

const std::string index_header = "run,identity";

std::string index_line(std::size_t run, const std::string& identity) {
  return csv_line({std::to_string(run + 1), identity});
}

/// Of several entries for one number, the last holds.
std::map<std::size_t, std::string> index_entries(const std::vector<std::string>& lines) {
  std::map<std::size_t, std::string> entries;
  for (const std::string& line : lines) {
    const std::vector<std::string> cells = cells_of(line);
    if (const long long number = std::atoll(line.c_str()); number > 0 && cells.size() == 2)
      entries[number - 1] = cells[1];
  }
  return entries;
}

}  // namespace

LogFolder::LogFolder(const std::string& path) : folder_(path), index_((folder_ / ".index").string()) {
  std::error_code failure;
  std::filesystem::create_directories(folder_, failure);
  if (failure) throw InputError(fmt::format("{}: cannot make this folder: {}", path, failure.message()));
}

std::string LogFolder::path_of(std::size_t run) const {
  return (folder_ / fmt::format("run-{}.csv", run + 1)).string();
}

std::string LogFolder::draft_of(std::size_t run) const {
  return (folder_ / fmt::format(".draft-{}.csv", run + 1)).string();
}

std::filesystem::path LogFolder::parked(const std::string& identity) const {
  return folder_ / fmt::format(".moving-{:016x}", hash_text(0, identity));
}

// Logs move in two steps, by way of a name that does not depend on their number. So none overwrites another,
// and a move that a crash cut short is finished the next time.
void LogFolder::renumber(const RunNumbers& present, const FormerRows& former) {
  index_.rewrite([&](std::vector<std::string>& lines) { park_moving_logs(lines, present, former); });
  index_.rewrite([&](const std::vector<std::string>& lines) {
    for (const auto& [run, identity] : index_entries(lines)) {
      if (std::filesystem::exists(parked(identity))) std::filesystem::rename(parked(identity), path_of(run));
      if (std::filesystem::exists(path_of(run))) logged_.insert(run);
    }
  });
}

void LogFolder::park_moving_logs(std::vector<std::string>& lines, const RunNumbers& present,
                                 const FormerRows& former) const {
  std::map<std::size_t, std::string> entries = index_entries(lines);
  RunNumbers indexed;
  for (const auto& [run, identity] : entries) indexed[identity] = run;
  for (const auto& [identity, row] : former) {
    if (!indexed.contains(identity) && !entries.contains(row.run) && read_log(path_of(row.run), row.f))
      entries.emplace(row.run, identity);
  }
  lines = {index_header};
  std::size_t removed = 0;
  for (const auto& [run, identity] : entries) {
    const auto found = present.find(identity);
    if (found == present.end() && run < present.size()) {
      removed += std::filesystem::remove(path_of(run)) ? 1 : 0;
      continue;
    }
    const std::size_t number = found == present.end() ? run : found->second;
    if (number != run && !std::filesystem::exists(parked(identity))) {
      if (!std::filesystem::exists(path_of(run))) continue;
      std::filesystem::rename(path_of(run), parked(identity));
    }
    lines.push_back(index_line(number, identity));
  }
  if (removed > 0)
    report_warning(fmt::format(
        "{}: this sweep replaces {} of runs that are not in it; give each sweep its own folder to keep them",
        folder_.string(), counted(removed, "log")));
}

std::string LogFolder::claim(std::size_t run, const std::string& identity) const {
  std::filesystem::remove(
      path_of(run));  // so that a run that is refused leaves no older log under its number
  if (!index_.append(index_header, index_line(run, identity)))
    throw OutputError(folder_.string() + ": the index of the logs was changed");
  return path_of(run);
}

std::optional<LoggedRun> read_log(const std::string& path, const std::string& f, bool has_violation) {
  if (!std::filesystem::is_regular_file(path)) return std::nullopt;
  const std::vector<std::string> lines = read_lines(path);
  if (lines.size() < 2) return std::nullopt;
  const std::vector<std::string> columns = cells_of(lines[0]);
  std::map<std::string_view, std::size_t> column;
  for (const std::string_view name : {"f", "grad_norm", "T_k", "case", "seconds"}) {
    column[name] = std::ranges::find(columns, name) - columns.begin();
    if (column[name] == columns.size()) return std::nullopt;
  }
  if (const auto last = cells_of(lines.back()); last.size() != columns.size() || last[column["f"]] != f)
    return std::nullopt;
  LoggedRun run;
  const auto usual = std::span(columns).first(columns.size() - (has_violation ? 1 : 0));
  run.has_detail = std::ranges::equal(usual.last(detail_columns.size()), detail_columns);
  const std::size_t end_of_x = usual.size() - (run.has_detail ? detail_columns.size() : 0);
  for (const std::string& line : std::span(lines).subspan(1)) {
    const std::vector<std::string> cells = cells_of(line);
    if (cells.size() != columns.size()) return std::nullopt;
    const auto number = [&](std::size_t k) { return parse_number(cells[k]).value_or(NAN); };
    run.x.clear();
    for (std::size_t k = column["seconds"] + 1; k < end_of_x; ++k) run.x.push_back(number(k));
    const std::string& kind = cells[column["case"]];
    run.rows.push_back({number(column["f"]), number(column["grad_norm"]), number(column["T_k"]),
                        kind.empty() || kind == to_string(Ellipticity::elliptic),
                        run.x.empty() ? std::array{0.0, 0.0} : std::array{run.x.front(), run.x.back()}});
  }
  return run;
}

}  // namespace yand::app
