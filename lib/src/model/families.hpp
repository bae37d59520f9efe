#pragma once

#include <cstdint>

#include "yand/problem.hpp"

// The papers' test families. They give structure but no coefficients, so these are seeded.
namespace yand {

/// The log-det paper's section 8.1:
///   Σ a_i x_i⁴ + Σ b_i x_i² x_{i+1}² + Σ c_i x_i³ x_{i+2} + Σ γ_k x_{3k−2}² x_{3k−1} x_{3k}.
Problem structured_quartic(int dimension, std::uint64_t seed);

/// Its sections 8.3 and 8.4: quartic monomials in `support` random variables each, and a stabilising x_i⁴
/// for each variable, weighted so that the minimum is 0, at the origin.
Problem random_quartic(int dimension, std::int64_t monomials, int support, std::uint64_t seed);

/// The framework paper's section 10.2.2: ½‖Bx‖² for a diagonal B whose entries run from 1 to γ.
Problem scaled_quadratic(int dimension, double gamma);

}  // namespace yand
