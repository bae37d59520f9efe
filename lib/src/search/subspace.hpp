#pragma once

#include <functional>
#include <vector>

#include "search/line_search.hpp"

namespace yand {

/// A few directions, made orthonormal in the inner product that a positive diagonal gives.
class Subspace {
 public:
  /// Makes room for this many directions.
  void reset(const Vector& metric, Index most);
  /// Ignores a direction that is empty, not finite, or already in the subspace.
  void add(const Vector& direction);
  [[nodiscard]] Eigen::Map<const Matrix> basis() const {
    return {directions_.data(), directions_.rows(), count_};
  }

 private:
  const Vector* metric_ = nullptr;
  Matrix directions_;
  Index count_ = 0;
};

/// Minimises f over a point plus a subspace.
class SubspaceSearch {
 public:
  using Basis = Eigen::Map<const Matrix>;

  SubspaceSearch(Evaluator& evaluator, LineSearcher& lines) : evaluator_(evaluator), lines_(lines) {}

  /// Takes up to `steps` Newton steps in the subspace from `point`, which `origin` led to. Stops once a step
  /// promises little beside what is already gained. `limit` bounds a step along a direction.
  void refine(const Basis& basis, const Point& origin, int steps,
              const std::function<double(const Vector&)>& limit, Point& point);

  void release_buffers() { release_if_vast(evaluator_.size(), direction_, next_); }

 private:
  /// Bᵀ H B
  Matrix reduced_hessian(const Basis& basis, const Vector& x);

  Evaluator& evaluator_;
  LineSearcher& lines_;
  Matrix products_;
  Vector direction_;
  Point next_;
};

}  // namespace yand
