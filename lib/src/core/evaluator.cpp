#include "core/evaluator.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/argument_checks.hpp"
#include "support/random.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

bool sums_to_finite(std::span<const double> values) { return std::isfinite(as_vector(values).sum()); }

}  // namespace

Vector just_inside(const Box& box, const Vector& hairs, Vector x) {
  // From a bound that is not zero, a hair that may be shortened is this many units in the last place.
  constexpr double units_per_hair = 1e3;
  for (Index j = 0; j < x.size(); ++j) {
    if (x[j] != box.lower[j] && x[j] != box.upper[j]) continue;
    const double other = x[j] == box.lower[j] ? box.upper[j] : box.lower[j];
    const double count = hairs.size() > 0 ? hairs[j] : 1;
    const double units =
        hairs.size() > 0 ? std::clamp(count * units_per_hair, 1.0, units_per_hair * units_per_hair) : 1;
    const double offset = x[j] == 0 ? count * hair : units * std::abs(std::nextafter(x[j], other) - x[j]);
    x[j] = std::clamp(other, x[j] - offset, x[j] + offset);
  }
  return x;
}

Evaluator::Evaluator(Objective& objective, std::int64_t first_id)
    : objective_(objective), next_id_(first_id) {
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

void Evaluator::set_bounds(const Box& bounds) {
  bounds_ = &bounds;
  // A kink may lie on a bound, and only the slope on the feasible side counts.
  derives_inside_ = derives_inside_ || (formula() != nullptr && formula()->has_branches());
}

template <class Derive>
void Evaluator::derive_at(const Vector& x, const Derive& derive) {
  if (bounds_ == nullptr) {
    derive(x);
    return;
  }
  const Vector inside = clamped(x);
  if (!derives_inside_ && sums_to_finite(derive(inside))) return;
  const Vector nudged = just_inside(*bounds_, tips.hairs, inside);
  if (derives_inside_ || nudged != inside)
    derives_inside_ = sums_to_finite(derive(nudged)) || derives_inside_;
}

double Evaluator::value(const Vector& x) {
  deadline.check();
  ++counts.f;
  return objective_.value(span_of(x));
}

bool Evaluator::evaluate(Point& point) {
  deadline.check();
  point.site = point.id = next_id_++;
  point.g.resize(size());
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
  return std::isfinite(point.f) && std::isfinite(point.g.sum());
}

Eigen::ArrayXd Evaluator::inward_slopes(const Vector& x) {
  const Vector inside = clamped(x);
  Vector g(size());
  ++counts.gradient;
  if (!std::isfinite(objective_.gradient(span_of(inside), span_of(g)))) g.setZero();
  return (x.array() == bounds_->lower.head(size()).array())
      .select(g, (x.array() == bounds_->upper.head(size()).array()).select(-g, 0));
}

bool Evaluator::ends_at_infinite_slope(const Vector& from, const Vector& to) {
  if (!derives_inside_) return false;  // no slope has been infinite so far
  const auto is_on_bound = [&](const Vector& x) {
    return x.array() == bounds_->lower.head(size()).array() ||
           x.array() == bounds_->upper.head(size()).array();
  };
  const auto has_moved = to.array() != from.array();
  if (!is_on_bound(to).any() || !(has_moved && (is_on_bound(to) || is_on_bound(from))).any()) return false;
  // The slope of −√(xy) at y = 0 also becomes infinite when x leaves 0.
  const Eigen::ArrayX<bool> at_end = inward_slopes(to) == -infinity;
  return (at_end && has_moved).any() || (at_end.any() && (at_end && inward_slopes(from) != -infinity).any());
}

void Evaluator::hessian_product(const Vector& x, const Vector& v, Vector& product) {
  const WorkMeter metered = meter();
  ++counts.hessian_products;
  product.resize(size());
  derive_at(x, [&](const Vector& at) {
    objective_.hessian_product(span_of(at), span_of(v), span_of(product));
    return span_of(product);
  });
}

void Evaluator::hessian_products(const Vector& x, const Eigen::Ref<const Matrix>& vectors, Matrix& products) {
  const WorkMeter metered = meter();
  counts.hessian_products += vectors.cols();
  products.resize(size(), vectors.cols());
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
}

bool Evaluator::has_third_derivatives(const Vector& x) {
  if (formula() != nullptr) return true;
  WorkMeter metered = meter();
  const Vector zero = Vector::Zero(size());
  Vector product(size());
  objective_.third_product(span_of(x), span_of(zero), span_of(zero), span_of(product));
  counts.third += metered.saw_default_third() ? 0 : 1;
  return !metered.saw_default_third();
}

Evaluator::GaussNewtonScope::GaussNewtonScope(Evaluator& evaluator, const Point& point)
    : objective_(evaluator.gauss_newton_site == point.site
                     ? dynamic_cast<FormulaObjective*>(&evaluator.objective_)
                     : nullptr) {
  if (objective_ != nullptr) objective_->use_gauss_newton_matrix(true);
}

Evaluator::GaussNewtonScope::~GaussNewtonScope() {
  if (objective_ != nullptr) objective_->use_gauss_newton_matrix(false);
}

bool Evaluator::has_gauss_newton_matrix() {
  auto* compiled = dynamic_cast<FormulaObjective*>(&objective_);
  return compiled != nullptr && compiled->has_gauss_newton_matrix();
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
  if (tips.variables.empty()) return;
  std::vector<bool> is_at_tip(size());
  for (const Index j : tips.variables) is_at_tip[j] = true;
  for_each_entry(pattern, [&](int row, int column, int at) {
    if (is_at_tip[row] || is_at_tip[column]) values.sparse[at] = 0;
  });
}

bool Evaluator::hessian_diagonal(const Vector& x, Vector& diagonal) {
  const WorkMeter metered = meter();
  diagonal.resize(size());
  bool has_one = false;
  derive_at(x, [&](const Vector& at) {
    has_one = objective_.hessian_diagonal(span_of(at), span_of(diagonal));
    return span_of(diagonal).first(has_one ? size() : 0);
  });
  for (const Index j : tips.variables) diagonal[j] = 0;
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
  return a;
}

// An error bound adds the sizes of errors along every path through a formula. In an oscillating recurrence
// those errors cancel, and the bound grows exponentially. So it is limited to the scatter that is really seen
// when x moves by a few roundings.
void Evaluator::limit_to_scatter(const Vector& x, double& f_error, Vector& gradient_error) {
  constexpr int samples = 3;
  constexpr double margin = 10;  // so few samples may all be small by chance
  Vector g(x.size());
  Vector other_g(x.size());
  const double f = objective_.gradient(span_of(x), span_of(g));
  double f_scatter = 0;
  Vector g_scatter = Vector::Zero(x.size());
  Random random(0);
  for (int k = 0; k < samples; ++k) {
    Vector other = x;
    for (double& entry : other) entry += entry * epsilon * std::copysign(k + 1, random.uniform(-1, 1));
    other = clamped(other);
    f_scatter = std::max(f_scatter, std::abs(objective_.gradient(span_of(other), span_of(other_g)) - f));
    g_scatter = g_scatter.cwiseMax((other_g - g).cwiseAbs());
  }
  // A long chain of small steps absorbs such moves, and rounds as before. A longer move shows its errors,
  // once the slope's share is taken off.
  constexpr double longer_move = 1e-10;    // relative: shared among a million steps, it is still a rounding
  constexpr double largest_change = 1e-6;  // relative; where f differs more, so does its rounding error
  for (int k = 0; k < samples; ++k) {
    Vector other = x;
    for (double& entry : other) entry += entry * longer_move * random.uniform(-1, 1);
    other = clamped(other);
    const double change = objective_.gradient(span_of(other), span_of(other_g)) - f;
    if (!(std::abs(change) <= largest_change * std::abs(f))) break;
    f_scatter = std::max(f_scatter, std::abs(change - (g + other_g).dot(other - x) / 2));
  }
  const auto limit = [&](double& bound, double scatter) {
    if (scatter > 0) bound = std::fmin(bound, margin * scatter);
  };
  // A value that happens not to move still has its own rounding.
  limit(f_error, g_scatter.isZero(0) ? f_scatter : f_scatter + epsilon * std::abs(f));
  for (Index i = 0; i < x.size(); ++i) limit(gradient_error[i], g_scatter[i]);
}

double Evaluator::rounding_error(const Vector& x, double f, Vector& gradient_error) {
  const WorkMeter metered = meter();
  gradient_error.resize(size());
  const double least = epsilon * std::abs(f) + std::numeric_limits<double>::min();
  double bound = 0;
  derive_at(x, [&](const Vector& at) {
    bound = objective_.rounding_error(span_of(at), span_of(gradient_error));
    return span_of(gradient_error);
  });
  constexpr double plausible_error = 100;  // in roundings of f; such a bound has not exploded
  if (!(bound <= plausible_error * least) && formula() != nullptr && formula()->has_recurrence())
    limit_to_scatter(clamped(x), bound, gradient_error);
  if (std::isfinite(bound)) return std::max(bound, least);
  // A polynomial's terms are then about to overflow, and f may have no digit. Of another f that says nothing.
  return formula() != nullptr && formula()->polynomial() != nullptr ? std::abs(f) + least : least;
}

}  // namespace yand
