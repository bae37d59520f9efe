#pragma once

#include <string>
#include <vector>

#include "core/types.hpp"
#include "fit/model/data_columns.hpp"

// A model's formula has slots, such as K and V[state]. The rows that agree in all factors are a group, and in
// a group each slot stands for one parameter, such as V[treated].
namespace yand {

/// What stands for a factor's label in the name of a slot.
std::string factor_mark(std::size_t factor);
/// The factors that index a slot.
std::vector<std::size_t> factors_in(const std::string& slot, std::size_t factors);
/// With the labels of this row in place of the marks.
std::string name_in_row(std::string slot, const std::vector<DataColumn>& factors, std::size_t row);

/// The rows that agree in the chosen factors.
std::vector<RowList> rows_by_labels(const std::vector<DataColumn>& factors,
                                    const std::vector<std::size_t>& chosen, std::size_t rows);

struct RowGroup {
  /// The value of each slot.
  [[nodiscard]] Vector slots_at(const Vector& x) const;

  RowList rows;
  std::vector<Index> parameters;  ///< of each slot
};

/// Those that the rows need, in natural order. Without factors, they are the slots.
VariableNames parameters_for(const VariableNames& slots, const std::vector<DataColumn>& factors);
/// There are none without factors. Throws InputError for rows that need another parameter than these.
std::vector<RowGroup> groups_of(const VariableNames& slots, const std::vector<DataColumn>& factors,
                                const VariableNames& parameters);

}  // namespace yand
