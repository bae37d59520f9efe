#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>
#include <string_view>
#include <vector>

namespace yand {

/// SplitMix64's finaliser: every output bit depends on every input bit.
inline std::uint64_t mix_bits(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
  return z ^ (z >> 31);
}

/// Adds a text to a hash. Sweep files hold its results, so it must never change.
inline std::uint64_t hash_text(std::uint64_t hash, std::string_view text) {
  for (const unsigned char byte : text) hash = hash * 1'099'511'628'211ULL + byte;
  return mix_bits(hash + text.size());
}

/// SplitMix64. The standard distributions differ between libraries, and a seed must mean the same everywhere.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(mix_bits(seed)) {}

  std::uint64_t bits() { return mix_bits(state_ += 0x9e3779b97f4a7c15ULL); }
  std::uint64_t below(std::uint64_t bound) { return bits() % bound; }
  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(bits() >> 11) * 0x1p-53;
  }
  double sign() { return static_cast<double>(bits() & 2) - 1; }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform(0, 1)));
    return radius * std::cos(uniform(0, 2 * std::numbers::pi));
  }

 private:
  std::uint64_t state_;
};

/// Uniform between two bounds. Where one is missing or vastly far, within 1 + |centre| of the centre instead.
inline double random_between(Random& random, double lower, double upper, double centre) {
  constexpr double widest = 1e6;  // times that reach
  centre = std::clamp(centre, lower, upper);
  const double reach = 1 + std::abs(centre);
  if (upper - lower < widest * reach) return std::min(random.uniform(lower, upper), upper);
  return random.uniform(std::max(lower, centre - reach), std::min(upper, centre + reach));
}

/// Each coordinate uniform within 1 + |centre| of the centre's.
inline std::vector<double> random_near(std::span<const double> centre, std::uint64_t seed) {
  Random random(seed);
  std::vector<double> point(centre.begin(), centre.end());
  for (double& coordinate : point) coordinate += (1 + std::abs(coordinate)) * random.uniform(-1, 1);
  return point;
}

}  // namespace yand
