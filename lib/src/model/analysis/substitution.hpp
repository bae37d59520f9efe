#pragma once

#include <functional>
#include <optional>

#include "model/model.hpp"
#include "model/polynomial.hpp"
#include "support/deadline.hpp"

namespace yand {

/// Operations on coefficients that may still be spent. Several calls can share it.
struct Budget {
  double operations;
  Deadline deadline;
};

/// A polynomial model without its constant, with `value_of(j)` in place of each variable j. With a
/// `Polynomial` that multiplies the model out, about any point and in any basis. With a `LaurentPolynomial`
/// it restricts the model to a curve. Nothing if the budget runs out.
template <class Ring>
std::optional<Ring> substitute(const Model& model, const std::function<Ring(int)>& value_of, Budget& budget);

/// The same for a polynomial that is multiplied out.
std::optional<Polynomial> substitute(const Polynomial& outer, const std::function<Polynomial(int)>& value_of,
                                     Budget& budget);

/// The sum of the sizes of all that a polynomial model adds up at x. It is |f| unless terms cancel.
double size_of_terms(const Model& model, std::span<const double> x);

}  // namespace yand
