#pragma once

#include <array>
#include <string>
#include <string_view>

#include "output/files.hpp"
#include "yand/problem.hpp"
#include "yand/result.hpp"

namespace yand::app {

inline constexpr auto detail_columns = std::to_array<std::string_view>({"normal_gain", "inner_steps"});

inline constexpr std::string_view violation_column = "violation";

/// What a log holds beside its usual columns. They come after those, in this order.
struct LogExtras {
  bool coordinates = false;
  bool detail = false;     ///< what the affine normal and the inner steps did
  bool violation = false;  ///< for nonlinear constraints, which the points may break
};

/// Writes each iteration as it comes, as CSV, JSON Lines or a JSON array, by the file's extension.
class IterationLog {
 public:
  IterationLog(const std::string& path, const VariableNames& names, LogExtras extras);

  void write(const Iteration& iteration);

 private:
  enum class Format { csv, json_lines, json };
  static Format format_of(const std::string& path);

  Format format_;
  StreamFile file_;
  const VariableNames& names_;
  LogExtras extras_;
  bool started_ = false;
};

}  // namespace yand::app
