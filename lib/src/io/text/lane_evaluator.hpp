#pragma once

#include <map>
#include <span>
#include <vector>

#include "io/text/bindings.hpp"
#include "io/text/data_files.hpp"
#include "io/text/loops/loop_builder.hpp"

namespace yand {

/// Evaluates formulas as the `Expander` does, for a batch of values of the indices at once. It reports no
/// errors itself: it throws NotInLanes, and the `Expander` meets them again.
class LaneEvaluator {
 public:
  LaneEvaluator(const SyntaxTree& tree, std::span<Binding> bindings, DataFiles& files,
                std::vector<Lanes> indices, std::size_t lanes)
      : builder(lanes),
        tree_(tree),
        bindings_(bindings),
        files_(files),
        indices_(std::move(indices)),
        lanes_(lanes) {}

  Lanes evaluate(SyntaxId id);

  LoopBuilder builder;

 private:
  /// Entries of a `let` that the body has taken in.
  struct Inlined {
    Lanes position;
    Lanes value;
  };

  Lanes evaluate_call(const Syntax& call);
  Lanes evaluate_name(const Syntax& name);
  Lanes evaluate_function(const Syntax& name);
  Lanes evaluate_reduce(const Syntax& node);
  Lanes inline_let(const Syntax& name, const Lanes& position, std::vector<Lanes>& subscripts);
  /// A sum of data times variables that all lanes share. Nothing for any other sum, or a short one.
  std::optional<Lanes> linear_form(const Syntax& sum);
  /// The one factor of a product that is a variable, or `no_syntax`.
  [[nodiscard]] SyntaxId variable_factor(SyntaxId product) const;
  /// The product of the other factors. Nothing unless it is a constant.
  std::optional<Lanes> coefficient_of(SyntaxId product, SyntaxId variable);
  /// Calls visit(body, passes) for each combination of the ranges from `id` on, while it returns true.
  /// `passes` is the product of the ranges' present lengths.
  template <class Visit>
  bool for_each_pass(SyntaxId id, std::int64_t passes, const Visit& visit);
  /// `subscripts` gets the value of each.
  Lanes position_in(const Binding& array, const Syntax& name, std::vector<Lanes>& subscripts);

  const SyntaxTree& tree_;
  std::span<Binding> bindings_;
  DataFiles& files_;
  std::vector<Lanes> indices_;
  std::size_t lanes_;
  int steps_ = 0;
  int inlined_depth_ = 0;
  int shared_depth_ = 0;
  int shared_passes_ = 0;
  std::multimap<std::pair<std::uint32_t, double>, Inlined> inlined_;  // by symbol and first position
};

}  // namespace yand
