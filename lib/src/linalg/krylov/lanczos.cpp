#include "linalg/krylov/lanczos.hpp"

#include <cmath>
#include <tuple>

#include "core/sizes.hpp"
#include "linalg/dense/decompositions.hpp"
#include "support/random.hpp"
#include "support/vector_passes.hpp"

namespace yand {
namespace {

/// A basis of up to this many numbers (16 MB) is kept. A longer one is computed again for the Ritz vector.
constexpr Index kept_numbers = 2'000'000;
/// An off-diagonal entry this small beside the matrix is rounding error: the Krylov space is exhausted.
constexpr double breakdown = 1e-14;

/// The three-term recurrence. A long run keeps no basis, so its memory is that of three vectors.
class Recurrence {
 public:
  Recurrence(const Operator& apply, const Vector& start)
      : apply_(apply), current_(start / safe_norm(start)), previous_(Vector::Zero(start.size())) {}

  [[nodiscard]] const Vector& current() const { return current_; }
  [[nodiscard]] const Vector& previous() const { return previous_; }

  /// Returns the diagonal entry and the one below it. `basis` holds earlier vectors to stay orthogonal to.
  std::pair<double, double> advance(const std::vector<Vector>& basis) {
    apply_(current_, next_);
    const Index size = next_.size();
    double* next = next_.data();
    const double* current = current_.data();
    const double alpha = sum_in_one_pass(nullptr, size, [=](Index i) { return current[i] * next[i]; });
    const double square =
        sum_in_one_pass(nullptr, size, [=, beta = beta_, previous = previous_.data()](Index i) {
          next[i] -= alpha * current[i] + beta * previous[i];
          return next[i] * next[i];
        });
    for (const Vector& earlier : basis) next_ -= earlier.dot(next_) * earlier;
    beta_ = basis.empty() && std::isnormal(square * square) ? std::sqrt(square) : safe_norm(next_);
    sum_in_one_pass(nullptr, size, [next, inverse = 1 / beta_](Index i) { return next[i] *= inverse; });
    previous_.swap(current_);
    current_.swap(next_);
    return {alpha, beta_};
  }

 private:
  const Operator& apply_;
  Vector current_;
  Vector previous_;
  Vector next_;
  double beta_ = 0;
};

/// Factorises T + shift·I as the recurrence makes it.
struct Pivoting {
  double shift;
  double pivot = 1;
  double beta = 0;
  double residual = 1;

  void advance(double alpha, double next_beta) {
    pivot = alpha + shift - beta * beta / pivot;
    residual *= next_beta / pivot;
    beta = next_beta;
  }
};

}  // namespace

Operator scaled_by(Vector weights, Operator apply) {
  return [weights = std::move(weights), apply = std::move(apply), scaled = Vector()](
             const Vector& v, Vector& product) mutable {
    scaled = weights.cwiseProduct(v);
    apply(scaled, product);
    product.array() *= weights.array();
  };
}

Vector scattered_vector(Index size, std::uint64_t seed) {
  Random random(seed);
  Vector v(size);
  for (double& entry : v) entry = random.uniform(-1, 1);
  return v;
}

RitzPair lowest_eigenpair(const Operator& apply, const Vector& start, int steps) {
  const Index size = start.size();
  const Index most = std::min<Index>(steps, size);
  const bool keep = size * most <= kept_numbers;
  const bool reorthogonalize = size <= sizes::reorthogonalized;
  const std::vector<Vector> none;
  std::vector<Vector> basis;
  Vector diagonal(most);
  Vector below(most);
  Recurrence recurrence(apply, start);
  Index count = 0;
  double norm = 0;
  while (count < most) {
    if (keep) basis.push_back(recurrence.current());
    const auto [alpha, beta] = recurrence.advance(reorthogonalize ? basis : none);
    if (!std::isfinite(alpha + beta)) break;
    diagonal[count] = alpha;
    below[count++] = beta;
    norm = std::max(norm, std::abs(alpha) + beta);
    if (beta <= breakdown * norm) break;
  }
  if (count == 0) return {0, start, 0};
  const Spectrum spectrum = tridiagonal_spectrum(diagonal.head(count), below.head(count - 1));
  RitzPair pair{spectrum.values[0], Vector::Zero(size), spectrum.values[count - 1]};

  Recurrence again(apply, start);
  for (Index k = 0; k < count; ++k) {
    pair.vector += spectrum.vectors(k, 0) * (keep ? basis[k] : again.current());
    if (!keep && k + 1 < count) again.advance(none);
  }
  return pair;
}

// The pivots of T − threshold·I stay positive while every Ritz value is above the threshold. The product of
// β/pivot is then the residual that conjugate gradients would have on the start, and it bounds the start's
// part along any eigenvector below the threshold. A random start has about 1/√N along each.
//
// The same test with −threshold runs beside it, and with it the solution of (A + threshold·I) x = start.
// Where A is singular, that solution is nearly all null vector.
Definiteness test_definiteness(const Operator& apply, const Vector& start, double threshold,
                               const std::function<bool(int)>& may_continue) {
  using Finding = Definiteness::Finding;
  constexpr double chance_of_error = 1e-3;
  constexpr int most_for_estimate = 100;  // the least Ritz value need only be rough, and costs their cube
  const double target = chance_of_error / std::sqrt(static_cast<double>(start.size()));
  Recurrence recurrence(apply, start);
  Vector diagonal(most_for_estimate);
  Vector below(most_for_estimate);
  Pivoting above_floor{-threshold};
  Pivoting above_negative{threshold};
  Vector conjugate = Vector::Zero(start.size());
  Vector solution = Vector::Zero(start.size());
  int steps = 0;
  while (above_negative.residual > target || (above_floor.pivot > 0 && above_floor.residual > target)) {
    if (!may_continue(steps)) return {Finding::unresolved, steps};
    const auto [alpha, beta] = recurrence.advance({});
    if (!std::isfinite(alpha + beta)) return {Finding::unresolved, steps};
    if (steps < most_for_estimate) std::tie(diagonal[steps], below[steps]) = std::pair(alpha, beta);
    ++steps;
    const Pivoting last = above_negative;
    if (above_floor.pivot > 0) above_floor.advance(alpha, beta);
    above_negative.advance(alpha, beta);
    sum_in_one_pass(nullptr, start.size(),
                    [sign = steps % 2 == 0 ? -1.0 : 1.0, kept = last.beta / last.pivot,
                     length = last.residual / above_negative.pivot, q = recurrence.previous().data(),
                     p = conjugate.data(), x = solution.data()](Index i) {
                      p[i] = sign * q[i] + kept * p[i];
                      return x[i] += length * p[i];
                    });
    if (above_negative.pivot <= 0) return {Finding::negative, steps, 0, std::move(conjugate)};
  }
  if (above_floor.pivot <= 0) return {Finding::singular, steps, 0, solution.stableNormalized()};
  const int kept = std::min(steps, most_for_estimate);
  const double share = static_cast<double>(kept) / steps;  // the least Ritz value falls at most as 1/steps²
  return {Finding::positive, steps,
          share * share * tridiagonal_spectrum(diagonal.head(kept), below.head(kept - 1)).values[0]};
}

}  // namespace yand
