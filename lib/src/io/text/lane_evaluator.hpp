#pragma once

#include <span>
#include <vector>

#include "io/text/bindings.hpp"
#include "io/text/loops/loop_builder.hpp"

namespace yand {

/// Evaluates formulas as the `Expander` does, for a batch of values of the indices at once. It reports no
/// errors itself: it throws NotInLanes, and the `Expander` meets them again.
class LaneEvaluator {
 public:
  LaneEvaluator(const SyntaxTree& tree, std::span<const Binding> bindings, std::vector<Lanes> indices,
                std::size_t lanes)
      : builder(lanes), tree_(tree), bindings_(bindings), indices_(std::move(indices)), lanes_(lanes) {}

  Lanes evaluate(SyntaxId id);
  /// Adds each part of a sum as a term of its own.
  void add_to_objective(SyntaxId id, double sign);

  LoopBuilder builder;

 private:
  Lanes evaluate_call(const Syntax& call);
  Lanes evaluate_name(const Syntax& name);
  Lanes evaluate_function(const Syntax& name);
  /// Adds or multiplies into `total` the body of the ranges from `id` on.
  void reduce(const Syntax& node, SyntaxId id, std::optional<Lanes>& total);
  /// `subscripts` gets the value of each.
  Lanes position_in(const Binding& array, const Syntax& name, std::vector<Lanes>& subscripts);

  const SyntaxTree& tree_;
  std::span<const Binding> bindings_;
  std::vector<Lanes> indices_;
  std::size_t lanes_;
  int steps_ = 0;
  int inlined_depth_ = 0;
  int shared_depth_ = 0;
  int shared_passes_ = 0;
};

}  // namespace yand
