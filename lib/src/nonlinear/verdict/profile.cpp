#include "nonlinear/verdict/profile.hpp"

#include <algorithm>

#include "nonlinear/steps/face_newton.hpp"

namespace yand::nonlinear {
namespace {

/// Fixes a variable of the program for as long as this lasts.
class FixedVariable {
 public:
  FixedVariable(Box& box, Index j, double value)
      : box_(box),
        j_(j),
        lower_(std::exchange(box.lower[j], value)),
        upper_(std::exchange(box.upper[j], value)) {}
  ~FixedVariable() {
    box_.lower[j_] = lower_;
    box_.upper[j_] = upper_;
  }
  FixedVariable(const FixedVariable&) = delete;
  FixedVariable& operator=(const FixedVariable&) = delete;

 private:
  Box& box_;
  Index j_;
  double lower_;
  double upper_;
};

/// A coordinate that shrinks quickly towards zero goes on in proportion, as along a hyperbola. Any other goes
/// on in a straight line.
Vector extrapolated(const Vector& earlier, const Vector& later, double stride, Index leader) {
  constexpr double quick_share = 0.7;
  Vector next = later + stride * (later - earlier);
  const double growth = std::log(next[leader] / later[leader]) / std::log(later[leader] / earlier[leader]);
  for (Index j = 0; j < next.size() && growth > 0 && std::abs(next[leader]) > std::abs(later[leader]); ++j) {
    const double ratio = later[j] / earlier[j];
    if (j != leader && ratio > 0 && ratio < quick_share) next[j] = later[j] * std::pow(ratio, growth);
  }
  return next;
}

/// The decrease of f for each tenfold growth of the distance, from where that has reached the size of x.
class Decades {
 public:
  explicit Decades(double size) : distance_(size) {}

  void add(double distance, double f, double noise) {
    if (distance < (std::isnan(f_) ? 1 : 10) * distance_) return;
    if (!std::isnan(f_))
      decreases_.push_back(f_ - f > noise ? (f_ - f) / std::log10(distance / distance_) : 0);
    distance_ = distance;
    f_ = f;
  }
  [[nodiscard]] bool is_complete() const { return decreases_.size() >= most_decades; }
  /// Whether f decreases as a logarithm does, or more steeply.
  [[nodiscard]] bool lasts() const {
    constexpr double lasting_share = 0.5;
    return decreases_.size() >= lasting_decades &&
           decreases_.back() > lasting_share * std::ranges::max(decreases_);
  }
  /// A decrease that ends sooner may have ended at a minimum.
  [[nodiscard]] bool fades_slowly() const { return fades() && decreases_[fading_decades - 1] > 0; }
  [[nodiscard]] bool fades() const {
    constexpr double fading_share = 0.1;
    return decreases_.size() >= fading_decades && decreases_.back() <= fading_share * decreases_.front() &&
           std::ranges::max(decreases_) <= decreases_.front();
  }

 private:
  // The fewest that show each trend, and the most that are followed for one.
  static constexpr std::size_t fading_decades = 3;
  static constexpr std::size_t lasting_decades = 4;
  static constexpr std::size_t most_decades = 6;

  double distance_;
  double f_ = NAN;
  std::vector<double> decreases_;
};

}  // namespace

bool Profile::is_exhausted() const {
  constexpr double free_work = 3e7;  // about a tenth of a second
  constexpr double least_factorizations = 30;
  constexpr double work_per_column = 100;  // for the evaluations and solves that go with each
  const Elimination& plan = *system_.linear_algebra().plan();
  const double work = plan.flops + work_per_column * static_cast<double>(plan.size());
  return static_cast<double>(program_.counts().factorizations - first_factorization_) >
         std::max(least_factorizations, free_work / work);
}

std::optional<double> Profile::settle(Index leader, double ceiling, Iterate& point) {
  constexpr double noise_margin = 10;
  const int most_corrections = program_.is_small() ? 8 : 4;
  constexpr double least_change = 1e-18;  // in units
  const auto retracted = [&](Iterate& trial, bool fixes_leader) -> std::optional<double> {
    WorkingSet set = kept_;
    std::optional<FixedVariable> fixed;
    if (fixes_leader) {
      fixed.emplace(program_.box, leader, trial.v[leader]);
      set[leader] = Side::lower;
    }
    if (!retraction_.retract(set, trial)) return std::nullopt;
    return noise_margin * (f_error_ + retraction_.f_error(trial)) + least_change * program_.f_unit;
  };
  // The others make way for the leader, if they can.
  const Vector given = point.v;
  const bool is_within =
      program_.box.lower[leader] <= given[leader] && given[leader] <= program_.box.upper[leader];
  std::optional<double> margin = is_within ? retracted(point, true) : std::nullopt;
  if (!margin) {
    point.v = given;
    margin = retracted(point, false);
  }
  WorkingSet face = retraction_.face();
  if (is_within) face[leader] = kept_[leader];
  is_forced_ = face != kept_;
  // A point that is lower anyway is corrected too where that is cheap, or the walk drifts up the valley's
  // side.
  const bool is_spared = !program_.is_small() && point.f <= ceiling + margin.value_or(0);
  if (!margin || is_exhausted() || is_spared) return margin;
  face[leader] = Side::lower;
  Iterate other;
  {
    const FixedVariable fixed(program_.box, leader, point.v[leader]);
    other = FaceNewton(program_, system_, nullptr).approach(point, std::move(face), most_corrections);
  }
  retraction_.forget_factor();
  const std::optional<double> other_margin = retracted(other, false);
  if (!other_margin || !(other.f < point.f)) return margin;
  point = std::move(other);
  return other_margin;
}

// A dip may lie within a first move that is too long.
Vector Profile::shortened(Vector move, Index leader) {
  constexpr int most_cuts = 4;
  constexpr double cut = 30;
  constexpr double steep_rise = 1e3;    // as a multiple of the margin
  constexpr double least_move = 1e-11;  // relative
  for (int cuts = 0; cuts < most_cuts && std::abs(move[leader]) > least_move * std::abs(from_.v[leader]);
       ++cuts) {
    Iterate trial{from_};
    trial.v.head(move.size()) += move;
    const std::optional<double> margin = settle(leader, from_.f, trial);
    if (margin && trial.f <= from_.f + steep_rise * *margin) break;
    move /= cut;
  }
  return move;
}

Walk Profile::walk(const Vector& first_move, Index leader, double level_reach) {
  constexpr int most_steps = 100;
  constexpr int most_setbacks = 4;
  constexpr double least_advance = 0.1;      // of what was asked of the leader
  constexpr double confirming_growth = 100;  // of the distance, before rounding errors end the walk
  constexpr double vast_decrease = 1e30;     // in units: an exponential overflows before it has gone far
  const double growth = program_.is_small() ? 4 : 10;
  const double size = std::max(1.0, std::abs(from_.v[leader]));
  Walk walk;
  Decades decades(size);
  Iterate last = from_;
  Vector before = from_.x() - shortened(first_move, leader);
  double lowest = from_.f;
  double stride = 1;
  // Only a walk that no constraint stops shows f to be unbounded. Its witness is from where that first seemed
  // so.
  std::optional<Iterate> witness;
  double beyond_witness = 0;  // how many times further the trend has lasted
  bool is_stopped = false;
  for (int step = 0, setbacks = 0; step < most_steps && setbacks <= most_setbacks; ++step) {
    Iterate next{last};
    next.v.head(before.size()) = extrapolated(before, last.x(), stride, leader);
    const double asked = next.v[leader] - last.v[leader];
    const std::optional<double> margin = settle(leader, lowest, next);
    const bool has_advanced = margin && (next.v[leader] - last.v[leader]) / asked > least_advance;
    if (!has_advanced || next.f > lowest + *margin) {
      // A rise that a further constraint forces says nothing of f.
      if (has_advanced && !is_forced_ && (!walk.lower || setbacks > 0)) walk.end = Walk::End::rises;
      if (walk.end == Walk::End::rises || step == 0) break;
      is_stopped = is_stopped || (margin && (!has_advanced || is_forced_));
      ++setbacks;
      stride /= growth;
      continue;
    }
    const double distance = std::abs(next.v[leader] - from_.v[leader]);
    if (next.f < lowest - *margin) {
      lowest = next.f;
      walk.lower = next;
    }
    if (!walk.lower) walk.level_length = distance / std::abs(first_move[leader]);
    decades.add(distance, next.f, *margin);
    is_stopped = false;
    before = last.x();
    last = std::move(next);
    walk.last = last.x();
    stride = std::min(growth, growth * stride);
    if (from_.f - lowest > vast_decrease * std::max(program_.f_unit, std::abs(from_.f))) {
      if (!witness) witness = walk.lower;
      beyond_witness = infinity;
      break;
    }
    // Far from its minimum, a bowl looks unbounded too, but only while f is high.
    if (!witness && lowest < 0 && decades.lasts()) witness = walk.lower;
    beyond_witness =
        witness && decades.lasts() ? distance / std::abs(witness->v[leader] - from_.v[leader]) : 0;
    if (witness ? distance > Constraints::no_limit : decades.is_complete()) break;
    if (!walk.lower && distance > level_reach * size) {
      walk.end = Walk::End::level;
      return walk;
    }
  }
  const double limit = first_move[leader] > 0 ? program_.box.upper[leader] : program_.box.lower[leader];
  if (beyond_witness > (is_stopped ? confirming_growth * confirming_growth : confirming_growth) &&
      walk.end != Walk::End::rises && std::isinf(limit))
    return {Walk::End::unbounded, 0, std::move(witness), walk.last};
  if (!witness && walk.end == Walk::End::blocked && decades.fades())
    walk.end = walk.lower && decades.fades_slowly() ? Walk::End::fading : Walk::End::level;
  return walk;
}

bool Profile::rises_towards_start(const Vector& direction, Index leader) {
  constexpr double shrinkage = 0.03;
  constexpr double least_growth = 10;
  const double start = program_.first_x[leader];
  const double whole = from_.v[leader] - start;
  for (double left = shrinkage * whole; std::abs(left) > least_growth * std::max(1.0, std::abs(start));
       left *= shrinkage) {
    Iterate trial{from_};
    trial.v.head(direction.size()) += direction * ((left - whole) / direction[leader]);
    trial.v[leader] = start + left;
    const std::optional<double> margin = settle(leader, from_.f, trial);
    if (!margin || is_forced_ || is_exhausted()) return false;
    if (trial.f > from_.f + *margin) return true;
  }
  return false;
}

std::optional<Walk> walk_on(Program& program, KktSystem& system, const Vector& earlier, Iterate current) {
  const Vector move = current.x() - earlier;
  Index leader = 0;
  move.cwiseAbs().maxCoeff(&leader);
  Retraction retraction(program, system);
  if (!retraction.retract(program.box.equalities(), current)) return std::nullopt;
  Walk walk = Profile(program, system, current, retraction.f_error(current), program.box.equalities())
                  .walk(move, leader);
  if (!walk.goes_on_for_ever()) return std::nullopt;
  return walk;
}

}  // namespace yand::nonlinear
