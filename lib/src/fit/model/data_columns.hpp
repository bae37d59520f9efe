#pragma once

#include <span>
#include <string>
#include <vector>

#include "yand/fit.hpp"

namespace yand {

using RowList = std::vector<std::size_t>;

/// A cell's label, or its number.
std::string text_at(const DataColumn& column, std::size_t row);
/// Throws InputError for a value that is the index of none of the column's labels.
void require_known_labels(const DataColumn& column);
/// Numbers by their size, and then texts with S2 before S10.
bool label_less(const std::string& a, const std::string& b);

/// Null if none has the name.
const DataColumn* column_named(const std::vector<DataColumn>& columns, const std::string& name);

std::vector<double> in_rows(const std::vector<double>& values, std::span<const std::size_t> rows);
DataColumn in_rows(const DataColumn& column, std::span<const std::size_t> rows);
std::vector<DataColumn> in_rows(const std::vector<DataColumn>& columns, std::span<const std::size_t> rows);
/// These rows of a column of labels, without the labels that none of them has.
DataColumn with_present_labels(const DataColumn& factor, std::span<const std::size_t> rows);
/// The factors keep only their present labels.
FitData in_rows(const FitData& data, std::span<const std::size_t> rows);

/// The rows that agree in all of these columns, ordered by their values. Without columns, that is all rows.
std::vector<RowList> rows_by_values(const std::vector<const DataColumn*>& columns, std::size_t rows);

/// The column with the numbering of `model`'s labels, or as numbers if that has none. Throws InputError for a
/// label that the model lacks.
DataColumn coded_like(const DataColumn& model, const DataColumn& column);

}  // namespace yand
