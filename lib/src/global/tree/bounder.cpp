#include "global/tree/bounder.hpp"

#include <algorithm>
#include <cmath>

#include "global/form/ranges.hpp"
#include "global/tree/linear_relaxation.hpp"

namespace yand::global {
namespace {

/// What a few passes of interval arithmetic take for each column.
constexpr double flops_for_column = 5000;

double inside(Interval range) {
  return range.is_finite() ? range.middle() : std::clamp(0.0, range.low, range.high);
}

}  // namespace

Bounder::Bounder(const Factorable& form, const Box& root, const Policy& policy, const Deadline& deadline)
    : form_(form),
      policy_(policy),
      deadline_(deadline),
      is_linearized_(
          form.size() <= policy.most_linearized_columns &&
          (!form.rows.empty() || form.size() <= policy.most_columns_for_variable * form.variables)),
      branching_(form, root, is_linearized_) {}

bool Bounder::is_bounded(const Box& box) const {
  return std::ranges::all_of(branching_.columns(), [&](int k) { return box[k].is_finite(); });
}

void Bounder::use_squares(const PolynomialProgram& program, const Sparsity& sparsity) {
  program_ = program;
  sparsity_ = sparsity;
}

bool Bounder::by_linear_relaxation(Node& node, double cutoff, Finding& finding,
                                   std::vector<double>& scores) const {
  for (int round = 1;; ++round) {
    const Box before = node.box;
    LinearRelaxation relaxation(form_, node.box, cutoff, deadline_);
    bool is_open = relaxation.minimize();
    node.bound = std::max(node.bound, relaxation.bound());
    finding.point = relaxation.point();
    std::vector<int> tightened = branching_.columns();
    for (int k = 0; k < form_.size(); ++k) {
      if (!node.box[k].is_finite() && !std::ranges::binary_search(branching_.columns(), k))
        tightened.push_back(k);
    }
    is_open = is_open && relaxation.tighten(tightened, policy_.most_tightening_flops) &&
              propagate(form_, cutoff, node.box, deadline_);
    finding.flops += relaxation.work() + flops_for_column * form_.size();
    if (!is_open) return false;
    if (round < policy_.most_tightenings && finding.flops < policy_.most_tightening_flops &&
        has_shrunk(before, node.box, policy_.tightening_share))
      continue;
    if (!finding.point.empty())
      scores = branching_.scores(node.box, finding.point, relaxation.sensitivities());
    return true;
  }
}

/// f(x) is in f(c) + ∇f(box) · (x − c).
bool Bounder::by_mean_value(Node& node, double cutoff, Finding& finding, std::vector<double>& scores) const {
  Box offsets(node.box.begin(), node.box.begin() + form_.variables);
  const Box slopes = slopes_of(form_, form_.objective, ranges_over(form_, offsets));
  for (int j = 0; j < form_.variables; ++j) {
    finding.point.push_back(inside(offsets[j]));
    offsets[j] = offsets[j] - finding.point[j];
  }
  Sum estimate{form_.objective.range(ranges_over(form_, Box(finding.point.begin(), finding.point.end())))};
  for (int j = 0; j < form_.variables; ++j) {
    estimate.terms.push_back({j, slopes[j]});
    if (form_.rows.empty()) scores.push_back((slopes[j] * offsets[j]).width());
  }
  node.bound = std::max(node.bound, estimate.range(offsets).low);
  if (!narrow_to(estimate, {-infinity, cutoff}, offsets)) return false;
  for (int j = 0; j < form_.variables; ++j) {
    if (!node.box[j].narrow(offsets[j] + finding.point[j])) return false;
  }
  return true;
}

bool Bounder::by_squares(Node& node, double cutoff, Finding& finding, std::vector<double>& scores) const {
  std::vector<double> x(form_.variables);
  for (int j = 0; j < form_.variables; ++j) x[j] = inside(node.box[j]);
  const double target = std::min(cutoff, above(form_.objective.range(node.box)));
  Sparsity sparsity = sparsity_;
  ThreadTeam alone;
  Relaxation relaxation(
      FramedProgram(program_.value(), node.box,
                    frame_of_box(program_.value(), node.box, x, infinity, deadline_), deadline_),
      sparsity, {policy_.most_bytes, infinity}, alone, deadline_);
  node.uses_squares = relaxation.is_built();
  if (!node.uses_squares) return true;
  relaxation.advance(target, 0, policy_.node_accuracy);
  finding.flops += relaxation.effort().flops;
  if (relaxation.bound() >= target) return false;
  node.uses_squares = target - relaxation.bound() < policy_.squares_gain * (target - node.bound);
  if (relaxation.bound() <= node.bound) return true;
  node.bound = relaxation.bound();
  relaxation.suggest(x, nullptr);
  finding.point = x;
  scores = relaxation.errors();
  return true;
}

Finding Bounder::examine(Node& node, double cutoff) const {
  Finding finding{.is_closed = true, .flops = flops_for_column * form_.size()};
  node.box.resize(form_.size(), Interval::whole());
  if (!propagate(form_, cutoff, node.box, deadline_)) return finding;
  // Sums of squares are judged against this node's other bounds, and not against its parent's.
  const double inherited = std::exchange(node.bound, form_.objective.range(node.box).low);
  std::vector<double> scores;
  const bool is_open = (is_linearized_ ? by_linear_relaxation(node, cutoff, finding, scores)
                                       : by_mean_value(node, cutoff, finding, scores)) &&
                       (!node.uses_squares || by_squares(node, cutoff, finding, scores));
  node.bound = std::max(node.bound, inherited);
  finding.is_closed = !is_open || node.bound >= cutoff;
  if (!finding.is_closed) finding.split = branching_.choose(node.box, scores, finding.point);
  if (finding.point.empty() && !finding.is_closed) {
    for (int j = 0; j < form_.variables; ++j) finding.point.push_back(inside(node.box[j]));
  }
  if (!finding.point.empty()) finding.point.resize(form_.variables);
  return finding;
}

}  // namespace yand::global
