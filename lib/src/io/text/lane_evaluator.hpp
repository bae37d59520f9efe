#pragma once

#include <map>
#include <span>
#include <vector>

#include "io/text/data_files.hpp"
#include "io/text/formula_walker.hpp"
#include "io/text/loops/loop_builder.hpp"

namespace yand {

/// Evaluates formulas for a batch of values of the indices at once. It reports no errors itself: it throws
/// NotInLanes, and the `Expander` meets them again.
class LaneEvaluator : FormulaWalker<LaneEvaluator, Lanes> {
 public:
  LaneEvaluator(const SyntaxTree& tree, std::span<Binding> bindings, DataFiles& files,
                std::vector<Lanes> indices, std::size_t lanes)
      : FormulaWalker(tree),
        builder_(lanes),
        bindings_(bindings),
        data_files_(files),
        indices_(std::move(indices)),
        lanes_(lanes) {}

  Lanes evaluate(SyntaxId id);
  /// Adds sign · body to the objective. Returns the loop that has gained the passes, if one has.
  Loop* add_to(Model& model, SyntaxId body, double sign);
  void add_to_rows(std::span<const Summand> summands, const LaneRows& rows, Model& model);

 private:
  friend FormulaWalker;
  /// Entries of a `let` that the body has taken in.
  struct Inlined {
    Lanes position;
    Lanes value;
  };

  [[noreturn]] static void fail(const auto&... /*report*/) { throw NotInLanes(); }
  [[nodiscard]] Lanes index_value(std::size_t depth) const { return indices_[depth]; }
  Lanes evaluate_reduce(SyntaxId id);
  Lanes evaluate_entry(const Binding& array, const Syntax& name);
  [[nodiscard]] Lanes evaluate_undeclared(const Syntax& name) const;
  [[nodiscard]] bool holds(const Lanes& condition) const {
    return holds_in_all(lanes_, [&](std::size_t lane) { return condition.at(lane) != 0; });
  }
  static bool uses_variable(const Lanes& /*value*/) { return true; }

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

  LoopBuilder builder_;
  std::span<Binding> bindings_;
  DataFiles& data_files_;
  std::vector<Lanes> indices_;
  std::size_t lanes_;
  int steps_ = 0;
  int inlined_depth_ = 0;
  int shared_depth_ = 0;
  int shared_passes_ = 0;
  std::multimap<std::pair<std::uint32_t, double>, Inlined> inlined_;  // by symbol and first position
};

}  // namespace yand
