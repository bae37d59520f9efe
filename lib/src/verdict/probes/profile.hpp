#pragma once

#include "verdict/probes/walk.hpp"

// The profile of f along a direction: its least value with one coordinate fixed, the one that the direction
// moves most. A plane that is orthogonal in the Hessian's scaling would not do: it lets a variable whose
// scaling has vanished slide freely.
namespace yand {

struct ProfileSearch {
  bool found = false;
  /// f curves enough between the base and the point for the Hessian to show it. If not, Newton's method
  /// cannot have seen the other flat directions, and a profile that seems to rise may be too high.
  bool is_resolved = true;
};

/// Moves the point down to the profile by Newton steps. It stops once the rest of the way is small beside the
/// height above `reference`. Each step lowers `steps_left`.
ProfileSearch descend_to_profile(const Base& base, const Vector& direction, double reference, Point& point,
                                 int& steps_left);

/// Whether the profile at x is clearly higher than the base. False for an empty x. `direction` has length 1.
bool profile_is_higher_at(const Base& base, const Vector& x, const Vector& direction, int steps);

/// Whether it rises as a parabola on both sides of the base, within half of `way`. A valley that is too flat
/// for the Hessian loses every walk, but shows its minimum so.
bool profile_is_parabola(const Base& base, const Vector& way);

}  // namespace yand
