#pragma once

#include "verdict/messages.hpp"
#include "verdict/optimality_check.hpp"

namespace yand {

/// With neither an ending nor an escape, the run goes on from where it is.
struct Judgement {
  std::optional<Ending> ending;
  /// A lower point to go on from.
  std::optional<Point> escape;
  Evidence evidence;
  /// For an unbounded f, a point far down that the run should end at.
  std::optional<Point> witness;
};

/// Gathers the evidence on a point of a run, decides, and finds the words. Its probes have a context of their
/// own, so that the run's factor and working set stay as they are.
class Judge {
 public:
  Judge(SolverContext& run, const TerminationMonitor& monitor, const ContextPolicy& policy);

  Judgement judge(const Point& point, Trigger trigger);
  /// Only whether f is unbounded below on a feasible ray near this direction.
  Judgement judge_ray(const Point& point, const Vector& direction);

  [[nodiscard]] const Evaluations& counts() const { return context_.function.evaluator.counts; }

 private:
  void observe(const Point& point);
  [[nodiscard]] Judgement conclude(Findings findings, const Point& point) const;
  [[nodiscard]] std::optional<Ending> broken_constraint(Status status, const Vector& x) const;

  SolverContext& run_;
  const TerminationMonitor& monitor_;
  SolverContext context_;
};

}  // namespace yand
