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
void limit_to_scatter(Objective& objective, const Region* region, const Vector& x, double& f_error,
                      Vector& gradient_error) {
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
    if (region != nullptr) region->set.clamp(other);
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

/// The nearest point that lies on no bound, unless its variable is fixed.
Vector just_inside(const Box& box, Vector x) {
  constexpr double hair = 1e-60;  // the third derivative of a root is still finite there
  for (Index j = 0; j < x.size(); ++j) {
    if (x[j] != box.lower[j] && x[j] != box.upper[j]) continue;
    const double other = x[j] == box.lower[j] ? box.upper[j] : box.lower[j];
    x[j] = x[j] == 0 ? std::clamp(other, -hair, hair) : std::nextafter(x[j], other);
  }
  return x;
}

bool sums_to_finite(std::span<const double> values) { return std::isfinite(as_vector(values).sum()); }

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

void Evaluator::confine_to(Region& region) {
  region_ = &region;
  std::vector<bool> is_in_row(size());
  for (const int column : region.set.rows.columns) is_in_row[column] = true;
  std::ranges::copy_if(objective_.idle_variables(), std::back_inserter(idle_),
                       [&](std::size_t i) { return !is_in_row[i]; });
  // A kink may lie on a bound, and only the slope on the feasible side counts.
  derives_inside_ = formula() != nullptr && formula()->has_branches();
}

WorkMeter Evaluator::meter() { return {counts, deadline, region_ != nullptr ? &region_->set.box : nullptr}; }

template <class Derive>
void Evaluator::derive_at(const Vector& x, const Derive& derive) {
  if (region_ == nullptr) {
    derive(x);
    return;
  }
  Vector inside = x;
  region_->set.clamp(inside);
  if (!derives_inside_ && sums_to_finite(derive(inside))) return;
  const Vector nudged = just_inside(region_->set.box, inside);
  if (derives_inside_ || nudged != inside)
    derives_inside_ = sums_to_finite(derive(nudged)) || derives_inside_;
}

void Evaluator::restrict(Vector& v) const {
  if (region_ != nullptr && v.size() > 0) region_->restrict(v);
}

void Evaluator::restrict_slopes(Vector& slopes) const {
  if (region_ != nullptr) region_->restrict_slopes(slopes);
}

Vector Evaluator::unit_normal(const Point& point) const {
  if (!holds_rows()) return point.g / safe_norm(point.g);
  const Vector gradient = region_->orthogonal_gradient(point.g);
  return gradient / safe_norm(gradient);
}

void Evaluator::restrict_at(const Vector& x, Vector& direction) const {
  if (region_ != nullptr && direction.size() > 0) region_->restrict_at(x, direction);
}

void Evaluator::refresh(Point& point) {
  renew(point);
  point.g = region_->reduce(point.whole_gradient);
}

void Evaluator::multiply_on_face(const double* v, double* product,
                                 const std::function<void(const Vector&, Vector&)>& multiply) const {
  const Eigen::Map<const Vector> whole(v, size());
  Vector within = whole;
  restrict(within);
  Vector curved;
  multiply(within, curved);
  restrict_slopes(curved);
  for (Index j = 0; j < size(); ++j)
    product[j] =
        curved[j] + (region_->holds(j) || !holds_rows() ? 1 : region_->metric()[j]) * (whole[j] - within[j]);
}

double Evaluator::value(const Vector& x) {
  deadline.check();
  if (region_ != nullptr) {
    Vector placed = x;
    if (!region_->place(placed)) return NAN;
    ++counts.f;
    return objective_.value(span_of(placed));
  }
  ++counts.f;
  return objective_.value(span_of(x));
}

bool Evaluator::evaluate(Point& point) {
  deadline.check();
  point.site = point.id = points_++;
  point.g.resize(size());
  if (region_ != nullptr && !region_->place(point.x)) {
    point.g.setConstant(point.f = NAN);
    return false;
  }
  ++counts.f;
  ++counts.gradient;
  std::optional<double> f;
  derive_at(point.x, [&](const Vector& at) {
    if (f && !std::isfinite(*f)) return span_of(point.g);
    const double there = objective_.gradient(span_of(at), span_of(point.g));
    if (!f) f = derives_inside_ && at != point.x ? objective_.value(span_of(point.x)) : there;
    return span_of(point.g);
  });
  point.f = f.value_or(NAN);
  if (!std::isfinite(point.f) || !std::isfinite(point.g.sum())) return false;
  if (region_ == nullptr) return true;
  point.whole_gradient = point.g;
  point.g = region_->reduce(point.whole_gradient);
  return true;
}

bool Evaluator::ends_on_cliff(const Vector& from, const Vector& to) {
  if (!derives_inside_) return false;  // no slope has been infinite so far
  const auto lower = region_->set.box.lower.head(size()).array();
  const auto upper = region_->set.box.upper.head(size()).array();
  const auto has_moved = to.array() != from.array();
  if (!(has_moved && (to.array() == lower || to.array() == upper)).any()) return false;
  Vector inside = to;
  region_->set.clamp(inside);
  Vector g(size());
  ++counts.gradient;
  objective_.gradient(span_of(inside), span_of(g));
  return (has_moved &&
          ((to.array() == lower && g.array() == -infinity) || (to.array() == upper && g.array() == infinity)))
      .any();
}

void Evaluator::hessian_product(const Vector& x, const Vector& v, Vector& product) {
  if (region_ == nullptr) return whole_hessian_product(x, v, product);
  product.resize(size());
  multiply_on_face(v.data(), product.data(),
                   [&](const Vector& in, Vector& out) { whole_hessian_product(x, in, out); });
}

void Evaluator::whole_hessian_product(const Vector& x, const Vector& v, Vector& product) {
  const WorkMeter metered = meter();
  ++counts.hessian_products;
  product.resize(size());
  derive_at(x, [&](const Vector& at) {
    objective_.hessian_product(span_of(at), span_of(v), span_of(product));
    return span_of(product);
  });
}

void Evaluator::hessian_products(const Vector& x, const Eigen::Ref<const Matrix>& vectors, Matrix& products) {
  products.resize(size(), vectors.cols());
  if (region_ != nullptr) {
    Vector product;
    for (Index j = 0; j < vectors.cols(); ++j) {
      hessian_product(x, vectors.col(j), product);
      products.col(j) = product;
    }
    return;
  }
  const WorkMeter metered = meter();
  counts.hessian_products += vectors.cols();
  objective_.hessian_product(span_of(x), span_of(vectors), span_of(products));
}

void Evaluator::third_product(const Vector& x, const Vector& u, const Vector& v, Vector& product) {
  const WorkMeter metered = meter();
  ++counts.third;
  product.resize(size());
  derive_at(x, [&](const Vector& at) {
    objective_.third_product(span_of(at), span_of(u), span_of(v), span_of(product));
    return span_of(product);
  });
  restrict_slopes(product);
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
  const WorkMeter metered = meter();
  return checked_pattern(objective_);
}

void Evaluator::hessian(const Vector& x, const HessianPattern& pattern, HessianValues& values) {
  const WorkMeter metered = meter();
  ++counts.hessian;
  const auto rank = static_cast<std::size_t>(pattern.rank);
  values.sparse.resize(pattern.rows.size());
  values.basis.resize(rank * objective_.size());
  values.core.resize(rank * rank);
  derive_at(x, [&](const Vector& at) {
    objective_.hessian(span_of(at), values);
    check_hessian_values(pattern, values);
    return span_of(values.sparse);
  });
}

bool Evaluator::hessian_diagonal(const Vector& x, Vector& diagonal) {
  const bool has_one = whole_hessian_diagonal(x, diagonal);
  for (Index j = 0; region_ != nullptr && j < size(); ++j) diagonal[j] = region_->holds(j) ? 1 : diagonal[j];
  return has_one;
}

bool Evaluator::whole_hessian_diagonal(const Vector& x, Vector& diagonal) {
  const WorkMeter metered = meter();
  diagonal.resize(size());
  bool has_one = false;
  derive_at(x, [&](const Vector& at) {
    has_one = objective_.hessian_diagonal(span_of(at), span_of(diagonal));
    return span_of(diagonal).first(has_one ? size() : 0);
  });
  return has_one;
}

Vector Evaluator::contract_third(const Vector& x, ConstSpan on_pattern, const Matrix& times_basis) {
  const WorkMeter metered = meter();
  ++counts.third;
  Vector a(size());
  derive_at(x, [&](const Vector& at) {
    objective_.contract_third(span_of(at), on_pattern, span_of(times_basis), span_of(a));
    return span_of(a);
  });
  restrict_slopes(a);
  return a;
}

double Evaluator::measure_rounding(const Vector& x, double f, Vector& gradient_error) {
  const WorkMeter metered = meter();
  gradient_error.resize(size());
  const double least = epsilon * std::abs(f) + std::numeric_limits<double>::min();
  double bound = 0;
  derive_at(x, [&](const Vector& at) {
    bound = objective_.rounding_error(span_of(at), span_of(gradient_error));
    return span_of(gradient_error);
  });
  constexpr double modest = 100;  // roundings of f; such a bound has not exploded
  if (!(bound <= modest * least) && formula() != nullptr && formula()->has_recurrence()) {
    Vector inside = x;
    if (region_ != nullptr) region_->set.clamp(inside);
    limit_to_scatter(objective_, region_, inside, bound, gradient_error);
  }

  // A bound that is not finite says nothing, so the smallest possible error is assumed.
  return std::isfinite(bound) ? std::max(bound, least) : least;
}

// f may be lower at x only because x is slightly outside.
double Evaluator::constraint_error(const Vector& x) {
  constexpr double margin = 2;  // the multipliers are only estimated
  const SparseRows& rows = region_->set.rows;
  Point point{x, {}};
  if (rows.count() == 0 || !region_->place(point.x)) return 0;
  const Vector overshoot = region_->overshoot(point.x);
  if (overshoot.isZero(0) || !evaluate(point)) return 0;
  const Box& box = region_->set.box;
  for (Index j = 0; j < size(); ++j) {  // a slope that a bound holds back does not press on the rows
    if (point.x[j] == (point.whole_gradient[j] > 0 ? box.lower[j] : box.upper[j]))
      point.whole_gradient[j] = 0;
  }
  return margin * overshoot.dot(
                      rows.with_multiplier_sizes(point.whole_gradient, region_->metric()).tail(rows.count()));
}

double Evaluator::value_error(const Vector& x, double f) {
  double error = measure_rounding(x, f, spare_error_);
  if (region_ != nullptr) error += constraint_error(x);
  release_if_vast(size(), spare_error_);
  return error;
}

const Evaluator::Rounding& Evaluator::rounding(const Point& point) {
  if (rounding_.point == point.id) return rounding_;
  rounding_.point = -1;
  rounding_.f = measure_rounding(point.x, point.f, rounding_.g);
  for (double& entry : rounding_.g) entry = std::isfinite(entry) ? entry : 0;
  if (region_ != nullptr) {
    rounding_.f += region_->row_error(point.x);
    rounding_.whole_gradient = rounding_.g + epsilon * point.whole_gradient.cwiseAbs();
    region_->spread_error(rounding_.g = rounding_.whole_gradient);
  }
  rounding_.point = point.id;
  return rounding_;
}

bool Evaluator::gradient_is_noise(const Point& point) {
  constexpr double margin = 4;  // the bound is of first order, and library functions err by a few roundings
  return (point.g.array().abs() <= margin * rounding(point).g.array()).all();
}

}  // namespace yand
