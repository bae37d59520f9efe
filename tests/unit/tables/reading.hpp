#pragma once

#include "io/common/file.hpp"
#include "io/table/data_table.hpp"
#include "support.hpp"

namespace yand::test {

/// What a table gives for some columns, or why it does not.
struct Reading {
  Numbers values;
  std::string error;
  std::string warnings;
};

/// By heading if there are `names`, and otherwise by the `columns` from 0.
inline Reading read_columns(const std::string& text, const std::vector<std::string>& names,
                            std::vector<std::size_t> columns = {}, int threads = 1) {
  Reading reading;
  try {
    const bool beyond_first = names.empty() && std::ranges::max(columns) > 0;
    DataTable table(decode("d.csv", text),
                    {names, beyond_first ? 2U : 1U, names.empty() ? columns : std::vector<std::size_t>()},
                    threads);
    if (!names.empty()) columns.clear();
    for (const std::string& name : names) columns.push_back(table.column_headed(name));
    if (std::ranges::max(columns) >= table.width()) throw InputError("there is no such column");
    reading.values = table.values(columns);
    for (const std::string& warning : table.warnings()) reading.warnings += warning + '\n';
  } catch (const InputError& error) {
    reading.error = error.what();
  }
  return reading;
}

}  // namespace yand::test
