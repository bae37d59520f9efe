#pragma once

#include <functional>
#include <vector>

#include "methods/toolkit/secant_pairs.hpp"
#include "methods/toolkit/toolkit.hpp"

namespace yand {

/// Bursts of quasi-Newton steps between second-order iterations, where those cost many gradients each.
///
/// Each iteration is compared with the same amount of work at the end of the burst before it. While the
/// burst gains more, the next one is longer. Otherwise bursts shrink, and are tried at growing intervals.
/// Work is counted, not timed, so that a run can be repeated.
class CheapSteps {
 public:
  using Limit = std::function<double(const Point&, const Vector& direction)>;

  explicit CheapSteps(Toolkit& toolkit);

  /// Plans a burst after a second-order iteration. If that `has_crossed` to another face, its factor is of no
  /// use.
  void follow(const Point& from, const Point& to, bool has_crossed = false);

  [[nodiscard]] bool is_due() const { return burst_steps() < planned_ && allowance_ > 0; }
  /// Bounds alone need not end a burst, since its searches bend along them.
  void leave_face() {
    if (factored_at_.id >= 0 || toolkit_.evaluator.has_rows()) planned_ = 0;
  }
  /// Whether there have been cheap steps since the last iteration.
  [[nodiscard]] bool has_run() const { return burst_steps() > 0; }

  /// Returns false, and ends the burst, if it has nothing more to gain.
  bool advance(const Point& current, const Limit& limit, Point& next);

 private:
  [[nodiscard]] std::int64_t burst_steps() const { return std::ssize(values_) - 1; }
  /// Of f, over this many steps that ended `age` steps ago.
  [[nodiscard]] double fall_over(std::int64_t steps, std::int64_t age = 0) const;

  /// Compares the last burst with the iteration that followed it.
  void adapt(double gain, double work);
  const Vector& rows_at(const Point& point);
  void plan(const Point& from, const Point& to, double work, bool has_crossed);
  /// Returns false if the Hessian has changed so much that the factor is of no more use.
  bool follow_hessian(const Point& current);
  void extend_while_converging(double noise);
  bool is_lost_in_noise(double promised, double noise);

  Toolkit& toolkit_;
  SecantPairs pairs_;
  Point factored_at_;  // where the factor is from that preconditions the steps, if one does
  Vector direction_;
  Vector rows_;

  double effort_;  // of a burst, as a multiple of an iteration's
  bool rivals_newton_ = false;
  int wait_ = 0;
  int interval_ = 0;
  std::int64_t allowance_;  // the steps left for the whole run
  std::int64_t planned_ = 0;
  std::int64_t worth_ = 0;  // the steps that cost as much as one iteration
  std::int64_t idle_steps_ = 0;
  double least_promise_ = infinity;
  double step_work_ = 0;
  double work_mark_ = 0;  // the work done when the last iteration or cheap step ended
  double first_f_ = -infinity;
  std::vector<double> values_{0};  // of f along the last burst
};

}  // namespace yand
