#pragma once

#include <optional>
#include <string>

#include "io/table/rows.hpp"

// A spreadsheet's row of totals or means has the form of data, so only its label and its values give it away.
namespace yand {

/// Whether the text starts or ends with a word such as Total or Mean.
bool may_label_summary(std::string_view text);

/// Throws InputError for a row that has such a label, and holds the sum or the mean of the rows above it.
/// Returns a warning for a row at the end that has only the label, or only the sums.
std::optional<std::string> check_summaries(const Source& source, const TableRows& rows);

}  // namespace yand
