#include "feasible/polyhedron.hpp"

#include <algorithm>

#include "support/random.hpp"

namespace yand {
namespace {

/// A rate along a direction that is below this share of what was added up is rounding error.
constexpr double level_rate = 1e-14;

}  // namespace

Polyhedron::Polyhedron(Evaluator& evaluator, const FeasibleSet& feasible, Vector start)
    : Region(feasible),
      evaluator_(evaluator),
      box_(feasible.box),
      anchor_(std::move(start)),
      multipliers_(Vector::Zero(box_.size())),
      last_projection_(box_.size()) {
  if (rows() > 0) projector_.emplace(evaluator, set.rows);
}

bool Polyhedron::hold(const Sides& sides) {
  if (sides == sides_) return false;
  sides_ = sides;
  const auto is_held = [](Side side) { return side != Side::none; };
  held_variables_ = std::count_if(sides_.begin(), sides_.begin() + variables(), is_held);
  held_rows_ = std::count_if(sides_.begin() + variables(), sides_.end(), is_held);
  for (Index k = 0; k < box_.size(); ++k) multipliers_[k] = holds(k) ? multipliers_[k] : 0;
  dimension_.reset();
  gradient_noise_.resize(0);
  return true;
}

Index Polyhedron::dimension() {
  if (!holds_rows()) return variables() - held_variables_;
  if (!dimension_) dimension_ = projector_->dimension(sides_);
  return *dimension_;
}

Vector Polyhedron::row_sizes(const Vector& x) const {
  return set.rows.sizes_at(x.cwiseAbs() + anchor_.cwiseAbs());
}

Vector Polyhedron::blurred(const Vector& v) const {
  constexpr double share = 1e-2;  // of the largest entry, which then adds about one rounding
  const Vector weights = metric().cwiseSqrt();
  return v.cwiseAbs() + share * weights.cwiseProduct(v).cwiseAbs().maxCoeff() * weights.cwiseInverse();
}

Vector Polyhedron::without_traces(Vector x) const {
  constexpr double trace = 1e-18;  // of the largest entry
  const Vector weights = metric().cwiseSqrt();
  const double least = trace * weights.cwiseProduct(x.cwiseAbs() + anchor_.cwiseAbs()).maxCoeff();
  for (Index j = 0; j < variables(); ++j) {
    if (set.rows.column_squares[j] > 0 && weights[j] * std::abs(x[j]) < least && box_.lower[j] <= 0 &&
        box_.upper[j] >= 0)
      x[j] = 0;
  }
  return x;
}

Box Polyhedron::box_from(const Vector& x) const {
  const Vector values = set.rows.extended(x);
  const Vector noise = row_noise(x);
  Box box{box_.lower - values, box_.upper - values};
  for (Index k = variables(); k < box.size(); ++k) {
    if (box.lower[k] >= -noise[k - variables()] || box_.is_fixed(k)) box.lower[k] = 0;
    if (box.upper[k] <= noise[k - variables()] || box_.is_fixed(k)) box.upper[k] = 0;
  }
  return box;
}

Sides Polyhedron::active_at(const Vector& x) const {
  const Box box = box_from(x);
  Sides sides(box.size());
  for (Index k = 0; k < box.size(); ++k)
    sides[k] = box.lower[k] == 0 ? Side::lower : (box.upper[k] == 0 ? Side::upper : Side::none);
  return sides;
}

Box Polyhedron::cone_at(const Vector& x) const {
  const Box box = box_from(x);
  Vector near = Vector::Zero(box.size());
  if (nearness.size() > 0) near << nearness, set.rows.sizes_at(nearness);
  const Vector zeros = Vector::Zero(box.size());
  return {(box.lower.array() >= -near.array()).select(zeros, -infinity),
          (box.upper.array() <= near.array()).select(zeros, infinity)};
}

Box Polyhedron::within_face(Box box) const {
  for (Index k = 0; k < box.size(); ++k) {
    if (holds(k)) box.lower[k] = box.upper[k] = 0;
  }
  return box;
}

bool Polyhedron::place(Vector& x) {
  for (Index j = 0; j < variables(); ++j) {
    if (x[j] >= box_.lower[j] && x[j] <= box_.upper[j]) continue;
    const double bound = x[j] < box_.lower[j] ? box_.lower[j] : box_.upper[j];
    if (!(std::abs(x[j] - bound) <= row_rounding * (std::abs(bound) + std::abs(anchor_[j]))) ||
        std::isinf(bound))
      return false;
    x[j] = bound;
  }
  return rows() == 0 || place_rows(x);
}

// Steps along the face drift off it by their rounding errors, which would otherwise add up.
bool Polyhedron::place_rows(Vector& x) {
  const Vector values = set.rows.times(x);
  const Vector sizes = set.rows.sizes_with_traces(anchor_.cwiseAbs() + blurred(x - anchor_));
  const Vector own_sizes = set.rows.sizes_at(x);
  Vector both = Vector::Zero(box_.size());
  bool has_drifted = false;
  for (Index i = 0, k = variables(); i < rows(); ++i, ++k) {
    const double tolerance = row_tolerance * sizes[i];
    if (!(values[i] >= box_.lower[k] - tolerance && values[i] <= box_.upper[k] + tolerance)) return false;
    const double drift = holds(k) ? box_.limit(k, sides_[k]) - values[i] : 0;
    if (std::abs(drift) > tolerance) continue;  // it has left the face on purpose
    both[k] = drift;
    const double roundings = 2 + std::sqrt(set.rows.start[i + 1] - set.rows.start[i]);
    has_drifted = has_drifted || std::abs(drift) > roundings * epsilon * own_sizes[i];
  }
  if (!has_drifted) return true;
  projector_->solve(sides_, both);
  for (Index j = 0; j < variables(); ++j) {
    const double distance = std::min(x[j] - box_.lower[j], box_.upper[j] - x[j]);
    if (std::abs(both[j]) < distance) x[j] += both[j];
  }
  return true;
}

Vector Polyhedron::moved(const Vector& x, double step, const Vector& direction) const {
  // Of a step that was meant to end on a bound. Where rows tie variables together, several reach theirs at
  // once.
  const double share = rows() > 0 ? row_rounding : 16 * epsilon;
  Vector result(x.size());
  for (Index j = 0; j < x.size(); ++j) {
    const double move = step * direction[j];
    const double value = x[j] + move;
    const double error = share * std::abs(move) + (move != 0 ? epsilon * std::abs(x[j]) : 0);
    if (move < 0) {
      result[j] = value - box_.lower[j] <= error ? box_.lower[j] : value;
    } else {
      result[j] = box_.upper[j] - value <= error ? box_.upper[j] : value;
    }
  }
  return result;
}

double Polyhedron::room(const Vector& x, const Vector& direction) const {
  return room_in(box_from(x), direction);
}

double Polyhedron::room_in(const Box& box, const Vector& direction) const {
  const Vector rates = set.rows.extended(direction);
  Vector sizes = Vector::Zero(box.size());
  if (rows() > 0) {
    Vector linked = Vector::Zero(variables());
    Vector of_held = sizes.tail(rows()) = set.rows.sizes_at(blurred(direction));
    for (Index i = 0; i < rows(); ++i) of_held[i] = holds(variables() + i) ? of_held[i] : 0;
    set.rows.add_sizes(of_held, linked);
    sizes.head(variables()) = linked;
  }
  double room = infinity;
  for (Index k = 0; k < box.size(); ++k) {
    if (!holds(k) && std::abs(rates[k]) > level_rate * sizes[k])
      room = std::min(room, (rates[k] < 0 ? box.lower[k] : box.upper[k]) / rates[k]);
  }
  return std::max(room, 0.0) + 0.0;
}

bool Polyhedron::project(Vector& x) {
  if (rows() == 0) {
    for (Index j = 0; j < x.size(); ++j)
      x[j] = holds(j) ? box_.limit(j, sides_[j]) : std::clamp(x[j], box_.lower[j], box_.upper[j]);
    return true;
  }
  QuadraticPoint nearest{{}, Vector::Zero(box_.size()), last_projection_};
  if (!projector_->nearest(x - anchor_, within_face(box_from(anchor_)), row_noise(anchor_), nearest))
    return false;
  last_projection_ = nearest.sides;
  for (Index k = 0; k < box_.size(); ++k) last_projection_[k] = holds(k) ? Side::none : last_projection_[k];
  x = moved(anchor_, 1, nearest.step);
  return true;
}

void Polyhedron::zero_held(Vector& v) const {
  for (Index j = 0; held_variables_ > 0 && j < variables(); ++j) v[j] = holds(j) ? 0 : v[j];
}

bool Polyhedron::is_vertex() { return held_variables_ + held_rows_ >= variables() && dimension() == 0; }

void Polyhedron::restrict(Vector& v) {
  zero_held(v);
  if (!holds_rows()) return;
  if (is_vertex()) {
    v.setZero();
    return;
  }
  const Vector rates = set.rows.times(v);
  const Vector sizes = set.rows.sizes_at(v);
  bool leaves = false;
  for (Index i = 0; i < rows(); ++i)
    leaves = leaves || (holds(variables() + i) && std::abs(rates[i]) > level_rate * sizes[i]);
  if (!leaves) return;
  Vector both = Vector::Zero(box_.size());
  both.head(variables()) = metric().cwiseProduct(v);
  projector_->solve(sides_, both);
  v = both.head(variables());
}

Vector Polyhedron::balancing(const Vector& slopes) {
  Vector both = Vector::Zero(box_.size());
  both.head(variables()) = slopes;
  if (holds_rows()) projector_->solve(sides_, both);
  return both.tail(rows());
}

void Polyhedron::restrict_slopes(Vector& slopes) {
  if (!holds_rows()) return zero_held(slopes);
  slopes.array() /= metric().array();
  restrict(slopes);
  slopes.array() *= metric().array();
}

Vector Polyhedron::orthogonal_gradient(const Vector& gradient) {
  if (!holds_rows() || projector_->is_euclidean()) return gradient;
  if (!euclidean_) euclidean_.emplace(evaluator_, set.rows);
  Vector both = Vector::Zero(box_.size());
  both.head(variables()) = gradient;
  euclidean_->solve(sides_, both);
  return both.head(variables());
}

void Polyhedron::restrict_at(const Vector& x, Vector& direction) { restrict_to_cone(cone_at(x), direction); }

// Each row must let the ray pass by its own terms, however small those are beside the largest entry.
void Polyhedron::restrict_to_rays(Vector& direction) {
  constexpr double trace = 1e-12;  // of that entry: the error of the projection
  const Box cone{box_.lower.array().isFinite().select(0, box_.lower),
                 box_.upper.array().isFinite().select(0, box_.upper)};
  restrict_to_cone(cone, direction);
  if (rows() == 0) return;
  const Vector weighted = metric().cwiseSqrt().cwiseProduct(direction).cwiseAbs();
  direction = (weighted.array() > trace * weighted.maxCoeff()).select(direction, 0);
  const Eigen::ArrayXd rates = set.rows.times(direction);
  const Eigen::ArrayXd margins = row_tolerance * set.rows.sizes_at(direction);

  if ((rates + margins < cone.lower.tail(rows()).array() || rates - margins > cone.upper.tail(rows()).array())
          .any())
    direction.setZero();
}

void Polyhedron::restrict_to_cone(const Box& cone, Vector& direction) {
  restrict(direction);
  if (rows() == 0) direction = direction.cwiseMax(cone.lower).cwiseMin(cone.upper);
  if (rows() == 0 || room_in(cone, direction) > 0) return;
  const Vector weights = metric().cwiseSqrt();
  const double length = weights.cwiseProduct(direction).cwiseAbs().maxCoeff();
  QuadraticPoint nearest{{}, Vector::Zero(box_.size()), sides_};
  const bool found = projector_->nearest(direction / length, within_face(cone),
                                         level_rate * set.rows.sizes_at(weights.cwiseInverse()), nearest);
  constexpr double vanished = 1e-11;
  const bool is_left = found && weights.cwiseProduct(nearest.step).cwiseAbs().maxCoeff() > vanished;
  direction = is_left ? Vector(length * nearest.step) : Vector::Zero(variables());
}

Vector Polyhedron::reduce(const Vector& whole_gradient) {
  Vector gradient = whole_gradient;
  set.rows.subtract_transposed(multipliers_.tail(rows()), gradient);
  restrict_slopes(gradient);
  // Far from the run's point, the gradient may be much smaller, and its rounding error with it.
  for (Index j = 0; j < gradient_noise_.size(); ++j) {
    if (std::abs(gradient[j]) <= std::min(gradient_noise_[j], row_rounding * std::abs(whole_gradient[j])))
      gradient[j] = 0;
  }
  return gradient;
}

// Each held row passes errors between its variables. A sample shows what several rows do together.
Vector Polyhedron::spread(Vector error) {
  set.rows.add_sizes(epsilon * multipliers_.tail(rows()), error);
  Vector of_free = error;
  zero_held(of_free);
  Vector both = set.rows.with_multiplier_sizes(of_free, metric());
  Random random(0);
  for (double& entry : of_free) entry *= random.sign();
  both.tail(rows()) += balancing(of_free).cwiseAbs();
  for (Index k = variables(); k < both.size(); ++k) both[k] = holds(k) ? both[k] : 0;
  set.rows.add_sizes(both.tail(rows()), error);
  both.head(variables()) = error;
  return both;
}

void Polyhedron::spread_error(Vector& gradient_error) {
  if (holds_rows()) gradient_error = spread(gradient_error).head(variables());
  zero_held(gradient_error);
}

Vector Polyhedron::overshoot(const Vector& x) const {
  const Vector values = set.rows.times(x);
  const Vector beyond = (box_.lower.tail(rows()) - values).cwiseMax(values - box_.upper.tail(rows()));
  return (beyond + epsilon * set.rows.sizes_at(x)).cwiseMax(0);
}

bool Polyhedron::meets_rows(const Vector& x, double share) const {
  return (overshoot(x).array() <= share * set.rows.sizes_at(x).array()).all();
}

double Polyhedron::row_error(const Vector& x) const {
  constexpr double roundings = 4;  // about what `place` lets a row drift by
  return roundings * epsilon * multipliers_.tail(rows()).cwiseAbs().dot(set.rows.sizes_at(x));
}

}  // namespace yand
