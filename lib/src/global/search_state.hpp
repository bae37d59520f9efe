#pragma once

#include <memory>

#include "global/incumbent.hpp"
#include "global/tree/tree.hpp"

namespace yand::global {

/// What a global search knows, and the steps that more than one of its stages takes.
class SearchState {
 public:
  /// Brings the problem into its factorable form.
  SearchState(const Problem& problem, const Options& given, Incumbent& best, const Policy& numbers,
              const Deadline& limit);

  /// Takes a number that no feasible point has f below.
  void raise_bound(double bound, Proof proof, std::shared_ptr<const Certificate> certificate = nullptr);
  /// The same for one that holds within `box`.
  void raise_bound_in_box(double bound, Proof proof) { raise_bound(std::min(bound, box_cutoff_), proof); }
  [[nodiscard]] double bound() const { return bound_; }
  [[nodiscard]] Proof proof() const { return proof_; }
  [[nodiscard]] const std::shared_ptr<const Certificate>& certificate() const { return certificate_; }
  [[nodiscard]] bool closes(double bound) const;
  /// The gap is closed, or the problem is known to be unbounded or infeasible.
  [[nodiscard]] bool is_done() const { return closes(bound_) || incumbent.has_verdict(); }

  /// The same, unless a certificate is still sought: another kind of proof is then not enough.
  [[nodiscard]] bool is_satisfied() const;

  /// Ranges of all columns that hold every point better than the cutoff.
  [[nodiscard]] const Box& box() const { return box_; }
  /// Takes ranges of the variables that hold all such points, and passes them through the form.
  void narrow_box(const Box& ranges);

  /// Those under nonlinear operations.
  [[nodiscard]] int branched_variables() const { return branched_variables_; }
  [[nodiscard]] bool can_branch() const;
  /// Branches and bounds until the tree has done this much in all, or can do no more.
  void grow_tree(double flops);
  /// Begins the tree anew, with this relaxation in its nodes. It then branches on any number of variables,
  /// since the moments point to the few that matter.
  void branch_with_squares(const PolynomialProgram& program, const Sparsity& sparsity, double bound);
  void drop_tree() { tree_.reset(); }
  /// Null until it has been grown.
  Tree* tree() { return tree_ ? &*tree_ : nullptr; }
  /// Roughly what one descent takes.
  [[nodiscard]] double descent_flops() const;
  /// Perturbs the incumbent until it has failed to improve so many times in a row, or has been tried `most`
  /// times.
  void explore(int patience, int most = std::numeric_limits<int>::max());

  const Options& options;
  const Policy& policy;
  const Deadline& deadline;
  Incumbent& incumbent;
  Factorable form;
  std::vector<DefinedVariable> defined;
  ThreadTeam team;
  std::vector<std::string> warnings;
  bool seeks_certificate = options.certify;

 private:
  void plant_tree();
  void look_at(const std::vector<std::vector<double>>& points);

  double sign_;
  Factorable loosened_;
  int branched_variables_ = 0;
  Box box_;
  double box_cutoff_ = infinity;
  std::optional<Tree> tree_;
  double next_descent_ = 0;  // in the tree's flops
  int tree_descents_ = 0;
  double bound_ = -infinity;
  Proof proof_ = Proof::none;
  std::shared_ptr<const Certificate> certificate_;
};

}  // namespace yand::global
