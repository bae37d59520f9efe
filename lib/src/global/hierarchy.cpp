#include "global/hierarchy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "global/level.hpp"
#include "support/text.hpp"

namespace yand::global {
namespace {

std::string too_large(const Sparsity& sparsity, Effort needed, Effort allowed, const Policy& policy) {
  const std::string reach =
      sparsity.cliques.empty()
          ? ""
          : fmt::format("with cliques of up to {}, ", counted(sparsity.largest_clique(), "variable"));
  if (!std::isfinite(needed.bytes))
    return reach + "the full sums of squares are far beyond the time or memory at hand";
  if (needed.bytes > allowed.bytes) {
    return reach +
           fmt::format("the full sums of squares would take about {:.2g} GB, where {:.2g} GB are allowed",
                       needed.bytes / 1e9, allowed.bytes / 1e9);
  }
  return reach + fmt::format("the full sums of squares would take {:.0f} s or more",
                             std::ceil(needed.flops / policy.flops_per_second));
}

class Hierarchy {
 public:
  /// A hierarchy on an excerpt takes no relaxation with more than `most_flops`.
  Hierarchy(SearchState& state, Formulation formulation, std::optional<double> most_flops = std::nullopt)
      : state_(state),
        policy_(state.policy),
        formulation_(std::move(formulation)),
        excerpt_flops_(most_flops) {}

  void climb() {
    // The root of the tree finds the ranges that the rows imply, which the frame needs.
    if (state_.seeks_certificate && has_rows()) state_.grow_tree(1);
    for (; levels_ < policy_.most_levels && !state_.is_satisfied(); ++levels_) {
      if (auto relaxation = build_next(); relaxation && solve_and_improve(std::move(relaxation))) continue;
      state_.seeks_certificate = false;
      if (state_.is_done() || !best_) return;
      // Back to the cheapest relaxation, in a smaller box.
      formulation_.sparsity = {best_->sparsity.kind};
      if (best_->bound > -infinity) formulation_.use_frame(best_->frame);
      state_.narrow_box({});
      if (!shrink_box(*best_)) return offer_to_tree(*best_);
    }
  }

 private:
  [[nodiscard]] bool has_rows() const { return !formulation_.program().rows.empty(); }

  [[nodiscard]] Effort greatest_allowance() const {
    if (excerpt_flops_) return {policy_.most_bytes, *excerpt_flops_};
    const double seconds = state_.options.time_limit - state_.deadline.seconds();
    if (std::isfinite(seconds))
      return {policy_.most_bytes, std::max(seconds * policy_.flops_per_second, policy_.cheap_flops)};
    // A certificate for what is already proved is not worth a long wait.
    return {policy_.most_bytes, state_.is_done() && levels_ > 0 ? policy_.costly_flops : policy_.most_flops};
  }

  /// Null if the tree has closed the gap meanwhile, or if the relaxation is too large.
  std::unique_ptr<Relaxation> build_next() {
    constexpr double growth = 4;
    // The root of the tree takes about this much.
    const double root_flops = std::pow(std::min(state_.form.size(), policy_.most_linearized_columns), 3);
    for (;; allowed_flops_ *= growth) {
      const Effort greatest = greatest_allowance();
      const bool has_rival = !state_.seeks_certificate && state_.can_branch() &&
                             (has_rows() || std::isfinite(state_.bound())) && allowed_flops_ < greatest.flops;
      if (has_rival && allowed_flops_ > std::max(policy_.cheap_flops, root_flops)) {
        state_.grow_tree(policy_.tree_share * allowed_flops_);
        if (state_.is_done()) return nullptr;
        if (has_rows()) formulation_.use_box();
      }
      auto relaxation = formulation_.build(has_rival ? Effort{greatest.bytes, allowed_flops_} : greatest);
      if (relaxation->is_built()) return relaxation;
      const Effort needed = relaxation->effort();
      relaxation.reset();
      if (!has_rival) return levels_ == 0 && !excerpt_flops_ ? build_weaker(needed) : nullptr;
      if (levels_ == 0 && allowed_flops_ >= policy_.costly_flops)
        warm_up(std::min(needed.flops, greatest.flops));
      if (std::isfinite(needed.flops)) allowed_flops_ = std::max(allowed_flops_, needed.flops / 2);
    }
  }

  std::unique_ptr<Relaxation> build_weaker(Effort needed) {
    const std::string reason = too_large(formulation_.sparsity, needed, greatest_allowance(), policy_);
    for (const Weakening& weakening : weakenings(formulation_.sparsity)) {
      if (!weakening.applies_to(formulation_.program())) continue;
      if (auto relaxation = formulation_.weaken(weakening, greatest_allowance())) {
        state_.warnings.push_back(fmt::format("{}; weaker ones {} were used", reason, weakening.name));
        return relaxation;
      }
    }
    state_.warnings.push_back(reason + "; no weaker ones fit either");
    return nullptr;
  }

  /// A long wait should not begin with a poor point and no bound.
  void warm_up(double flops) {
    if (flops < policy_.costly_flops || levels_ > 0 || excerpt_flops_ || std::exchange(has_warmed_up_, true))
      return;
    const double share = policy_.warm_up_share * flops;
    state_.explore(policy_.quick_look,
                   static_cast<int>(std::min<double>(share / state_.descent_flops(), policy_.patience)));
    for (const Weakening& weakening : weakenings(formulation_.sparsity)) {
      if (state_.is_satisfied() || !weakening.applies_to(formulation_.program())) continue;
      const auto relaxation = formulation_.build(weakening.applied_to(formulation_.program()),
                                                 {weakening.kind}, {policy_.most_bytes, share});
      if (relaxation->is_built() && solve_level(state_, formulation_, *relaxation).bound > -infinity) return;
    }
  }

  /// Returns false if the gap is still open, and the formulation offers nothing more.
  bool solve_and_improve(std::unique_ptr<Relaxation> relaxation) {
    warm_up(relaxation->effort().flops);
    const Level level = solve_level(state_, formulation_, *relaxation);
    if (state_.is_satisfied()) return true;
    const double f = state_.incumbent.value();
    const bool has_paid = !best_ || !(f - level.bound > policy_.level_gain * (f - best_->bound));
    if (!best_ || level.bound >= best_->bound) best_ = level;
    const bool may_derive = !state_.seeks_certificate;
    if (may_derive && level.is_accurate && climb_on_excerpt(*relaxation)) return true;
    if (may_derive && level.is_accurate && has_paid && formulation_.add_triangles(*relaxation)) return true;
    relaxation.reset();
    if (!state_.incumbent.exists()) try_infeasibility(formulation_, greatest_allowance());
    if (state_.is_satisfied() || (!level.is_accurate && restore_accuracy(level))) return true;
    if (may_derive && !level.is_tight && (state_.can_branch() || !has_paid || excerpt_flops_))
      offer_to_tree(level);
    if (state_.is_satisfied()) return true;
    // Without constraints, cliques can only be merged. A box lets the order rise as well.
    if (may_derive && !has_paid && !formulation_.is_derived() && radii_ == 0 && shrink_box(level))
      return true;
    if (may_derive && has_rows()) {
      state_.narrow_box({});
      if (formulation_.use_box()) return true;
    }
    // One step up may give a bound where there was none, but further ones seldom do.
    if (level.is_tight || (!level.is_accurate && formulation_.sparsity.strengthenings > 0)) return false;
    return formulation_.sparsity.strengthen(level.is_undecided);
  }

  /// Returns whether that has closed the gap.
  bool climb_on_excerpt(Relaxation& relaxation) {
    if (excerpt_flops_ || state_.branched_variables() <= policy_.most_branched_variables ||
        !state_.incumbent.exists() || formulation_.sparsity.kind != Sparsity::Kind::cliques)
      return false;
    const double flops =
        std::min(greatest_allowance().flops, policy_.excerpt_multiple * relaxation.effort().flops);
    auto part = formulation_.excerpt(relaxation);
    if (!part || state_.is_done()) return state_.is_done();
    // The excerpt's own minimum may be too low, so a tree on it gets only so much work.
    state_.drop_tree();
    Hierarchy(state_, std::move(*part), flops).climb();
    state_.grow_tree(flops);
    state_.drop_tree();
    is_in_tree_ = false;
    return state_.is_done();
  }

  bool restore_accuracy(const Level& level) {
    // These descents look for a better centre, or for a way down without end.
    if (!std::exchange(has_explored_, true)) state_.explore(policy_.quick_look, 2 * policy_.quick_look);
    if (state_.is_satisfied()) return true;
    if (level.bound == -infinity && !std::exchange(has_fitted_frame_, true) &&
        formulation_.fit_frame_to_bounds())
      return true;
    if (state_.incumbent.exists() && recentrings_ < policy_.most_recentrings &&
        formulation_.recentre(level.spread)) {
      ++recentrings_;
      return true;
    }
    if (!formulation_.complete_squares()) return false;
    recentrings_ = 0;
    return true;
  }

  bool shrink_box(const Level& level) {
    if (++radii_ <= policy_.most_radii) try_radius(state_, formulation_, level, greatest_allowance());
    return formulation_.use_box();
  }

  /// The tree starts again with this relaxation in its nodes, if it has done much worse with as much work.
  void offer_to_tree(const Level& level) {
    if (is_in_tree_ || !state_.incumbent.exists() || level.bound == -infinity) return;
    state_.grow_tree(policy_.tree_share * level.flops);
    const double cutoff = state_.incumbent.cutoff();
    const double tree_gap = state_.tree() != nullptr ? cutoff - state_.tree()->bound() : infinity;
    if (state_.is_done() || cutoff - level.bound > policy_.squares_gain * tree_gap) return;
    state_.branch_with_squares(formulation_.whole_program(), level.sparsity, level.bound);
    is_in_tree_ = true;
  }

  SearchState& state_;
  const Policy& policy_;
  Formulation formulation_;
  std::optional<double> excerpt_flops_;
  std::optional<Level> best_;
  double allowed_flops_ = policy_.cheap_flops;
  int levels_ = 0;
  int recentrings_ = 0;
  int radii_ = 0;
  bool has_explored_ = false;
  bool has_fitted_frame_ = false;
  bool has_warmed_up_ = false;
  bool is_in_tree_ = false;
};

}  // namespace

void climb_hierarchy(SearchState& state, PolynomialProgram program) {
  Hierarchy(state, Formulation(state, std::move(program))).climb();
}

}  // namespace yand::global
