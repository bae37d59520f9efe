// The units in which a program's objective, rows and steps are measured.

#include <algorithm>

#include "nonlinear/newton/program.hpp"
#include "support/random.hpp"

namespace yand::nonlinear {

Vector Program::gradient_norms(const Iterate& point) const {
  Vector norms = Vector::Zero(rows() + 1);
  const Vector is_free = (box.lower.array() != box.upper.array()).cast<double>().head(variables());
  const SparseRows& places = pattern();
  for (Index i = 0; i < rows(); ++i) {
    for (int at = places.start[i]; at < places.start[i + 1]; ++at)
      norms[i] = std::max(norms[i], std::abs(point.jacobian[at]) * is_free[places.columns[at]]);
  }
  norms[rows()] = largest_of(point.g.cwiseProduct(is_free));
  return norms;
}

double Program::limit_size(Index row) const {
  const auto size = [](double limit) { return std::isfinite(limit) ? std::abs(limit) : 0; };
  return std::max(size(box.lower[variables() + row]), size(box.upper[variables() + row]));
}

bool Program::has_grown(const Iterate& point) const {
  constexpr double usual_growth = 10;
  return size_of(point.x()) > usual_growth * std::max(1.0, largest_of(first_x));
}

// At a multiple root the slope vanishes with the violation. So it does along an asymptote, but x then grows.
Vector Program::strict_row_units(const Iterate& point) const {
  constexpr double least_share = 1e-6;  // of the first unit
  Vector slopes = gradient_norms(point).head(rows());
  const bool is_near = !has_grown(point);
  for (Index i = 0; i < rows() && is_near; ++i) {
    if (limit_size(i) == 0) slopes[i] = std::max(slopes[i], least_share * std::min(first_units_[i], 1.0));
  }
  return slopes.cwiseMin(first_row_units()).cwiseMin(row_weights().cwiseInverse());
}

// A gradient may vanish at the start by chance or by symmetry. It seldom does at a point beside it too.
void Program::choose_units(const Iterate& start) {
  constexpr double least_distance = 0.1;
  constexpr double relative_distance = 0.01;
  constexpr double vanishing_share = 0.01;  // of the gradient beside the start
  Vector norms = gradient_norms(start);
  Iterate beside = start;
  Random random(0);
  for (Index j = 0; j < variables(); ++j)
    beside.v[j] += std::max(least_distance, relative_distance * std::abs(start.v[j])) * random.uniform(-1, 1);
  beside.v.head(variables()) = box.clamp(beside.x());
  if (evaluate(beside)) {
    const Vector others = gradient_norms(beside);
    norms =
        (norms.array() < vanishing_share * others.array()).select(others.cwiseMin(norms.cwiseMax(1)), norms);
  }
  first_units_ = (norms.array() >= std::numeric_limits<double>::min()).select(norms, 1);
  const double slope = first_units_[rows()];
  f_unit = first_units_[rows()] = std::clamp(1.0, slope / policy.steepest_gradient, slope);
  weights.tail(rows()) = first_units_.head(rows()).cwiseInverse();
  reach_ = start.x().cwiseAbs();
  first_x = start.x();
}

// A unit never falls below both the first and the user's own, since a gradient may vanish at the solution.
// But a tiny limit shows that its row is meant to be tiny.
bool Program::adapt_units(const Iterate& point) {
  reach_ = reach_.cwiseMax(point.x().cwiseAbs());
  Vector wanted = gradient_norms(point);
  wanted[rows()] /= policy.steepest_gradient;
  Vector least = first_units_.cwiseMin(1);
  const double size = size_of(point.x());
  for (Index i = 0; i < rows(); ++i) {
    if (const double slope = limit_size(i) / size; std::isnormal(slope))
      least[i] = std::min(least[i], std::max(slope, std::abs(point.c[i]) / size));
  }
  wanted = wanted.cwiseMax(least);
  bool has_changed = false;
  const auto followed = [&](double unit, double goal) {
    if (goal < policy.unit_drift * unit && unit < policy.unit_drift * goal) return unit;
    has_changed = true;
    return goal;
  };
  for (Index i = 0; i < rows(); ++i)
    weights[variables() + i] = followed(weights[variables() + i], 1 / wanted[i]);
  f_unit = followed(f_unit, wanted[rows()]);
  return has_changed;
}

// A variable near zero is measured against a share of the largest value that it has had.
double Program::relative_size(const Vector& move, const Iterate& point) const {
  constexpr double share_of_own = 0.01;
  constexpr double share_of_others = 1e-3;
  const Vector least = share_of_own * (reach_.array() > 0).select(reach_.cwiseMin(1), 1);
  return largest_of(
      move.head(variables())
          .cwiseQuotient(point.x().cwiseAbs().cwiseMax(least).cwiseMax(share_of_others * largest_of(least))));
}

}  // namespace yand::nonlinear
