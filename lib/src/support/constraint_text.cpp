#include "support/constraint_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/lengths.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

void require_ordered(Limits limits, const std::function<std::string()>& what) {
  if (std::isnan(limits.lower) || std::isnan(limits.upper))
    throw InputError(what() + " has a bound that is not a number");
  if (limits.lower > limits.upper) {
    throw InputError(fmt::format("{} has the lower bound {} above its upper bound {}", what(), limits.lower,
                                 limits.upper));
  }
}

void require_matrix(const Constraints& constraints, std::size_t variables) {
  const std::vector<std::size_t>& start = constraints.row_start;
  if (constraints.row_upper.size() != constraints.rows() || start.size() != constraints.rows() + 1 ||
      start.front() != 0 || start.back() != constraints.entries.size() || !std::ranges::is_sorted(start)) {
    throw InputError(
        "Constraints::row_start must rise from 0 to the number of entries, with one more value than "
        "row_lower and row_upper");
  }
  for (const auto [variable, coefficient] : constraints.entries) {
    if (variable >= variables)
      throw InputError(fmt::format("a constraint uses the index {}, which is out of range for {}", variable,
                                   counted(variables, "variable")));
    if (!std::isfinite(coefficient)) throw InputError("a constraint has a coefficient that is not finite");
  }
}

}  // namespace

void Constraints::add_row(std::vector<Entry> row, double least, double most) {
  std::ranges::stable_sort(row, {}, &Entry::variable);
  for (auto entry = row.begin(); entry != row.end();) {
    Entry sum{entry->variable};
    for (; entry != row.end() && entry->variable == sum.variable; ++entry)
      sum.coefficient += entry->coefficient;
    if (sum.coefficient != 0) entries.push_back(sum);
  }
  row_start.push_back(entries.size());
  row_lower.push_back(least);
  row_upper.push_back(most);
}

void Constraints::add_rows(std::shared_ptr<VectorFunction> function, const std::vector<double>& least,
                           const std::vector<double>& most) {
  if (!function) throw InputError("add_rows needs a function, and was given a null pointer");
  require_length("the lower limits", least.size(), function->rows());
  require_length("the upper limits", most.size(), function->rows());
  functions.push_back({rows(), std::move(function)});
  for (std::size_t k = 0; k < least.size(); ++k) add_row({}, least[k], most[k]);
}

bool Constraints::empty() const {
  for (std::size_t i = 0; i < std::max(lower.size(), upper.size()); ++i) {
    if (!bounds_of(*this, i).is_free()) return false;
  }
  return rows() == 0;
}

Limits Limits::of(double lower, double upper) {
  if (lower == upper && std::isfinite(lower)) return {lower, upper};
  return {std::abs(lower) >= Constraints::no_limit ? Limits().lower : lower,
          std::abs(upper) >= Constraints::no_limit ? Limits().upper : upper};
}

Limits bounds_of(const Constraints& constraints, std::size_t variable) {
  return Limits::of(variable < constraints.lower.size() ? constraints.lower[variable] : Limits().lower,
                    variable < constraints.upper.size() ? constraints.upper[variable] : Limits().upper);
}

Limits limits_of(const Constraints& constraints, std::size_t row) {
  return Limits::of(constraints.row_lower[row], constraints.row_upper[row]);
}

std::span<const Constraints::Entry> entries_of(const Constraints& constraints, std::size_t row) {
  return std::span(constraints.entries)
      .subspan(constraints.row_start[row], constraints.row_start[row + 1] - constraints.row_start[row]);
}

void require_valid(const Constraints& constraints, std::size_t variables) {
  for (const std::vector<double>* bounds : {&constraints.lower, &constraints.upper}) {
    if (!bounds->empty() && bounds->size() != variables)
      throw InputError(
          fmt::format("found {} for {}", counted(bounds->size(), "bound"), counted(variables, "variable")));
  }
  require_matrix(constraints, variables);
  for (const auto& [first_row, function] : constraints.functions) {
    if (!function || first_row > constraints.rows() || function->rows() > constraints.rows() - first_row)
      throw InputError("each of Constraints::functions must be set, and have its rows among the constraints");
    if (function->size() != variables)
      throw InputError(fmt::format("a constraint's function has {}, but there are {}",
                                   counted(function->size(), "variable"), variables));
  }
  for (std::size_t i = 0; i < std::max(constraints.lower.size(), constraints.upper.size()); ++i)
    require_ordered(bounds_of(constraints, i), [&] { return variable_name(constraints, i); });
  for (std::size_t row = 0; row < constraints.rows(); ++row)
    require_ordered(limits_of(constraints, row), [&] { return fmt::format("constraint {}", row + 1); });
}

std::string variable_name(const Constraints& constraints, std::size_t variable) {
  return variable < constraints.variable_names.size() ? constraints.variable_names[variable]
                                                      : fmt::format("x{}", variable + 1);
}

std::string row_name(const Constraints& constraints, std::size_t row) {
  return row < constraints.row_names.size() ? constraints.row_names[row] : "";
}

std::string with_limits(const std::string& body, Limits limits) {
  if (limits.lower == limits.upper) return fmt::format("{} = {}", body, limits.lower);
  if (std::isinf(limits.lower))
    return fmt::format("{} <= {}", body, std::min(limits.upper, Constraints::no_limit));
  if (std::isinf(limits.upper)) return fmt::format("{} >= {}", body, limits.lower);
  return fmt::format("{} <= {} <= {}", limits.lower, body, limits.upper);
}

std::string row_formula(const Constraints& constraints, std::size_t row,
                        const std::function<std::string(std::size_t)>& namer, std::size_t most_terms) {
  std::string text;
  for (const auto [variable, coefficient] : entries_of(constraints, row)) {
    if (most_terms-- == 0) return text + " + ...";
    if (!text.empty()) text += coefficient < 0 ? " - " : " + ";
    if (text.empty() && coefficient < 0) text = "-";
    if (std::abs(coefficient) != 1) text += fmt::format("{}*", std::abs(coefficient));
    text += namer(variable);
  }
  return text.empty() ? "0" : text;
}

}  // namespace yand
