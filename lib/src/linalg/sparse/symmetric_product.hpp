#pragma once

#include <algorithm>

#include "yand/objective.hpp"

namespace yand {

/// With the symmetric matrix whose lower triangle has these entries on the pattern.
inline void multiply_symmetric(const HessianPattern& pattern, const double* entries, const double* v,
                               double* product) {
  std::fill_n(product, pattern.size(), 0.0);
  for (int column = 0; column < pattern.size(); ++column) {
    const int begin = pattern.column_start[column];
    const double own = v[column];
    double sum = entries[begin] * own;
    for (int at = begin + 1; at < pattern.column_start[column + 1]; ++at) {
      sum += entries[at] * v[pattern.rows[at]];
      product[pattern.rows[at]] += entries[at] * own;
    }
    product[column] += sum;
  }
}

}  // namespace yand
