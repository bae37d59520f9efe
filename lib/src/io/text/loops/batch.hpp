#pragma once

#include <functional>
#include <span>
#include <vector>

#include "io/text/loops/lanes.hpp"

namespace yand {

/// Gathers the passes through some ranges, and has them evaluated in lanes where that can be done.
class Batch {
 public:
  /// Evaluates passes at once, from their indices by depth and their numbers. It may throw Divergence or
  /// NotInLanes, and must then have had no effect.
  using InLanes = std::function<void(std::vector<Lanes> indices, std::span<const std::size_t> passes)>;
  using OneByOne = std::function<void(std::span<const double> indices, std::size_t pass)>;

  Batch(InLanes in_lanes, OneByOne one_by_one)
      : in_lanes_(std::move(in_lanes)), one_by_one_(std::move(one_by_one)) {}

  /// Passes are numbered from 0 as they are added.
  void add(std::span<const double> indices);
  void finish();

 private:
  void flush();
  [[nodiscard]] std::vector<Lanes> indices_at(std::span<const std::size_t> passes) const;
  [[nodiscard]] std::span<const double> indices_of(std::size_t pass) const;

  InLanes in_lanes_;
  OneByOne one_by_one_;
  std::size_t depth_ = 0;
  std::vector<double> waiting_;  // pass by pass
  std::size_t first_ = 0;
  std::size_t count_ = 0;
  bool given_up_ = false;
};

}  // namespace yand
