#include "global/search.hpp"

#include <algorithm>
#include <new>

#include "global/ending.hpp"
#include "global/form/convexity.hpp"
#include "global/form/ranges.hpp"
#include "global/hierarchy.hpp"
#include "support/memory_limit.hpp"
#include "yand/error.hpp"

namespace yand::global {
namespace {

Sum lagrangian_at(const Factorable& form, const Result& result, bool maximize) {
  std::vector<double> multipliers = result.multipliers;
  for (double& multiplier : multipliers) multiplier *= maximize ? -1 : 1;
  return lagrangian_of(form, multipliers);
}

void try_convexity(SearchState& state, bool maximize) {
  const Result& local = state.incumbent.result();
  const Sum lagrangian = lagrangian_at(state.form, local, maximize);
  const double work = state.policy.most_expansion_work;
  if (state.incumbent.exists() && !state.is_done() && is_convex(state.form, lagrangian, work, state.deadline))
    state.raise_bound(convex_bound(state.form, lagrangian, local.x, work, state.deadline), Proof::convexity);
}

/// A sum of squares as it is written is its own proof.
void try_intervals(SearchState& state) {
  const Factorable& form = state.form;
  const bool has_only_squares = std::ranges::all_of(form.objective.terms, [&](const Term& term) {
    const Column& column = form.columns[term.column];
    return term.coefficient.low >= 0 && column.kind == Column::Kind::function &&
           column.function.degree() > 0 && column.function.degree() % 2 == 0;
  });
  if (has_only_squares) state.raise_bound(form.objective.constant.low, Proof::sum_of_squares);
  state.raise_bound(form.objective.range(state.box()).low, Proof::branch_and_bound);
  // The box may also refute a descent's verdict that f is unbounded.
  if (!state.closes(state.bound())) state.narrow_box({});
}

void try_squares(SearchState& state) {
  const Factorable& form = state.form;
  double degree = form.degree(form.objective);
  for (const Row& row : form.rows) degree = std::max(degree, form.degree(row.sum));
  if (degree == infinity || state.is_satisfied()) return;
  const bool may_fit = degree <= state.policy.highest_degree &&
                       form.size() * state.policy.bytes_for_column <= state.policy.most_bytes;
  auto program =
      may_fit ? multiply_out(form, state.policy.most_expansion_work, state.deadline) : std::nullopt;
  if (!program) {
    state.warnings.emplace_back("the polynomial is too large, or of too high a degree, for sums of squares");
    return;
  }
  try {
    climb_hierarchy(state, std::move(*program));
  } catch (const std::bad_alloc&) {
    state.warnings.emplace_back("the sums of squares ran out of memory");
  }
}

void run_stages(SearchState& state, bool maximize) {
  try_convexity(state, maximize);
  try_intervals(state);
  constexpr int first_look = 3;
  if (state.form.size() > state.policy.many_columns) state.explore(1, first_look);
  try_squares(state);
  // A tree over many variables may not end, and its points are poor until it nears that.
  if (state.branched_variables() > state.policy.few_branched_variables) state.explore(state.policy.patience);
  state.grow_tree(infinity);
  const double before = state.incumbent.value();
  state.explore(state.policy.patience);
  if (state.is_done() || !(state.incumbent.value() < before)) return;
  // A lower cutoff may bound what had no bounds.
  try_convexity(state, maximize);
  state.narrow_box({});
  state.grow_tree(infinity);
}

}  // namespace

Result search(const Problem& problem, Objective& objective, const Options& options, const Observer& observer,
              Policy policy) {
  if (!problem.constraints.functions.empty())
    throw InputError(
        "a global search needs every constraint as a formula, and cannot see into a VectorFunction");
  const Deadline deadline(options.time_limit, options.interrupt, options.seconds_spent);
  policy.most_bytes = std::min(policy.most_bytes, memory_limit() / 2);
  Incumbent incumbent(problem, objective, options, observer != nullptr, policy, deadline);
  std::optional<SearchState> state;
  std::optional<Status> stop;
  try {
    if (incumbent.result().status != Status::infeasible)
      run_stages(state.emplace(problem, options, incumbent, policy, deadline), problem.maximize);
  } catch (const Stopped& stopped) {
    stop = stopped.interrupted ? Status::interrupted : Status::time_limit;
  } catch (const std::bad_alloc&) {
    stop = Status::numerical_error;
  }
  Result result = conclude(problem, options, incumbent, state ? &*state : nullptr, stop);
  result.options.global = true;
  result.options.starts = options.starts;
  result.options.max_iter = options.max_iter;
  result.options.global_progress = nullptr;
  result.solve_seconds = deadline.seconds();
  incumbent.replay(observer);
  return result;
}

bool is_known_convex(const Problem& problem, const Result& result) {
  constexpr double most_work = 2e5;  // a few hundredths of a second
  if (static_cast<double>(summarize(problem).terms + problem.constraints.rows()) > most_work) return false;
  try {
    const Deadline deadline(1, nullptr);
    Factorable form = factorable_form(problem, deadline);
    remove_defined_variables(form);
    return is_convex(form, lagrangian_at(form, result, problem.maximize), most_work, deadline);
  } catch (const Stopped&) {
    return false;
  }
}

}  // namespace yand::global
