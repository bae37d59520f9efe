#include "sweep/rows.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <set>
#include <span>

#include "output/csv.hpp"

namespace yand::app {
namespace {

std::span<const std::string> fixed_part(const SweepRows::Cells& columns) {
  return {columns.begin(), std::ranges::find(columns, "message")};
}

}  // namespace

bool SweepRows::is_header(const Cells& columns) {
  return columns.front() == "run" && columns.back() == "setup" &&
         std::ranges::count(columns, "status") == 1 && std::ranges::count(columns, "message") == 1;
}

void SweepRows::for_each_row(const std::vector<std::string>& lines,
                             const std::function<void(Cells cells, std::size_t line)>& visit,
                             const std::function<void(std::size_t line)>& on_cut) {
  constexpr std::size_t digest_length = 11;  // of `setup`, the last cell
  const std::size_t width = lines.empty() ? 0 : cells_of(lines[0]).size();
  for (std::size_t k = 1; k < lines.size(); ++k) {
    Cells cells = cells_of(lines[k]);
    if (cells.size() > width || (cells.size() == width && cells.back().size() >= digest_length)) {
      visit(std::move(cells), k + 1);
    } else if (on_cut && !lines[k].empty()) {
      on_cut(k + 1);
    }
  }
}

bool SweepRows::has_same_fixed_columns(const Cells& columns) const {
  return is_header(columns) && std::ranges::equal(fixed_part(columns), fixed_part(columns_));
}

void SweepRows::add_columns(const Cells& columns) {
  if (columns == columns_) return;
  const Cells old = columns_;
  const std::set<std::string_view> known(old.begin() + std::ssize(fixed_part(old)), old.end());
  for (const std::string& column : std::span(columns).subspan(fixed_part(columns).size())) {
    if (!known.contains(column)) columns_.insert(columns_.end() - 1, column);
  }
  if (columns_.size() == old.size()) return;
  for (std::string& line : lines_) line = line_of(old, cells_of(line));
}

std::string SweepRows::line_of(const Cells& columns, const Cells& cells) const {
  if (columns == columns_) return csv_line(cells);
  const std::size_t fixed = fixed_part(columns).size();
  std::map<std::string_view, std::string_view> by_name;
  for (std::size_t k = fixed; k < columns.size(); ++k) by_name[columns[k]] = cells[k];
  Cells aligned(cells.begin(), cells.begin() + static_cast<std::ptrdiff_t>(fixed));
  for (const std::string& column : std::span(columns_).subspan(fixed)) aligned.emplace_back(by_name[column]);
  return csv_line(aligned);
}

void SweepRows::add(const Cells& columns, const Cells& cells) {
  add_columns(columns);
  lines_.push_back(line_of(columns, cells));
}

std::vector<std::string> SweepRows::sorted_lines() && {
  const auto number = [](const std::string& line) { return std::atoll(line.c_str()); };
  std::ranges::reverse(lines_);
  std::ranges::stable_sort(lines_, {}, number);
  const auto is_same_run = [&](const std::string& a, const std::string& b) { return number(a) == number(b); };
  lines_.erase(std::unique(lines_.begin(), lines_.end(), is_same_run), lines_.end());
  lines_.insert(lines_.begin(), csv_line(columns_));
  return std::move(lines_);
}

std::string cell_under(const SweepRows::Cells& columns, const SweepRows::Cells& cells,
                       std::string_view heading) {
  const auto found = std::find(columns.rbegin(), columns.rend(), heading);
  return found == columns.rend() ? "" : cells[columns.rend() - found - 1];
}

}  // namespace yand::app
