#include "global/ladder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "global/form/ranges.hpp"
#include "global/sos/triangles.hpp"
#include "global/sos/weakening.hpp"

namespace yand::global {
namespace {

/// Descents that look for a better centre, or for a way down without end.
constexpr int quick_look = 8;

std::string too_large(const Sparsity& sparsity, Effort needed, Effort allowed, const Policy& policy) {
  std::size_t largest = 0;
  for (const Clique& clique : sparsity.cliques) largest = std::max(largest, clique.size());
  const std::string reach =
      largest > 0 ? fmt::format("up to {} variables occur together, and ", largest) : "";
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

}  // namespace

Ladder::Ladder(SearchState& state, PolynomialProgram program)
    : state_(state),
      program_(std::move(program)),
      allowed_flops_(state.policy.cheap_flops),
      random_(state.options.seed),
      seeks_certificate_(state.options.certify) {}

/// If a certificate is wanted, another kind of proof is not enough.
bool Ladder::is_done() const {
  if (!seeks_certificate_ || state_.incumbent.has_verdict()) return state_.is_done();
  const auto& certificate = state_.certificate();
  return certificate && (certificate->is_infeasible || state_.closes(certificate->bound));
}

Effort Ladder::greatest_allowance() const {
  const Policy& policy = state_.policy;
  const double seconds = state_.options.time_limit - state_.deadline.seconds();
  // A certificate for what is already proved is not worth a long wait.
  const double unlimited = state_.is_done() && rungs_ > 0 ? policy.costly_flops : policy.most_flops;
  return {policy.most_bytes, std::isfinite(seconds)
                                 ? std::max(seconds * policy.flops_per_second, policy.cheap_flops)
                                 : unlimited};
}

/// Ranges that the rows imply are a good guide, but those from the cutoff alone may be lopsided.
const Box& Ladder::ranges() const {
  return box_ ? *box_ : (program_.rows.empty() ? state_.form.bounds : state_.box());
}

Frame Ladder::frame() const {
  constexpr double widest = 8;
  return recentred_ ? *recentred_ : frame_of_box(program_, ranges(), state_.incumbent.result().x, widest);
}

std::unique_ptr<Relaxation> Ladder::build(const PolynomialProgram& program, Sparsity& sparsity,
                                          Effort allowance) {
  return std::make_unique<Relaxation>(
      FramedProgram(program, box_ ? *box_ : state_.form.bounds, frame(), state_.deadline), sparsity,
      allowance, state_.team, state_.deadline);
}

std::unique_ptr<Relaxation> Ladder::build_weaker(Effort refused) {
  const Effort allowed = greatest_allowance();
  const std::string reason = too_large(sparsity_, refused, allowed, state_.policy);
  for (const Weakening& weakening : weakenings()) {
    if (!weakening.applies_to(program_)) continue;
    PolynomialProgram weaker = weakening.applied_to(program_);
    sparsity_ = {weakening.kind};
    auto relaxation = build(weaker, sparsity_, allowed);
    if (!relaxation->is_built()) continue;
    program_ = std::move(weaker);
    state_.warnings.push_back(fmt::format("{}; weaker ones {} were used", reason, weakening.name));
    return relaxation;
  }
  state_.warnings.push_back(reason + "; no weaker ones fit either");
  return nullptr;
}

/// A long wait should not begin with a poor point and no bound.
void Ladder::warm_up(double flops) {
  const Policy& policy = state_.policy;
  if (flops < policy.costly_flops || std::exchange(has_warmed_up_, true)) return;
  const int descents = static_cast<int>(std::min(flops / state_.descent_flops() * policy.warm_up_share, 1e6));
  state_.explore(quick_look, descents);
  for (const Weakening& weakening : weakenings()) {
    if (is_done() || weakening.kind == Sparsity::Kind::narrow_cliques || !weakening.applies_to(program_))
      continue;
    // On a chain of small cliques, nothing is much cheaper.
    if (flops < policy.least_flops_to_weaken * program_.variables) return;
    Sparsity sparsity{weakening.kind};
    const auto relaxation =
        build(weakening.applied_to(program_), sparsity, {policy.most_bytes, policy.warm_up_share * flops});
    if (relaxation->is_built() && std::isfinite(solve(*relaxation).bound)) return;
  }
}

std::unique_ptr<Relaxation> Ladder::build_next() {
  constexpr double growth = 4;
  const Policy& policy = state_.policy;
  for (;; allowed_flops_ *= growth) {
    const Effort greatest = greatest_allowance();
    const bool competes = !seeks_certificate_ && state_.can_branch() &&
                          (!program_.rows.empty() || std::isfinite(state_.bound())) &&
                          allowed_flops_ < greatest.flops;
    // The root of the tree takes about this much.
    const double root_flops = std::pow(std::min(state_.form.size(), policy.most_linearized_columns), 3);
    if (competes && allowed_flops_ > std::max(policy.cheap_flops, root_flops)) {
      state_.grow_tree(policy.tree_share * allowed_flops_);
      if (is_done()) return nullptr;
      if (!program_.rows.empty()) use_box();
    }
    auto relaxation =
        build(program_, sparsity_, competes ? Effort{greatest.bytes, allowed_flops_} : greatest);
    if (getenv("YD"))
      fprintf(stderr, "build kind %d allowed %.2g: built %d flops %.2g bytes %.2g t %.4f\n",
              (int)sparsity_.kind, allowed_flops_, relaxation->is_built(), relaxation->effort().flops,
              relaxation->effort().bytes, state_.deadline.seconds());
    if (relaxation->is_built()) return relaxation;
    if (rungs_ == 0 && allowed_flops_ >= policy.costly_flops)
      warm_up(std::min(relaxation->effort().flops, greatest.flops));
    if (!competes) return rungs_ == 0 ? build_weaker(relaxation->effort()) : nullptr;
    if (std::isfinite(relaxation->effort().flops))
      allowed_flops_ = std::max(allowed_flops_, relaxation->effort().flops / 2);
  }
}

void Ladder::take_bound(const Relaxation& relaxation, bool is_infeasible) {
  const double bound = is_infeasible ? infinite : relaxation.bound();
  if (box_) return state_.raise_bound_in_box(bound, Proof::sum_of_squares);
  std::shared_ptr<Certificate> certificate;
  if (state_.options.certify && bound > -infinite) {
    certificate = std::make_shared<Certificate>(relaxation.certificate());
    certificate->is_infeasible = is_infeasible;
    certificate->completed = is_infeasible ? std::vector<int>() : completed_;
    for (const DefinedVariable& defined : state_.defined)
      certificate->defined.emplace_back(defined.variable, defined.row.number);
  }
  state_.raise_bound(bound, Proof::sum_of_squares, std::move(certificate));
}

void Ladder::draw_points(const Relaxation& relaxation) {
  for (int failures = 0; failures < state_.policy.draws && !state_.is_done();) {
    std::vector<double> x = state_.incumbent.result().x;
    relaxation.suggest(x, &random_);
    failures = state_.incumbent.descend_from(std::move(x)) ? 0 : failures + 1;
  }
}

/// It stops now and then to take the bound and to descend from the means, so that a time limit loses little.
Ladder::Rung Ladder::solve(Relaxation& relaxation) {
  constexpr double first_accuracy = 1e-3;
  constexpr double progress = 30;          // of the duality gap from one stop to the next
  constexpr double final_share = 0.05;     // of the tolerance
  constexpr double settled_share = 0.003;  // of the gap to the incumbent
  Incumbent& incumbent = state_.incumbent;
  Rung rung{.flops = relaxation.effort().flops};
  double goal = first_accuracy * relaxation.objective_size();
  for (bool goes_on = true; goes_on && !is_done(); goal = relaxation.gap() / progress) {
    const Interval range = state_.form.objective.range(state_.box());
    const double cutoff = std::min(incumbent.cutoff(), range.high + 1 + range.magnitude().high);
    goes_on = relaxation.advance(cutoff, goal, 0) && relaxation.bound() < cutoff;
    take_bound(relaxation, false);
    // Even once the gap is closed, the means may lead to a point that is better by less than the gap.
    if (relaxation.value() + relaxation.gap() < incumbent.cutoff() || !goes_on) {
      std::vector<double> x = incumbent.result().x;
      relaxation.suggest(x, nullptr);
      incumbent.descend_from(std::move(x));
    }
    if (is_done()) break;
    const double error = relaxation.gap() + std::abs(relaxation.value() - relaxation.bound());
    const auto is_settled = [&] {
      return error <= final_share * incumbent.tolerance(relaxation.value()) ||
             (incumbent.exists() && error <= settled_share * (incumbent.cutoff() - relaxation.bound()));
    };
    if (getenv("YD"))
      fprintf(stderr, "stop: bound %.10g best %.10g t %.4f\n", relaxation.bound(), incumbent.value(),
              state_.deadline.seconds());
    if (std::isfinite(relaxation.bound()) && (is_settled() || !goes_on)) draw_points(relaxation);
    rung.is_accurate = std::isfinite(relaxation.bound()) && is_settled();
    goes_on = goes_on && !rung.is_accurate;
  }
  rung.bound = relaxation.bound();
  rung.is_tight =
      !rung.is_accurate && std::isfinite(rung.bound) && incumbent.exists() &&
      incumbent.cutoff() - relaxation.value() < (incumbent.cutoff() - rung.bound) / 2 + relaxation.gap();
  rung.spread = std::isfinite(rung.bound) ? relaxation.spread() : std::vector<double>(program_.variables);
  rung.sparsity = sparsity_;
  rung.frame = relaxation.frame();
  const std::vector<double> variances = relaxation.variances();
  constexpr double undecided_share = 0.03;
  const double least = undecided_share * *std::ranges::max_element(variances);
  for (const double variance : variances) rung.is_undecided.push_back(variance >= least || !rung.is_accurate);
  if (getenv("YD"))
    fprintf(stderr, "rung: accurate %d tight %d undecided %ld max var %g\n", rung.is_accurate, rung.is_tight,
            std::ranges::count(rung.is_undecided, true), least / undecided_share);
  return rung;
}

/// With the objective 0, any positive bound shows that no point is feasible (Stengle's Positivstellensatz).
void Ladder::try_infeasibility() {
  const PolynomialProgram rows_alone{program_.variables, {}, program_.rows};
  Sparsity sparsity = sparsity_;
  const auto relaxation = build(rows_alone, sparsity, greatest_allowance());
  if (!relaxation->is_built()) return;
  constexpr double no_further = 1e-9;
  relaxation->advance(1, no_further, 0);
  if (relaxation->bound() > 0) take_bound(*relaxation, true);
}

void Ladder::offer_to_tree(const Rung& rung) {
  if (is_in_tree_ || seeks_certificate_ || !state_.incumbent.exists() || !std::isfinite(rung.bound)) return;
  state_.grow_tree(state_.policy.tree_share * rung.flops);
  if (is_done()) return;
  const double cutoff = state_.incumbent.cutoff();
  const double tree_gap = state_.tree() != nullptr ? cutoff - state_.tree()->bound() : infinite;
  if (cutoff - rung.bound > state_.policy.squares_gain * tree_gap) return;
  state_.branch_with_squares(uncompleted_.value_or(program_), rung.sparsity, rung.bound);
  is_in_tree_ = true;
}

/// Returns whether the search's box is markedly smaller than the bounds in use.
bool Ladder::use_box() {
  constexpr double marked_share = 0.5;
  constexpr double farthest =
      1e4;  // times the size of the point; an end beyond it would only spoil the scaling
  const Box& in_use = box_ ? *box_ : state_.form.bounds;
  Box ranges = in_use;
  for (int j = 0; j < program_.variables; ++j) {
    const double reach = farthest * (1 + std::abs(state_.incumbent.result().x[j]));
    if (std::abs(state_.box()[j].low) < reach) ranges[j].low = state_.box()[j].low;
    if (std::abs(state_.box()[j].high) < reach) ranges[j].high = state_.box()[j].high;
  }
  if (!has_shrunk(in_use, ranges, marked_share)) return false;
  if (uncompleted_) program_ = *std::exchange(uncompleted_, std::nullopt);
  completed_.clear();
  box_ = std::move(ranges);
  sparsity_ = {sparsity_.kind};
  recentred_.reset();
  return true;
}

/// If f − ε |u|² ≥ λ, where u is the scaled distance from the incumbent, then every better point has
/// ε |u|² ≤ cutoff − λ. That gives bounds to variables that lack them. In a small box, rounding also costs
/// less.
bool Ladder::find_radius(const Rung& rung) {
  constexpr int most_radii = 3;
  if (++radii_ > most_radii || !state_.incumbent.exists() || !std::isfinite(rung.bound)) return false;
  const double cutoff = state_.incumbent.cutoff();
  const std::vector<double> centre = state_.incumbent.result().x;
  const std::vector<double> scale = frame().scale;
  const std::vector<bool> is_nonlinear = state_.form.nonlinear_columns();
  Polynomial squares;
  std::vector<int> chosen;
  for (int j = 0; j < program_.variables; ++j) {
    if (!is_nonlinear[j] || scale[j] == 0 || (state_.box()[j].is_finite() && !rung.is_tight) ||
        std::ranges::count(completed_, j) > 0)
      continue;
    Polynomial u(Interval(-centre[j]) / scale[j]);
    u.add(Polynomial::variable(j), 1 / scale[j]);
    squares.add(u * u);
    chosen.push_back(j);
  }
  // These are about 1 / |u|² at the rim, as long as so large an ε does not lower the bound much.
  for (const double multiple : {rung.is_tight ? 1e3 : 1, 1e-3}) {
    const double weight = multiple * (state_.incumbent.value() - rung.bound);
    if (chosen.empty() || !(weight > 0)) break;
    PolynomialProgram tilted = program_;
    tilted.objective.add(squares, -weight);
    Sparsity sparsity = sparsity_;
    const auto relaxation = build(tilted, sparsity, greatest_allowance());
    if (!relaxation->is_built()) break;
    while (relaxation->advance(cutoff, 0, state_.policy.node_accuracy) && relaxation->bound() == -infinite) {
    }
    if (relaxation->bound() == -infinite) continue;
    const double radius = enclose(Op::sqrt, (Interval(cutoff) - relaxation->bound()) / weight).high;
    Box around(program_.variables, Interval::whole());
    for (const int j : chosen) around[j] = Interval(-radius, radius) * scale[j] + centre[j];
    state_.narrow_box(around);
    break;
  }
  return use_box();
}

/// After a relaxation that could not be solved accurately. Returns whether something has changed.
bool Ladder::mend(const Rung& rung) {
  constexpr int most_recentrings = 2;
  if (!std::exchange(has_explored_, true)) state_.explore(quick_look, 2 * quick_look);
  if (is_done()) return true;
  if (state_.incumbent.exists() && recentrings_ < most_recentrings) {
    const Frame before = frame();
    const Frame after = frame_at_point(program_, ranges(), state_.incumbent.result().x, rung.spread);
    bool differs = false;
    for (int j = 0; j < program_.variables; ++j) {
      const auto [least, most] = std::minmax(before.scale[j], after.scale[j]);
      differs = differs || most > 2 * least || std::abs(after.centre[j] - before.centre[j]) > least;
    }
    if (differs) {
      recentred_ = after;
      ++recentrings_;
      return true;
    }
  }
  if (box_ || std::exchange(has_tried_completing_, true)) return false;
  PolynomialProgram changed = program_;
  completed_ = complete_squares(changed, state_.form.bounds, state_.deadline);
  if (completed_.empty()) return false;
  uncompleted_ = std::exchange(program_, std::move(changed));
  sparsity_ = {sparsity_.kind};
  recentred_.reset();
  recentrings_ = 0;
  return true;
}

bool Ladder::add_triangles(const Relaxation& relaxation) {
  if (seeks_certificate_) return false;
  Box box = box_.value_or(state_.form.bounds);
  const auto rows = broken_triangles(relaxation, sparsity_, box, state_.deadline);
  if (rows.empty()) return false;
  recentred_ = relaxation.frame();
  program_.rows.insert(program_.rows.end(), rows.begin(), rows.end());
  box_ = std::move(box);
  return true;
}

bool Ladder::strengthen(const Rung& rung) {
  if (!seeks_certificate_ && !program_.rows.empty()) {
    state_.narrow_box({});
    if (use_box()) return true;
  }
  if (sparsity_.kind > Sparsity::Kind::narrow_cliques || rung.is_tight ||
      (!rung.is_accurate && sparsity_.strengthenings > 0))
    return false;
  sparsity_.strengthen(rung.is_undecided);
  return sparsity_.orders != rung.sparsity.orders || sparsity_.cliques != rung.sparsity.cliques;
}

void Ladder::climb() {
  constexpr int most_rungs = 16;  // remedies for bad accuracy could take turns for ever
  // The root of the tree finds the ranges that the rows imply, which the frame needs.
  if (seeks_certificate_ && !program_.rows.empty()) state_.grow_tree(1);
  Rung best;
  for (; rungs_ < most_rungs && !is_done(); ++rungs_) {
    if (auto relaxation = build_next()) {
      warm_up(relaxation->effort().flops);
      const Rung rung = solve(*relaxation);
      const double gap = state_.incumbent.value() - rung.bound;
      const bool has_paid = !(gap > state_.policy.rung_gain * (state_.incumbent.value() - best.bound));
      if (rung.bound >= best.bound) best = rung;
      if (!is_done() && rung.is_accurate && has_paid && add_triangles(*relaxation)) continue;
      relaxation.reset();
      if (!is_done() && !state_.incumbent.exists()) try_infeasibility();
      if (is_done() || (!rung.is_accurate && mend(rung))) continue;
      if (!rung.is_tight && (state_.can_branch() || !has_paid)) offer_to_tree(rung);
      // Without constraints, only merging is open. A box lets the order rise as well.
      const bool wants_box = !has_paid && !seeks_certificate_ && !box_ && radii_ == 0;
      if (is_done() || (wants_box && find_radius(rung)) || strengthen(rung)) continue;
    }
    // What follows uses ranges that a certificate cannot name.
    seeks_certificate_ = false;
    if (is_done() || best.spread.empty()) return;
    sparsity_ = {best.sparsity.kind};
    if (best.bound > -infinite) recentred_ = best.frame;
    state_.narrow_box({});
    if (!find_radius(best) && !use_box()) return offer_to_tree(best);
  }
}

}  // namespace yand::global
