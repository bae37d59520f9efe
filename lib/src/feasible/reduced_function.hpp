#pragma once

#include <functional>

#include "core/evaluator.hpp"
#include "feasible/polyhedron.hpp"

namespace yand {

/// f as the methods see it. Under constraints it is NaN outside the polyhedron, where the objective is not
/// called, and its derivatives are the reduced ones: those along the face of the working set. Without
/// constraints it is f itself.
class ReducedFunction {
 public:
  explicit ReducedFunction(Objective& objective, std::int64_t first_id = 0)
      : evaluator(objective, first_id) {}

  /// The polyhedron must outlive all evaluations.
  void confine_to(Polyhedron& polyhedron);
  /// Null without constraints.
  [[nodiscard]] Polyhedron* polyhedron() const { return polyhedron_; }
  [[nodiscard]] bool has_rows() const { return polyhedron_ != nullptr && polyhedron_->rows() > 0; }
  [[nodiscard]] bool has_working_rows() const {
    return polyhedron_ != nullptr && polyhedron_->has_working_rows();
  }
  [[nodiscard]] bool admits(Vector x) const { return polyhedron_ == nullptr || polyhedron_->place(x); }
  [[nodiscard]] Index size() const { return evaluator.size(); }
  /// The N of the papers.
  [[nodiscard]] Index dimension() const { return polyhedron_ != nullptr ? polyhedron_->dimension() : size(); }
  /// Those that neither f nor any row depends on.
  [[nodiscard]] std::span<const std::size_t> idle_variables() const {
    return polyhedron_ != nullptr ? idle_ : evaluator.objective().idle_variables();
  }

  /// As in `Polyhedron`. Without one, and for an empty vector, they change nothing.
  void project_on_null_space(Vector& v) const;
  void project_on_tangent_cone(const Vector& x, Vector& direction) const;
  void reduce_derivative(Vector& derivative) const;
  [[nodiscard]] Vector moved(const Vector& x, double step, const Vector& direction) const;
  /// The unit normal ν of the level set, within the face.
  [[nodiscard]] Vector unit_normal(const Point& point) const;
  /// Brings a point up to date with a new working set.
  void refresh(Point& point);
  /// The reduced Hessian times v, from a product with the full one. Across the face it acts as a positive
  /// diagonal, so that Newton's equation stays regular.
  void multiply_on_face(const double* v, double* product,
                        const std::function<void(const Vector&, Vector&)>& multiply) const;

  // As in `Evaluator`, but reduced.
  double value(const Vector& x);
  bool evaluate(Point& point);
  void hessian_product(const Vector& x, const Vector& v, Vector& product);
  void hessian_products(const Vector& x, const Eigen::Ref<const Matrix>& vectors, Matrix& products);
  void third_product(const Vector& x, const Vector& u, const Vector& v, Vector& product);
  bool hessian_diagonal(const Vector& x, Vector& diagonal);
  Vector contract_third(const Vector& x, ConstSpan on_pattern, const Matrix& times_basis);

  struct Rounding {
    double f = 0;
    Vector g;
    Vector full_gradient;  ///< under constraints
    std::int64_t point = -1;
  };
  /// Bounds on the rounding errors at the point. They are kept until another point is asked for.
  const Rounding& rounding(const Point& point);
  /// Takes them over from another function for the same objective, if that has them for this point.
  void copy_rounding(const ReducedFunction& other, const Point& point) {
    if (other.rounding_.point == point.id) rounding_ = other.rounding_;
  }
  /// The bound for f if it has been measured at this point, and otherwise 0.
  [[nodiscard]] double known_error(const Point& point) const {
    return rounding_.point == point.id ? rounding_.f : 0;
  }
  bool gradient_is_noise(const Point& point);
  /// The bound for f alone, at any x. It leaves the last `rounding` as it is.
  double value_error(const Vector& x, double f);

  Evaluator evaluator;

 private:
  double constraint_error(const Vector& x);

  Polyhedron* polyhedron_ = nullptr;
  std::vector<std::size_t> idle_;
  Rounding rounding_;
  Vector spare_error_;
};

}  // namespace yand
