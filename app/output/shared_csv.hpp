#pragma once

#include <functional>
#include <string>
#include <vector>

#include "output/files.hpp"

namespace yand::app {

/// A CSV file that several processes may add to at once. Each operation holds a lock on the file.
/// Lines are without their line breaks.
class SharedCsv {
 public:
  explicit SharedCsv(std::string path) : path_(std::move(path)) {}

  /// Empty for an empty file. Throws InputError if the file cannot be written.
  [[nodiscard]] std::string header() const;
  /// Writes the header too if the file is empty. Returns false, and writes nothing, if it has another.
  [[nodiscard]] bool append(const std::string& header, const std::string& row) const;
  /// `change` gets all lines, the header first.
  void rewrite(const std::function<void(std::vector<std::string>& lines)>& change) const;

 private:
  std::string path_;
};

/// Where `--summary` adds its row: a `SharedCsv` with fixed columns, or a stream.
class SummaryFile {
 public:
  /// Throws InputError if the file cannot be written, or has another header.
  SummaryFile(const std::string& path, std::string header);

  void append(const std::string& row) const;

 private:
  [[nodiscard]] std::string other_columns() const;

  std::string path_;
  std::string header_;
  File stream_;
};

}  // namespace yand::app
