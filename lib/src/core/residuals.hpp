#pragma once

#include <vector>

#include "support/deadline.hpp"
#include "yand/objective.hpp"

namespace yand {

/// The residuals r at a point, and their Jacobian by rows. Within a row the columns are in no particular
/// order.
struct Linearization {
  std::vector<double> residuals;
  std::vector<std::size_t> row_start;
  std::vector<int> columns;
  std::vector<double> slopes;
};

/// An objective whose value is Σ r_i(x)².
class Residuals {
 public:
  virtual ~Residuals() = default;

  /// Returns false if that would take far more work than the objective's own derivatives.
  virtual bool linearize(ConstSpan x, Linearization& result, const Deadline& deadline) = 0;
};

}  // namespace yand
