#include "global/sos/relaxation.hpp"

#include <algorithm>
#include <cmath>

#include "global/sos/build_identity.hpp"
#include "global/sos/excerpt.hpp"
#include "global/sos/verification.hpp"

namespace yand::global {

Relaxation::Relaxation(FramedProgram program, Sparsity& sparsity, Effort allowance, ThreadTeam& team,
                       const Deadline& deadline)
    : program_(std::move(program)) {
  // The least that a product comes to in `effort_of`.
  constexpr Effort for_product{200, 5e4};
  const double most_products =
      std::min(allowance.bytes / for_product.bytes, allowance.flops / for_product.flops);
  auto summands = choose_summands(program_, sparsity, most_products, deadline);
  if (!summands) return;
  identity_ = build_identity(program_, std::move(*summands), deadline);
  const auto fits = [&] { return effort_.bytes <= allowance.bytes && effort_.flops <= allowance.flops; };
  effort_ = effort_of(identity_);
  if (!fits()) return;
  effort_ = sdp_.emplace(identity_, team, deadline).with_factor(effort_);
  if (!fits()) sdp_.reset();
}

void Relaxation::try_proof() {
  Grams grams = sdp_->grams();
  const double bound = verify(program_, identity_, grams);
  if (!(bound > bound_)) return;
  bound_ = bound;
  proof_ = std::move(grams);
}

bool Relaxation::advance(double cutoff, double gap, double share) {
  constexpr double nearly_feasible = 1e-6;  // before that, the value means nothing
  while (sdp_->step()) {
    if (sdp_->residual() > nearly_feasible * std::max(1.0, sdp_->growth())) continue;
    const bool is_near =
        this->gap() <= gap || (cutoff < infinity && this->gap() <= share * (cutoff - value()));
    if (is_near || value() >= cutoff || sdp_->is_near_rounding()) try_proof();
    if (is_near || bound_ >= cutoff) return true;
  }
  try_proof();
  return false;
}

double Relaxation::objective_size() const {
  double size = 0;
  for (const auto& term : program_.objective) size += term.monomial == 0 ? 0 : term.value.magnitude().high;
  return size;
}

std::optional<Polynomial> Relaxation::excerpt(ConstSpan x, double loss, const Deadline& deadline) const {
  return bound_ > -infinity ? excerpt_of(program_, identity_, proof_, x, loss, deadline) : std::nullopt;
}

Certificate Relaxation::certificate() const {
  Certificate certificate{.bound = bound_, .frame = program_.frame, .is_boxed = program_.is_boxed};
  auto gram = proof_.begin();
  for (const Summand& summand : identity_.summands) {
    Certificate::Summand& written = certificate.summands.emplace_back();
    written.is_free = summand.is_free;
    for (const int k : summand.factors) {
      if (k >= 0) written.slacks.push_back(program_.constraints[k].slack);
    }
    for (const int monomial : summand.basis)
      written.basis.emplace_back(program_.table.factors(monomial).begin(),
                                 program_.table.factors(monomial).end());
    written.gram.assign(gram, gram + triangle_size(summand.size()));
    gram += triangle_size(summand.size());
  }
  return certificate;
}

std::optional<double> Relaxation::moment(std::initializer_list<int> factors) const {
  return sdp_->moment(program_.table.find(factors));
}

/// Goes through the Cholesky factor of the covariance, with the variables that have their values first.
void Relaxation::draw_block(const std::vector<int>& variables, std::vector<double>& u, Random& random) const {
  constexpr double least_variance = 1e-6;  // below it, the others determine the variable
  constexpr double most_deviations = 3;
  const auto count = std::ssize(variables);
  Matrix factor = Matrix::Zero(count, count);
  Vector deviations = Vector::Zero(count);
  for (Index i = 0; i < count; ++i) {
    const int own = variables[i];
    const double mean = moment({own}).value_or(0);
    for (Index j = 0; j <= i; ++j) {
      const int other = variables[j];
      const double left = moment({std::min(own, other), std::max(own, other)}).value_or(0) -
                          mean * moment({other}).value_or(0) -
                          factor.row(i).head(j).dot(factor.row(j).head(j));
      if (j == i && left > least_variance) factor(i, i) = std::sqrt(left);
      if (j < i && factor(j, j) > 0) factor(i, j) = left / factor(j, j);
    }
    const double expected = mean + factor.row(i).head(i).dot(deviations.head(i));
    if (std::isnan(u[own])) u[own] = expected + random.sign() * factor(i, i);
    if (factor(i, i) > 0)
      deviations[i] = std::clamp((u[own] - expected) / factor(i, i), -most_deviations, most_deviations);
  }
}

void Relaxation::suggest(std::vector<double>& x, Random* random) const {
  std::vector<double> u(x.size(), NAN);
  std::vector<int> variables;
  for (const Summand& summand : identity_.summands) {
    if (random == nullptr || summand.is_weighted()) continue;
    variables.clear();
    for (const int monomial : summand.basis) {
      if (program_.table.factors(monomial).size() == 1)
        variables.push_back(program_.table.factors(monomial)[0]);
    }
    std::stable_partition(variables.begin(), variables.end(), [&](int j) { return !std::isnan(u[j]); });
    if (!variables.empty() && std::isnan(u[variables.back()])) draw_block(variables, u, *random);
  }
  for (int j = 0; j < program_.variables(); ++j) {
    if (std::isnan(u[j])) u[j] = moment({j}).value_or(NAN);
    if (!std::isfinite(u[j])) continue;
    x[j] = program_.frame.centre[j] +
           program_.frame.scale[j] * std::clamp(u[j], program_.box[j].low, program_.box[j].high);
  }
}

std::vector<double> Relaxation::variances() const {
  std::vector<double> variances(program_.variables());
  for (int j = 0; j < program_.variables(); ++j)
    variances[j] = std::max(0.0, moment({j, j}).value_or(0) - std::pow(moment({j}).value_or(0), 2));
  return variances;
}

std::vector<double> Relaxation::spread() const {
  std::vector<double> spread = variances();
  for (int j = 0; j < program_.variables(); ++j) spread[j] = std::sqrt(spread[j]) * program_.frame.scale[j];
  return spread;
}

std::vector<double> Relaxation::errors() const {
  std::vector<double> means(program_.variables());
  for (int j = 0; j < program_.variables(); ++j) means[j] = moment({j}).value_or(0);
  std::vector<double> errors(means.size());
  const std::vector<double> variance = variances();
  const auto add = [&](const FramedProgram::Terms& terms) {
    double largest = 0;
    for (const auto& term : terms)
      largest = std::max(largest, term.monomial == 0 ? 0 : term.value.magnitude().high);
    for (const auto& [monomial, value] : terms) {
      double at_mean = 1;
      for (const int j : program_.table.factors(monomial)) at_mean *= means[j];
      const double error = std::abs(value.middle() * (sdp_->moment(monomial).value_or(at_mean) - at_mean));
      for (const int j : program_.table.factors(monomial))
        errors[j] += error / largest * std::sqrt(variance[j]);
    }
  };
  add(program_.objective);
  for (const auto& constraint : program_.constraints) add(constraint.terms);
  return errors;
}

}  // namespace yand::global
