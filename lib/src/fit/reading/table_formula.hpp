#pragma once

#include "fit/model/fit_model.hpp"
#include "io/common/name_lookup.hpp"
#include "io/text/parsing/syntax.hpp"

namespace yand {

/// A formula whose names have been looked up in a table. Its columns hold all the table's rows.
struct TableFormula : ColumnFormula {
  std::vector<std::size_t> positions;  ///< of the columns in the table
  std::vector<DataColumn> factors;
  std::vector<std::size_t> factor_positions;
  NameLookup slots;  ///< the names that are no columns; it is still open
};

struct FormulaText {
  const Source& source;
  const SyntaxTree& tree;
  SyntaxId top;
};

/// `only_columns` says why a name that is no column is an error. If it is empty, such a name is a slot.
/// Throws InputError.
TableFormula bind_to_table(const FormulaText& text, FitTable& table, const Constants& constants,
                           std::string_view only_columns = {});

/// Whether it is a name without a subscript, or a text in quotation marks.
bool is_bare_name(const Syntax& node);
/// The text of a subscript that is a label in quotation marks, or a number that is not whole.
std::optional<std::string> literal_label(const SyntaxTree& tree, const Syntax& subscript);

}  // namespace yand
