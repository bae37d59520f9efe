#include "model/polynomial.hpp"

namespace yand {
namespace {

void multiply(const Polynomial::Monomial& a, const Polynomial::Monomial& b, Polynomial::Monomial& product) {
  product.clear();
  auto next = b.begin();
  for (Polynomial::Power power : a) {
    for (; next != b.end() && next->variable < power.variable; ++next) product.push_back(*next);
    if (next != b.end() && next->variable == power.variable) power.exponent += (next++)->exponent;
    product.push_back(power);
  }
  product.insert(product.end(), next, b.end());
}

}  // namespace

Polynomial Polynomial::variable(int index) {
  Polynomial polynomial;
  polynomial.add_term({{index, 1}}, 1);
  return polynomial;
}

Interval Polynomial::coefficient(const Monomial& monomial) const {
  const auto found = terms_.find(monomial);
  return found != terms_.end() ? found->second : Interval();
}

void Polynomial::add_term(const Monomial& monomial, Interval value) {
  if (value.is_zero()) return;
  const auto term = terms_.try_emplace(monomial).first;
  term->second += value;
  if (term->second.is_zero()) terms_.erase(term);
}

void Polynomial::add(const Polynomial& other, Interval weight) {
  for (const auto& [monomial, value] : other.terms_) add_term(monomial, value * weight);
}

Polynomial Polynomial::operator*(const Polynomial& other) const {
  Polynomial product;
  Monomial monomial;
  for (const auto& [left, a] : terms_) {
    for (const auto& [right, b] : other.terms_) {
      multiply(left, right, monomial);
      product.add_term(monomial, a * b);
    }
  }
  return product;
}

int degree_of(const Polynomial::Monomial& monomial) {
  int degree = 0;
  for (const Polynomial::Power& power : monomial) degree += power.exponent;
  return degree;
}

LaurentPolynomial::LaurentPolynomial(Interval value, int exponent) : lowest_(exponent) {
  if (!value.is_zero()) coefficients_.push_back(value);
}

Interval LaurentPolynomial::coefficient(int exponent) const {
  return exponent >= lowest_ && exponent <= highest() ? coefficients_[exponent - lowest_] : Interval();
}

void LaurentPolynomial::add(const LaurentPolynomial& other, Interval weight) {
  if (other.size() == 0) return;
  if (size() == 0) lowest_ = other.lowest_;
  if (other.lowest_ < lowest_)
    coefficients_.insert(coefficients_.begin(), lowest_ - other.lowest_, Interval());
  lowest_ = std::min(lowest_, other.lowest_);
  if (other.highest() > highest()) coefficients_.resize(other.highest() - lowest_ + 1);
  for (std::size_t k = 0; k < other.size(); ++k)
    coefficients_[other.lowest_ - lowest_ + k] += other.coefficients_[k] * weight;
}

LaurentPolynomial LaurentPolynomial::operator*(const LaurentPolynomial& other) const {
  LaurentPolynomial product({}, lowest_ + other.lowest_);
  if (size() == 0 || other.size() == 0) return product;
  product.coefficients_.resize(size() + other.size() - 1);
  for (std::size_t i = 0; i < size(); ++i) {
    for (std::size_t j = 0; j < other.size() && !coefficients_[i].is_zero(); ++j)
      product.coefficients_[i + j] += coefficients_[i] * other.coefficients_[j];
  }
  return product;
}

}  // namespace yand
