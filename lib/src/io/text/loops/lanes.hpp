#pragma once

#include <memory>
#include <vector>

#include "model/graph.hpp"

// A batch of passes through a loop is evaluated at once, each pass in a lane. Wherever the lanes would have
// to be treated differently, the batch is split and each part evaluated anew. So a loop means exactly what
// its passes mean one by one.
namespace yand {

using Column = std::vector<double>;

/// A value in every lane: one number for all, a number for each, or a node of the loop's body.
struct Lanes {
  double number = 0;
  std::shared_ptr<const Column> column;
  NodeId node = no_node;

  static Lanes of(Column numbers) { return {0, std::make_shared<const Column>(std::move(numbers))}; }
  [[nodiscard]] bool is_constant() const { return node == no_node; }
  [[nodiscard]] bool is_uniform() const { return is_constant() && !column; }
  [[nodiscard]] bool equals(double other) const { return is_uniform() && number == other; }
  [[nodiscard]] double at(std::size_t lane) const { return column ? (*column)[lane] : number; }
};

/// Thrown to split a batch.
struct Divergence {
  std::vector<double> keys;  ///< by lane; those with one key stay together
};

/// Thrown where the passes must be taken one by one: for an error, which is then reported with its place, or
/// for a body that is too large to hold as a loop.
struct NotInLanes {};

/// Whether a test holds in all lanes, and not in none. Throws Divergence if it holds in some.
template <class Test>
bool holds_in_all(std::size_t lanes, const Test& test) {
  std::size_t count = 0;
  for (std::size_t lane = 0; lane < lanes; ++lane) count += test(lane) ? 1 : 0;
  if (count == 0 || count == lanes) return count > 0;
  Divergence divergence{std::vector<double>(lanes)};
  for (std::size_t lane = 0; lane < lanes; ++lane) divergence.keys[lane] = test(lane) ? 1 : 0;
  throw std::move(divergence);
}

/// Of two constants.
bool are_equal(const Lanes& a, const Lanes& b);

/// Whether all lanes of a constant hold one number.
bool is_same_in_all(const Lanes& constant);

/// The number that a constant is in every lane. Throws Divergence if it differs.
double common_value(const Lanes& constant);

/// An operation on constants, with the digits of `evaluate`. Throws NotInLanes if it is not finite.
Lanes fold_lanes(Op op, const Lanes& a, const Lanes& b, const Lanes& c = {});

}  // namespace yand
