#pragma once

#include <functional>
#include <vector>

#include "core/types.hpp"

namespace yand {

/// The last few steps s and the changes y that they made in the gradient, as L-BFGS keeps them.
///
/// The two-loop recursion is bound by memory, and it only has to point roughly the right way. So the pairs
/// are held in single precision, in variables scaled to give H rows of one size.
class SecantPairs {
 public:
  /// Applies a guess at H⁻¹ in place.
  using FirstGuess = std::function<void(Vector&)>;

  /// Forgets all pairs. `rows` are the sizes of H's rows.
  void reset(const Vector& rows);
  /// Ignores a step without positive curvature, which would spoil definiteness.
  void add(const Point& from, const Point& to);

  /// Whether these row sizes differ from the present ones by much more than a common factor.
  [[nodiscard]] bool is_outdated_by(const Vector& rows) const;

  /// −H⁻¹g. It starts from a multiple of the first guess, or without one of the rows' inverses.
  void descent_direction(const Vector& g, const FirstGuess& first_guess, Vector& direction);

  /// The passes over a vector of doubles that a step takes as long as.
  static constexpr double passes = 20;

 private:
  /// s and y are each divided by their length.
  struct Pair {
    std::vector<float> s;
    std::vector<float> y;
    double cosine = 0;
    double length_ratio = 0;  ///< ‖s‖/‖y‖
    double weight = 0;
  };

  /// 0 is the latest.
  Pair& pair(std::size_t age) { return pairs_[(latest_ + pairs_.size() - age) % pairs_.size()]; }

  Vector roots_;  // of the rows
  Vector inverse_roots_;
  std::vector<Pair> pairs_;
  std::size_t latest_ = 0;
  std::size_t count_ = 0;
  std::vector<float> work_;
  double guess_factor_ = 1;
  int directions_ = 0;
};

}  // namespace yand
