#include "core/evaluator.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/argument_checks.hpp"
#include "core/work_meter.hpp"
#include "support/random.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// An error bound adds the sizes of errors along every path through a formula. In an oscillating recurrence
/// those errors cancel, and the bound grows exponentially. So it is held to the scatter that is really seen
/// when x moves by a few roundings.
void limit_to_scatter(Objective& objective, const Vector& x, double& f_error, Vector& gradient_error) {
  constexpr int samples = 3;
  constexpr double margin = 10;  // so few samples may all be small by chance
  Vector g(x.size());
  Vector other_g(x.size());
  const double f = objective.gradient(span_of(x), span_of(g));
  double f_scatter = 0;
  Vector g_scatter = Vector::Zero(x.size());
  Random random(0);
  for (int k = 0; k < samples; ++k) {
    Vector other = x;
    for (double& entry : other) entry += entry * epsilon * std::copysign(k + 1, random.uniform(-1, 1));
    f_scatter = std::max(f_scatter, std::abs(objective.gradient(span_of(other), span_of(other_g)) - f));
    g_scatter = g_scatter.cwiseMax((other_g - g).cwiseAbs());
  }
  const auto limit = [&](double& bound, double scatter) {
    if (scatter > 0) bound = std::fmin(bound, margin * scatter);
  };
  // A value that happens not to move still has its own rounding.
  limit(f_error, g_scatter.isZero(0) ? f_scatter : f_scatter + epsilon * std::abs(f));
  for (Index i = 0; i < x.size(); ++i) limit(gradient_error[i], g_scatter[i]);
}

}  // namespace

Evaluator::Evaluator(Objective& objective) : objective_(objective) {
  for (const std::size_t i : objective.idle_variables()) {
    if (i < objective.size()) continue;
    throw InputError(
        fmt::format("idle_variables has the index {}, but the objective's size is {}", i, objective.size()));
  }
}

void Evaluator::set_deadline(const Deadline& until) {
  deadline = until;
  if (auto* compiled = dynamic_cast<FormulaObjective*>(&objective_)) compiled->set_deadline(until);
}

Formula* Evaluator::formula() const {
  auto* compiled = dynamic_cast<FormulaObjective*>(&objective_);
  return compiled != nullptr ? &compiled->formula() : nullptr;
}

double Evaluator::value(const Vector& x) {
  deadline.check();
  ++counts.f;
  return objective_.value(span_of(x));
}

bool Evaluator::evaluate(Point& point) {
  deadline.check();
  ++counts.f;
  ++counts.gradient;
  point.id = points_++;
  point.g.resize(size());
  point.f = objective_.gradient(span_of(point.x), span_of(point.g));
  return std::isfinite(point.f) && std::isfinite(point.g.sum());
}

void Evaluator::hessian_product(const Vector& x, const Vector& v, Vector& product) {
  const WorkMeter meter(counts, deadline);
  ++counts.hessian_products;
  product.resize(size());
  objective_.hessian_product(span_of(x), span_of(v), span_of(product));
}

void Evaluator::hessian_products(const Vector& x, const Eigen::Ref<const Matrix>& vectors, Matrix& products) {
  const WorkMeter meter(counts, deadline);
  counts.hessian_products += vectors.cols();
  products.resize(size(), vectors.cols());
  objective_.hessian_product(span_of(x), span_of(vectors), span_of(products));
}

void Evaluator::third_product(const Vector& x, const Vector& u, const Vector& v, Vector& product) {
  const WorkMeter meter(counts, deadline);
  ++counts.third;
  product.resize(size());
  objective_.third_product(span_of(x), span_of(u), span_of(v), span_of(product));
}

bool Evaluator::restrict_to_line(const Vector& x, const Vector& d, std::vector<double>& coefficients) {
  deadline.check();
  const bool is_polynomial = objective_.restrict_to_line(span_of(x), span_of(d), coefficients);
  if (is_polynomial && coefficients.empty())
    throw InputError("restrict_to_line returned true, but no coefficients");
  counts.f += is_polynomial ? 1 : 0;
  return is_polynomial;
}

const HessianPattern& Evaluator::hessian_pattern() {
  const WorkMeter meter(counts, deadline);
  return checked_pattern(objective_);
}

void Evaluator::hessian(const Vector& x, const HessianPattern& pattern, HessianValues& values) {
  const WorkMeter meter(counts, deadline);
  ++counts.hessian;
  const auto rank = static_cast<std::size_t>(pattern.rank);
  values.sparse.resize(pattern.rows.size());
  values.basis.resize(rank * objective_.size());
  values.core.resize(rank * rank);
  objective_.hessian(span_of(x), values);
  check_hessian_values(pattern, values);
}

bool Evaluator::hessian_diagonal(const Vector& x, Vector& diagonal) {
  const WorkMeter meter(counts, deadline);
  diagonal.resize(size());
  return objective_.hessian_diagonal(span_of(x), span_of(diagonal));
}

Vector Evaluator::contract_third(const Vector& x, ConstSpan on_pattern, const Matrix& times_basis) {
  const WorkMeter meter(counts, deadline);
  ++counts.third;
  Vector a(size());
  objective_.contract_third(span_of(x), on_pattern, span_of(times_basis), span_of(a));
  return a;
}

double Evaluator::measure_rounding(const Vector& x, double f, Vector& gradient_error) {
  const WorkMeter meter(counts, deadline);
  gradient_error.resize(size());
  const double least = epsilon * std::abs(f) + std::numeric_limits<double>::min();
  double bound = objective_.rounding_error(span_of(x), span_of(gradient_error));
  constexpr double modest = 100;  // roundings of f; such a bound has not exploded
  if (!(bound <= modest * least) && formula() != nullptr && formula()->has_recurrence())
    limit_to_scatter(objective_, x, bound, gradient_error);

  // A bound that is not finite says nothing, so the smallest possible error is assumed.
  return std::isfinite(bound) ? std::max(bound, least) : least;
}

double Evaluator::value_error(const Vector& x, double f) {
  const double error = measure_rounding(x, f, spare_error_);
  release_if_vast(size(), spare_error_);
  return error;
}

const Evaluator::Rounding& Evaluator::rounding(const Point& point) {
  if (rounding_.point == point.id) return rounding_;
  rounding_.point = -1;
  rounding_.f = measure_rounding(point.x, point.f, rounding_.g);
  for (double& entry : rounding_.g) entry = std::isfinite(entry) ? entry : 0;
  rounding_.point = point.id;
  return rounding_;
}

bool Evaluator::gradient_is_noise(const Point& point) {
  constexpr double margin = 4;  // the bound is of first order, and library functions err by a few roundings
  return (point.g.array().abs() <= margin * rounding(point).g.array()).all();
}

}  // namespace yand
