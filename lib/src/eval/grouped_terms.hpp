#pragma once

#include <memory>
#include <vector>

#include "eval/kernels/group.hpp"
#include "eval/recurrences.hpp"
#include "model/model.hpp"

namespace yand {

/// Whether the weights of a model's terms may change after it is compiled.
enum class Weights { fixed, open };

/// A model in the form that is evaluated: f(x) = F(x, u) with wide sums u = U(x).
///
/// Both F and U are sums of narrow terms, and so is the Lagrangian F(x, u) + wᵀ(U(x) − u). Its gradient in x
/// is ∇f when u = U(x) and w = ∂F/∂u, so one set of kernels serves over the extended vector (x, u, w).
struct GroupedTerms {
  /// Of the model times `sign`. The groups refer to the model's data.
  GroupedTerms(const Model& model, std::size_t variable_count, double sign, Weights weights);

  [[nodiscard]] std::size_t extended_size() const { return variables + 2 * sums + shifts.size(); }

  std::size_t variables = 0;
  std::size_t sums = 0;
  double constant = 0;
  std::vector<Group> outer;  ///< the terms of F
  std::vector<Group> inner;  ///< the terms of U, but for:
  std::vector<double> sum_constants;
  /// U's linear terms as a matrix with one column per sum, if they are dense enough. Otherwise empty.
  std::vector<double> linear;

  /// A wide sum of exponentials is computed as Σ exp(e_i − shift). The shift is 0 until that leaves the range
  /// of safe numbers, and then the value of `node`.
  struct Shift {
    NodeId node;
    int slot;  ///< in the extended vector
    int sum_slot;
  };
  std::vector<Shift> shifts;
  Graph shift_graph;

  /// The terms that depend on long chains, which are no part of F.
  std::unique_ptr<Recurrences> recurrences;
};

}  // namespace yand
