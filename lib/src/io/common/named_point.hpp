#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/common/name_lookup.hpp"

namespace yand {

struct GivenPoint {
  std::vector<double> values;
  /// The first variable that a point given by name leaves at the problem's start.
  std::optional<std::size_t> omitted;
};

/// Sets variables by name on top of the problem's start.
class NamedPoint {
 public:
  explicit NamedPoint(const Problem& problem)
      : names_(problem.variables), lookup_(problem.variables), point_(problem.start), given_(point_.size()) {}

  /// Whether this names a single variable, and not an array.
  [[nodiscard]] bool names_one(std::string_view name) const;
  /// Sets a variable or a whole array. Returns what is wrong, or nothing.
  std::string set(std::string_view name, double value);
  GivenPoint take();

 private:
  enum class Given : std::uint8_t { no, with_array, by_name };

  [[nodiscard]] std::optional<NameLookup::Found> find(std::string_view name) const;
  /// An array that was not declared has each entry as a name of its own. Returns whether there is any.
  bool set_entries(std::string_view array, double value);

  const VariableNames& names_;
  NameLookup lookup_;
  std::vector<double> point_;
  std::vector<Given> given_;
};

std::string wrong_length(std::size_t count, const Problem& problem);

}  // namespace yand
