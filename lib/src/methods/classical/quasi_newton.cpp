// DFP, BFGS and L-BFGS.
#include <fmt/format.h>

#include <deque>

#include "methods/classical/classical_methods.hpp"
#include "methods/common/chosen_search.hpp"
#include "methods/common/two_loop.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// A method that approximates H⁻¹ from its steps s and the changes y that they make in the gradient.
class SecantMethod : public Stepper {
 public:
  explicit SecantMethod(SolverContext& context) : search_(context) {}

  std::optional<Move> step(Point& current, Point& next) final {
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
  /// `curvature` is sᵀy. With `afresh`, earlier pairs are forgotten.
  virtual void update(Vector s, Vector y, double curvature, bool afresh) = 0;

  ChosenSearch search_;
  bool has_pairs_ = false;
};

/// DFP and BFGS keep it as a dense matrix.
class DenseSecant final : public SecantMethod {
 public:
  explicit DenseSecant(SolverContext& context)
      : SecantMethod(context),
        deadline_(context.function.evaluator.deadline),
        bfgs_(context.options.method == Method::bfgs) {
    if (context.function.size() > sizes::dense_secant)
      throw InputError(
          fmt::format("{} keeps a dense matrix and has a limit of {} variables; use --method lbfgs",
                      to_string(context.options.method), sizes::dense_secant));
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

/// L-BFGS keeps only the last few pairs (s, y).
class LimitedMemory final : public SecantMethod {
 public:
  explicit LimitedMemory(SolverContext& context) : SecantMethod(context), memory_(context.options.memory) {}

 private:
  using Pair = SecantPair<Vector>;

  Vector apply_inverse(const Vector& g) override {
    Vector q = g;
    const auto pair = [&](std::size_t age) -> Pair& { return pairs_[pairs_.size() - 1 - age]; };
    const auto add_and_dot = [&](double weight, const Vector& added, const Vector& other) {
      if (weight != 0) q += weight * added;
      return other.dot(q);
    };
    two_loop_recursion(pairs_.size(), pair, add_and_dot, [&] {
      q *= pair(0).curvature / pair(0).y.squaredNorm();
      return 1.0;
    });
    return q;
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

std::unique_ptr<Stepper> make_dense_secant(SolverContext& context) {
  return std::make_unique<DenseSecant>(context);
}
std::unique_ptr<Stepper> make_lbfgs(SolverContext& context) {
  return std::make_unique<LimitedMemory>(context);
}

}  // namespace yand
