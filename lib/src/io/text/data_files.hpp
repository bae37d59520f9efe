#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "io/table/data_table.hpp"
#include "io/text/parsing/syntax.hpp"
#include "yand/problem.hpp"

namespace yand {

/// The tables that a text reads with `rows`, `columns`, `column` and `matrix`. Each file is read once.
class DataFiles {
 public:
  /// Evaluates a column's number.
  using WholeNumber = std::function<std::int64_t(SyntaxId)>;
  struct Array {
    std::vector<double> numbers;
    std::vector<VariableNames::Range> ranges;
  };

  DataFiles(const SyntaxTree& tree, const Source& source, std::filesystem::path folder, int threads)
      : tree_(tree), source_(source), folder_(std::move(folder)), threads_(threads) {}

  /// The value of `rows` or `columns`.
  std::size_t count(const Syntax& call);
  /// The value of `column` or `matrix`.
  Array array(const Syntax& call, const WholeNumber& whole_number);
  /// Frees the tables, once every array is filled. They can still be counted.
  void release();

  /// Adds the files that were read, and their warnings.
  void report(Problem& problem);

 private:
  [[nodiscard]] std::string path_of(const Syntax& call) const;
  [[nodiscard]] WantedColumns wanted_from(const std::string& path) const;
  DataTable& table_of(const Syntax& call);
  std::size_t numbered_column(DataTable& table, SyntaxId number, const WholeNumber& whole_number);

  const SyntaxTree& tree_;
  const Source& source_;
  std::filesystem::path folder_;
  int threads_;
  std::map<std::string, DataTable> tables_;
  std::vector<std::string> paths_;  // in the order of their first use
  std::vector<std::string> warnings_;
  std::vector<std::string> released_warnings_;
  std::map<const Syntax*, std::size_t> counts_;
};

}  // namespace yand
