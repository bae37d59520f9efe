#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace yand {

using ConstSpan = std::span<const double>;
using Span = std::span<double>;

/// Where a Hessian H = S + B C Bᵀ can be nonzero.
struct HessianPattern {
  /// The lower triangle of S by columns. Rows ascend, and every column starts with its diagonal.
  std::vector<int> column_start;
  std::vector<int> rows;
  /// The number of columns of B.
  int rank = 0;

  [[nodiscard]] int size() const { return static_cast<int>(column_start.size()) - 1; }
  static HessianPattern dense(int size);
};

/// The values of H = S + B C Bᵀ. Matrices are stored by columns.
struct HessianValues {
  std::vector<double> sparse;  ///< S, in the order of the pattern
  std::vector<double> basis;   ///< B, size × rank
  std::vector<double> core;    ///< C, rank × rank
};

/// What is known of the Hessian before its pattern is built. `Backend::automatic` decides from it.
struct HessianOutline {
  double assembly_work = 0;   ///< numbers written to assemble H once; infinite if H cannot be held
  double product_work = 0;    ///< numbers read by one Hessian product
  std::size_t bandwidth = 0;  ///< the largest |i − j| in S
};

/// A smooth function to minimise. Only `size`, `value` and `gradient` must be written: higher derivatives
/// default to central differences of the gradient. Return NaN outside the domain.
/// One object serves one thread at a time. The defaults and compiled objectives throw InputError for a span
/// of the wrong length.
class Objective {
 public:
  virtual ~Objective() = default;

  [[nodiscard]] virtual std::size_t size() const = 0;
  virtual double value(ConstSpan x) = 0;
  /// Writes ∇f and returns f.
  virtual double gradient(ConstSpan x, Span g) = 0;

  /// H v for one vector, or for several stored one after another.
  virtual void hessian_product(ConstSpan x, ConstSpan vectors, Span products);
  /// D³f[u, v, ·].
  virtual void third_product(ConstSpan x, ConstSpan u, ConstSpan v, Span product);
  /// An approximation of diag(H), for preconditioning. Returns false if there is no cheap one.
  virtual bool hessian_diagonal(ConstSpan x, Span diagonal);

  virtual HessianOutline hessian_outline();
  /// Dense by default.
  virtual const HessianPattern& hessian_pattern();
  /// The solver passes `values` at the right sizes, with stale content. Set every entry.
  virtual void hessian(ConstSpan x, HessianValues& values);
  /// a_k = Σ_ij W_ij ∂_ijk f for a symmetric W, given on the pattern and as the product W B.
  virtual void contract_third(ConstSpan x, ConstSpan on_pattern, ConstSpan times_basis, Span a);

  /// For a polynomial, the coefficients of t ↦ f(x + t d), constant first. Otherwise returns false.
  virtual bool restrict_to_line(ConstSpan x, ConstSpan d, std::vector<double>& coefficients);
  /// Writes a bound on the rounding error of each entry of ∇f, and returns one for f.
  virtual double rounding_error(ConstSpan x, Span gradient_error);

  /// Results report ±(value + offset). A constant kept here cannot drown the digits of the rest.
  [[nodiscard]] virtual double offset() const { return 0; }
  /// True if this is the negative of a function that the user maximises.
  [[nodiscard]] virtual bool negated() const { return false; }

  /// The variables that f does not depend on. A solve leaves them exactly as they start.
  [[nodiscard]] virtual std::span<const std::size_t> idle_variables() const { return {}; }

  /// The most threads that one evaluation may use. A solve sets it, and ends by setting it to 1.
  virtual void set_threads(int /*threads*/) {}
  /// A copy for another thread. Without one, several starts run one after another.
  [[nodiscard]] virtual std::unique_ptr<Objective> clone() const { return nullptr; }

 private:
  HessianPattern dense_pattern_;
};

}  // namespace yand
