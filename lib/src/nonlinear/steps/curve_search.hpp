#pragma once

#include "nonlinear/steps/barrier_parameter.hpp"
#include "nonlinear/steps/filter.hpp"

namespace yand::nonlinear {

/// w + t·first + t²·second
struct Curve {
  PrimalDual first;
  std::optional<PrimalDual> second;
};

/// A filter line search that follows the curve of Newton's path.
///
/// What the KKT conditions lack at the first trial point, beyond their linearisation, gives a second-order
/// term by one more solve. That term holds both Chebyshev's correction and the one against the Maratos
/// effect.
class CurveSearch {
 public:
  /// All must outlive this.
  CurveSearch(Program& program, KktSystem& system, const Formulation& formulation, BarrierParameter& mu,
              Filter& filter)
      : program_(program), system_(system), formulation_(formulation), mu_(mu), filter_(filter) {}

  /// Returns the length t of the point that it leaves in `next`, or 0 if none is acceptable.
  double search(const Iterate& current, const Residual& residual, Curve curve, Iterate& next);
  /// The greatest t ≤ 1 that stays clear of the limits.
  [[nodiscard]] double longest_on(const Iterate& point, const Curve& curve) const;
  /// Chord steps: Newton's equations at the new point, with the old factor. Returns their number.
  std::int64_t refine(Iterate& point);

 private:
  /// From a point, with its residual.
  struct Line {
    const Iterate& from;
    Filter::Search goal;
    Vector misses;  ///< |c − s|
  };

  [[nodiscard]] Line line_from(const Iterate& point, const Residual& residual, const PrimalDual& move) const;
  [[nodiscard]] double fraction() const;
  [[nodiscard]] double error_at(const Line& line, const Iterate& point) const;
  /// Sets v, y and z. The multipliers z go as far as they can.
  void move_along(const Iterate& point, const Curve& curve, double length, Iterate& trial) const;
  /// The curve, corrected by what is nonlinear up to its evaluated point at this length.
  std::optional<Curve> with_second_order(const Iterate& point, const Residual& residual, const Curve& curve,
                                         double length, Iterate& trial);
  /// The point's values must be known. Its slacks may be improved.
  bool accepts(const Line& line, double length, Iterate& trial);
  /// Evaluates no more than it must.
  bool try_point(const Line& line, const Curve& curve, double length, Iterate& trial);
  /// Leaves a point of the corrected curve in `trial` and returns its length, or 0. It must beat `rival`, if
  /// any.
  double search_corrected(const Line& line, const Curve& corrected, double length, const Iterate* rival,
                          Iterate& trial);

  Program& program_;
  KktSystem& system_;
  const Formulation& formulation_;
  BarrierParameter& mu_;
  Filter& filter_;
};

}  // namespace yand::nonlinear
