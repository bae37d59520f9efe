#pragma once

#include "core/feasible_set.hpp"

namespace yand {

/// The feasible set as a run sees it. Some constraints are *held* at a limit, and they span the current
/// *face*. Gradients and Hessians are those of f within that face, so that methods and verdicts work on it as
/// they would without constraints. The other constraints are walls that no search or probe passes.
class Region {
 public:
  explicit Region(const FeasibleSet& feasible) : set(feasible), sides_(feasible.box.size()) {}
  virtual ~Region() = default;
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;

  [[nodiscard]] const Sides& sides() const { return sides_; }
  [[nodiscard]] bool holds(Index k) const { return sides_[k] != Side::none; }
  [[nodiscard]] bool holds_rows() const { return held_rows_ > 0; }
  /// Of the face.
  virtual Index dimension() = 0;

  /// Removes the rounding error by which x misses a limit. Returns false if x is truly outside.
  virtual bool place(Vector& x) = 0;
  /// x + step · direction, exactly on any bound that it reaches.
  [[nodiscard]] virtual Vector moved(const Vector& x, double step, const Vector& direction) const = 0;
  /// The longest step from x along a direction that stays inside.
  [[nodiscard]] virtual double room(const Vector& x, const Vector& direction) const = 0;
  /// Moves x to the nearest feasible point of the face. Returns false if none was found.
  virtual bool project(Vector& x) = 0;

  /// With rows, lengths are measured by Σ metric_j v_j². It follows the Hessian's diagonal, so that the units
  /// of the variables do not matter.
  [[nodiscard]] virtual const Vector& metric() const = 0;
  /// Projects a vector onto the directions of the face.
  virtual void restrict(Vector& v) = 0;
  /// The same onto those in which there is room from x.
  virtual void restrict_at(const Vector& x, Vector& direction) = 0;
  /// The same onto those in which there is room for ever.
  virtual void restrict_to_rays(Vector& direction) = 0;
  /// The transpose of `restrict`, for a derivative: it keeps the slopes along the face.
  virtual void restrict_slopes(Vector& slopes) = 0;
  /// The gradient's Euclidean projection onto the face, which the papers' angles and lengths refer to.
  virtual Vector orthogonal_gradient(const Vector& gradient) = 0;
  /// `restrict_slopes` for f's gradient, which may be almost all normal to the face.
  virtual Vector reduce(const Vector& whole_gradient) = 0;
  /// Turns the error of a whole gradient into that of the reduced one.
  virtual void spread_error(Vector& gradient_error) = 0;
  /// What the rounding of x in the held rows adds to the error of f.
  [[nodiscard]] virtual double row_error(const Vector& x) const = 0;
  /// By how much x may break each row, rounding included. `place` lets that pass up to a point.
  [[nodiscard]] virtual Vector overshoot(const Vector& x) const = 0;

  const FeasibleSet& set;
  /// Whether searches may bend along the walls. With rows, each such trial takes a few factorisations.
  bool allows_arcs = true;
  /// Whether f has been found undefined on a bound.
  bool has_open_bounds = false;

 protected:
  Sides sides_;
  Index held_rows_ = 0;
};

}  // namespace yand
