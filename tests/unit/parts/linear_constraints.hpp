#pragma once

#include "core/sparse_rows.hpp"
#include "support.hpp"

// Dense matrices in the forms that the constrained solvers take.
namespace yand::test {

inline Matrix random_matrix(Random& random, Index rows, Index columns) {
  return Matrix::NullaryExpr(rows, columns, [&] { return random.uniform(-1, 1); });
}

inline SparseRows sparse_rows(const Matrix& matrix) {
  SparseRows rows;
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = 0; j < matrix.cols(); ++j) {
      if (matrix(i, j) == 0) continue;
      rows.columns.push_back(static_cast<int>(j));
      rows.values.push_back(matrix(i, j));
    }
    rows.start.push_back(static_cast<int>(rows.columns.size()));
  }
  rows.column_sizes = rows.column_squares = Vector::Ones(matrix.cols());
  return rows;
}

/// The KKT solvers take their deadline, threads and counts from an evaluator, and never call it.
struct IdleEvaluator {
  explicit IdleEvaluator(Index size)
      : objective(compile(parse_problem(fmt::format("var x[1..{}] minimize x[1]^2", size)))),
        evaluator(*objective) {}

  std::unique_ptr<Objective> objective;
  Evaluator evaluator;
};

}  // namespace yand::test
