#pragma once

#include <functional>
#include <string>
#include <vector>

#include "output/files.hpp"
#include "yand/result.hpp"

namespace yand::app {

/// A cell that stays text: quoted as RFC 4180 asks, on one line, and with an apostrophe before anything that
/// a spreadsheet would run as a formula.
std::string csv_cell(std::string_view text);
std::string csv_line(const std::vector<std::string>& cells);

/// The columns that describe a run, by name. `result` is null for a run that failed with `error`.
Settings result_columns(const Result* result, const std::string& error = {});

/// A CSV file that several processes may add to at once. Each operation holds a lock on the file.
class SharedCsv {
 public:
  /// Throws InputError if the file cannot be written, or has another header.
  SharedCsv(std::string path, std::string header);

  /// The complete rows, without the header. A row cut short by a crash is left out.
  [[nodiscard]] std::vector<std::string> rows() const;
  void append(const std::string& row) const;
  void rewrite(const std::function<void(std::vector<std::string>& rows)>& change) const;

 private:
  [[nodiscard]] File lock() const;

  std::string path_;
  std::string header_;
};

/// The lines of a CSV file that end in a line break, with it.
std::vector<std::string> complete_lines(const std::string& path);
/// The cells of one line, as `csv_cell` would write them.
std::vector<std::string> cells_of(const std::string& line);

}  // namespace yand::app
