#include "nonlinear/steps/boundary.hpp"

#include <algorithm>

namespace yand::nonlinear {

double longest_step(const Vector& values, const Vector& first, const Vector& second, double fraction) {
  double longest = 1;
  for (Index b = 0; b < values.size(); ++b) {
    const double room = fraction * values[b];
    const double bend = second.size() > 0 ? second[b] : 0;
    if (room + longest * (std::min(first[b], 0.0) + longest * std::min(bend, 0.0)) >= 0) continue;
    // The least positive root, in the form that does not cancel.
    const double slope = first[b] / room;
    const double divisor = std::sqrt(slope * slope - 4 * bend / room) - slope;
    if (divisor > 0) longest = std::min(longest, 2 / divisor);
  }
  return longest;
}

void push_inside(const Program& program, const Formulation& formulation, double share, Index begin, Index end,
                 Vector& v) {
  for (Index k = begin; k < end; ++k) {
    const double lower = formulation.box.lower[k];
    const double upper = formulation.box.upper[k];
    const auto margin = [&](double limit) {
      if (std::isinf(limit) || lower == upper) return 0.0;
      return share * std::min(std::max(1 / program.weights[k], std::abs(limit)), upper - lower);
    };
    v[k] = std::min(std::max(v[k], lower + margin(lower)), upper - margin(upper));
  }
  keep_inside(formulation, v);
}

void keep_inside(const Formulation& formulation, Vector& v) {
  for (const Formulation::Inequality& side : formulation.inequalities) {
    if (side.sign * (v[side.k] - side.limit) > 0) continue;
    v[side.k] = side.limit == 0 ? side.sign * hair : std::nextafter(side.limit, side.sign * infinity);
  }
}

void reset_slacks(const Formulation& formulation, Iterate& point) {
  const Index n = point.variables();
  for (Index k = n; k < point.v.size(); ++k) {
    const auto distance = [&](double s) {
      return std::min(s - formulation.box.lower[k], formulation.box.upper[k] - s);
    };
    if (formulation.is_free(k) ||
        (!formulation.box.is_fixed(k) && distance(point.c[k - n]) > distance(point.v[k])))
      point.v[k] = point.c[k - n];
  }
}

void clamp_multipliers(const Formulation& formulation, double mu, Iterate& point) {
  constexpr double widest_factor = 1e10;  // κ_Σ of Wächter and Biegler (2006)
  const Vector central = mu * formulation.gaps(point.v).cwiseInverse();
  point.z = point.z.cwiseMax(central / widest_factor).cwiseMin(central * widest_factor);
}

}  // namespace yand::nonlinear
