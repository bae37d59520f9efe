#include "fit/search/group_search.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "fit/model/fitted_values.hpp"
#include "fit/search/features.hpp"
#include "fit/search/same_curve.hpp"
#include "fit/search/subfit.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

/// Slots that the same factors index, with the groups that have one label of those.
struct ParameterBlock {
  std::vector<Index> slots;
  std::vector<std::size_t> groups;
  bool is_shared = false;  ///< no factor indexes them
};

/// Those of the shared slots come last.
std::vector<ParameterBlock> blocks_of(const FitModel& model) {
  std::map<std::vector<std::size_t>, std::vector<Index>, std::greater<>> slots_by_factors;
  for (std::size_t slot = 0; slot < model.slots.size(); ++slot)
    slots_by_factors[factors_in(model.slots[slot], model.data.factors.size())].push_back(
        static_cast<Index>(slot));
  std::vector<ParameterBlock> blocks;
  for (const auto& [factors, slots] : slots_by_factors) {
    std::map<Index, std::vector<std::size_t>> by_parameter;
    for (std::size_t k = 0; k < model.groups.size(); ++k)
      by_parameter[model.groups[k].parameters[slots[0]]].push_back(k);
    for (auto& entry : by_parameter) blocks.push_back({slots, std::move(entry.second), factors.empty()});
  }
  return blocks;
}

struct GroupCandidate {
  Vector x;
  double f = infinity;
};

class GroupSearch {
 public:
  GroupSearch(const FitProblem& problem, Refitter& refitter)
      : model_(*problem.model),
        policy_(model_.policy),
        problem_(problem.problem),
        given_(as_vector(problem.problem.start)),
        refitter_(refitter),
        blocks_(blocks_of(model_)),
        slots_(all_indices(static_cast<Index>(model_.slots.size()))),
        loss_(loss_of(model_.options)),
        objective_(compile(problem_)) {}

  ChosenStart run() && {
    const Vector plain = given_.array().isNaN().select(1, given_);
    if (FeasibleSet(linear_part(problem_.constraints), given_.size()).plain_conflict())
      return {{plain}, loss_};
    if (!given_.hasNaN()) {
      GroupCandidate moved{given_};
      settle_scale(moved);
      return {{given_}, loss_};
    }
    const std::vector<Vector> seeds = find_seeds();
    std::vector<GroupCandidate> found;
    for (int search = 0; search < policy_.most_scale_searches && (search == 0 || !is_stopped()); ++search) {
      found = search_from(seeds);
      // Outliers may mislead a search whose scale is far too wide.
      const double before = loss_.scale;
      settle_scale(found[0]);
      if (policy_.least_scale_shrinkage * loss_.scale > before) break;
    }
    ChosenStart chosen{.loss = loss_};
    for (const GroupCandidate& candidate : found) {
      chosen.starts.push_back(candidate.x);
      if (&candidate != found.data() && candidate.f <= highest_plausible_f(model_, found[0].f) &&
          is_lower(found[0].f, candidate.f))
        chosen.rivals.push_back(candidate.x);
    }
    return chosen;
  }

 private:
  [[nodiscard]] bool is_stopped() const { return refitter_.deadline().has_passed(); }
  [[nodiscard]] bool is_lower(double cost, double than) const {
    return cost < (1 - policy_.least_block_decrease) * than;
  }

  void use_loss() {
    if (!loss_.is_robust()) return;
    problem_.model = sum_over_rows(model_, loss_.scale);
    objective_ = compile(problem_);
  }

  void polish(GroupCandidate& candidate) {
    const auto run = refitter_.run(*objective_, problem_.constraints, candidate.x, policy_.joint_iterations);
    const bool has_point = run && std::isfinite(run->f) && run->status != Status::infeasible;
    candidate = {has_point ? Vector(as_vector(run->x)) : candidate.x, has_point ? run->f : infinity};
  }

  void settle_scale(GroupCandidate& candidate) {
    if (!estimates_scale(model_.options)) return;
    Random unused(0);
    const Sample all(model_.data, Vector::Ones(std::ssize(model_.table_rows)), unused);
    for (int turn = 0; turn < policy_.most_scale_updates && !is_stopped(); ++turn) {
      const Vector residuals = residuals_at(model_, candidate.x);
      if (!residuals.allFinite() || !update_scale(policy_, all, residuals, candidate.x.size(), loss_)) return;
      use_loss();
      polish(candidate);
    }
  }

  /// With the scale of the whole, and its share of the work.
  ChosenStart search(Subfit& subfit) {
    FitModel& model = subfit.model;
    if (loss_.is_robust()) model.options.loss_scale = loss_.scale;
    const double share = static_cast<double>(model.data.rows()) / static_cast<double>(model_.data.rows());
    model.policy.search_work *= std::max(share, policy_.least_block_work_share);
    return choose_start(model, subfit.constraints, subfit.taken_from(given_), refitter_.options().seed,
                        refitter_.deadline());
  }

  /// Values for the slots.
  std::vector<Vector> find_seeds() {
    const Vector unknown = Vector::Constant(given_.size(), NAN);
    std::vector<std::size_t> groups(model_.groups.size());
    std::iota(groups.begin(), groups.end(), 0);
    Subfit pooled(model_, problem_.constraints, groups, slots_, unknown);
    const ChosenStart together = choose_start(pooled.model, pooled.constraints, pooled.taken_from(given_),
                                              refitter_.options().seed, refitter_.deadline());
    loss_ = together.loss;
    use_loss();
    std::vector<Vector> seeds;
    add_seed(pooled, together.starts[0], seeds);

    std::erase_if(groups, [&](std::size_t k) { return model_.groups[k].rows.size() <= slots_.size(); });
    const std::size_t count = std::min(groups.size(), policy_.seeding_groups);
    for (std::size_t k = 0; k < count && !is_stopped() && !is_separable(); ++k) {
      Subfit alone(model_, problem_.constraints, {groups[k * groups.size() / count]}, slots_, unknown);
      add_seed(alone, search(alone).starts[0], seeds);
    }
    return seeds;
  }

  /// Whether each group has all its parameters to itself.
  [[nodiscard]] bool is_separable() const { return blocks_[0].slots.size() == slots_.size(); }

  /// Of two rates that can change places, the shared one may be either.
  void add_seed(const Subfit& subfit, const Vector& values, std::vector<Vector>& seeds) {
    std::vector<Vector> all =
        values_with_same_curve(subfit.model, subfit.constraints, values, refitter_.deadline());
    all.insert(all.begin(), values);
    for (const Vector& seed : all) {
      // The first block is searched at once, so the seed's values for it do not matter.
      const auto is_like = [&](const Vector& other) {
        return std::ranges::all_of(slots_, [&](Index slot) {
          return std::ranges::count(blocks_[0].slots, slot) > 0 ||
                 std::abs(seed[slot] - other[slot]) <= policy_.least_seed_difference * std::abs(other[slot]);
        });
      };
      if (seeds.size() < policy_.most_seeds && std::ranges::none_of(seeds, is_like)) seeds.push_back(seed);
    }
  }

  /// Searches a block with the other parameters fixed. Returns whether x has changed.
  bool improve(const ParameterBlock& block, bool must_be_lower, Vector& x) {
    Subfit subfit(model_, problem_.constraints, block.groups, block.slots, x);
    const Vector found = search(subfit).starts[0];
    const auto cost_at = [&](const Vector& values) {
      const double cost = scores_of(subfit.model, loss_, values).squaredNorm();
      return std::isnan(cost) ? infinity : cost;
    };
    if (!is_lower(cost_at(found), must_be_lower ? cost_at(subfit.taken_from(x)) : infinity)) return false;
    x(subfit.parameters) = found;
    return true;
  }

  /// Best first.
  std::vector<GroupCandidate> search_from(const std::vector<Vector>& seeds) {
    std::vector<GroupCandidate> found;
    for (const Vector& seed : seeds) {
      GroupCandidate& candidate = found.emplace_back(GroupCandidate{given_});
      for (const RowGroup& group : model_.groups) candidate.x(group.parameters) = seed;
      candidate.x = given_.array().isNaN().select(candidate.x, given_);
      for (const ParameterBlock& block : blocks_) {
        if (!block.is_shared && !is_stopped()) improve(block, false, candidate.x);
      }
      polish(candidate);
    }
    std::ranges::stable_sort(found, {}, &GroupCandidate::f);
    // The solver has moved the shared parameters, so a label may now have a better minimum.
    for (int round = 0; round < policy_.most_block_rounds && !is_separable(); ++round) {
      GroupCandidate next = found[0];
      bool has_changed = false;
      for (const ParameterBlock& block : blocks_)
        has_changed = (!is_stopped() && improve(block, true, next.x)) || has_changed;
      if (has_changed) polish(next);
      if (!is_lower(next.f, found[0].f)) break;
      found[0] = std::move(next);
    }
    return found;
  }

  const FitModel& model_;
  const FitPolicy& policy_;
  Problem problem_;  // with the objective of the present scale
  Vector given_;
  Refitter& refitter_;
  std::vector<ParameterBlock> blocks_;
  std::vector<Index> slots_;
  LossFunction loss_;
  std::unique_ptr<Objective> objective_;
};

}  // namespace

ChosenStart choose_group_start(const FitProblem& problem, Refitter& refitter) {
  return GroupSearch(problem, refitter).run();
}

}  // namespace yand
