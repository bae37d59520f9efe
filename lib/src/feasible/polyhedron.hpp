#pragma once

#include "core/region.hpp"
#include "feasible/projector.hpp"

namespace yand {

/// The geometry of a region: steps, projections and the face. Which face to hold is up to `ActiveSet`.
class Polyhedron : public Region {
 public:
  /// `start` must be feasible.
  Polyhedron(Evaluator& evaluator, const FeasibleSet& feasible, Vector start);

  Index dimension() final;
  bool place(Vector& x) final;
  [[nodiscard]] Vector moved(const Vector& x, double step, const Vector& direction) const final;
  [[nodiscard]] double room(const Vector& x, const Vector& direction) const final;
  bool project(Vector& x) final;
  [[nodiscard]] const Vector& metric() const final { return projector_.value().metric(); }
  void restrict(Vector& v) final;
  void restrict_slopes(Vector& slopes) final;
  Vector orthogonal_gradient(const Vector& gradient) final;
  void restrict_at(const Vector& x, Vector& direction) final;
  void restrict_to_rays(Vector& direction) final;
  Vector reduce(const Vector& whole_gradient) final;
  void spread_error(Vector& gradient_error) final;
  [[nodiscard]] double row_error(const Vector& x) const final;

  [[nodiscard]] Vector overshoot(const Vector& x) const final;

  /// Each to within a share of its own terms. Far out that is much stricter than `place`.
  [[nodiscard]] bool meets_rows(const Vector& x, double share = row_tolerance) const;

  /// The limits on a step from x. Those that x is at, to within rounding, are exactly zero.
  [[nodiscard]] Box box_from(const Vector& x) const;
  /// The sides of those.
  [[nodiscard]] Sides active_at(const Vector& x) const;
  /// The rounding error of each row at x.
  [[nodiscard]] Vector row_noise(const Vector& x) const { return row_rounding * row_sizes(x); }
  /// Returns whether the face has changed.
  bool hold(const Sides& sides);

  /// At the run's current point.
  [[nodiscard]] const Vector& multipliers() const { return multipliers_; }

  /// `restrict_at` takes a wall for touching if moves of these sizes reach it. Empty for none.
  Vector nearness;

 protected:
  [[nodiscard]] Index variables() const { return anchor_.size(); }
  [[nodiscard]] Index rows() const { return set.rows.count(); }
  /// The limits on the directions that have room from x.
  [[nodiscard]] Box cone_at(const Vector& x) const;
  /// A variable that the rows hold to zero keeps a trace of the others' rounding errors, which hides that it
  /// is there.
  [[nodiscard]] Vector without_traces(Vector x) const;
  void zero_held(Vector& v) const;
  [[nodiscard]] bool is_vertex();
  /// The multipliers of the held rows that best balance these slopes.
  Vector balancing(const Vector& slopes);
  /// Bounds on how errors of the whole gradient change the reduced gradient, and the multipliers of the rows.
  Vector spread(Vector error);

  Evaluator& evaluator_;
  Box box_;        // the set's, but for open bounds that have been closed
  Vector anchor_;  // the run's current point, whose size bounds the rounding error of any step from it
  Vector multipliers_;
  std::optional<Projector> projector_;  // with rows
  Vector
      gradient_noise_;  // what is left of a gradient that the held rows balance exactly; empty if not known

 private:
  [[nodiscard]] Vector row_sizes(const Vector& x) const;
  /// |v|, with the rounding error that solving for all of v at once leaves in its small entries.
  [[nodiscard]] Vector blurred(const Vector& v) const;
  [[nodiscard]] Box within_face(Box box) const;
  [[nodiscard]] double room_in(const Box& box, const Vector& direction) const;
  void restrict_to_cone(const Box& cone, Vector& direction);
  bool place_rows(Vector& x);

  std::optional<Projector> euclidean_;  // where the other one is not
  std::optional<Index> dimension_;
  Index held_variables_ = 0;
  Sides last_projection_;
};

}  // namespace yand
