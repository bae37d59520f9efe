#include "verdict/polynomial/form.hpp"

#include <algorithm>
#include <cmath>

#include "methods/common/lbfgs_memory.hpp"
#include "search/line_search.hpp"

namespace yand {
namespace {

double whole_power(double base, int exponent) {
  double result = 1;
  for (; exponent > 0; exponent /= 2, base *= base) result *= exponent % 2 == 1 ? base : 1;
  return result;
}

/// With the exponent of `lowered` less by one.
double product_at(const Polynomial::Monomial& powers, ConstSpan v,
                  const Polynomial::Power* lowered = nullptr) {
  double product = 1;
  for (const Polynomial::Power& power : powers)
    product *= whole_power(v[power.variable], power.exponent - (&power == lowered ? 1 : 0));
  return product;
}

}  // namespace

FormRatio::FormRatio(const Polynomial& form, const std::vector<Side>& sides) {
  std::map<int, int> numbers;
  for (const auto& [monomial, coefficient] : form.terms()) {
    Term term{monomial, coefficient.middle()};
    for (Polynomial::Power& power : term.powers) {
      const Side side = sides[power.variable];
      const auto [entry, is_new] = numbers.try_emplace(power.variable, static_cast<int>(variables_.size()));
      if (is_new) {
        variables_.push_back(power.variable);
        sides_.push_back(side);
      }
      if (side == Side::upper && power.exponent % 2 == 1) term.coefficient = -term.coefficient;
      power = {entry->second, side == Side::none ? power.exponent : 2 * power.exponent};
      term.is_even = term.is_even && power.exponent % 2 == 0;
    }
    work_ += static_cast<double>((1 + monomial.size()) * (1 + monomial.size()));
    terms_.push_back(std::move(term));
  }
  spare_ = norm_gradient_ = Vector::Zero(std::ssize(variables_));
  if (!is_plainly_positive()) balance();
}

bool FormRatio::is_plainly_positive() const {
  return std::ranges::all_of(terms_, [](const Term& term) { return term.is_even && term.coefficient > 0; });
}

// Least squares on the logarithms of the coefficients, by damped Jacobi sweeps. Only the pure powers count
// where each variable has one, since they set its unit and the mixed terms may be of any size.
void FormRatio::balance() {
  constexpr int sweeps = 30;
  const auto count = std::ssize(variables_);
  const bool has_pure_powers =
      std::ranges::count_if(terms_, [](const Term& term) { return term.powers.size() == 1; }) >= count;
  Vector logs = Vector::Zero(count);
  const auto log_size = [&](const Term& term) {
    double sum = std::log(std::abs(term.coefficient));
    for (const auto [variable, exponent] : term.powers) sum += exponent * logs[variable];
    return sum;
  };
  double level = 0;
  for (const Term& term : terms_) level += log_size(term) / static_cast<double>(terms_.size());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    Vector excess = Vector::Zero(count);
    Vector weights = Vector::Zero(count);
    for (const Term& term : terms_) {
      if (has_pure_powers && term.powers.size() > 1) continue;
      const double residual = log_size(term) - level;
      const int degree = degree_of(term.powers);
      for (const auto [variable, exponent] : term.powers) {
        excess[variable] += exponent * residual;
        weights[variable] += exponent * degree;
      }
    }
    logs -= excess.cwiseQuotient(weights.cwiseMax(1));
  }
  for (Term& term : terms_)
    term.coefficient = std::copysign(std::exp(log_size(term) - level), term.coefficient);
  scales_ = logs.array().exp();
  factor_ = std::exp(level);
}

double FormRatio::gradient(ConstSpan v, Span g) {
  work_done_ += work_;
  std::ranges::fill(g, 0);
  norm_gradient_.setZero();
  double form = 0;
  double norm = 0;
  for (const Term& term : terms_) {
    const double in_norm = term.is_even ? std::abs(term.coefficient) : 0;
    const double product = product_at(term.powers, v);
    form += term.coefficient * product;
    norm += in_norm * product;
    for (const Polynomial::Power& power : term.powers) {
      const double partial = power.exponent * product_at(term.powers, v, &power);
      g[power.variable] += term.coefficient * partial;
      norm_gradient_[power.variable] += in_norm * partial;
    }
  }
  if (norm == 0) return form;
  for (std::size_t j = 0; j < g.size(); ++j) g[j] = (g[j] - form / norm * span_of(norm_gradient_)[j]) / norm;
  return form / norm;
}

double FormRatio::minimize(Random& random, const Deadline& deadline) {
  constexpr double clear_ratio = -0.1;
  constexpr int most_steps = 200;
  // Of the distance from zero. Whether the ratio can be negative is settled once its steps are this slow.
  constexpr double least_progress = 1e-4;
  ReducedFunction function(*this);
  function.evaluator.deadline = deadline;
  LineSearcher lines(function);
  Point point{Vector::NullaryExpr(function.size(), [&] { return random.normal(); }), {}};
  const bool is_finite = function.evaluate(point);
  LbfgsMemory memory;
  memory.reset(Vector::Ones(function.size()));
  Point next;
  Vector direction;
  for (int step = 0; is_finite && step < most_steps && point.f > clear_ratio && !point.g.isZero(0); ++step) {
    memory.descent_direction(point.g, nullptr, direction);
    const LineRequest request{.origin = point,
                              .direction = direction,
                              .limit = point.x.norm() / direction.norm(),
                              .noise = epsilon};
    if (lines.wolfe(request, next) == 0) break;
    memory.add(point, next);
    std::swap(point, next);
    if (next.f - point.f < least_progress * std::abs(point.f) && point.g.norm() > next.g.norm() / 2) break;
  }
  best_ = std::move(point.x);
  return is_finite ? point.f : infinity;
}

double FormRatio::write_point(Vector& u) const {
  for (Index j = 0; j < best_.size(); ++j) {
    const double v = scales_[j] * best_[j];
    u[variables_[j]] = sides_[j] == Side::none ? v : inward(sides_[j], v * v);
  }
  double form = 0;
  for (const Term& term : terms_) form += term.coefficient * product_at(term.powers, span_of(best_));
  return factor_ * form;
}

}  // namespace yand
