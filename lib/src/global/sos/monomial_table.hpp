#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace yand::global {

/// Gives each monomial a number. The constant has 0.
class MonomialTable {
 public:
  MonomialTable();

  [[nodiscard]] int size() const { return static_cast<int>(start_.size()) - 1; }
  /// The variables ascend, and each comes as often as its exponent says. A new monomial ends the view.
  [[nodiscard]] std::span<const int> factors(int monomial) const {
    return {factors_.data() + start_[monomial], factors_.data() + start_[monomial + 1]};
  }
  /// These add the monomial if it is new.
  int number(std::span<const int> wanted);
  int variable(int index) { return number({&index, 1}); }
  int product(int a, int b);
  /// −1 if it has no number.
  [[nodiscard]] int find(std::span<const int> factors) const { return slots_[slot_of(factors)]; }

 private:
  [[nodiscard]] std::size_t slot_of(std::span<const int> wanted) const;

  std::vector<int> factors_;
  std::vector<std::uint32_t> start_{0};
  std::vector<int> slots_;  // by open addressing
  std::vector<int> merged_;
};

}  // namespace yand::global
