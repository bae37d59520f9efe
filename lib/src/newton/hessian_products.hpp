#pragma once

#include <functional>

#include "newton/assembled_hessian.hpp"

namespace yand {

/// Products with the Hessian, for Krylov iterations. They come from the objective, until so many are asked
/// for at one point that it pays to assemble the matrix. That is so for grids and for dense matrices.
class HessianProducts {
 public:
  explicit HessianProducts(ReducedFunction& function) : function_(function) {}

  void allow_assembly(std::function<AssembledHessian&()> source, const HessianOutline& outline) {
    source_ = std::move(source);
    outline_ = outline;
  }

  /// Of one product with the assembled matrix. Infinite until that has been looked at.
  [[nodiscard]] double assembled_work() const { return assembled_work_; }

  void multiply(const Point& point, const Vector& v, Vector& product);
  void multiply(const Point& point, const Matrix& vectors, Matrix& products);

 private:
  /// Counts the products, and returns the matrix if they are to come from it.
  AssembledHessian* assembled_for(const Point& point, Index products);

  ReducedFunction& function_;
  std::function<AssembledHessian&()> source_;
  HessianOutline outline_;
  double assembled_work_ = infinity;
  std::int64_t point_ = -1;
  double at_point_ = 0;
  double at_last_point_ = 0;
  double in_all_ = 0;
};

}  // namespace yand
