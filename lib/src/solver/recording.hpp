#pragma once

#include <vector>

#include "yand/result.hpp"

namespace yand {

/// The steps of one run, kept so that an observer can be shown them once the run has won.
class Recording {
 public:
  /// Ignores the final point, which has no step.
  void add(const Iteration& iteration) {
    constexpr std::size_t most_coordinates = std::size_t{1} << 24;  // 128 MB
    if (!iteration.step || !is_whole_) return;
    if (coordinates_.size() + iteration.x.size() > most_coordinates) {
      *this = {};
      is_whole_ = false;
      return;
    }
    rows_.push_back(iteration);
    coordinates_.insert(coordinates_.end(), iteration.x.begin(), iteration.x.end());
  }

  /// False if the run was too large to keep.
  [[nodiscard]] bool is_whole() const { return is_whole_; }

  void play(const Observer& observer) const {
    std::size_t at = 0;
    for (Iteration row : rows_) {
      row.x = ConstSpan(coordinates_).subspan(at, row.x.size());
      at += row.x.size();
      observer(row);
    }
  }

 private:
  std::vector<Iteration> rows_;
  std::vector<double> coordinates_;
  bool is_whole_ = true;
};

}  // namespace yand
