#include "fit/statistics/walls.hpp"

#include <algorithm>
#include <cmath>

namespace yand {

double Wall::value(const Vector& x) const {
  double sum = 0;
  for (const auto [variable, coefficient] : entries) sum += coefficient * x[static_cast<Index>(variable)];
  return sum;
}

double Wall::size(const Vector& x) const {
  double sum = 0;
  for (const auto [variable, coefficient] : entries)
    sum += std::abs(coefficient * x[static_cast<Index>(variable)]);
  return sum;
}

double Wall::shortfall(const Vector& x) const {
  const double now = value(x);
  return std::clamp(now, limits.lower, limits.upper) - now;
}

bool Wall::is_touched(const Vector& x) const {
  constexpr double rounding = 1e-12;  // of what is added up
  const double now = value(x);
  return limits.lower == limits.upper ||
         std::min(now - limits.lower, limits.upper - now) <= rounding * size(x);
}

Vector Wall::normal(Index variables) const {
  Vector dense = Vector::Zero(variables);
  for (const auto [variable, coefficient] : entries) dense[static_cast<Index>(variable)] += coefficient;
  return dense;
}

std::vector<Wall> walls_of(const Constraints& constraints, Index variables) {
  std::vector<Wall> walls;
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    const auto entries = entries_of(constraints, row);
    if (!entries.empty()) walls.push_back({{entries.begin(), entries.end()}, limits_of(constraints, row)});
  }
  for (std::size_t j = 0; j < static_cast<std::size_t>(variables); ++j) {
    if (const Limits bounds = bounds_of(constraints, j); !bounds.is_free())
      walls.push_back({{{j, 1}}, bounds});
  }
  std::erase_if(walls, [](const Wall& wall) { return wall.limits.is_free(); });
  return walls;
}

}  // namespace yand
