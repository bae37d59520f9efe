// DFP, BFGS and L-BFGS: approximations of H⁻¹ from steps s and the changes y that they make in the gradient.
#include <fmt/core.h>

#include <deque>

#include "solver/method.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

class SecantMethod : public Stepper {
 public:
  explicit SecantMethod(Toolkit& toolkit) : search_(toolkit) {}

  std::optional<Step> advance(const Point& current, Point& next) final {
    std::optional<Step> step;
    if (has_pairs_) step = search_.run(current, -apply_inverse(current.g), Action::quasi_newton, next);
    if (!step) {
      has_pairs_ = false;
      step = search_.run(current, -current.g, Action::gradient, next, 1 / safe_norm(current.g));
    }
    if (!step) return step;
    Vector s = next.x - current.x;
    Vector y = next.g - current.g;
    // Without positive curvature along s, the update would lose definiteness.
    const double curvature = s.dot(y);
    if (curvature > epsilon * s.norm() * y.norm()) {
      update(std::move(s), std::move(y), curvature, !has_pairs_);
      has_pairs_ = true;
    }
    return step;
  }

 private:
  virtual Vector apply_inverse(const Vector& g) = 0;
  virtual void update(Vector s, Vector y, double curvature, bool afresh) = 0;

  ChosenSearch search_;
  bool has_pairs_ = false;
};

class DenseSecant final : public SecantMethod {
 public:
  explicit DenseSecant(Toolkit& toolkit)
      : SecantMethod(toolkit), bfgs_(toolkit.options.method == Method::bfgs) {
    constexpr Index most_variables = 10'000;
    if (toolkit.evaluator.size() <= most_variables) return;
    throw InputError(
        fmt::format("{} keeps a dense matrix and has a limit of {} variables; use --method lbfgs",
                    to_string(toolkit.options.method), most_variables));
  }

 private:
  Vector apply_inverse(const Vector& g) override { return inverse_ * g; }

  void update(Vector s, Vector y, double curvature, bool afresh) override {
    if (afresh) inverse_ = curvature / y.squaredNorm() * Matrix::Identity(s.size(), s.size());
    const Vector mapped = inverse_ * y;
    const double energy = y.dot(mapped);
    // Both add s uᵀ + (H y) vᵀ.
    const Vector u =
        bfgs_ ? Vector(((1 + energy / curvature) * s - mapped) / curvature) : Vector(s / curvature);
    const Vector v = bfgs_ ? Vector(-s / curvature) : Vector(-mapped / energy);
    for (Index j = 0; j < s.size(); ++j) inverse_.col(j) += u[j] * s + v[j] * mapped;
  }

  bool bfgs_;
  Matrix inverse_;
};

class LimitedMemory final : public SecantMethod {
 public:
  explicit LimitedMemory(Toolkit& toolkit) : SecantMethod(toolkit), memory_(toolkit.options.memory) {}

 private:
  struct Pair {
    Vector s;
    Vector y;
    double curvature;
    double weight = 0;
  };

  /// Nocedal's two-loop recursion.
  Vector apply_inverse(const Vector& g) override {
    Vector result = g;
    for (std::size_t k = pairs_.size(); k-- > 0;) {
      Pair& pair = pairs_[k];
      pair.weight = pair.s.dot(result) / pair.curvature;
      result -= pair.weight * pair.y;
    }
    result *= pairs_.back().curvature / pairs_.back().y.squaredNorm();
    for (const Pair& pair : pairs_) result += (pair.weight - pair.y.dot(result) / pair.curvature) * pair.s;
    return result;
  }

  void update(Vector s, Vector y, double curvature, bool afresh) override {
    if (afresh) pairs_.clear();
    if (pairs_.size() == memory_) pairs_.pop_front();
    pairs_.push_back({std::move(s), std::move(y), curvature});
  }

  std::size_t memory_;
  std::deque<Pair> pairs_;
};

}  // namespace

std::unique_ptr<Stepper> make_quasi_newton(Toolkit& toolkit) {
  return std::make_unique<DenseSecant>(toolkit);
}
std::unique_ptr<Stepper> make_lbfgs(Toolkit& toolkit) { return std::make_unique<LimitedMemory>(toolkit); }

}  // namespace yand
