#include "global/formulation.hpp"

#include <algorithm>
#include <cmath>

#include "global/form/ranges.hpp"
#include "global/sos/triangles.hpp"

namespace yand::global {

/// Ranges that the rows imply are a good guide, but those from the cutoff alone may be lopsided.
const Box& Formulation::ranges_for_frame() const {
  return box_ || program_.rows.empty() ? bounds() : state_.box();
}

Frame Formulation::frame() const {
  constexpr double widest = 8;  // at degree 4, a box this much too wide costs four digits
  if (frame_) return *frame_;
  return frame_of_box(program_, ranges_for_frame(), state_.incumbent.result().x, widest, state_.deadline);
}

std::unique_ptr<Relaxation> Formulation::build(Effort allowance) {
  return std::make_unique<Relaxation>(FramedProgram(program_, bounds(), frame(), state_.deadline), sparsity,
                                      allowance, state_.team, state_.deadline);
}

std::unique_ptr<Relaxation> Formulation::build(const PolynomialProgram& other, Sparsity own,
                                               Effort allowance) const {
  return std::make_unique<Relaxation>(FramedProgram(other, bounds(), frame(), state_.deadline), own,
                                      allowance, state_.team, state_.deadline);
}

std::unique_ptr<Relaxation> Formulation::weaken(const Weakening& weakening, Effort allowance) {
  PolynomialProgram full = std::exchange(program_, weakening.applied_to(program_));
  sparsity = {weakening.kind};
  if (auto relaxation = build(allowance); relaxation->is_built()) return relaxation;
  program_ = std::move(full);
  return nullptr;
}

void Formulation::report(const Relaxation& relaxation, bool shows_infeasibility) const {
  const double bound = shows_infeasibility ? infinity : relaxation.bound();
  if (box_) return state_.raise_bound_in_box(bound, Proof::sum_of_squares);
  std::shared_ptr<Certificate> certificate;
  if (state_.options.certify && bound > -infinity) {
    certificate = std::make_shared<Certificate>(relaxation.certificate());
    certificate->is_infeasible = shows_infeasibility;
    certificate->completed = completed_;
    for (const DefinedVariable& defined : state_.defined)
      certificate->defined.emplace_back(defined.variable, defined.row.number);
  }
  state_.raise_bound(bound, Proof::sum_of_squares, std::move(certificate));
}

void Formulation::start_afresh() {
  sparsity = {sparsity.kind};
  frame_.reset();
}

bool Formulation::use_box() {
  constexpr double marked_share = 0.5;
  // Times the size of the point. An end beyond it would only spoil the scaling.
  constexpr double farthest = 1e4;
  Box ranges = bounds();
  for (int j = 0; j < program_.variables; ++j) {
    const double reach = farthest * (1 + std::abs(state_.incumbent.result().x[j]));
    if (std::abs(state_.box()[j].low) < reach) ranges[j].low = state_.box()[j].low;
    if (std::abs(state_.box()[j].high) < reach) ranges[j].high = state_.box()[j].high;
  }
  if (!has_shrunk(bounds(), ranges, marked_share)) return false;
  if (uncompleted_) program_ = std::move(*uncompleted_);
  uncompleted_.reset();
  completed_.clear();
  box_ = std::move(ranges);
  start_afresh();
  return true;
}

bool Formulation::change_frame(Frame other) {
  const Frame before = frame();
  for (int j = 0; j < program_.variables; ++j) {
    const auto [least, most] = std::minmax(before.scale[j], other.scale[j]);
    if (most <= 2 * least && std::abs(other.centre[j] - before.centre[j]) <= least) continue;
    frame_ = std::move(other);
    return true;
  }
  return false;
}

bool Formulation::recentre(ConstSpan spread) {
  return change_frame(
      frame_at_point(program_, ranges_for_frame(), state_.incumbent.result().x, spread, state_.deadline));
}

bool Formulation::fit_frame_to_bounds() {
  return change_frame(
      frame_of_box(program_, bounds(), state_.incumbent.result().x, infinity, state_.deadline));
}

bool Formulation::complete_squares() {
  if (box_ || uncompleted_) return false;
  PolynomialProgram changed = program_;
  completed_ = global::complete_squares(changed, state_.form.bounds, state_.deadline);
  if (completed_.empty()) return false;
  uncompleted_ = std::exchange(program_, std::move(changed));
  start_afresh();
  return true;
}

std::optional<Formulation> Formulation::excerpt(Relaxation& relaxation) const {
  constexpr double lost_share = 0.2;  // of the tolerance
  const Incumbent& incumbent = state_.incumbent;
  const double loss = lost_share * incumbent.tolerance(incumbent.value());
  if (relaxation.gap() > loss / 2) relaxation.advance(incumbent.cutoff(), loss / 2, 0);
  report(relaxation, false);
  auto objective = relaxation.excerpt(incumbent.result().x, loss, state_.deadline);
  if (!objective) return std::nullopt;
  Formulation part(state_, program_.restricted_to(std::move(*objective)));
  part.box_ = bounds();
  part.frame_ = relaxation.frame();
  part.is_excerpt_ = true;
  return part;
}

bool Formulation::add_triangles(const Relaxation& relaxation) {
  const auto rows = broken_triangles(relaxation, sparsity, bounds(), state_.deadline);
  if (rows.empty()) return false;
  frame_ = relaxation.frame();
  program_.rows.insert(program_.rows.end(), rows.begin(), rows.end());
  box_ = Box(bounds());
  return true;
}

}  // namespace yand::global
