#pragma once

#include <array>
#include <cstddef>

#include "support/simd.hpp"
#include "support/threads.hpp"

namespace yand {

/// Σ term(i) in one pass of vector instructions, shared with the team if there is one and the pass is long.
/// A term may write to entry i of any array.
template <class Term>
double sum_in_one_pass(ThreadTeam* team, std::ptrdiff_t count, const Term& term) {
  constexpr int most_parts = 16;  // memory is the limit long before
  constexpr double work_per_entry = 0.4;
  // It is the same for any pass, so that each thread finds its own stretch of the vectors in its cache.
  const int parts = team == nullptr
                        ? 1
                        : std::min(most_parts, team->parts_for(work_per_entry * static_cast<double>(count)));
  std::array<double, most_parts> sums{};
  const auto add_up = [&](int part) {
    const std::ptrdiff_t first = count * part / parts;
    simd::dispatch([&, own = term](auto /*lanes*/) {
      sums[part] =
          simd::sum_of(count * (part + 1) / parts - first, [=](std::ptrdiff_t i) { return own(first + i); });
    });
  };
  if (parts == 1) {
    add_up(0);
  } else {
    team->run(parts, add_up);
  }
  return simd::sum(sums.data(), parts);
}

}  // namespace yand
