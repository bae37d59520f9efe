#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace yand {

/// Numbers from 0, each at first in a set of its own.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : root_(size) { std::iota(root_.begin(), root_.end(), 0); }

  void join(int a, int b) {
    a = find(a);
    b = find(b);
    root_[std::max(a, b)] = std::min(a, b);
  }

  /// The set of each member. Sets are numbered in the order of their first members.
  std::vector<int> numbers() {
    std::vector<int> sets(root_.size());
    for (int member = 0, count = 0; member < std::ssize(sets); ++member)
      sets[member] = find(member) == member ? count++ : sets[find(member)];
    return sets;
  }

 private:
  int find(int member) {
    while (root_[member] != member) member = root_[member] = root_[root_[member]];
    return member;
  }

  std::vector<int> root_;
};

}  // namespace yand
