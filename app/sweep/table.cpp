#include "sweep/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "output/console.hpp"
#include "output/csv.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

bool varies_option(const Grid& grid, const std::string& name) {
  return std::ranges::any_of(
      grid.axes, [&](const Axis& axis) { return axis.kind == Axis::Kind::option && axis.name == name; });
}

SweepRows::Cells plain_columns(const Grid& grid) {
  const Settings result = result_columns(nullptr, grid.is_global);
  SweepRows::Cells columns{"run"};
  for (const Axis& axis : grid.axes) {
    const bool taken = axis.name == "run" || axis.name == "setup" ||
                       std::ranges::count(result, axis.name, &Settings::value_type::first) > 0;
    columns.push_back(
        as_read_back(axis.kind == Axis::Kind::parameter && taken ? "param." + axis.name : axis.name));
  }
  for (const auto& column : result) {
    if (!varies_option(grid, column.first)) columns.push_back(column.first);
  }
  columns.insert(columns.end(), {total_column, "setup"});
  return columns;
}

}  // namespace

const std::string& value_named(const Settings& result, std::string_view name) {
  return std::ranges::find(result, name, &Settings::value_type::first)->second;
}

bool ran_out_of_memory(const Settings& result) {
  return value_named(result, "message").starts_with("out of memory");
}

bool SweepTable::Finished::is_success(bool maximize) const {
  const std::string& point = value_named(result, "point");
  return value_named(result, "status") == to_string(Status::converged) &&
         point != to_string(PointKind::saddle) &&
         point != to_string(maximize ? PointKind::minimum : PointKind::maximum);
}

SweepTable::SweepTable(const std::string& path, const Grid& grid, std::string setup,
                       std::optional<LogFolder>& logs, bool waits)
    : path_(path),
      grid_(grid),
      setup_(std::move(setup)),
      columns_(plain_columns(grid)),
      rows_(columns_),
      file_columns_(columns_),
      waits_(waits) {
  const Destination destination(path);
  if (destination.is_standard_output()) {
    std::vector<std::string> none;
    if (logs) adopt(none, logs);
    return;
  }
  if (!destination.is_file) throw InputError(path + ": a sweep's output must be a file, or -");
  if (!std::filesystem::exists(path)) require_format("--output", path, {".csv"});
  file_.emplace(path).rewrite([&](std::vector<std::string>& lines) { adopt(lines, logs); });
}

std::string SweepTable::identity_of(std::span<const std::string> values) const {
  std::string identity = setup_;
  for (std::size_t k = 0; k < values.size(); ++k)
    identity += fmt::format(" {}={}", columns_[k + 1], as_read_back(values[k]));
  return identity;
}

std::string SweepTable::identity_of(std::size_t run) const { return identity_of(grid_.values(run)); }

void SweepTable::adopt(std::vector<std::string>& lines, std::optional<LogFolder>& logs) {
  const Cells columns = lines.empty() ? columns_ : cells_of(lines[0]);
  if (!rows_.has_same_fixed_columns(columns)) {
    throw InputError(
        fmt::format("{}: this file has other columns; give the same --vary names in the same order, or "
                    "choose another name\nThis sweep has: {}",
                    path_, csv_line(columns_)));
  }
  rows_.add_columns(columns);
  file_columns_ = rows_;
  SweepRows kept = rows_;
  RunNumbers present;
  FormerRows former;
  for (std::size_t run = 0; run < grid_.size() && (logs || lines.size() > 1); ++run)
    present.emplace(identity_of(run), run);
  const auto keep = [&](Cells cells, std::size_t /*line*/) {
    if (cells.size() != columns.size() || cells.back() != setup_)
      throw InputError(
          path_ +
          ": this file holds runs of another problem or other options; choose another name, or remove it");
    // A run outside this grid is kept, after the others.
    const std::string identity = identity_of(std::span(cells).subspan(1, grid_.axes.size()));
    const std::size_t run = present.try_emplace(identity, present.size()).first->second;
    if (const long long number = std::atoll(cells[0].c_str()); number > 0)
      former[identity] = {static_cast<std::size_t>(number - 1), cell_under(columns, cells, "f")};
    cells = cells_of(kept.line_of(columns, cells));
    cells[0] = std::to_string(run + 1);
    const auto total = cells.begin() + std::ssize(columns_) - 2;
    *total = std::to_string(grid_.size());
    Finished& finished = finished_[run] = {
        result_columns(nullptr, grid_.is_global),
        std::any_of(total + 1, cells.end() - 1, [](const auto& cell) { return !cell.empty(); })};
    for (auto& [name, value] : finished.result) value = cell_under(kept.columns(), cells, name);
    if (ran_out_of_memory(finished.result)) finished_.erase(run);
    kept.add(kept.columns(), cells);
  };
  SweepRows::for_each_row(lines, keep, [&](std::size_t line) {
    report_warning(fmt::format("{}:{}:1: this row is cut short, and is dropped", path_, line));
  });
  const auto moves = [&](const auto& entry) { return present.at(entry.first) != entry.second.run; };
  if (logs) {
    logs->renumber(present, former);
  } else if (std::ranges::any_of(former, moves)) {
    report_note(path_ + ": the runs get new numbers; if they have logs, give --logs again to rename those");
  }
  lines = std::move(kept).sorted_lines();
}

const SweepTable::Finished* SweepTable::finished(std::size_t run) const {
  const auto found = finished_.find(run);
  return found == finished_.end() ? nullptr : &found->second;
}

SweepRows SweepTable::rows_of(const std::vector<std::string>& lines) const {
  SweepRows rows(columns_);
  const Cells columns = lines.empty() ? columns_ : cells_of(lines[0]);
  if (!rows.has_same_fixed_columns(columns))
    throw OutputError(path_ + ": another program has changed the columns of this file");
  rows.add_columns(columns);
  SweepRows::for_each_row(lines, [&](const Cells& cells, std::size_t line) {
    if (cells.size() > columns.size())
      throw OutputError(fmt::format("{}:{}:1: another program has changed this row", path_, line));
    rows.add(columns, cells);
  });
  return rows;
}

void SweepTable::add(std::size_t run, std::size_t turn, const Settings& result, const Settings& coordinates) {
  Cells columns(columns_.begin(), columns_.end() - 1);
  Cells cells = grid_.values(run);
  cells.insert(cells.begin(), std::to_string(run + 1));
  for (const auto& [name, value] : result) {
    if (!varies_option(grid_, name)) cells.push_back(value);
  }
  cells.push_back(std::to_string(grid_.size()));
  for (const auto& [name, value] : coordinates) {
    columns.push_back(as_read_back(coordinate_heading(name, columns_)));
    cells.push_back(value);
  }
  columns.emplace_back("setup");
  cells.push_back(setup_);

  if (file_) {
    add_to_file(std::move(columns), std::move(cells));
  } else if (waits_) {
    rows_.add(columns, cells);
  } else {
    out_of_turn_.emplace(turn, (turn == 0 ? csv_line(columns_) + '\n' : "") + csv_line(cells) + '\n');
    while (out_of_turn_.contains(next_turn_)) print(out_of_turn_.extract(next_turn_++).mapped());
  }
}

// New columns mean writing the file anew. Doing so for each of K growing runs would cost K times its size, so
// they wait until it has grown by a share. Until then a row is written without its coordinates.
void SweepTable::add_to_file(Cells columns, Cells cells) {
  constexpr std::size_t rewritten_per_new_row = 8;  // keeps rewriting cheaper than the quickest solves
  ++rows_since_rewrite_;
  rows_.add_columns(columns);
  const bool fits = rows_.columns().size() == file_columns_.columns().size();
  if (!fits) {
    rows_.add(columns, cells);
    if (rows_since_rewrite_ * rewritten_per_new_row >= rows_rewritten_) return rewrite_file();
    for (Cells* list : {&columns, &cells})
      list->erase(list->begin() + std::ssize(columns_) - 1, list->end() - 1);
  }
  if (file_->append(csv_line(file_columns_.columns()), file_columns_.line_of(columns, cells))) return;
  if (fits) rows_.add(columns, cells);
  rewrite_file();
}

void SweepTable::rewrite_file() {
  file_->rewrite([&](std::vector<std::string>& lines) {
    SweepRows all = rows_of(lines);
    const Cells columns = rows_.columns();
    SweepRows::for_each_row(SweepRows(rows_).sorted_lines(),
                            [&](const Cells& cells, std::size_t /*line*/) { all.add(columns, cells); });
    rows_ = file_columns_ = SweepRows(all.columns());
    lines = std::move(all).sorted_lines();
    rows_rewritten_ = lines.size() - 1;
    rows_since_rewrite_ = 0;
  });
}

void SweepTable::finish() {
  if (file_) return rewrite_file();
  if (waits_) return print(join_lines(std::move(rows_).sorted_lines()));
  if (next_turn_ == 0) print(csv_line(columns_) + '\n');
  for (const auto& row : out_of_turn_) print(row.second);
}

}  // namespace yand::app
