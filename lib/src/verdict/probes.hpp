#pragma once

#include <vector>

#include "methods/common/history.hpp"
#include "verdict/evidence.hpp"
#include "verdict/probes/walk.hpp"

namespace yand {

/// Sends out walks from one point, and sums up what they find.
class Probes {
 public:
  /// `valley_steps` is the Newton steps that walks along valleys may take.
  Probes(const Base& base, int valley_steps)
      : base_(base), policy_(base.policy), function_(base.context.function), steps_left_(valley_steps) {}

  /// Both ways along a line, and if `follows_profile` also along the valley in that direction. A direction
  /// that is empty or has been looked along is ignored, and so is any once a way down is known.
  void look_along(Vector direction, bool follows_profile = false);
  /// Both ways along a line, for a lower point that only the gradient can show.
  void look_by_slopes(const Vector& direction);
  /// Only ahead. Returns how the last walk ended.
  Walk::End look_ahead(Vector direction, bool follows_profile);
  /// Only for whether f is unbounded below, along a direction of the recession cone.
  void look_along_free_ray(const Vector& direction);
  /// Tells an asymptote from a valley of minima. `way_back` is a flat direction towards the earlier point, or
  /// empty. `has_levelled_off` says that the run came here by a long escape on which f decreased ever more
  /// slowly.
  void look_back(const Vector& way_back, bool has_levelled_off);
  /// For a run that has gone steadily down, until rounding error or the range of numbers stopped it.
  void look_for_divergence(bool is_far_out, double run_decrease);
  /// For a polynomial, along the curves on which its lowest forms are negative.
  void look_by_forms(const Model& polynomial, const History& history);
  /// Asks a polynomial for a curve along which it is unbounded below, and without one withdraws that finding.
  /// `ray` may be empty, and `previous` is the run's last point.
  Certainty look_by_curves(const Model& polynomial, const Vector& ray, const Vector& previous);
  /// Takes level ground for a valley of minima, and so too a decrease that is `negligible`.
  void rule_out_asymptote(double negligible);
  /// Withdraws the finding of an asymptote, if f is as low near the start, to within `negligible`. Returns
  /// whether it leads back there. It takes no more than so many Newton steps.
  bool look_near_start(double negligible, int steps, bool may_return);
  [[nodiscard]] bool suggests_asymptote() const {
    return terrain == Terrain::not_attained || terrain == Terrain::infimum_ahead;
  }

  Terrain terrain = Terrain::not_probed;
  /// The walk that found the way down, if one did.
  Walk descent;
  /// The slope accounts for much of some rise, as it does at a kink and not at a stationary point.
  bool slope_shows = false;
  bool has_rise = false;
  bool x_is_too_coarse =
      false;  ///< to resolve a decrease that a polynomial's form or the whole run has shown
  std::string saturated;
  Vector undefined_at;  ///< empty if no walk has left the domain

 private:
  void note(Terrain finding) { terrain = std::max(terrain, finding); }
  /// Returns whether the walk found a way down.
  bool note_descent(const Walk& walk);
  [[nodiscard]] bool is_new(const Vector& direction) const;
  [[nodiscard]] Vector feasible(Vector direction) const;
  Terrain compare_confined(const Walk& ahead, const Walk& behind, bool is_level);
  Terrain compare_sides(const Vector& direction, const Walk& ahead, const Walk& behind, bool is_level);
  bool is_saturated(const Walk& walk);
  void judge_by_trend(const Vector& way, double run_decrease, bool has_risen);

  const Base& base_;
  const VerdictPolicy& policy_;
  ReducedFunction& function_;
  int steps_left_;
  Vector level_direction_;
  std::vector<Vector> seen_;  // of unit length in the scaled variables
};

}  // namespace yand
