#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/types.hpp"
#include "global/form/function.hpp"
#include "support/deadline.hpp"
#include "yand/problem.hpp"

// A problem as a list of simple definitions, with a column for each variable and for each intermediate value.
// The objective and the rows are linear in the columns (McCormick, 1976; Smith and Pantelides, 1999).
// Coefficients are intervals that hold the exact ones.
namespace yand::global {

/// A range for each column, or for each variable.
using Box = std::vector<Interval>;

/// A number well above all of a range. A bound on f that is above all of f shows that no point is feasible.
inline double above(Interval range) { return range.high + 1 + range.magnitude().high; }

struct Term {
  int column = 0;
  Interval coefficient;
};

struct Sum {
  /// Adds weight · other, and leaves like terms apart.
  void add(const Sum& other, Interval weight = 1);
  /// Sorts the terms, joins like ones, and drops those that are exactly zero.
  void combine();
  [[nodiscard]] Interval range(const Box& box) const;

  Interval constant;
  std::vector<Term> terms;
};

struct Row {
  Sum sum;
  Interval limits;
  int number = 0;  ///< among the problem's rows
};

struct Column {
  /// Of an `opaque` operation, only the range is known. A `tested` one is the same within the condition of an
  /// `if`. There it may be undefined while f is not, so its range is then all numbers.
  enum class Kind { variable, sum, product, function, maximum, opaque, tested };

  /// Calls visit(column) for each column that this one is made of.
  template <class Visit>
  void for_each_operand(const Visit& visit) const {
    for (const Term& term : sum.terms) visit(term.column);
    for (const int operand : operands) {
      if (operand >= 0) visit(operand);
    }
  }

  Kind kind = Kind::variable;
  std::array<int, 3> operands{-1, -1, -1};  ///< earlier columns
  Function function;                        ///< for `opaque`, only its `op`
  Sum sum;
  /// As a polynomial that is written so; infinite for any other function.
  double degree = 1;
};

struct Factorable {
  [[nodiscard]] int size() const { return static_cast<int>(columns.size()); }
  [[nodiscard]] double degree(const Sum& sum) const;
  [[nodiscard]] bool is_polynomial() const;
  /// Which columns a sum depends on.
  [[nodiscard]] std::vector<bool> columns_under(const Sum& sum) const;
  /// Which columns are operands of a nonlinear operation, or lie under one.
  [[nodiscard]] std::vector<bool> nonlinear_columns() const;

  int variables = 0;  ///< they are the first columns
  std::vector<Column> columns;
  Sum objective;  ///< to be minimised
  std::vector<Row> rows;
  Box bounds;  ///< of the variables, as declared, or as rows such as x ≤ 1 give them
};

/// The problem's constraints must all be formulas.
Factorable factorable_form(const Problem& problem, const Deadline& deadline);

}  // namespace yand::global
