#include "global/sos/monomial_table.hpp"

#include <algorithm>

#include "support/random.hpp"

namespace yand::global {

MonomialTable::MonomialTable() : slots_(256, -1) { number({}); }

std::size_t MonomialTable::slot_of(std::span<const int> wanted) const {
  std::uint64_t hash = 0;
  for (const int variable : wanted) hash = (hash + variable + 1) * 0x9e3779b97f4a7c15ULL;
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = mix_bits(hash) & mask;
  while (slots_[slot] >= 0 && !std::ranges::equal(factors(slots_[slot]), wanted)) slot = (slot + 1) & mask;
  return slot;
}

int MonomialTable::number(std::span<const int> wanted) {
  int& known = slots_[slot_of(wanted)];
  if (known >= 0) return known;
  known = size();
  factors_.insert(factors_.end(), wanted.begin(), wanted.end());
  start_.push_back(factors_.size());
  if (2 * start_.size() > slots_.size()) {
    slots_.assign(4 * slots_.size(), -1);
    for (int monomial = 0; monomial < size(); ++monomial) slots_[slot_of(factors(monomial))] = monomial;
  }
  return size() - 1;
}

int MonomialTable::product(int a, int b) {
  if (a == 0 || b == 0) return a + b;
  const std::span<const int> left = factors(a);
  const std::span<const int> right = factors(b);
  merged_.resize(left.size() + right.size());
  std::merge(left.begin(), left.end(), right.begin(), right.end(), merged_.begin());
  return number(merged_);
}

}  // namespace yand::global
