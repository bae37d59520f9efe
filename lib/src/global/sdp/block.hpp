#pragma once

#include <span>
#include <vector>

#include "global/sdp/identity.hpp"

namespace yand::global {

/// One semidefinite constraint of the interior-point method: the moment or localising matrix
/// Z = A(y) + θI, and the Gram matrix Q that is its multiplier.
class Block {
 public:
  /// `moment_of` numbers the monomials, with 0 for the constant. The weight is multiplied by `scale`.
  Block(const Summand& summand, std::span<const int> moment_of, double scale);

  [[nodiscard]] int size() const { return size_; }
  /// Those in Z, ascending, without the constant.
  [[nodiscard]] const std::vector<int>& moments() const { return moments_; }
  [[nodiscard]] double gram(int i, int j) const { return matrix(q)[i * size_ + j]; }

  /// Q = diagonal · I
  void set_gram(double diagonal);
  /// Forms Z and its inverse. Returns false unless it is positive definite.
  bool set_point(const double* y, double theta);
  /// The lower triangle, by columns, of tr(A_α Z⁻¹ A_β Q) for its moments α and β.
  void schur_complement(double* triangle) const;

  /// Starts a step towards Z Q = target · I, with Δy = 0. A corrector allows for the last step's ΔZ ΔQ.
  void begin_step(double target, double theta_change, bool is_corrector);
  /// Adds a change of the moments to the step.
  void add_to_step(const double* change);
  /// sums_α += ⟨A_α, Q⟩, or the same for the end of the step.
  void add_coefficients(bool after_step, double* sums) const;
  /// Whether Z or Q is positive definite after this share of the step.
  [[nodiscard]] bool allows(bool is_gram, double length) const;
  /// ⟨Z, Q⟩ after these shares of the step.
  [[nodiscard]] double complementarity(double moment_length, double gram_length) const;
  void move_gram(double length);

 private:
  enum Name { q, z, z_inverse, q_step, z_step, names };

  /// A_α has this value at (i, j) and at (j, i); on the diagonal they add up.
  struct Entry {
    int i;
    int j;
    double value;
  };

  double* matrix(Name name) { return &numbers_[static_cast<std::size_t>(name) * size_ * size_]; }
  [[nodiscard]] const double* matrix(Name name) const {
    return &numbers_[static_cast<std::size_t>(name) * size_ * size_];
  }
  /// out = A(y) + diagonal · I
  void assemble(const double* y, double diagonal, double* out) const;
  /// ΔQ −= the symmetric part of Z⁻¹ X.
  void subtract_from_gram_step(const double* x, double* scratch);

  int size_;
  std::vector<int> moments_;
  std::vector<Entry> entries_;  // by moment, with the constant's first
  std::vector<int> ends_;       // of the constant's entries, and then of each moment's
  std::vector<double> numbers_;
};

}  // namespace yand::global
