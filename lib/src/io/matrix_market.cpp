#include "io/matrix_market.hpp"

#include <cmath>

#include "io/common/text_buffer.hpp"
#include "support/dense_kernels.hpp"
#include "yand/error.hpp"

namespace yand {

void write_vector_market(ConstSpan values, const Sink& sink) {
  TextBuffer out(sink);
  out.print("%%MatrixMarket matrix array real general\n{} 1\n", values.size());
  for (const double value : values) out.print("{}\n", value);
  out.flush();
}

void require_writable_hessian(Objective& objective) {
  constexpr std::size_t most_dense = 10'000;
  if (std::isfinite(objective.hessian_outline().assembly_work) &&
      (objective.size() <= most_dense || objective.hessian_pattern().rank == 0))
    return;
  throw InputError(fmt::format(
      "this Hessian is dense, and {} variables are beyond the limit for writing one; leave out --hessian",
      objective.size()));
}

void write_hessian_market(Objective& objective, ConstSpan x, const Sink& sink) {
  const HessianPattern& pattern = objective.hessian_pattern();
  HessianValues values;
  objective.hessian(x, values);
  const double sign = objective.negated() ? -1 : 1;
  const dense::Index n = pattern.size();
  const dense::Index rank = pattern.rank;
  std::vector<double> weighted(n * rank);  // B C
  if (rank > 0)
    dense::add_product({n, rank, rank}, {values.basis.data(), n}, {values.core.data(), rank},
                       {weighted.data(), n});

  TextBuffer out(sink);
  out.print("%%MatrixMarket matrix coordinate real symmetric\n{0} {0} {1}\n", n,
            rank > 0 ? n * (n + 1) / 2 : std::ssize(pattern.rows));
  for (dense::Index column = 0; column < n; ++column) {
    const int end = pattern.column_start[column + 1];
    int at = pattern.column_start[column];
    for (dense::Index row = column; rank > 0 ? row < n : at < end; ++row) {
      if (rank == 0) row = pattern.rows[at];
      double entry = at < end && pattern.rows[at] == row ? values.sparse[at++] : 0;
      for (dense::Index k = 0; k < rank; ++k) entry += weighted[k * n + row] * values.basis[k * n + column];
      out.print("{} {} {}\n", row + 1, column + 1, sign * entry);
    }
  }
  out.flush();
}

}  // namespace yand
