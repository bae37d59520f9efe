#pragma once

#include <memory>
#include <string>
#include <vector>

#include "yand/names.hpp"
#include "yand/vector_function.hpp"

namespace yand {

struct Model;

/// Bounds lower ≤ x ≤ upper, and rows row_lower ≤ A x + c(x) ≤ row_upper. Equal limits make an
/// equality. Any other limit of size `no_limit` or more is none.
struct Constraints {
  static constexpr double no_limit = 1e20;

  struct Entry {
    std::size_t variable = 0;
    double coefficient = 0;
  };

  /// Appends a row of A. Entries for the same variable add up.
  void add_row(std::vector<Entry> row, double least, double most);
  /// Appends a row for each of the function's. Throws InputError unless there are as many limits of each
  /// kind.
  void add_rows(std::shared_ptr<VectorFunction> function, const std::vector<double>& least,
                const std::vector<double>& most);

  [[nodiscard]] std::size_t rows() const { return row_lower.size(); }
  /// Whether there is no row and no bound.
  [[nodiscard]] bool empty() const;
  /// Whether c is zero.
  [[nodiscard]] bool is_linear() const { return !formulas && functions.empty(); }

  std::vector<double> lower;  ///< one for each variable, or empty for none
  std::vector<double> upper;

  /// A by rows: row i has the entries from row_start[i] up to row_start[i + 1].
  std::vector<std::size_t> row_start{0};
  std::vector<Entry> entries;
  std::vector<double> row_lower;
  std::vector<double> row_upper;

  /// For messages. Either may be left empty, and so may the name of any row.
  VariableNames row_names;
  VariableNames variable_names;

  /// A part of c, for the rows from `first_row` on. A copy of the constraints shares the function.
  struct Function {
    std::size_t first_row = 0;
    std::shared_ptr<VectorFunction> function;
  };
  std::vector<Function> functions;
  /// The part of c that was read with a problem. It refers to the rows by their numbers.
  std::shared_ptr<const Model> formulas;
};

}  // namespace yand
