#pragma once

#include <array>
#include <vector>

#include "global/form/definite.hpp"

namespace yand::global {

/// One summand g · vᵀQv of a sum-of-squares identity. The weight g is a known polynomial, v is a vector of
/// monomials, and the Gram matrix Q ⪰ 0 is sought. For an equality, the summand is g · q v with one monomial
/// and a number q of either sign. Monomials are known by number, and 0 is the constant.
struct Summand {
  [[nodiscard]] int size() const { return static_cast<int>(basis.size()); }
  [[nodiscard]] bool is_weighted() const { return factors[0] >= 0; }

  /// Calls visit(i, j, term of g, monomial) for each product of a term of g with v_i v_j, where j ≤ i.
  template <class Visit>
  void for_each_product(const Visit& visit) const {
    const int* product = products.data();
    for (int i = 0; i < size(); ++i) {
      for (int j = 0; j <= i; ++j) {
        for (std::size_t t = 0; t < weight.size(); ++t) visit(i, j, t, *product++);
      }
    }
  }

  std::array<int, 3> factors{-1, -1, -1};  ///< the constraints whose product is g; −1 for none
  bool is_free = false;                    ///< for an equality
  std::vector<int> basis;                  ///< v
  std::vector<Interval> weight;            ///< the coefficients of g
  std::vector<int> products;               ///< in the order of `for_each_product`
};

/// objective − λ = Σ summands.
struct Identity {
  std::vector<Interval> objective;  ///< the coefficient of each monomial
  std::vector<Summand> summands;
};

/// The lower triangle of each summand's Q, by rows, one after another.
using Grams = std::vector<double>;

}  // namespace yand::global
