#include "core/argument_checks.hpp"

#include <fmt/format.h>

#include "support/lengths.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

[[noreturn]] void refuse_pattern(const std::string& fault) {
  throw InputError(
      fmt::format("the HessianPattern is malformed: {}\nIt holds the lower triangle by columns, counted "
                  "from 0. Each column starts with its diagonal, and its rows ascend.",
                  fault));
}

void check_column(const HessianPattern& pattern, int column) {
  const int begin = pattern.column_start[column];
  const int end = pattern.column_start[column + 1];
  if (end <= begin) refuse_pattern(fmt::format("column {} is empty", column));
  if (end > std::ssize(pattern.rows)) refuse_pattern(fmt::format("column {} ends beyond the rows", column));
  if (pattern.rows[begin] != column) {
    refuse_pattern(fmt::format("column {} starts with row {}{}", column, pattern.rows[begin],
                               pattern.rows[begin] < column ? ", which is above the diagonal" : ""));
  }
  for (int at = begin + 1; at < end; ++at) {
    if (pattern.rows[at] <= pattern.rows[at - 1])
      refuse_pattern(
          fmt::format("in column {}, row {} follows row {}", column, pattern.rows[at], pattern.rows[at - 1]));
  }
  if (pattern.rows[end - 1] >= pattern.size())
    refuse_pattern(fmt::format("column {} has row {}, but the last is {}", column, pattern.rows[end - 1],
                               pattern.size() - 1));
}

}  // namespace

void check_vectors(const Objective& objective, std::string_view method,
                   std::initializer_list<ConstSpan> vectors) {
  int position = 0;
  for (const ConstSpan vector : vectors) {
    ++position;
    if (vector.size() != objective.size())
      refuse_length(fmt::format("argument {} of {}", position, method), vector.size(), objective.size());
  }
}

void check_product_arguments(const Objective& objective, ConstSpan x, ConstSpan vectors, ConstSpan products) {
  check_vectors(objective, "hessian_product", {x});
  if (!vectors.empty() && (x.empty() || vectors.size() % x.size() != 0)) {
    throw InputError(fmt::format("argument 2 of hessian_product has {}, but needs a multiple of {}",
                                 counted(vectors.size(), "value"), x.size()));
  }
  require_length("argument 3 of hessian_product", products.size(), vectors.size());
}

void check_contraction_arguments(const Objective& objective, const HessianPattern& pattern, ConstSpan x,
                                 ConstSpan on_pattern, ConstSpan times_basis, ConstSpan a) {
  check_vectors(objective, "contract_third", {x});
  require_length("argument 2 of contract_third", on_pattern.size(), pattern.rows.size());
  require_length("argument 3 of contract_third", times_basis.size(), x.size() * pattern.rank);
  require_length("argument 4 of contract_third", a.size(), x.size());
}

const HessianPattern& checked_pattern(Objective& objective) {
  const HessianPattern& pattern = objective.hessian_pattern();
  if (pattern.column_start.size() != objective.size() + 1) {
    refuse_pattern(fmt::format("column_start has {}, but needs {}, one more than there are variables",
                               counted(pattern.column_start.size(), "value"), objective.size() + 1));
  }
  if (pattern.column_start[0] != 0 || pattern.column_start.back() != std::ssize(pattern.rows)) {
    refuse_pattern(
        fmt::format("column_start runs from {} to {}, but must run from 0 to {}, the length of rows",
                    pattern.column_start[0], pattern.column_start.back(), pattern.rows.size()));
  }
  if (pattern.rank < 0) refuse_pattern(fmt::format("the rank is {}", pattern.rank));
  for (int column = 0; column < pattern.size(); ++column) check_column(pattern, column);
  return pattern;
}

void check_hessian_values(const HessianPattern& pattern, const HessianValues& values) {
  require_length("HessianValues::sparse", values.sparse.size(), pattern.rows.size());
  const auto rank = static_cast<std::size_t>(pattern.rank);
  require_length("HessianValues::basis", values.basis.size(), rank * pattern.size());
  require_length("HessianValues::core", values.core.size(), rank * rank);
}

}  // namespace yand
