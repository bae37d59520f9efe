#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "output/csv.hpp"
#include "sweep/grid.hpp"

namespace yand::app {

/// A sweep's CSV: `run`, the varied values, the result, and `setup`, a digest of all that is not varied.
/// Rows reach a file as runs end, so a sweep that is stopped can go on from it.
class SweepTable {
 public:
  /// Throws InputError if the file holds another sweep.
  SweepTable(const std::string& path, const Grid& grid, std::string setup);

  /// For a run that the file already holds, whether it converged.
  [[nodiscard]] std::optional<bool> finished(std::size_t run) const;
  /// `turn` orders the rows on standard output.
  void add(std::size_t run, std::size_t turn, const Settings& columns);
  /// Puts the file in the order of the runs.
  void finish();

 private:
  [[nodiscard]] std::string line(std::string run, const std::vector<std::string>& values,
                                 const Settings& columns, bool header) const;
  [[nodiscard]] std::vector<std::string> key_of(const std::string& row) const;
  /// Drops rows cut short, and numbers the rest by this grid, which may have grown.
  void adopt(std::vector<std::string>& rows, const std::string& path);

  const Grid& grid_;
  std::string setup_;
  std::string header_;
  std::optional<SharedCsv> file_;
  std::map<std::size_t, bool> finished_;
  std::map<std::size_t, std::string> waiting_;
  std::size_t next_turn_ = 0;
};

}  // namespace yand::app
