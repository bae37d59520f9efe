#pragma once

#include "nonlinear/verdict/retraction.hpp"

namespace yand::nonlinear {

/// Where f goes along one way through the feasible set.
struct Walk {
  enum class End {
    rises,
    blocked,  ///< by a constraint or the domain, or where the way turns back
    level,    ///< from some point on, f is the same however far it goes
    fading,   ///< f decreases ever less
    unbounded
  };
  [[nodiscard]] bool goes_on_for_ever() const { return end == End::fading || end == End::unbounded; }

  End end = End::blocked;
  double level_length = 0;       ///< the longest multiple of the first move at which f had not changed
  std::optional<Iterate> lower;  ///< the lowest point, if it is clearly below the first
  Vector last;                   ///< the furthest x before f rose, if any
};

/// Follows the profile of f: one variable moves in ever longer strides, and the others minimise f on the
/// constraints. So it keeps to the floor of a valley, however that and the constraints are curved.
class Profile {
 public:
  /// `from` must be feasible, with this rounding error in f. The limits in `kept` stay active.
  Profile(Program& program, KktSystem& system, const Iterate& from, double f_error, WorkingSet kept)
      : program_(program),
        system_(system),
        from_(from),
        f_error_(f_error),
        kept_(std::move(kept)),
        retraction_(program, system) {}

  /// Whether the walks have had their share of factorisations. Later points are no longer lowered.
  [[nodiscard]] bool is_exhausted() const;
  /// `leader` is the variable that moves. A walk that has found f unchanged over `level_reach` times the
  /// leader's size goes no further.
  Walk walk(const Vector& first_move, Index leader, double level_reach = infinity);
  /// Whether f rises along this direction as the leader goes back, while that is still far from its start.
  bool rises_towards_start(const Vector& direction, Index leader);

 private:
  /// Makes a point feasible, and lowers it if it is above `ceiling`. Returns the margin beyond which its f
  /// differs from the first point's, or nothing if it cannot be made feasible.
  std::optional<double> settle(Index leader, double ceiling, Iterate& point);
  Vector shortened(Vector move, Index leader);

  Program& program_;
  KktSystem& system_;
  const Iterate& from_;
  double f_error_;
  WorkingSet kept_;
  Retraction retraction_;
  bool is_forced_ = false;  // the last point had to be kept from breaking a further limit
  std::int64_t first_factorization_ = program_.counts().factorizations;
};

/// The ending of a descent that is running away, if f keeps decreasing on its way from `earlier`.
std::optional<Walk> walk_on(Program& program, KktSystem& system, const Vector& earlier, Iterate current);

}  // namespace yand::nonlinear
