#pragma once

#include <string>

#include "output/files.hpp"
#include "yand/problem.hpp"
#include "yand/result.hpp"

namespace yand::app {

/// Writes each iteration as it comes, as CSV, JSON Lines or a JSON array, by the file's extension.
class IterationLog {
 public:
  /// With `coordinates`, each row also holds x.
  IterationLog(const std::string& path, const VariableNames& names, bool coordinates);

  void write(const Iteration& iteration);

 private:
  enum class Format { csv, json_lines, json };
  static Format format_of(const std::string& path);

  Format format_;
  StreamFile file_;
  const VariableNames& names_;
  bool coordinates_;
  bool started_ = false;
};

}  // namespace yand::app
