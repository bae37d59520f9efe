#include "feasible/reduced_function.hpp"

#include <algorithm>
#include <cmath>

namespace yand {

void ReducedFunction::confine_to(Polyhedron& polyhedron) {
  polyhedron_ = &polyhedron;
  rounding_.point = -1;
  evaluator.set_bounds(polyhedron.set.box);
  std::vector<bool> is_in_row(size());
  for (const int column : polyhedron.set.rows.columns) is_in_row[column] = true;
  idle_.clear();
  std::ranges::copy_if(evaluator.objective().idle_variables(), std::back_inserter(idle_),
                       [&](std::size_t i) { return !is_in_row[i]; });
}

void ReducedFunction::project_on_null_space(Vector& v) const {
  if (polyhedron_ != nullptr && v.size() > 0) polyhedron_->project_on_null_space(v);
}

void ReducedFunction::project_on_tangent_cone(const Vector& x, Vector& direction) const {
  if (polyhedron_ != nullptr && direction.size() > 0) polyhedron_->project_on_tangent_cone(x, direction);
}

void ReducedFunction::reduce_derivative(Vector& derivative) const {
  if (polyhedron_ != nullptr) polyhedron_->reduce_derivative(derivative);
}

Vector ReducedFunction::moved(const Vector& x, double step, const Vector& direction) const {
  return polyhedron_ != nullptr ? polyhedron_->moved(x, step, direction) : Vector(x + step * direction);
}

Vector ReducedFunction::unit_normal(const Point& point) const {
  if (!has_working_rows()) return point.g / safe_norm(point.g);
  const Vector gradient = polyhedron_->orthogonal_gradient(point.g);
  return gradient / safe_norm(gradient);
}

void ReducedFunction::refresh(Point& point) {
  evaluator.renew(point);
  point.g = polyhedron_->reduced_gradient(point.full_gradient);
}

void ReducedFunction::multiply_on_face(const double* v, double* product,
                                       const std::function<void(const Vector&, Vector&)>& multiply) const {
  const Eigen::Map<const Vector> full(v, size());
  Vector within = full;
  project_on_null_space(within);
  Vector curved;
  multiply(within, curved);
  reduce_derivative(curved);
  for (Index j = 0; j < size(); ++j) {
    const double across =
        polyhedron_->in_working_set(j) || !has_working_rows() ? 1 : polyhedron_->scaling()[j];
    product[j] = curved[j] + across * (full[j] - within[j]);
  }
}

double ReducedFunction::value(const Vector& x) {
  if (polyhedron_ == nullptr) return evaluator.value(x);
  evaluator.deadline.check();
  Vector placed = x;
  return polyhedron_->place(placed) ? evaluator.value(placed) : NAN;
}

bool ReducedFunction::evaluate(Point& point) {
  if (polyhedron_ == nullptr) return evaluator.evaluate(point);
  evaluator.deadline.check();
  if (!polyhedron_->place(point.x)) {
    evaluator.renew(point);
    point.site = point.id;
    point.g.setConstant(size(), point.f = NAN);
    return false;
  }
  if (!evaluator.evaluate(point)) return false;
  point.full_gradient = point.g;
  point.g = polyhedron_->reduced_gradient(point.full_gradient);
  return true;
}

void ReducedFunction::hessian_product(const Vector& x, const Vector& v, Vector& product) {
  if (polyhedron_ == nullptr) return evaluator.hessian_product(x, v, product);
  product.resize(size());
  multiply_on_face(v.data(), product.data(),
                   [&](const Vector& in, Vector& out) { evaluator.hessian_product(x, in, out); });
}

void ReducedFunction::hessian_products(const Vector& x, const Eigen::Ref<const Matrix>& vectors,
                                       Matrix& products) {
  if (polyhedron_ == nullptr) return evaluator.hessian_products(x, vectors, products);
  products.resize(size(), vectors.cols());
  Vector product;
  for (Index j = 0; j < vectors.cols(); ++j) {
    hessian_product(x, vectors.col(j), product);
    products.col(j) = product;
  }
}

void ReducedFunction::third_product(const Vector& x, const Vector& u, const Vector& v, Vector& product) {
  evaluator.third_product(x, u, v, product);
  reduce_derivative(product);
}

bool ReducedFunction::hessian_diagonal(const Vector& x, Vector& diagonal) {
  const bool has_one = evaluator.hessian_diagonal(x, diagonal);
  for (Index j = 0; polyhedron_ != nullptr && j < size(); ++j)
    diagonal[j] = polyhedron_->in_working_set(j) ? 1 : diagonal[j];
  return has_one;
}

Vector ReducedFunction::contract_third(const Vector& x, ConstSpan on_pattern, const Matrix& times_basis) {
  Vector a = evaluator.contract_third(x, on_pattern, times_basis);
  reduce_derivative(a);
  return a;
}

// f may be lower at x only because x is slightly outside.
double ReducedFunction::constraint_error(const Vector& x) {
  constexpr double margin = 2;  // the multipliers are only estimated
  const auto& set = polyhedron_->set;
  Point point{x, {}};
  if (!polyhedron_->place(point.x)) return 0;
  const Vector overshoot = polyhedron_->overshoot(point.x);
  if (overshoot.isZero(0) || !evaluate(point)) return 0;
  Vector& gradient = point.full_gradient;
  for (Index j = 0; j < size(); ++j) {  // what a bound balances adds nothing to the rows' multipliers
    if (point.x[j] == (gradient[j] > 0 ? set.box.lower[j] : set.box.upper[j])) gradient[j] = 0;
  }
  return margin *
         overshoot.dot(
             set.rows.with_multiplier_sizes(gradient, polyhedron_->scaling()).tail(overshoot.size()));
}

double ReducedFunction::value_error(const Vector& x, double f) {
  const double error = evaluator.rounding_error(x, f, spare_error_);
  release_if_vast(size(), spare_error_);
  return has_rows() ? error + constraint_error(x) : error;
}

const ReducedFunction::Rounding& ReducedFunction::rounding(const Point& point) {
  if (rounding_.point == point.id) return rounding_;
  rounding_.point = -1;
  rounding_.f = evaluator.rounding_error(point.x, point.f, rounding_.g);
  for (double& entry : rounding_.g) entry = std::isfinite(entry) ? entry : 0;
  if (polyhedron_ != nullptr) {
    rounding_.f += polyhedron_->row_error(point.x);
    rounding_.full_gradient = rounding_.g + epsilon * point.full_gradient.cwiseAbs();
    rounding_.g = polyhedron_->reduced_error(rounding_.full_gradient);
  }
  rounding_.point = point.id;
  return rounding_;
}

bool ReducedFunction::gradient_is_noise(const Point& point) {
  constexpr double margin = 4;  // the bound is of first order, and library functions err by a few roundings
  return (point.g.array().abs() <= margin * rounding(point).g.array()).all();
}

}  // namespace yand
