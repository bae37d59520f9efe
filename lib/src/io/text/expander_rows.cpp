// The rows of constraints. Those of a nonlinear one are evaluated in lanes, so that they stay loops.
#include <algorithm>
#include <cmath>

#include "io/common/row_builder.hpp"
#include "io/text/expander.hpp"
#include "io/text/lane_evaluator.hpp"
#include "io/text/loops/batch.hpp"

namespace yand {

// A `let` that loops cannot take in has to be expanded term by term in any case.
bool Expander::looks_nonlinear(SyntaxId id) {
  if (dependence_of(id) == Dependence::constants) return false;
  const Syntax& node = tree_.nodes[id];
  if (node.kind == Syntax::Kind::name || node.kind == Syntax::Kind::string) {
    Binding& binding = bindings_[node.symbol];
    if (!binding.can_inline) return node.round_brackets && function_named(tree_.symbols[node.symbol]);
    if (!binding.looks_nonlinear) binding.looks_nonlinear = looks_nonlinear(binding.statement->value);
    return *binding.looks_nonlinear;
  }
  if (node.op != Op::add && node.op != Op::negate && node.op != Op::select &&
      node.kind != Syntax::Kind::chain)
    return true;
  int factors = 0;
  for (SyntaxId child = node.first; child != no_syntax; child = tree_.nodes[child].next) {
    if (looks_nonlinear(child)) return true;
    if (node.op == Op::multiply && dependence_of(child) != Dependence::constants)
      factors += tree_.nodes[child].joint == Op::divide ? 2 : 1;
  }
  return factors > 1;
}

std::vector<Summand> Expander::summands_of(const ConstraintStatement& constraint) const {
  std::vector<Summand> summands;
  const auto add = [&](SyntaxId term, double sign) { summands.push_back({term, sign}); };
  if (constraint.last == no_syntax) for_each_summand(tree_, constraint.left, 1, add);
  for_each_summand(tree_, constraint.right, constraint.last == no_syntax ? -1 : 1, add);
  return summands;
}

Limits Expander::limits_of_row(const ConstraintStatement& constraint) {
  using Relation = ConstraintStatement::Relation;
  if (constraint.last != no_syntax)
    return Limits::of(constant(constraint.left, "an end of a two-sided constraint"),
                      constant(constraint.last, "an end of a two-sided constraint"));
  Limits limits;
  if (constraint.relation != Relation::at_most) limits.lower = 0;
  if (constraint.relation != Relation::at_least) limits.upper = 0;
  return limits;
}

void Expander::add_row(const ConstraintStatement& constraint) {
  RowBuilder row(builder_.model(), constraint.place);
  const Limits limits = limits_of_row(constraint);
  const bool is_two_sided = constraint.last != no_syntax;
  if (!is_two_sided && row.add_formula(1, evaluate(constraint.left))) builder_.keep();
  if (row.add_formula(is_two_sided ? 1 : -1, evaluate(constraint.right))) builder_.keep();
  builder_.discard();
  std::move(row).append_to(problem_.constraints, limits);
}

void Expander::add_summands_to_rows(const ConstraintStatement& constraint, std::span<const Summand> summands,
                                    SyntaxId sum, std::span<RowBuilder> rows) {
  std::vector<int> row_of_pass;
  std::vector<Index> own;
  Batch batch(
      [&](std::vector<Lanes> indices, std::span<const std::size_t> passes) {
        std::vector<int> of_lanes;
        for (const std::size_t pass : passes) of_lanes.push_back(row_of_pass[pass]);
        in_lanes(std::move(indices), passes.size())
            .add_to_rows(summands, {rows, of_lanes, problem_.constraints.rows()}, builder_.model());
      },
      [&](std::span<const double> indices, std::size_t pass) {
        move_indices(own, indices);
        std::swap(own, indices_);
        for (const auto [term, sign] : summands) {
          if (rows[row_of_pass[pass]].add_formula(sign, evaluate(term))) builder_.keep();
          builder_.discard();
        }
        std::swap(own, indices_);
      });
  int row = 0;
  std::vector<double> indices;
  const auto add_pass = [&] {
    indices.resize(indices_.size());
    std::ranges::transform(indices_, indices.begin(), &Index::value);
    row_of_pass.push_back(row);
    batch.add(indices);
  };
  const std::int64_t spent = expanded_;
  for_each_index(constraint.ranges, [&](SyntaxId /*end*/) {
    sum == no_syntax ? add_pass() : for_each_pass(sum, add_pass);
    ++row;
  });
  batch.finish();
  expanded_ = std::max(spent, expanded_ - row);  // the rows themselves have been counted
}

// A sum at the top of a row is opened: its passes over all rows make one loop, whatever its length in each.
void Expander::add_rows_in_lanes(const ConstraintStatement& constraint, std::span<const Limits> limits) {
  std::vector<RowBuilder> rows(limits.size(), RowBuilder(builder_.model(), constraint.place));
  std::vector<Summand> plain;
  for (const Summand& summand : summands_of(constraint)) {
    if (!tree_.nodes[summand.term].is_sum()) {
      plain.push_back(summand);
      continue;
    }
    SyntaxId body = summand.term;
    while (tree_.nodes[body].is_sum()) {
      for (body = tree_.nodes[body].first; tree_.nodes[body].kind == Syntax::Kind::range;)
        body = tree_.nodes[body].next;
    }
    std::vector<Summand> inner;
    for_each_summand(tree_, body, summand.sign, [&](SyntaxId term, double sign) {
      inner.push_back({term, sign});
    });
    add_summands_to_rows(constraint, inner, summand.term, rows);
  }
  add_summands_to_rows(constraint, plain, no_syntax, rows);
  for (std::size_t k = 0; k < rows.size(); ++k) std::move(rows[k]).append_to(problem_.constraints, limits[k]);
}

}  // namespace yand
