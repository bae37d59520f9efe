#pragma once

#include <functional>
#include <vector>

#include "core/types.hpp"
#include "methods/common/two_loop.hpp"

namespace yand {

/// The last few steps s and the changes y that they made in the gradient, as L-BFGS keeps them.
///
/// The two-loop recursion is bound by memory, and it only has to point roughly the right way. So the pairs
/// are kept in single precision, in the variables that H's diagonal scaling makes alike.
class LbfgsMemory {
 public:
  /// Applies a guess at H⁻¹ in place.
  using FirstGuess = std::function<void(Vector&)>;

  /// Forgets all pairs.
  void reset(const Vector& scaling);
  /// Ignores a step without positive curvature, which would spoil definiteness.
  void add(const Point& from, const Point& to);

  /// Whether this scaling differs from the present one by much more than a common factor.
  [[nodiscard]] bool is_outdated_by(const Vector& scaling) const;

  /// −H⁻¹g. It starts from a multiple of the first guess, or without one of the scaling's inverse.
  void descent_direction(const Vector& g, const FirstGuess& first_guess, Vector& direction);

  /// The passes over a vector of doubles that a step takes as long as.
  static constexpr double passes = 20;

 private:
  /// s and y are each divided by their length.
  using Pair = SecantPair<std::vector<float>>;

  /// 0 is the latest.
  Pair& pair(std::size_t age) { return pairs_[(latest_ + pairs_.size() - age) % pairs_.size()]; }

  Vector roots_;  // of the scaling
  Vector inverse_roots_;
  std::vector<Pair> pairs_;
  std::size_t latest_ = 0;
  std::size_t count_ = 0;
  std::vector<float> work_;
  double guess_factor_ = 1;
  int directions_ = 0;
};

}  // namespace yand
