#include "global/search_state.hpp"

#include <algorithm>

#include "global/form/ranges.hpp"

namespace yand::global {
namespace {

/// Linear rows that repeat each other often conflict by the rounding of their numbers. In exact arithmetic no
/// point would meet them, and any bound would be true. An inequality may fence off a pole, so it is loosened
/// only if the point x needs that.
Factorable with_loosened_rows(Factorable form, ConstSpan x) {
  constexpr double share = 1e-14;  // of the row's numbers: some tens of their rounding errors
  const Box at_x = ranges_over(form, Box(x.begin(), x.end()));
  for (Row& row : form.rows) {
    if (form.degree(row.sum) > 1 || (!row.limits.is_point() && row.limits.holds(row.sum.range(at_x))))
      continue;
    double size = 0;
    for (const double limit : {row.limits.low, row.limits.high})
      size += std::isfinite(limit) ? std::abs(limit) : 0;
    for (const Term& term : row.sum.terms) size += term.coefficient.magnitude().high;
    row.limits += Interval(-share * size, share * size);
  }
  return form;
}

}  // namespace

SearchState::SearchState(const Problem& problem, const Options& given, Incumbent& best, const Policy& numbers,
                         const Deadline& limit)
    : options(given),
      policy(numbers),
      deadline(limit),
      incumbent(best),
      form(factorable_form(problem, limit)),
      defined(remove_defined_variables(form)),
      sign_(problem.maximize ? -1 : 1),
      loosened_(with_loosened_rows(form, incumbent.result().x)),
      box_(ranges_over(form, form.bounds)) {
  team.resize(incumbent.result().options.threads);
  incumbent.use_form(form, defined);
  const std::vector<bool> is_nonlinear = form.nonlinear_columns();
  branched_variables_ =
      static_cast<int>(std::count(is_nonlinear.begin(), is_nonlinear.begin() + form.variables, true));
}

bool SearchState::closes(double bound) const {
  // The cutoff can rise by a hair, when a converged descent replaces its equal.
  constexpr double share_of_tolerance = 0.05;
  return bound >= incumbent.cutoff() -
                      (incumbent.exists() ? share_of_tolerance * incumbent.tolerance(incumbent.value()) : 0);
}

bool SearchState::is_satisfied() const {
  if (!seeks_certificate || incumbent.has_verdict()) return is_done();
  return certificate_ && (certificate_->is_infeasible || closes(certificate_->bound));
}

void SearchState::raise_bound(double bound, Proof proof, std::shared_ptr<const Certificate> certificate) {
  if (certificate &&
      (!certificate_ || certificate->is_infeasible || certificate->bound > certificate_->bound))
    certificate_ = std::move(certificate);
  if (!(bound > bound_)) return;
  bound_ = bound;
  proof_ = proof;
  incumbent.dismiss_unboundedness();
  if (options.global_progress != nullptr) options.global_progress->bound = sign_ * bound;
}

void SearchState::narrow_box(const Box& ranges) {
  box_cutoff_ = std::min(box_cutoff_, incumbent.cutoff());
  Box box = box_;
  bool is_open = true;
  for (std::size_t k = 0; k < ranges.size(); ++k) is_open = is_open && box[k].narrow(ranges[k]);
  is_open = is_open && propagate(loosened_, box_cutoff_, box, deadline);
  if (is_open) box_ = std::move(box);
  raise_bound_in_box(is_open ? form.objective.range(box_).low : infinity, Proof::branch_and_bound);
  // A tree that was begun without bounds may now have them.
  if (tree_ && tree_->obstacle() == Tree::Obstacle::endless_box && has_shrunk(tree_->root(), box_, 1))
    tree_.reset();
}

bool SearchState::can_branch() const {
  if (tree_) return tree_->can_advance();
  return branched_variables_ <= policy.most_branched_variables;
}

void SearchState::look_at(const std::vector<std::vector<double>>& points) {
  if (points.empty()) return;
  constexpr std::size_t most_considered = 4;
  for (std::size_t k = 0; k < std::min(points.size(), most_considered); ++k) incumbent.consider(points[k]);
  if (tree_->flops() < next_descent_) return;
  // In a tree that is far from its end, the lowest bound says little about where the minimum is.
  constexpr int descents_for_each_perturbation = 3;
  if (++tree_descents_ % descents_for_each_perturbation == 0) {
    incumbent.perturb(box_);
  } else {
    incumbent.descend_from(points.front());
  }
  next_descent_ = tree_->flops() +
                  std::clamp(tree_->flops() / 2, policy.least_flops_between_descents,
                             policy.most_flops_between_descents) +
                  2 * descent_flops();
}

void SearchState::plant_tree() {
  tree_.emplace(loosened_, box_, policy, team, deadline);
  next_descent_ = 0;
}

void SearchState::grow_tree(double flops) {
  if (!tree_ && can_branch()) plant_tree();
  while (!is_done() && can_branch() && tree_->flops() < flops) {
    const double cutoff = incumbent.cutoff();
    const bool is_root = tree_->nodes() == 0;
    const auto points = tree_->advance(cutoff);
    raise_bound_in_box(tree_->bound(), Proof::branch_and_bound);
    if (is_root) {
      box_ = tree_->root();
      box_cutoff_ = std::min(box_cutoff_, cutoff);
    }
    look_at(points);
  }
}

void SearchState::branch_with_squares(const PolynomialProgram& program, const Sparsity& sparsity,
                                      double bound) {
  if (!tree_) plant_tree();
  tree_->restart_with_squares(program, sparsity, bound);
}

double SearchState::descent_flops() const {
  constexpr double for_column = 1e5;  // about 3 µs
  constexpr double with_rows = 5;     // times as much
  return for_column * form.size() * (form.rows.empty() ? 1 : with_rows);
}

void SearchState::explore(int patience, int most) {
  for (int failures = 0; failures < patience && most-- > 0 && !is_done();)
    failures = incumbent.perturb(box_) ? 0 : failures + 1;
}

}  // namespace yand::global
