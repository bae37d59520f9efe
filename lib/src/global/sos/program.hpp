#pragma once

#include "global/form/factorable.hpp"
#include "model/polynomial.hpp"

namespace yand::global {

/// A problem whose objective and rows are polynomials, multiplied out.
struct PolynomialProgram {
  struct Constraint {
    Polynomial polynomial;
    Interval limits;
    int number = 0;  ///< among the problem's rows
  };

  /// Which variables the objective has.
  [[nodiscard]] std::vector<bool> objective_variables() const;
  /// With another objective, and only the rows that have no further variables.
  [[nodiscard]] PolynomialProgram restricted_to(Polynomial other) const;

  int variables = 0;
  Polynomial objective;
  std::vector<Constraint> rows;
};

/// Nothing if that takes more operations than this. The form must be a polynomial.
std::optional<PolynomialProgram> multiply_out(const Factorable& form, double most_operations,
                                              const Deadline& deadline);

/// Minimises exactly over each free variable y that is in no row and occurs as a y² + b(x) y, with a number
/// a > 0. Returns them in that order. The valley along which such a square vanishes may run to infinity, as
/// Rosenbrock's does. No Gram matrix is then definite, and so none could be verified.
std::vector<int> complete_squares(PolynomialProgram& program, const Box& bounds, const Deadline& deadline);

}  // namespace yand::global
