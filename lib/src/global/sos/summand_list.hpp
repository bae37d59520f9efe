#pragma once

#include <set>

#include "global/sos/sparsity.hpp"

namespace yand::global {

/// The Schur complement of a Gram matrix with more rows would fit no memory.
constexpr int largest_basis = 400;

/// Collects the summands of an identity, with their bases, for as long as they have few enough products.
class SummandList {
 public:
  SummandList(FramedProgram& program, const Sparsity& sparsity, double most_products,
              const Deadline& deadline);

  [[nodiscard]] bool is_full() const { return left_ < 0; }

  /// The monomials in these variables with Σ exponent / order ≤ share. With equal orders, that is a limit on
  /// the degree. A variable of low order does not spread the high order of its neighbours.
  std::vector<int> basis(const Clique& variables, double share);

  void add_square(std::vector<int> monomials) { add({.basis = std::move(monomials)}); }
  /// Constraint k, times all in these variables that the orders allow.
  void add_constraint(int k, const Clique& variables);
  /// The same for each constraint that lies within the clique, and the products of the linear ones.
  void add_constraints_within(const Clique& clique);
  void add_products_of_bounds(int i, int j);

  std::vector<Summand> summands;

 private:
  [[nodiscard]] const std::vector<int>& variables_of(int k) const {
    return program_.constraints[k].variables;
  }
  [[nodiscard]] double load(int k) const;
  [[nodiscard]] bool is_linear_inequality(int k) const;
  void add_products(std::vector<int> linear);
  void add(Summand summand);

  FramedProgram& program_;
  const Sparsity& sparsity_;
  double left_;
  const Deadline& deadline_;
  std::vector<std::vector<int>> starting_at_;             // the constraints, by their first variable
  std::set<std::pair<std::array<int, 3>, int>> scalars_;  // neighbouring cliques ask for the same ones
};

/// For the sparsity by terms or by pairs. Returns false if there are too many.
bool add_summands_by_terms(FramedProgram& program, const Sparsity& sparsity, SummandList& list,
                           const Deadline& deadline);

}  // namespace yand::global
