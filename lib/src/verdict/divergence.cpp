#include "verdict/divergence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace yand {
namespace {

double size_of(const Vector& x) { return x.cwiseAbs().maxCoeff(); }

}  // namespace

DivergenceWatch::DivergenceWatch(Toolkit& toolkit, const Point& start)
    : toolkit_(toolkit),
      start_(start.x),
      start_f_(start.f),
      start_size_(1 + size_of(start.x)),
      horizon_(horizon(span_of(start.x))),
      milestones_{{start_size_, start.f}} {}

double DivergenceWatch::horizon(ConstSpan start) {
  double size = 1;
  for (const double coordinate : start) size = std::max(size, std::abs(coordinate));
  return 1e30 * size;
}

double DivergenceWatch::growth(const Point& point) const { return size_of(point.x) / start_size_; }

void DivergenceWatch::record(const Point& previous, const Point& current) {
  if (const double size = size_of(current.x); size > 2 * milestones_.back().first)
    milestones_.emplace_back(size, current.f);
  last_step_ = current.x - previous.x;
  last_slope_ = safe_norm(previous.g);
  steepest_slope_ = std::max(steepest_slope_, last_slope_);
}

Ending DivergenceWatch::levels_off(const Point& point) const {
  return {Status::stalled,
          fmt::format(
              "f levels off at {:.9g} as x grows ({:.3g} so far), so the optimum seems not to be attained; "
              "try another --start, or add a term that keeps x finite",
              toolkit_.reported(point.f), size_of(point.x)),
          PointKind::unknown, true};
}

// f is unbounded if the last thousandfold growth of x still lowered it markedly.
Ending DivergenceWatch::ran_away(const Point& point) {
  const double size = size_of(point.x);
  double earlier_f = toolkit_.evaluator.value(start_ + 1e-3 * (point.x - start_));
  for (const auto& [earlier_size, f] : milestones_) {
    if (earlier_size <= 1e-3 * size && !(earlier_f <= f)) earlier_f = f;
  }
  if (earlier_f - point.f < 1e-2 * (start_f_ - point.f)) return levels_off(point);
  return {Status::unbounded, fmt::format("the objective is unbounded: f reached {:.3g} as x grew to {:.3g}; "
                                         "check its signs, or try a --start nearer to a local optimum",
                                         toolkit_.reported(point.f), size)};
}

// The slope grows without bound both at a pole (log x) and at a cusp (√x), but only at a pole does f go on
// falling.
std::optional<Ending> DivergenceWatch::fell_into_pole(const Point& point) {
  const double fall = start_f_ - point.f;
  const double slope = safe_norm(point.g);
  const double steepness =
      fall > 0 && slope > steepest_slope_ ? slope * start_size_ / (fall + std::abs(point.f)) : 0;
  if (!f_when_steep_ || steepness < 1e40) {
    if (steepness > 1e20 && !f_when_steep_) f_when_steep_ = point.f;
    return std::nullopt;
  }
  const std::string where =
      fmt::format("f reached {:.6g} with a gradient norm of {:.3g}", toolkit_.reported(point.f), slope);
  if (*f_when_steep_ - point.f > 1e-3 * fall) {
    return Ending{Status::unbounded, "the objective is unbounded beside a pole: " + where +
                                         "; check its logarithms and divisions"};
  }
  return Ending{Status::stalled,
                "the objective is not smooth here: " + where + "; check its roots and powers",
                PointKind::unknown, true};
}

std::optional<Ending> DivergenceWatch::diverged(const Point& point) {
  const double f = toolkit_.reported(point.f);
  if (point.f < bottomless && point.f < 1e6 * std::min(start_f_, 0.0)) {
    return Ending{
        Status::unbounded,
        fmt::format("the objective is unbounded: f reached {:.3g}; check its signs and its poles", f)};
  }
  if (size_of(point.x) < horizon_) return fell_into_pole(point);
  if (point.f < start_f_) return ran_away(point);
  return Ending{Status::numerical_error,
                fmt::format("the iterates diverge: f went to {:.3g}; try a smaller --initial-step", f)};
}

// The gradient had died away, some variables were still striding outwards, and further out f does not rise.
std::optional<Ending> DivergenceWatch::faded(const Point& point) {
  if (last_step_.size() == 0 || last_slope_ > 1e-6 * steepest_slope_) return std::nullopt;
  const auto outwards = last_step_.array() * point.x.array().sign();
  const auto striding =
      outwards > 1e-3 * point.x.array().abs() && point.x.array().abs() > start_.array().abs();
  const Vector onwards = striding.select(last_step_, 0);
  if (onwards.isZero(0)) return std::nullopt;
  const double further = toolkit_.evaluator.value(point.x + unit_reach(point, onwards) * onwards);
  if (!(further <= point.f + toolkit_.evaluator.rounding(point).f)) return std::nullopt;
  return levels_off(point);
}

}  // namespace yand
