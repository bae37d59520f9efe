#pragma once

#include <map>
#include <vector>

#include "model/interval.hpp"

namespace yand {

/// A polynomial that is multiplied out. Each coefficient is an interval that holds the exact one.
class Polynomial {
 public:
  struct Power {
    int variable;
    int exponent;

    auto operator<=>(const Power&) const = default;
  };
  /// The variables ascend, and the exponents are positive. It is empty for the constant term.
  using Monomial = std::vector<Power>;

  Polynomial(Interval constant = {}) { add_term({}, constant); }
  static Polynomial variable(int index);

  /// None is exactly zero.
  [[nodiscard]] const std::map<Monomial, Interval>& terms() const { return terms_; }
  [[nodiscard]] std::size_t size() const { return terms_.size(); }
  [[nodiscard]] Interval coefficient(const Monomial& monomial) const;
  [[nodiscard]] Interval constant() const { return coefficient({}); }

  void add_term(const Monomial& monomial, Interval value);
  void erase(const Monomial& monomial) { terms_.erase(monomial); }
  /// Adds weight · other.
  void add(const Polynomial& other, Interval weight = 1);
  Polynomial operator*(const Polynomial& other) const;

 private:
  std::map<Monomial, Interval> terms_;
};

int degree_of(const Polynomial::Monomial& monomial);

/// Σ c_k t^k in one variable, where k may be negative. It is what a polynomial becomes along a curve.
class LaurentPolynomial {
 public:
  /// value · t^exponent
  LaurentPolynomial(Interval value = {}, int exponent = 0);

  [[nodiscard]] std::size_t size() const { return coefficients_.size(); }
  /// No term has a greater exponent.
  [[nodiscard]] int highest() const { return lowest_ + static_cast<int>(size()) - 1; }
  [[nodiscard]] int lowest() const { return lowest_; }
  [[nodiscard]] Interval coefficient(int exponent) const;
  [[nodiscard]] Interval constant() const { return coefficient(0); }

  /// Adds weight · other.
  void add(const LaurentPolynomial& other, Interval weight = 1);
  LaurentPolynomial operator*(const LaurentPolynomial& other) const;

 private:
  int lowest_;
  std::vector<Interval> coefficients_;
};

}  // namespace yand
