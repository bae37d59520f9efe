#pragma once

#include <optional>
#include <span>

namespace yand {

/// p(t) − p(0), for coefficients with the constant first.
double polynomial_change(std::span<const double> coefficients, double t);

/// The lowest local minimiser of a polynomial in (0, limit), or a finite `limit` itself if that is lower.
/// Nothing if there is none below p(0).
std::optional<double> lowest_minimizer(std::span<const double> coefficients, double limit);

}  // namespace yand
