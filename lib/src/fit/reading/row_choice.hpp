#pragma once

#include "fit/reading/table_formula.hpp"

namespace yand {

/// Narrows a table down to the rows that are fitted. Everything here throws InputError.
class RowChoice {
 public:
  RowChoice(const FitTable& table, bool skips_missing);

  /// Keeps the rows that meet a condition. A missing value matters only where it decides.
  void keep_where(const TableFormula& condition);
  /// Every row must have a number in this column of the table, or with `needs_label` a label. A column that
  /// is only compared with labels needs neither.
  void require_values(const DataColumn& column, std::size_t position, bool needs_label);

  [[nodiscard]] const RowList& rows() const { return rows_; }
  RowList release() && { return std::move(rows_); }
  /// Leaves only the chosen rows in a column of the table.
  void narrow(DataColumn& column) const;
  /// Counts the others in `data`, and warns of those that lack a value.
  void report(FitData& data, std::vector<std::string>& warnings) const;

 private:
  void skip_or_refuse(std::size_t row, std::size_t position, bool is_missing);

  const FitTable& table_;
  bool skips_missing_;
  RowList rows_;
  RowList skipped_;
};

}  // namespace yand
