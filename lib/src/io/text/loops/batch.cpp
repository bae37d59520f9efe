#include "io/text/loops/batch.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "model/limits.hpp"

namespace yand {
namespace {

/// A few dozen columns of this length fit the second-level cache.
constexpr std::size_t most_lanes = 2048;
/// A shorter sum takes no time either way. Fuzzing has small limits, and must reach the loops too.
constexpr std::size_t shortest_loop = limits::reduction > 1 ? 4 : 200;
/// A loop of its own costs a compilation, which fewer passes do not repay.
constexpr std::size_t fewest_lanes = limits::reduction > 1 ? 2 : 16;
/// Bounds the work on a batch whose lanes nearly all differ.
constexpr int most_splits = 32;

}  // namespace

void Batch::add(std::span<const double> indices) {
  if (given_up_) return one_by_one_(indices, first_++);
  depth_ = indices.size();
  for (const double index : indices) waiting_.push_back(index);
  if (++count_ == most_lanes) flush();
}

void Batch::finish() {
  if (first_ == 0 && count_ < shortest_loop) given_up_ = true;
  flush();
}

std::span<const double> Batch::indices_of(std::size_t pass) const {
  return std::span(waiting_).subspan((pass - first_) * depth_, depth_);
}

std::vector<Lanes> Batch::indices_at(std::span<const std::size_t> passes) const {
  std::vector<Lanes> indices;
  for (std::size_t depth = 0; depth < depth_; ++depth) {
    Column column(passes.size());
    for (std::size_t lane = 0; lane < passes.size(); ++lane) column[lane] = indices_of(passes[lane])[depth];
    indices.push_back(Lanes::of(std::move(column)));
  }
  return indices;
}

void Batch::flush() {
  std::vector<std::vector<std::size_t>> parts(1, std::vector<std::size_t>(count_));
  std::iota(parts[0].begin(), parts[0].end(), first_);
  std::vector<std::size_t> left_over;
  for (int splits = 0; !parts.empty();) {
    const std::vector<std::size_t> part = std::move(parts.back());
    parts.pop_back();
    try {
      if (!given_up_ && part.size() >= fewest_lanes && splits < most_splits) {
        in_lanes_(indices_at(part), part);
        continue;
      }
    } catch (const Divergence& divergence) {
      ++splits;
      std::map<double, std::vector<std::size_t>, std::greater<>> by_key;
      for (std::size_t lane = 0; lane < part.size(); ++lane)
        by_key[divergence.keys[lane]].push_back(part[lane]);
      for (auto& entry : by_key) parts.push_back(std::move(entry.second));
      continue;
    } catch (const NotInLanes&) {  // they are left over
    }
    left_over.insert(left_over.end(), part.begin(), part.end());
  }
  std::ranges::sort(left_over);
  for (const std::size_t pass : left_over) one_by_one_(indices_of(pass), pass);
  given_up_ = given_up_ || left_over.size() == count_;
  first_ += count_;
  count_ = 0;
  waiting_.clear();
}

}  // namespace yand
