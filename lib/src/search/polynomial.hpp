#pragma once

#include <optional>
#include <span>

namespace yand {

/// p(t) − p(0), for coefficients with the constant first.
double polynomial_change(std::span<const double> coefficients, double t);

enum class Valley { first, lowest };

/// A minimiser of the polynomial on (0, limit]. Nothing if there is none below p(0).
std::optional<double> polynomial_minimizer(std::span<const double> coefficients, double limit, Valley valley);

}  // namespace yand
