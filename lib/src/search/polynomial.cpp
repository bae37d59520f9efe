#include "search/polynomial.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace yand {
namespace {

/// At higher degrees the coefficients cancel too badly to locate a root.
constexpr std::size_t most_coefficients = 32;

/// A short list that needs no allocation.
struct Numbers {
  std::array<double, most_coefficients> items;
  std::size_t count = 0;

  void add(double item) { items[count++] = item; }
  [[nodiscard]] std::span<const double> view() const { return {items.data(), count}; }
};

double horner(std::span<const double> coefficients, double t) {
  double value = 0;
  for (std::size_t k = coefficients.size(); k-- > 0;) value = value * t + coefficients[k];
  return value;
}

Numbers derivative(std::span<const double> coefficients) {
  Numbers result;
  for (std::size_t k = 1; k < coefficients.size(); ++k) result.add(static_cast<double>(k) * coefficients[k]);
  while (result.count > 0 && result.items[result.count - 1] == 0) --result.count;
  return result;
}

/// Fujiwara's bound on the roots.
double root_bound(std::span<const double> coefficients) {
  const std::size_t degree = coefficients.size() - 1;
  // Binary exponents. The least is a start for the maximum; the greatest is far beyond any step.
  constexpr int least_exponent = -1000;
  constexpr int greatest_exponent = 300;
  int exponent = least_exponent;
  for (std::size_t k = 0; k < degree; ++k) {
    if (coefficients[k] == 0) continue;
    exponent = std::max(exponent, (std::ilogb(coefficients[k]) - std::ilogb(coefficients[degree]) + 1) /
                                          static_cast<int>(degree - k) +
                                      1);
  }
  return std::ldexp(2.0, std::min(exponent, greatest_exponent));
}

/// Newton's method kept within a bracket on which the polynomial is monotone. A bracket that spans many
/// orders of magnitude is split at its geometric mean.
double refine_root(std::span<const double> p, std::span<const double> slope, double low, double high) {
  constexpr double wide_ratio = 8;  // from here halving would take three steps to reach the lower end's scale
  constexpr double zero_as_ratio = 1e-30;     // stands in for an end at zero, which has no geometric mean
  constexpr double last_digit = 2e-16;        // relative: about one rounding
  constexpr double newton_contraction = 0.4;  // Newton's method must beat bisection's 0.5 to be trusted
  const bool rising = horner(p, low) < 0;
  const auto middle = [&] {
    return high > wide_ratio * low ? std::sqrt(std::max(low, zero_as_ratio * high)) * std::sqrt(high)
                                   : (low + high) / 2;
  };
  double t = low < 1 && high > 1 ? 1 : middle();
  for (double last_move = high; high - low > 2 * last_digit * high;) {
    const double value = horner(p, t);
    ((value < 0) == rising ? low : high) = t;
    const double move = value / horner(slope, t);
    if (value == 0 || std::abs(move) <= last_digit * t) break;
    const bool converging =
        t - move > low && t - move < high && std::abs(move) < newton_contraction * last_move;
    const double next = converging ? t - move : middle();
    if (!(next > low && next < high)) break;
    last_move = std::abs(next - t);
    t = next;
  }
  return t;
}

/// The sign changes in (0, end). Those of the derivative separate them.
Numbers sign_changes(std::span<const double> p, double end) {
  Numbers roots;
  if (p.size() < 2) return roots;
  const Numbers slope = derivative(p);
  Numbers cuts = sign_changes(slope.view(), end);
  cuts.add(end);
  double low = 0;
  for (const double high : cuts.view()) {
    const double left = horner(p, low);
    const double right = horner(p, high);
    if ((left < 0 && right >= 0) || (left > 0 && right <= 0))
      roots.add(refine_root(p, slope.view(), low, high));
    low = high;
  }
  return roots;
}

}  // namespace

double polynomial_change(std::span<const double> coefficients, double t) {
  return t * horner(coefficients.subspan(1), t);
}

std::optional<double> polynomial_minimizer(std::span<const double> coefficients, double limit,
                                           Valley valley) {
  const auto finite = [](double c) { return std::isfinite(c); };
  if (coefficients.size() > most_coefficients || !std::ranges::all_of(coefficients, finite))
    return std::nullopt;
  const Numbers slope = derivative(coefficients);
  if (slope.count == 0) return std::nullopt;
  Numbers candidates = sign_changes(slope.view(), std::min(limit, root_bound(slope.view())));
  if (std::isfinite(limit)) candidates.add(limit);
  std::optional<double> best;
  double lowest = 0;
  for (const double t : candidates.view()) {
    const double change = polynomial_change(coefficients, t);
    // Of minima that tie, as those of a symmetric well do, the nearest.
    constexpr double tie = 1e-10;  // relative; well above the rounding error of the coefficients
    if (!(change < lowest * (1 + tie))) continue;
    lowest = change;
    best = t;
    if (valley == Valley::first) break;
  }
  return best;
}

}  // namespace yand
