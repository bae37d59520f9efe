#include "linalg/evaluator.hpp"

#include <cmath>

namespace yand {

double safe_norm(const Vector& v) {
  const double norm = v.norm();
  if (norm > 1e-140 && norm < 1e140) return norm;
  const double largest = v.size() == 0 ? 0 : v.cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
  return largest > 0 && std::isfinite(largest) ? largest * (v / largest).norm() : largest;
}

double Evaluator::value(const Vector& x) {
  deadline.check();
  ++counts.f;
  return objective_.value(span_of(x));
}

bool Evaluator::evaluate(Point& point) {
  deadline.check();
  ++counts.f;
  point.id = counts.gradient++;
  point.g.resize(size());
  point.f = objective_.gradient(span_of(point.x), span_of(point.g));
  return std::isfinite(point.f) && std::isfinite(point.g.sum());
}

void Evaluator::hessian_product(const Vector& x, const Vector& v, Vector& product) {
  deadline.check();
  ++counts.hessian_products;
  product.resize(size());
  objective_.hessian_product(span_of(x), span_of(v), span_of(product));
}

void Evaluator::hessian_products(const Vector& x, const Matrix& vectors, Matrix& products) {
  deadline.check();
  counts.hessian_products += vectors.cols();
  products.resize(size(), vectors.cols());
  objective_.hessian_product(span_of(x), span_of(vectors), span_of(products));
}

void Evaluator::third_product(const Vector& x, const Vector& u, const Vector& v, Vector& product) {
  deadline.check();
  ++counts.third;
  product.resize(size());
  objective_.third_product(span_of(x), span_of(u), span_of(v), span_of(product));
}

bool Evaluator::restrict_to_line(const Vector& x, const Vector& d, std::vector<double>& coefficients) {
  deadline.check();
  const bool is_polynomial = objective_.restrict_to_line(span_of(x), span_of(d), coefficients);
  counts.f += is_polynomial ? 1 : 0;
  return is_polynomial;
}

const Evaluator::Rounding& Evaluator::rounding(const Point& point) {
  if (rounding_.point == point.id) return rounding_;
  rounding_.point = point.id;
  rounding_.g.resize(size());
  const double least = epsilon * std::abs(point.f) + std::numeric_limits<double>::min();
  const double bound = objective_.rounding_error(span_of(point.x), span_of(rounding_.g));
  // A bound that is not finite says nothing, and must excuse nothing.
  rounding_.f = std::isfinite(bound) ? std::max(bound, least) : least;
  for (double& entry : rounding_.g) entry = std::isfinite(entry) ? entry : 0;
  return rounding_;
}

}  // namespace yand
