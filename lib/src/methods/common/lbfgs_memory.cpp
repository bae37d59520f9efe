#include "methods/common/lbfgs_memory.hpp"

#include <array>
#include <cmath>

#include "support/simd.hpp"

namespace yand {
namespace {

/// q += weight · added. Returns the product of the new q with `other`.
double update_and_project(std::vector<float>& q, float weight, const std::vector<float>& added,
                          const std::vector<float>& other) {
  constexpr std::ptrdiff_t lanes = 64;
  double total = 0;
  simd::dispatch(
      [&, out = q.data(), a = added.data(), b = other.data(), size = std::ssize(q)](auto /*lanes*/) {
        std::array<float, lanes> sums{};
        const std::ptrdiff_t whole = size / lanes * lanes;
        for (std::ptrdiff_t base = 0; base < whole; base += lanes) {
#pragma omp simd
          for (std::ptrdiff_t i = 0; i < lanes; ++i)
            sums[i] += (out[base + i] = out[base + i] + weight * a[base + i]) * b[base + i];
        }
        for (std::ptrdiff_t i = whole; i < size; ++i) total += (out[i] = out[i] + weight * a[i]) * b[i];
        for (const float sum : sums) total += sum;
      });
  return total;
}

/// Stores the entries divided by their length, and returns that.
template <class Entry>
double store_normalized(Index size, const Entry& entry, std::vector<float>& stored) {
  stored.resize(size);
  double length = 0;
  simd::dispatch([&, out = stored.data()](auto /*lanes*/) {
    length = std::sqrt(simd::sum_of(size, [&](Index i) { return entry(i) * entry(i); }));
    const double inverse = 1 / length;
#pragma omp simd
    for (Index i = 0; i < size; ++i) out[i] = static_cast<float>(inverse * entry(i));
  });
  return length;
}

void restore(const std::vector<float>& stored, double length, const Vector& weights, Vector& v) {
  v.resize(weights.size());
  simd::dispatch(
      [=, in = stored.data(), w = weights.data(), out = v.data(), size = v.size()](auto /*lanes*/) {
#pragma omp simd
        for (Index i = 0; i < size; ++i) out[i] = length * w[i] * in[i];
      });
}

}  // namespace

void LbfgsMemory::reset(const Vector& scaling) {
  constexpr std::size_t memory = 10;  // more pairs save few steps
  roots_ = scaling.cwiseSqrt();
  inverse_roots_ = roots_.cwiseInverse();
  pairs_.resize(memory + 1);  // the spare one takes a pair that may yet be refused
  count_ = 0;
  guess_factor_ = 1;
  directions_ = 0;
}

bool LbfgsMemory::is_outdated_by(const Vector& scaling) const {
  constexpr double spread = 10;  // as a ratio; the pairs make up for a smaller change
  const Eigen::ArrayXd ratios = scaling.array() * inverse_roots_.array().square();
  return ratios.maxCoeff() > spread * ratios.minCoeff();
}

void LbfgsMemory::add(const Point& from, const Point& to) {
  constexpr double least_cosine = 1e-5;  // about a hundred roundings in single precision
  Pair& added = pair(pairs_.size() - 1);
  const auto scaled_change = [](const Vector& a, const Vector& b, const Vector& weights) {
    return [p = a.data(), q = b.data(), w = weights.data()](Index i) { return (q[i] - p[i]) * w[i]; };
  };
  const Index size = roots_.size();
  added.ratio = store_normalized(size, scaled_change(from.x, to.x, roots_), added.s) /
                store_normalized(size, scaled_change(from.g, to.g, inverse_roots_), added.y);
  added.curvature = update_and_project(added.s, 0, added.y, added.y);
  if (!(added.curvature > least_cosine && std::isnormal(added.ratio))) return;
  latest_ = (latest_ + 1) % pairs_.size();
  count_ = std::min(count_ + 1, pairs_.size() - 1);
}

void LbfgsMemory::descent_direction(const Vector& g, const FirstGuess& first_guess, Vector& direction) {
  const auto scaled = [](const Vector& v, const Vector& weights) {
    return [p = v.data(), w = weights.data()](Index i) { return p[i] * w[i]; };
  };
  // Shanno and Phua's factor sᵀy / yᵀH₀y takes a solve of its own, so it is renewed only now and then.
  constexpr int renewal = 4;
  if (first_guess && count_ > 0 && ++directions_ % renewal == 2) {
    restore(pair(0).y, 1, roots_, direction);
    const Vector y = direction;
    first_guess(direction);
    guess_factor_ = pair(0).ratio * pair(0).curvature / y.dot(direction);
  }
  const double length = store_normalized(g.size(), scaled(g, inverse_roots_), work_);
  const auto update = [&](double weight, const std::vector<float>& added, const std::vector<float>& other) {
    return update_and_project(work_, static_cast<float>(weight), added, other);
  };
  const auto initial = [&] {
    if (!first_guess) return count_ > 0 ? pair(0).ratio * pair(0).curvature : 1;
    restore(work_, 1, roots_, direction);
    first_guess(direction);
    return guess_factor_ * store_normalized(g.size(), scaled(direction, roots_), work_);
  };
  const double stretch =
      two_loop_recursion(count_, std::bind_front(&LbfgsMemory::pair, this), update, initial);
  restore(work_, -length * stretch, inverse_roots_, direction);
}

}  // namespace yand
