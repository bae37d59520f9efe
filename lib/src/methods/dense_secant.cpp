// DFP and BFGS, which hold their approximation of H⁻¹ as a dense matrix.
#include "core/refusals.hpp"
#include "core/sizes.hpp"
#include "methods/method_table.hpp"
#include "methods/secant_method.hpp"

namespace yand {
namespace {

class DenseSecant final : public SecantMethod {
 public:
  explicit DenseSecant(Toolkit& toolkit)
      : SecantMethod(toolkit),
        deadline_(toolkit.evaluator.deadline),
        bfgs_(toolkit.options.method == Method::bfgs) {
    if (toolkit.evaluator.size() > sizes::dense_secant)
      refuse_size(toolkit.options.method, sizes::dense_secant);
  }

 private:
  Vector apply_inverse(const Vector& g) override { return inverse_ * g; }

  void update(Vector s, Vector y, double curvature, bool afresh) override {
    if (afresh) {
      const double scale = curvature / y.squaredNorm();
      inverse_.resize(s.size(), s.size());
      for_each_column([&](Index j) { inverse_.col(j) = scale * Vector::Unit(s.size(), j); });
    }
    const Vector mapped = inverse_ * y;
    const double energy = y.dot(mapped);
    // Both add s uᵀ + (H y) vᵀ.
    const Vector u =
        bfgs_ ? Vector(((1 + energy / curvature) * s - mapped) / curvature) : Vector(s / curvature);
    const Vector v = bfgs_ ? Vector(-s / curvature) : Vector(-mapped / energy);
    for_each_column([&](Index j) { inverse_.col(j) += u[j] * s + v[j] * mapped; });
  }

  template <class Visit>
  void for_each_column(const Visit& visit) {
    for (Index j = 0; j < inverse_.cols(); ++j) {
      deadline_.check_now_and_then(j);
      visit(j);
    }
  }

  const Deadline& deadline_;
  bool bfgs_;
  Matrix inverse_;
};

}  // namespace

std::unique_ptr<Stepper> make_dense_secant(Toolkit& toolkit) {
  return std::make_unique<DenseSecant>(toolkit);
}

}  // namespace yand
