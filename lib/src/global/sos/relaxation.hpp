#pragma once

#include <memory>

#include "global/sdp/sdp.hpp"
#include "global/sos/certificate.hpp"
#include "global/sos/sparsity.hpp"
#include "support/random.hpp"

namespace yand::global {

/// One sum-of-squares relaxation of a polynomial programme (Lasserre, 2001; Parrilo, 2003): the bound that it
/// proves, and the points that its moments suggest.
class Relaxation {
 public:
  /// Builds nothing that would take more than the allowance. `effort` then says how much that would be, if
  /// it can be counted.
  Relaxation(FramedProgram program, Sparsity& sparsity, Effort allowance, ThreadTeam& team,
             const Deadline& deadline);
  Relaxation(const Relaxation&) = delete;
  Relaxation& operator=(const Relaxation&) = delete;

  [[nodiscard]] bool is_built() const { return sdp_.has_value(); }
  [[nodiscard]] Effort effort() const { return effort_; }
  [[nodiscard]] const Frame& frame() const { return program_.frame; }

  /// Iterates until the bound reaches the cutoff, or the duality gap is below `gap`, or below `share` of what
  /// the value lacks to the cutoff. Returns false if it could get no further before that.
  bool advance(double cutoff, double gap, double share);

  /// The best that has been verified.
  [[nodiscard]] double bound() const { return bound_; }
  [[nodiscard]] double value() const { return sdp_->value(); }
  [[nodiscard]] double gap() const { return sdp_->gap(); }
  /// The sum of the sizes of the objective's coefficients in the frame, without the constant.
  [[nodiscard]] double objective_size() const;
  [[nodiscard]] Certificate certificate() const;
  /// See `excerpt_of`.
  [[nodiscard]] std::optional<Polynomial> excerpt(ConstSpan x, double loss, const Deadline& deadline) const;

  /// The mean of a product of the frame's variables, ascending, if the relaxation has it.
  [[nodiscard]] std::optional<double> moment(std::initializer_list<int> factors) const;
  /// Sets the variables that have moments to their means. With `random`, each is instead a standard deviation
  /// from its mean, given those before it. Several minimisers then no longer average out.
  void suggest(std::vector<double>& x, Random* random) const;
  /// Of each variable, relative to its scale. It is 0 where all minimisers of the relaxation agree.
  [[nodiscard]] std::vector<double> variances() const;
  /// The standard deviations, in the variables' own units.
  [[nodiscard]] std::vector<double> spread() const;
  /// For each variable, how far the moments are from those of one point, weighted by the terms that it is in.
  [[nodiscard]] std::vector<double> errors() const;

 private:
  void draw_block(const std::vector<int>& variables, std::vector<double>& u, Random& random) const;
  void try_proof();

  FramedProgram program_;
  Identity identity_;
  Effort effort_{infinity, infinity};
  std::optional<Sdp> sdp_;
  double bound_ = -infinity;
  Grams proof_;
};

}  // namespace yand::global
