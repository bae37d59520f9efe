#pragma once

#include <functional>
#include <vector>

#include "search/line_search.hpp"

namespace yand {

/// A few directions, made orthonormal in the inner product that a positive diagonal gives.
class Subspace {
 public:
  void reset(const Vector& metric);
  /// Ignores a direction that is empty, not finite, or already in the subspace.
  void add(const Vector& direction);

  /// Closes the list.
  const Matrix& basis();

 private:
  const Vector* metric_ = nullptr;
  std::vector<Vector> directions_;
  std::size_t count_ = 0;
  Vector weighted_;
  Matrix basis_;
};

/// Minimises f over a point plus a subspace.
class SubspaceSearch {
 public:
  SubspaceSearch(Evaluator& evaluator, LineSearcher& lines) : evaluator_(evaluator), lines_(lines) {}

  /// Takes up to `steps` Newton steps in the subspace from `point`, which `origin` led to. Stops once a step
  /// promises little beside what is already gained. `limit` bounds a step along a direction.
  void refine(const Matrix& basis, const Point& origin, int steps,
              const std::function<double(const Vector&)>& limit, Point& point);

 private:
  Evaluator& evaluator_;
  LineSearcher& lines_;
  Matrix products_;
  Vector direction_;
  Point next_;
};

}  // namespace yand
