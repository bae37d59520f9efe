#pragma once

#include "feasible/polyhedron.hpp"

namespace yand {

/// Chooses the face at each point of a run. Every inequality that it holds is active, and has a multiplier of
/// the right sign. So where the gradient within the face vanishes, the first-order conditions are met.
class ActiveSet final : public Polyhedron {
 public:
  using Polyhedron::Polyhedron;

  /// Makes this the run's current point, and brings it up to date. Returns whether the face has changed.
  /// `negligible` is a fall of f that is not worth having.
  bool choose(Point& point, double negligible);
  /// Where active constraints depend on each other, `choose` may release more than it should. This finds the
  /// multipliers that leave the least gradient. Returns whether that changes the face.
  bool choose_exactly(Point& point);
  /// Releases the inequalities whose multipliers cannot be told from zero, so that curvature is judged across
  /// them too. `uncertainty` is that of the whole gradient.
  void release_weak(Point& point, const Vector& uncertainty);
  struct State {
    Sides sides;
    Vector multipliers;
    Vector anchor;
  };
  [[nodiscard]] State state() const { return {sides_, multipliers_, anchor_}; }
  /// Holds only the equalities, without multipliers, and judges rounding errors as at x.
  void release_all_at(const Vector& x);
  /// Undoes either release.
  void restore(const State& state, Point& point);
  /// The walls that touch x, to within `nearness`, and are not held.
  [[nodiscard]] std::vector<std::pair<Index, Side>> touching_walls(const Vector& x) const;
  /// A guess for the next `choose`.
  void expect(const Vector& multipliers) { expected_ = multipliers; }

  [[nodiscard]] Index held_inequalities() const { return count_inequalities(sides_); }
  [[nodiscard]] Index active_inequalities(const Vector& x) const { return count_inequalities(active_at(x)); }

 private:
  [[nodiscard]] Index count_inequalities(const Sides& sides) const;
  void find_multipliers(const Point& point);
  /// Returns whether it has released any.
  bool release_pulling(const Point& point);
  void close_open_bounds(const Point& point, double negligible);

  Vector expected_;
  Vector reach_;                  // the largest that each variable has been
  std::int64_t exact_site_ = -1;  // where `choose_exactly` has been tried
};

}  // namespace yand
