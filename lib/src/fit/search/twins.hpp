#pragma once

#include "fit/search/refiner.hpp"

namespace yand {

/// Different parameters can give the same fit: a width of either sign, a phase a turn further, two peaks in
/// either order, a wave that swings between the rows. This picks the one that a reader expects.
class Twins {
 public:
  /// `given` is NaN where the user gave no start.
  Twins(const FitModel& model, Refiner& refiner, const Vector& given);

  /// Of two that fit equally well. The first of these to differ decides: keeping the constraints, the swing
  /// between the rows, the distance from the given start, the number of negative values, their sizes, and
  /// their order.
  bool is_plainer(const Guess& a, const Guess& b);
  /// Tries changes of sign, half turns, and exchanging the parameters of two terms.
  void make_plain(const std::vector<std::vector<Index>>& terms, Guess& guess);

 private:
  /// How steep the curve is at the rows.
  double swing(const Vector& x);
  void exchange_terms(const std::vector<std::vector<Index>>& terms, Guess& guess);
  bool try_twin(const Vector& x, Guess& guess);

  Refiner& refiner_;
  const Vector& given_;
  RowFormula formula_;
  std::vector<DataColumn> beside_;  // points just beside the rows
};

}  // namespace yand
