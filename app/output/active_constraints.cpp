#include "output/active_constraints.hpp"

#include <fmt/format.h>

#include <cmath>

#include "model/analysis/nonlinear_rows.hpp"
#include "output/tables.hpp"
#include "support/constraint_text.hpp"
#include "support/text.hpp"

namespace yand::app {
namespace {

bool is_active(const Constraints& constraints, std::size_t row, const Result& result) {
  constexpr double rounding = 1e-12;  // of what is added up
  if (is_nonlinear(constraints, row))
    return result.multipliers[row] != 0 || constraints.row_lower[row] == constraints.row_upper[row];
  double value = 0;
  double size = 0;
  for (const auto [variable, coefficient] : entries_of(constraints, row)) {
    value += coefficient * result.x[variable];
    size += std::abs(coefficient * result.x[variable]);
  }
  const Limits limits = limits_of(constraints, row);
  return result.multipliers[row] != 0 ||
         std::min(value - limits.lower, limits.upper - value) <= rounding * size;
}

/// The first few active constraints of one kind.
class Listing {
 public:
  template <class Describe>
  void add(const Describe& describe, double multiplier) {
    if (++count_ <= most_lines) lines_ += fmt::format("  {:<28}  {:.9g}\n", describe(), multiplier);
  }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::string text(std::string_view noun) const {
    return count_ <= most_lines ? lines_
                                : lines_ + fmt::format("  and {}\n", counted(count_ - most_lines, noun));
  }

 private:
  static constexpr std::size_t most_lines = 8;

  std::size_t count_ = 0;
  std::string lines_;
};

}  // namespace

std::string active_constraints(const Result& result, const Constraints& constraints) {
  if (result.bound_multipliers.empty()) return "";
  std::string text = labelled("violation", fmt::format("{:.3g}", result.violation));
  // Barrier steps stay off all limits, so only a solution shows which are active.
  if (std::isnan(result.bound_multipliers[0]) ||
      (!constraints.is_linear() && result.status != Status::converged))
    return text;
  Listing rows;
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    if (is_active(constraints, row, result))
      rows.add([&] { return describe_row(constraints, row); }, result.multipliers[row]);
  }
  Listing bounds;
  for (std::size_t j = 0; j < result.x.size(); ++j) {
    Limits reached = bounds_of(constraints, j);
    if (reached.lower == reached.upper) continue;  // a fixed variable is no news
    if (result.x[j] != reached.lower) reached.lower = Limits().lower;
    if (result.x[j] != reached.upper) reached.upper = Limits().upper;
    if (!reached.is_free())
      bounds.add([&] { return with_limits(variable_name(constraints, j), reached); },
                 result.bound_multipliers[j]);
  }
  if (rows.count() + bounds.count() == 0) return text + labelled("active", "none");
  const std::string of_rows =
      fmt::format("{} of {}", rows.count(), counted(constraints.rows(), "constraint"));
  const std::string of_bounds = counted(bounds.count(), "bound");
  const std::string both =
      constraints.rows() == 0 ? of_bounds : (bounds.count() == 0 ? of_rows : of_rows + " and " + of_bounds);
  return text + labelled("active", both + ", with multipliers:") + rows.text("more constraint") +
         bounds.text("more bound");
}

}  // namespace yand::app
