#include "feasible/active_set.hpp"

namespace yand {

// They are found as the least change to the last ones, which keeps their signs where they are not unique. But
// those of dependent rows can grow without bound and cancel, and then the smallest are taken instead.
void ActiveSet::find_multipliers(const Point& point) {
  constexpr double inflated = 1e3;
  const auto slopes = [&] {
    Vector rest = point.whole_gradient;
    set.rows.subtract_transposed(multipliers_.tail(rows()), rest);
    return rest;
  };
  const auto size_of = [&](const Vector& of_rows) {
    Vector sizes = Vector::Zero(variables());
    set.rows.add_sizes(of_rows, sizes);
    return sizes.cwiseQuotient(metric().cwiseSqrt()).maxCoeff();
  };
  if (holds_rows()) {
    multipliers_.tail(rows()) += balancing(slopes());
    const double size = size_of(multipliers_.tail(rows()));
    if (!(size <=
          inflated * point.whole_gradient.cwiseAbs().cwiseQuotient(metric().cwiseSqrt()).maxCoeff())) {
      const Vector smallest = balancing(point.whole_gradient);
      if (!(size <= 2 * size_of(smallest))) multipliers_.tail(rows()) = smallest;
    }
  }
  const Vector rest = slopes();
  for (Index j = 0; j < variables(); ++j) multipliers_[j] = holds(j) ? rest[j] : 0;
}

bool ActiveSet::release_pulling(const Point& point) {
  Vector noise = Vector::Zero(variables());
  if (rows() > 0) {
    constexpr double roundings = 1e-14;
    noise = point.whole_gradient.cwiseAbs();
    set.rows.add_sizes(multipliers_.tail(rows()), noise);
    noise = roundings * set.rows.with_multiplier_sizes(noise, metric());
  }
  Sides sides = sides_;
  for (Index k = 0; k < box_.size(); ++k) {
    // Without rows a release costs nothing, and lets a Newton step move a variable whose own slope is zero.
    const double held_back = pressure(sides[k], multipliers_[k]);
    if (!box_.is_fixed(k) && (rows() > 0 ? held_back < -noise[k] : held_back <= 0)) sides[k] = Side::none;
  }
  return hold(sides);
}

// Where f is undefined on a bound, steps only approach it. Once a variable is so near that nothing is left to
// gain, the bound moves to it.
void ActiveSet::close_open_bounds(const Point& point, double negligible) {
  constexpr double near = 1e-13;  // of the variable's reach
  // Times the negligible fall. Where the last digit of x is worth more, f may have a pole on the bound.
  constexpr double steep = 1e6;
  reach_ = reach_.size() > 0 ? Vector(reach_.cwiseMax(point.x.cwiseAbs())) : Vector(point.x.cwiseAbs());
  if (!has_open_bounds) return;
  Vector slopes = point.whole_gradient;
  set.rows.subtract_transposed(multipliers_.tail(rows()), slopes);
  for (Index j = 0; j < variables(); ++j) {
    double& bound = slopes[j] > 0 ? box_.lower[j] : box_.upper[j];
    const double distance = std::abs(point.x[j] - bound);
    const double resolution = 4 * epsilon * std::abs(point.x[j]);
    if (distance <= near * reach_[j] && (distance - resolution) * std::abs(slopes[j]) <= negligible &&
        resolution * std::abs(slopes[j]) <= steep * negligible)
      bound = point.x[j];
  }
}

bool ActiveSet::choose(Point& point, double negligible) {
  const Sides before = sides_;
  close_open_bounds(point, negligible);
  bool has_new_metric = false;
  if (Vector diagonal; rows() > 0) {
    if (!evaluator_.whole_hessian_diagonal(point.x, diagonal)) diagonal.setZero();
    has_new_metric = projector_->adapt(diagonal.cwiseAbs());
  }
  if (rows() > 0 && !has_open_bounds) {
    Point clean{without_traces(point.x), {}};
    if (clean.x != point.x && evaluator_.evaluate(clean) &&
        clean.f <= point.f + assumed_noise(point) + negligible && !evaluator_.ends_on_cliff(point.x, clean.x))
      point = std::move(clean);
  }
  hold(active_at(point.x));
  for (Index k = variables(); k < expected_.size(); ++k) multipliers_[k] = holds(k) ? expected_[k] : 0;
  expected_.resize(0);
  if (Point placed{point.x, {}};
      holds_rows() && place(placed.x) && placed.x != point.x && evaluator_.evaluate(placed))
    point = std::move(placed);
  anchor_ = point.x;
  do {
    find_multipliers(point);
  } while (release_pulling(point) && rows() > 0);
  if (holds_rows()) {
    gradient_noise_ = spread(epsilon * point.whole_gradient.cwiseAbs()).head(variables());
  }
  if (sides_ != before || has_new_metric) evaluator_.renew(point);
  point.g = reduce(point.whole_gradient);
  return sides_ != before;
}

bool ActiveSet::choose_exactly(Point& point) {
  if (rows() == 0 || std::exchange(exact_site_, point.site) == point.site) return false;
  QuadraticPoint steepest{{}, multipliers_, active_at(point.x)};
  if (steepest.sides == sides_) return false;
  const Vector downhill = -point.whole_gradient.cwiseQuotient(metric());
  if (!projector_->nearest(downhill, cone_at(point.x), row_rounding * set.rows.sizes_at(downhill),
                           steepest) ||
      !hold(steepest.sides))
    return false;
  multipliers_ = steepest.multipliers;
  evaluator_.refresh(point);
  return true;
}

// The point keeps its gradient, as if those multipliers were zero.
void ActiveSet::release_weak(Point& point, const Vector& uncertainty) {
  const Vector blur = holds_rows()
                          ? Vector(spread(uncertainty + row_rounding * point.whole_gradient.cwiseAbs()))
                          : uncertainty;
  Sides sides = sides_;

  for (Index k = 0; k < box_.size(); ++k) {
    if (holds(k) && !box_.is_fixed(k) && pressure(sides[k], multipliers_[k]) <= blur[k])
      sides[k] = Side::none;
  }
  if (hold(sides)) evaluator_.renew(point);
}

void ActiveSet::release_all_at(const Vector& x) {
  Sides equalities(box_.size());
  for (Index k = 0; k < box_.size(); ++k) equalities[k] = box_.is_fixed(k) ? Side::lower : Side::none;
  hold(equalities);
  multipliers_.setZero();
  anchor_ = x;
}

void ActiveSet::restore(const State& state, Point& point) {
  anchor_ = state.anchor;
  hold(state.sides);
  multipliers_ = state.multipliers;
  evaluator_.renew(point);
}

std::vector<std::pair<Index, Side>> ActiveSet::touching_walls(const Vector& x) const {
  const Box cone = cone_at(x);
  std::vector<std::pair<Index, Side>> walls;
  for (Index k = 0; k < cone.size(); ++k) {
    if (!holds(k) && (cone.lower[k] == 0 || cone.upper[k] == 0))
      walls.emplace_back(k, cone.lower[k] == 0 ? Side::lower : Side::upper);
  }
  return walls;
}

Index ActiveSet::count_inequalities(const Sides& sides) const {
  Index count = 0;
  for (Index k = 0; k < box_.size(); ++k) count += sides[k] != Side::none && !box_.is_fixed(k) ? 1 : 0;
  return count;
}

}  // namespace yand
