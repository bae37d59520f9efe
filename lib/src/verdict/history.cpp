#include "verdict/history.hpp"

#include <algorithm>

namespace yand {

History::History(const Point& start)
    : start_(start.x), start_f_(start.f), reach_(start.x.cwiseAbs().cwiseMin(1)) {}

void History::record(const Point& previous, const Point& current) {
  last_step_ = current.x - previous.x;
  reach_ = reach_.cwiseMax(current.x.cwiseAbs().cwiseMin(1));
  run_off_.add((current.x - start_).cwiseAbs().maxCoeff(), current.f);
  if (current.f < previous.f - assumed_noise(current)) keep_checkpoint(previous, current);
}

void History::keep_checkpoint(const Point& previous, const Point& current) {
  constexpr double least_spacing = 10;  // as a ratio of excesses; closer points are not worth a copy of x
  const std::size_t most_kept = current.x.size() > sizes::vast ? 2 : 6;
  const auto excess = [&](std::size_t k) { return checkpoints_[k].f - current.f; };
  if (!checkpoints_.empty() && excess(checkpoints_.size() - 1) < least_spacing * (previous.f - current.f))
    return;
  if (checkpoints_.size() == most_kept) {
    std::size_t crowded = 1;
    for (std::size_t k = 2; k + 1 < most_kept; ++k) {
      if (excess(k - 1) / excess(k + 1) < excess(crowded - 1) / excess(crowded + 1)) crowded = k;
    }
    checkpoints_.erase(checkpoints_.begin() + static_cast<std::ptrdiff_t>(crowded));
  }
  checkpoints_.push_back({previous.x, previous.f});
}

double History::relative_size(const Vector& step, const Vector& x) const {
  constexpr double share_of_reach = 1e-2;
  const auto sizes = x.array().abs() + share_of_reach * reach_.array() + std::numeric_limits<double>::min();
  return (step.array().abs() / sizes).maxCoeff<Eigen::PropagateNaN>();
}

double History::size_against_reach(const Vector& step) const {
  return (step.array().abs() / (reach_.array() + std::numeric_limits<double>::min()))
      .maxCoeff<Eigen::PropagateNaN>();
}

Vector History::earlier_point(const Point& point, double excess) const {
  const auto found = std::find_if(checkpoints_.rbegin(), checkpoints_.rend(),
                                  [&](const Checkpoint& c) { return c.f - point.f > excess; });
  return found == checkpoints_.rend() ? Vector() : found->x;
}

}  // namespace yand
