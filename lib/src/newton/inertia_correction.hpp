#pragma once

#include <algorithm>
#include <limits>
#include <optional>

namespace yand {

/// How the shift δ of H + δ·D grows from one try to the next, for a diagonal scaling D.
struct ShiftSchedule {
  double least = 0;  ///< of a shift that has been raised
  double growth = 4;
  /// The growth itself is multiplied by this each time, so that a guess that is far too low costs few tries.
  double acceleration = 1;
  double fastest_growth = 100;
  /// Below this, a shift grows at the fastest rate.
  double small_shift = 0;
  /// No shift beyond this is tried, nor more than so many.
  double greatest = std::numeric_limits<double>::infinity();
  int most_tries = std::numeric_limits<int>::max();
};

/// Inertia correction (Nocedal and Wright, section 3.4): raises the shift until it suffices.
/// `shortfall(shift)` tries one. It returns nothing if that one suffices, and otherwise a guess at the shift
/// needed, or 0. Returns false if the schedule has run out.
template <class Try>
bool correct_inertia(double shift, const ShiftSchedule& schedule, const Try& shortfall) {
  double growth = schedule.growth;
  for (int tries = 0; tries < schedule.most_tries && shift < schedule.greatest; ++tries) {
    const std::optional<double> guess = shortfall(shift);
    if (!guess) return true;
    shift = std::max(
        {schedule.least, *guess, shift * (shift < schedule.small_shift ? schedule.fastest_growth : growth)});
    growth = std::min(schedule.acceleration * growth, schedule.fastest_growth);
  }
  return false;
}

}  // namespace yand
