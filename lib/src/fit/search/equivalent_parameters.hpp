#pragma once

#include "fit/search/variable_projection.hpp"

namespace yand {

/// Different parameters can give the same fit: a width of either sign, a phase a turn further, two peaks in
/// either order, a wave that swings between the rows. This picks the one that a reader expects.
class EquivalentParameters {
 public:
  /// `given` is NaN where the user gave no start.
  EquivalentParameters(const FitModel& model, VariableProjection& projection, const Vector& given);

  /// Of two that fit equally well. The first of these to differ decides: keeping the constraints, the swing
  /// between the rows, the distance from the given start, the number of negative values, their sizes, and
  /// their order.
  bool is_plainer(const Guess& a, const Guess& b);
  /// Tries changes of sign, half turns, and exchanging the parameters of two terms.
  void make_plain(Guess& guess);

 private:
  /// How steep the curve is at the rows.
  double swing(const Vector& x);
  void exchange_terms(Guess& guess);
  bool try_equivalent(const Vector& x, Guess& guess);

  VariableProjection& projection_;
  const Vector& given_;
  RowFormula formula_;
  std::vector<DataColumn> beside_;  // points just beside the rows
};

}  // namespace yand
