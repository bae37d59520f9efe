#pragma once

#include <optional>
#include <string>

namespace yand::app {

/// A process's share of the runs: every `count`-th, from run `index`.
struct Shard {
  /// K/N, counted from 1.
  static Shard parse(const std::string& text);
  /// From the variables that Open MPI, MPICH and Slurm set. A Slurm array leaves its numbering in a hidden
  /// file beside the sweep's `output`, so that a part of it can be submitted again.
  static std::optional<Shard> from_launcher(const std::string& output);

  [[nodiscard]] bool holds(std::size_t run) const { return run % count == index; }
  /// runs.csv becomes runs.2-of-4.csv.
  [[nodiscard]] std::string file_for(const std::string& path) const;

  std::size_t index = 0;
  std::size_t count = 1;
  std::string launcher;  ///< what in the environment chose this share, if anything did
};

}  // namespace yand::app
