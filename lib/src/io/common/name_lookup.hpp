#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "model/model.hpp"
#include "yand/problem.hpp"

namespace yand {

/// Finds variables by name. An open lookup takes any new name as a new variable.
class NameLookup {
 public:
  /// Consecutive variables.
  struct Found {
    std::size_t first = 0;
    std::size_t count = 1;
  };

  /// Open.
  NameLookup() = default;
  explicit NameLookup(const VariableNames& names);

  [[nodiscard]] bool is_open() const { return names_ == nullptr; }
  /// One variable, or all of an array.
  [[nodiscard]] std::optional<Found> find(std::string_view name) const;
  /// One variable, new if need be and allowed.
  std::optional<std::size_t> resolve(const std::string& name);
  /// Names to suggest.
  [[nodiscard]] std::vector<std::string> candidates() const;

  /// Of an open lookup, in order of appearance.
  [[nodiscard]] const std::vector<std::string>& discovered() const { return discovered_; }
  /// The discovered variables and arrays that have these names are to keep this order among themselves.
  void set_order(std::vector<std::string> names) { order_ = std::move(names); }
  /// Puts the discovered variables in natural order, and renumbers the model and the rows to match.
  VariableNames close(Model& model, Constraints& constraints) const;

 private:
  [[nodiscard]] std::optional<Found> find_entry(std::string_view array, std::string_view subscripts,
                                                bool numbered) const;
  void apply_order(std::vector<std::size_t>& sorted) const;

  const VariableNames* names_ = nullptr;
  std::unordered_map<std::string, std::size_t> by_name_;  // a block, or if open a variable
  std::unordered_map<std::string, std::size_t> numbered_;
  std::vector<std::string> discovered_;
  std::vector<std::string> order_;
};

void renumber(MonomialList& monomials, const std::vector<std::size_t>& new_index);

}  // namespace yand
