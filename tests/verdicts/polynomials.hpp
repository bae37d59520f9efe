#pragma once

#include <cmath>

#include "generator.hpp"
#include "model/polynomial.hpp"

// Polynomials that are multiplied out, and whose coefficients are exact in double precision. So what is true
// of one by construction is also true of it as read.
namespace yand::verdicts {

struct PolynomialSpecimen {
  std::string family;
  Polynomial polynomial;
  std::vector<double> start;
  std::string constraints;

  /// −∞ if it is unbounded below, and NaN if it is only known to be bounded.
  double infimum = NAN;
  bool is_attained = true;
  /// Every local minimum is below this. −∞ if there is none.
  double highest_minimum = INFINITY;

  double factor = 1;  ///< by which the text has multiplied it; negative if it is maximised
  std::string text;
};

PolynomialSpecimen make_polynomial(std::uint64_t seed);
Mark mark(const PolynomialSpecimen& specimen, const Result& result);

}  // namespace yand::verdicts
