#pragma once

#include <optional>

#include "global/sdp/block.hpp"
#include "global/sdp/normal_equations.hpp"

namespace yand::global {

/// What a semidefinite programme takes to solve.
struct Effort {
  double bytes = 0;
  double flops = 0;  ///< of all iterations, weighted so that they measure time
};

/// From the sizes of the summands alone. It leaves out the fill of the factor.
Effort effort_of(const Identity& identity);

/// Finds the greatest λ for which an identity has Gram matrices, by Mehrotra's predictor and corrector. The
/// dual unknowns are the moments y: what the monomials average to, over the minimisers.
///
/// The Gram matrices meet the identity from their first full step on, and stay inside their cone, so that
/// each later iterate can be made a proof. The moments' constraints are loosened by θ, which falls with the
/// duality gap. That keeps the Gram matrices bounded where equalities leave the moments no interior.
class Sdp {
 public:
  Sdp(const Identity& identity, ThreadTeam& team, const Deadline& deadline);

  /// Adds the fill of the factor to what `effort_of` gives.
  [[nodiscard]] Effort with_factor(Effort of_summands) const;
  /// One iteration. Returns false if it can get no further.
  bool step();

  /// λ, as far as the identity holds.
  [[nodiscard]] double value() const { return value_ * objective_scale_; }
  /// About how much λ can still rise.
  [[nodiscard]] double gap() const { return gap_ * objective_scale_; }
  /// The largest error in a coefficient of the identity, relative to the objective's largest.
  [[nodiscard]] double residual() const { return residual_; }
  /// |λ| in the same units. It grows without end where no moments are feasible.
  [[nodiscard]] double growth() const { return std::abs(value_ - objective_[0]); }
  /// Any further iterate may be spoilt by rounding.
  [[nodiscard]] bool is_near_rounding() const { return gap_ < 1e-9 * order_; }
  [[nodiscard]] Grams grams() const;
  [[nodiscard]] std::optional<double> moment(int monomial) const;

 private:
  /// A summand with one number for its Gram matrix. An equality has two, one for each sign.
  struct Scalar {
    std::size_t first = 0;  // of its entries, the constant's first
    int count = 0;
    int group = 0;
    double sign = 1;
    bool has_twin = false;  // the next scalar is its negative
    double q = 0, z = 0, q_step = 0, z_step = 0;
  };

  struct Lengths {
    double moments = 0;
    double grams = 0;
  };

  void number_moments();
  void add_scalar(const Summand& summand, double scale);
  [[nodiscard]] double dot(const Scalar& scalar, const Vector& y) const;
  template <class Work>
  void for_each_block(const Work& work);
  bool start(double gram);
  [[nodiscard]] bool has_outgrown_start() const;
  bool set_point();
  bool factor();
  /// The identity's coefficients, less the objective's.
  [[nodiscard]] Vector excess(bool after_step) const;
  void find_step(double centering, bool is_corrector);
  [[nodiscard]] double longest(bool is_gram);
  [[nodiscard]] double complementarity(Lengths lengths) const;

  const Identity& identity_;
  ThreadTeam& team_;
  const Deadline& deadline_;
  std::vector<int> moment_of_;  // −1 for a monomial in no summand
  std::vector<double> weight_scales_;
  double objective_scale_ = 1;
  Vector objective_;
  std::vector<Block> blocks_;
  std::vector<int> block_groups_;
  double block_work_ = 0;
  std::vector<Scalar> scalars_;
  std::vector<int> scalar_moments_;
  std::vector<double> scalar_values_;
  NormalEquations equations_;
  std::vector<double> triangles_;
  double order_ = 0;  // of the whole cone
  Vector y_, y_step_;
  double theta_ = 0;
  double value_ = 0, gap_ = infinity, residual_ = infinity;
  int iterations_ = 0;
  double first_gram_ = 0;
  int short_steps_ = 0;  // in all
  int slow_steps_ = 0;   // in a row
};

}  // namespace yand::global
