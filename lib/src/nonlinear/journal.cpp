#include "nonlinear/journal.hpp"

namespace yand::nonlinear {

Journal::Record Journal::record_at(const Iterate& point, double gradient_norm) const {
  return {{.f = program_.objective.reported(point.f),
           .grad_norm = gradient_norm,
           .evaluations = program_.counts(),
           .seconds = program_.objective.deadline.seconds(),
           .violation = program_.violation(point)},
          point.x()};
}

Journal::Record Journal::record_for(const Iterate& from, const Iterate& to, Step step) const {
  if (!observer_) return {};
  Record record = record_at(from, program_.projected_residual(from));
  step.norm = safe_norm(to.x() - from.x());
  if (step.action == Action::escape) step.length = step.norm;
  record.iteration.step = step;
  return record;
}

void Journal::add(Record record) {
  record.iteration.index = iterations_++;
  record.iteration.x = span_of(record.x);
  if (observer_) observer_(record.iteration);
}

void Journal::add(const Iterate& from, const Iterate& to, const Step& step) {
  add(record_for(from, to, step));
  consider(to);
}

void Journal::close(const Iterate& last, double gradient_norm) {
  if (!observer_) return;
  Record record = record_at(last, gradient_norm);
  record.iteration.index = iterations_;
  record.iteration.x = span_of(record.x);
  observer_(record.iteration);
}

void Journal::consider(const Iterate& point) {
  if ((!best_ || point.f < best_->f) && program_.is_feasible(point)) best_ = point;
}

}  // namespace yand::nonlinear
