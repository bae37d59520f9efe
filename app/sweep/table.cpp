#include "sweep/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "yand/error.hpp"

namespace yand::app {

SweepTable::SweepTable(const std::string& path, const Grid& grid, std::string setup)
    : grid_(grid), setup_(std::move(setup)) {
  const Settings columns = result_columns(nullptr);
  std::vector<std::string> names;
  for (const Axis& axis : grid.axes) {
    const bool taken = axis.name == "run" || axis.name == "setup" ||
                       std::ranges::count(columns, axis.name, &Settings::value_type::first) > 0;
    names.push_back(axis.kind == Axis::Kind::parameter && taken ? "param." + axis.name : axis.name);
  }
  header_ = line("run", names, columns, true);
  if (path == "-") {
    print(header_);
    return;
  }
  if (std::filesystem::exists(path) && !std::filesystem::is_regular_file(path))
    throw InputError(path + ": a sweep's output must be a file, or -");
  file_.emplace(path, header_);
  file_->rewrite([&](std::vector<std::string>& rows) { adopt(rows, path); });
}

std::string SweepTable::line(std::string run, const std::vector<std::string>& values, const Settings& columns,
                             bool header) const {
  std::vector<std::string> cells{std::move(run)};
  cells.insert(cells.end(), values.begin(), values.end());
  for (const auto& column : columns) {
    const auto varies_it = [&](const Axis& axis) {
      return axis.kind == Axis::Kind::option && axis.name == column.first;
    };
    if (std::ranges::none_of(grid_.axes, varies_it)) cells.push_back(header ? column.first : column.second);
  }
  cells.push_back(header ? "setup" : setup_);
  return csv_line(cells);
}

std::vector<std::string> SweepTable::key_of(const std::string& row) const {
  std::vector<std::string> cells = cells_of(row);
  cells.resize(grid_.axes.size() + 1);
  cells.erase(cells.begin());
  return cells;
}

void SweepTable::adopt(std::vector<std::string>& rows, const std::string& path) {
  if (rows.empty()) return;
  std::map<std::vector<std::string>, std::size_t> runs;
  for (std::size_t run = 0; run < grid_.size(); ++run)
    runs.emplace(key_of("0," + csv_line(grid_.values(run))), run);
  const std::size_t width = cells_of(header_).size();
  for (std::string& row : rows) {
    const std::vector<std::string> cells = cells_of(row);
    if (cells.size() != width || cells.back() != setup_) {
      throw InputError(fmt::format(
          "{}: this file holds runs of another problem or other options; choose another name, or remove it",
          path));
    }
    // A run outside this grid is kept, after the others.
    const std::size_t run = runs.try_emplace(key_of(row), runs.size()).first->second;
    row.replace(0, row.find(','), std::to_string(run + 1));
    const std::size_t status = grid_.axes.size() + 1;
    finished_[run] = cells[status] == "converged" && cells[status + 1] != "saddle";
  }
  sort_by_run(rows);
}

std::optional<bool> SweepTable::finished(std::size_t run) const {
  const auto found = finished_.find(run);
  return found == finished_.end() ? std::nullopt : std::optional(found->second);
}

void SweepTable::add(std::size_t run, std::size_t turn, const Settings& columns) {
  const std::string row = line(std::to_string(run + 1), grid_.values(run), columns, false);
  if (file_) return file_->append(row);
  waiting_.emplace(turn, row);
  for (; waiting_.contains(next_turn_); ++next_turn_) print(waiting_.extract(next_turn_).mapped());
}

void SweepTable::finish() {
  if (file_) file_->rewrite(sort_by_run);
  for (const auto& waiting : waiting_) print(waiting.second);
}

}  // namespace yand::app
