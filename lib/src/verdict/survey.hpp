#pragma once

#include <vector>

#include "verdict/evidence.hpp"
#include "verdict/probes/walk.hpp"

namespace yand {

/// Enough Newton steps for both sides of one valley, which usually take half as many.
constexpr int least_allowance = 24;

/// Sends out walks from one point, and sums up what they find.
class Survey {
 public:
  /// `allowance` is the Newton steps that walks along valleys may take.
  Survey(const Base& base, int allowance) : base_(base), allowance_(allowance) {}

  /// Both ways along a line, and with `along_floor` also along the valley in that direction. A direction that
  /// is empty or has been looked along is ignored, and so is any once a way down is known.
  void look_along(Vector direction, bool along_floor);
  /// Both ways along a line, for a dip that only the gradient can show.
  void look_by_slopes(const Vector& direction);
  /// Tells a tail from a valley of minima. `flat_direction` leads towards the earlier point, if it is known.
  /// `was_seen_to_fade` says that the run came here by a long walk along which f fell ever more slowly.
  void look_back(const Vector& flat_direction, bool was_seen_to_fade);
  /// Only ahead. Returns how the last walk ended.
  Walk::End look_ahead(Vector direction, bool along_floor);

  /// For an endless fall, along the nearest direction that no constraint stops.
  void look_past_walls(Vector direction);

  Terrain terrain = Terrain::not_probed;
  /// The walk that found the way down, if one did.
  Walk descent;
  /// The slope accounts for much of some rise, as it does at a kink and not at a stationary point.
  bool slope_shows = false;

  bool has_rise = false;
  std::string saturated;
  Vector undefined_at;  ///< empty if no wall was met

 private:
  void note(Terrain finding) { terrain = std::max(terrain, finding); }
  /// Returns whether the walk found a way down.
  bool note_descent(const Walk& walk);
  [[nodiscard]] bool is_new(const Vector& direction) const;
  [[nodiscard]] Vector with_room(Vector direction) const;
  Terrain compare_confined(const Walk& ahead, const Walk& behind, bool level_floor);
  Terrain compare_sides(const Vector& direction, const Walk& ahead, const Walk& behind, bool level_floor);
  [[nodiscard]] bool floor_is_higher_at(const Vector& x, const Vector& along) const;
  [[nodiscard]] bool rises_as_parabola(const Vector& way) const;
  bool is_saturated(const Walk& walk);
  bool rises_as_predicted(const Vector& direction, const Walk& ahead, const Walk& behind);

  const Base& base_;
  int allowance_;
  Vector level_direction_;
  std::vector<Vector> seen_;  // of unit length in the rows' metric
};

}  // namespace yand
