#pragma once

#include "global/form/policy.hpp"
#include "global/sos/relaxation.hpp"
#include "global/tree/branching.hpp"

namespace yand::global {

/// A part of the search.
struct Node {
  Box box;  ///< of all columns, or of the variables alone
  double bound = -infinity;
  bool uses_squares = false;  ///< the sum-of-squares relaxation has repaid its cost so far
};

/// What has been learnt of a node.
struct Finding {
  bool is_closed = false;  ///< it has no feasible point with f below the cutoff
  std::optional<Split> split;
  std::vector<double> point;  ///< of the variables: where the relaxation has its minimum
  double flops = 0;
};

/// Bounds f over a node, by the best of what applies: intervals, then a linear relaxation if the columns are
/// few or else a mean-value form, then sums of squares. Several threads may call it.
class Bounder {
 public:
  /// `root` has all columns.
  Bounder(const Factorable& form, const Box& root, const Policy& policy, const Deadline& deadline);

  void set_root(const Box& root) { branching_.set_root(root); }
  /// For the nodes that ask for them.
  void use_squares(const PolynomialProgram& program, const Sparsity& sparsity);
  /// Narrows the node's box and raises its bound.
  Finding examine(Node& node, double cutoff) const;

  /// Whether all that can be divided has a finite range.
  [[nodiscard]] bool is_bounded(const Box& box) const;
  [[nodiscard]] bool is_linearized() const { return is_linearized_; }

 private:
  bool by_linear_relaxation(Node& node, double cutoff, Finding& finding, std::vector<double>& scores) const;
  bool by_mean_value(Node& node, double cutoff, Finding& finding, std::vector<double>& scores) const;
  bool by_squares(Node& node, double cutoff, Finding& finding, std::vector<double>& scores) const;

  const Factorable& form_;
  const Policy& policy_;
  const Deadline& deadline_;
  bool is_linearized_;
  Branching branching_;
  std::optional<PolynomialProgram> program_;
  Sparsity sparsity_;
};

}  // namespace yand::global
