#pragma once

#include "global/tree/bounder.hpp"

namespace yand::global {

/// Spatial branch and bound, lowest bound first. Nodes are examined in batches whose size does not depend on
/// the number of threads, and so neither does the result.
class Tree {
 public:
  /// Why it cannot go on.
  enum class Obstacle { none, resolution, endless_box, memory };

  Tree(const Factorable& form, Box root, const Policy& policy, ThreadTeam& team, const Deadline& deadline);

  /// Examines a batch, and returns the points that it suggests, the most promising first. The cutoff must not
  /// rise from one call to the next.
  std::vector<std::vector<double>> advance(double cutoff);
  /// Begins again, with sums of squares in the nodes.
  void restart_with_squares(const PolynomialProgram& program, const Sparsity& sparsity, double bound);

  /// No feasible point has a lower f. It is infinite if there is none.
  [[nodiscard]] double bound() const;
  [[nodiscard]] bool can_advance() const { return !open_.empty() && obstacle() == Obstacle::none; }
  [[nodiscard]] Obstacle obstacle() const;
  /// As the first node left it.
  [[nodiscard]] const Box& root() const { return root_; }
  [[nodiscard]] std::int64_t nodes() const { return nodes_; }
  [[nodiscard]] double flops() const { return flops_; }

 private:
  struct Waiting {
    /// The heap's top is the lowest bound, and among equals the oldest.
    bool operator<(const Waiting& other) const {
      return std::pair(other.node.bound, other.age) < std::pair(node.bound, age);
    }

    Node node;
    std::int64_t age = 0;
    bool is_endless = false;
  };

  void push(Node node);

  const Factorable& form_;
  const Policy& policy_;
  ThreadTeam& team_;
  Box root_;
  Bounder bounder_;
  const Deadline& deadline_;
  std::vector<Waiting> open_;
  double cutoff_ = infinity;
  double undivided_bound_ = infinity;  // of the nodes that could not be divided
  std::int64_t nodes_ = 0;
  std::int64_t pushed_ = 0;
  std::int64_t open_endless_ = 0;
  double endless_flops_ = 0;  // on nodes without a bound on f or on a variable
  double flops_ = 0;
};

}  // namespace yand::global
