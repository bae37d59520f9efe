#pragma once

#include <functional>
#include <limits>
#include <span>
#include <string>

#include "yand/constraints.hpp"

// Constraints as they are checked, read and shown, in every layer.
namespace yand {

struct Limits {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();

  /// With infinities for those that are none.
  static Limits of(double lower, double upper);
  [[nodiscard]] bool is_free() const { return *this == Limits(); }
  bool operator==(const Limits&) const = default;
};

Limits bounds_of(const Constraints& constraints, std::size_t variable);
Limits limits_of(const Constraints& constraints, std::size_t row);
std::span<const Constraints::Entry> entries_of(const Constraints& constraints, std::size_t row);

/// Throws InputError unless the arrays fit each other and this many variables, and no limits are crossed.
void require_valid(const Constraints& constraints, std::size_t variables);

std::string variable_name(const Constraints& constraints, std::size_t variable);
/// Empty if it has none.
std::string row_name(const Constraints& constraints, std::size_t row);

/// "0 <= body <= 1", "body = 2" and so on, in the text format.
std::string with_limits(const std::string& body, Limits limits);
/// "x - 2*y", in the text format. Terms beyond `most_terms` become "...".
std::string row_formula(const Constraints& constraints, std::size_t row,
                        const std::function<std::string(std::size_t)>& namer,
                        std::size_t most_terms = std::numeric_limits<std::size_t>::max());

}  // namespace yand
