#include "nonlinear/journal.hpp"

namespace yand::nonlinear {

Journal::Row Journal::row_at(const Iterate& point, double gradient_norm) const {
  return {{.f = program_.objective.reported(point.f),
           .grad_norm = gradient_norm,
           .evaluations = program_.counts(),
           .seconds = program_.objective.deadline.seconds(),
           .violation = program_.violation(point)},
          point.x()};
}

Journal::Row Journal::row_for(const Iterate& from, const Iterate& to, Step step) const {
  if (!observer_) return {};
  Row row = row_at(from, program_.projected_residual(from));
  step.norm = safe_norm(to.x() - from.x());
  if (step.action == Action::escape) step.length = step.norm;
  row.iteration.step = step;
  return row;
}

void Journal::add(Row row) {
  row.iteration.index = iterations_++;
  row.iteration.x = span_of(row.x);
  if (observer_) observer_(row.iteration);
}

void Journal::add(const Iterate& from, const Iterate& to, const Step& step) {
  add(row_for(from, to, step));
  consider(to);
}

void Journal::close(const Iterate& last, double gradient_norm) {
  if (!observer_) return;
  Row row = row_at(last, gradient_norm);
  row.iteration.index = iterations_;
  row.iteration.x = span_of(row.x);
  observer_(row.iteration);
}

void Journal::consider(const Iterate& point) {
  if ((!best_ || point.f < best_->f) && program_.is_feasible(point)) best_ = point;
}

}  // namespace yand::nonlinear
