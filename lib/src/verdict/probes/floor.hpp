#pragma once

#include "verdict/probes/walk.hpp"

namespace yand {

struct Floor {
  bool found = false;
  /// f curves enough between the base and the point for the Hessian to show it. If not, Newton's method
  /// cannot have seen the other flat directions, and a floor that seems to rise may not be the lowest.
  bool is_plain = true;
};

/// The coordinate that a direction moves most. Holding it fixed gives a profile of f. A plane that is
/// orthogonal by the rows of H would not do: it lets a variable whose row has vanished slide freely.
Vector leading_axis(const Vector& direction);

/// Moves the point down by Newton steps, within the plane of this normal. It stops once the rest of the way
/// is small beside the height above `reference`. Each step lowers `allowance`.
Floor descend_to_floor(const Base& base, const Vector& normal, double reference, Point& point,
                       int& allowance);

/// Whether f curves up plainly in every direction of the plane. Newton's method can then find the floor,
/// however flat the valley is along its length.
bool has_steep_sides(const Base& base, const Point& point, const Vector& normal);

/// Whether f is as low at the point as at the base, for all that can be told.
bool is_level_with(const Base& base, const Point& point);

/// Whether Newton's method comes down from the point to the level of the base with a sudden last step. It
/// does so beside a valley of minima. Down a tail, each step gains only a fixed share of what is left.
bool plunges_to_level(const Base& base, Point point);

}  // namespace yand
