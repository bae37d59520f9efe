#include <Eigen/IterativeLinearSolvers>

#include "linalg/preconditioner.hpp"

namespace yand {

BlockOperator incomplete_cholesky(const AssembledHessian& hessian, const Shift& shift) {
  using Sparse = Eigen::SparseMatrix<double>;
  const HessianPattern& pattern = hessian.pattern();
  constexpr double lift = 1e-10;  // of each row's size, so that an empty row has a pivot
  std::vector<double> values = hessian.sparse();
  for (int i = 0; i < pattern.size(); ++i) {
    values[pattern.column_start[i]] += lift * hessian.scale()[i] + (shift.size() > 0 ? shift[i] : 0);
  }
  const Sparse lower =
      Eigen::Map<const Sparse>(pattern.size(), pattern.size(), static_cast<Index>(values.size()),
                               pattern.column_start.data(), pattern.rows.data(), values.data());
  const auto factor =
      std::make_shared<Eigen::IncompleteCholesky<double, Eigen::Lower, Eigen::NaturalOrdering<int>>>(lower);
  if (factor->info() != Eigen::Success) return {};
  return [factor](const Matrix& in, Matrix& out) {
    out.resize(in.rows(), in.cols());
    for (Index j = 0; j < in.cols(); ++j) out.col(j) = Vector(factor->solve(Vector(in.col(j))));
  };
}

}  // namespace yand
