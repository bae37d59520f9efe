#pragma once

#include "nonlinear/newton/program.hpp"
#include "support/random.hpp"
#include "yand/error.hpp"

// The points from which descents begin: strictly inside the bounds, with f and all rows defined.
namespace yand::nonlinear {

class UndefinedStart : public InputError {
 public:
  using InputError::InputError;
};

/// Moves x up to `push` inside its bounds, and evaluates it. Returns whether it is defined.
bool place_inside(Program& program, double push, Iterate& point);

/// Within `radius` of the centre, relative to each variable. Returns whether it has found a defined point
/// with no slope of f above `steepest`.
bool draw_around(Program& program, const Vector& centre, double radius, double steepest, Random& random,
                 Iterate& point);

struct Start {
  Iterate point;
  std::string warning;               ///< if the given point was undefined, so that another was taken
  std::optional<Conflict> conflict;  ///< if one shows at once. The point may then be undefined
};

/// Throws `UndefinedStart`, which names the operation to blame, if it finds no defined point. Once x itself
/// has failed, it can throw `Stopped`.
Start find_start(Program& program, ConstSpan x);

}  // namespace yand::nonlinear
