#include "solver/start_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "feasible/phase_one.hpp"
#include "feasible/propagation.hpp"

namespace yand {
namespace {

/// Times a variable's usual scale. Limits that are further apart stand for none, and no scan goes further.
constexpr double widest = 1e6;
/// With more variables, only random lines are tried.
constexpr Index most_axes = 32;

/// Adds its counts to a total, also where a deadline ends its work.
struct CountingEvaluator : Evaluator {
  CountingEvaluator(Objective& objective, const Deadline& until, Evaluations& sum)
      : Evaluator(objective), total(sum) {
    set_deadline(until);
  }
  ~CountingEvaluator() { total += counts; }

  Evaluations& total;
};

}  // namespace

StartSampler::StartSampler(Objective& objective, const FeasibleSet* set, ConstSpan centre,
                           const RunSettings& settings, Evaluations& counts)
    : set_(set),
      settings_(settings),
      centre_(as_vector(centre)),
      limits_{Vector::Constant(centre_.size(), -infinity), Vector::Constant(centre_.size(), infinity)},
      usual_(1 + centre_.array().abs()),
      radii_(usual_) {
  CountingEvaluator evaluator(objective, settings.deadline, counts);
  if (set != nullptr) measure_polytope(evaluator);
  measure_radii(evaluator);
}

bool StartSampler::is_enclosed(Index j) const {
  return limits_.upper[j] - limits_.lower[j] < widest * usual_[j];
}

// Rows may enclose a variable together where none does alone. The projections of far points then stay near.
void StartSampler::measure_polytope(Evaluator& evaluator) {
  constexpr double near_share = 1e-2;  // of the way to the far point
  limits_ = implied_bounds(*set_);
  limits_ = {limits_.lower.cwiseMin(centre_), limits_.upper.cwiseMax(centre_)};
  const Index size = centre_.size();
  for (Index j = 0; j < size && size <= most_axes; ++j) {
    if (is_enclosed(j) || set_->rows.column_squares[j] == 0) continue;
    for (double* limit : {&limits_.lower[j], &limits_.upper[j]}) {
      const double reach = (limit == &limits_.lower[j] ? -widest : widest) * usual_[j];
      const auto nearest = nearest_feasible_point(evaluator, *set_, centre_ + reach * Vector::Unit(size, j),
                                                  settings_.policy.feasibility);
      if (nearest && ((*nearest)[j] - centre_[j]) / reach < near_share) *limit = (*nearest)[j];
    }
  }
}

void StartSampler::measure_radii(Evaluator& evaluator) {
  constexpr double margin = 1.5;  // the last minimum has a basin beyond it too
  // A run takes longer than this many values of f. A small formula may spend some milliseconds in any case.
  constexpr double values_per_start = 50;
  constexpr double free_work = 2e7;
  constexpr double values_per_line = 100;  // at least, or wells are stepped over
  constexpr double most_random_lines = 48;
  const Index size = centre_.size();
  const Vector is_open = Vector::NullaryExpr(size, [&](Index j) { return is_enclosed(j) ? 0.0 : 1.0; });
  if (is_open.isZero(0)) return;
  centre_f_ = evaluator.value(centre_);
  double values = values_per_start * settings_.options.starts;
  if (evaluator.formula() != nullptr)
    values = std::max(values, free_work / (1 + evaluator.objective().hessian_outline().product_work));
  const bool scans_axes = size <= most_axes && is_open.sum() * values_per_line <= values;
  const int random_lines =
      size == 1 ? 0 : static_cast<int>(std::clamp(values / values_per_line / 2, 1.0, most_random_lines));
  const double per_line = values / std::max(1.0, random_lines + (scans_axes ? is_open.sum() : 0));
  for (Index j = 0; j < size && scans_axes; ++j) {
    const double found =
        is_open[j] > 0 ? last_descent(evaluator, usual_[j] * Vector::Unit(size, j), per_line) : 0;
    if (found > 0) radii_[j] = margin * found * usual_[j];
  }
  // The axes may have found the units of the variables, or only some feature of their own. So lines follow
  // each in turn.
  const Vector of_axes = radii_;
  Random random(settings_.options.seed);
  Vector found = Vector::Zero(size);
  for (int line = 0; line < random_lines; ++line) {
    const Vector& units = line % 2 == 0 ? of_axes : usual_;
    const Vector direction = Vector::NullaryExpr(size, [&] { return random.normal(); }).cwiseProduct(is_open);
    const Vector scaled = (direction / direction.cwiseAbs().maxCoeff()).cwiseProduct(units);
    found = found.cwiseMax(margin * last_descent(evaluator, scaled, per_line) *
                           (scans_axes ? Vector(scaled.cwiseAbs()) : units));
  }
  if (!found.isZero(0)) radii_ = scans_axes ? found.cwiseMax(of_axes) : found;
}

double StartSampler::last_descent(Evaluator& evaluator, const Vector& direction, double evaluations) const {
  constexpr double finest_ratio = 1.05;
  constexpr double coarsest_ratio = 4;
  // If f decreases for ever or keeps waving, its first few turns give the scale.
  constexpr int first_turns = 4;
  constexpr double endless_share = 1e-2;  // of the scan
  const double ratio = std::clamp(std::pow(widest, 4 / evaluations), finest_ratio, coarsest_ratio);
  double furthest = 0;
  for (const double sign : {1.0, -1.0}) {
    double last = 0;
    double early = 0;
    int turns = 0;
    bool was_decreasing = false;
    bool has_risen = false;
    double before = centre_f_;
    for (double t = 1 / widest; t < widest; t *= ratio) {
      const Vector x = centre_ + sign * t * direction;
      const double f = evaluator.value(set_ != nullptr ? set_->box.clamp(x) : x);
      if (!std::isfinite(f)) break;
      const bool is_decreasing = f < before - std::sqrt(epsilon) * std::abs(before);
      if (is_decreasing && has_risen && !was_decreasing && turns < first_turns) early = t * ratio;
      // That a minimum lies just beside the centre says nothing of the scale.
      if (is_decreasing && (has_risen || t > 1)) last = t;
      has_risen = has_risen || f > before + std::sqrt(epsilon) * std::abs(before);
      if (was_decreasing && f > before && ++turns <= first_turns) early = last;
      if (is_decreasing || f > before) was_decreasing = is_decreasing;
      before = f;
    }
    furthest = std::max(furthest, last > endless_share * widest ? early : last);
  }
  return furthest;
}

// Half of the draws are within the radii. The others are at scales from the start's own up to a few times
// those.
Vector StartSampler::draw_in_box(Random& random) const {
  constexpr double beyond = 4;
  const bool varies = random.below(2) == 0;
  const double level = random.uniform(0, 1);
  Vector x(centre_.size());
  for (Index j = 0; j < x.size(); ++j) {
    const auto [least, greatest] = std::minmax(usual_[j], radii_[j]);
    const double radius = varies ? least * std::pow(beyond * greatest / least, level) : radii_[j];
    const double reach = is_enclosed(j) ? infinity : radius;
    x[j] = random.uniform(std::max(limits_.lower[j], centre_[j] - reach),
                          std::min(limits_.upper[j], centre_[j] + reach));
  }
  return x;
}

Vector StartSampler::draw(Objective& objective, std::uint64_t seed, const Deadline& deadline,
                          Evaluations& counts) const {
  // While f is undefined, draws come nearer. The last is within about 1e-7 of the first one's distance.
  constexpr int most_draws = 30;
  constexpr double shrinkage = 0.6;
  CountingEvaluator evaluator(objective, deadline, counts);
  Random random(seed);
  const bool has_rows = set_ != nullptr && set_->rows.count() > 0;
  Point point;
  bool is_defined = false;
  for (int draw = 0; draw < most_draws && !is_defined; ++draw) {
    point.x = centre_ + std::pow(shrinkage, draw) * (draw_in_box(random) - centre_);
    for (const std::size_t idle : objective.idle_variables()) {
      const auto j = static_cast<Index>(idle);
      if (settings_.nonlinear == nullptr && (!has_rows || set_->rows.column_squares[j] == 0))
        point.x[j] = centre_[j];
    }
    if (set_ == nullptr) {
      is_defined = evaluator.evaluate(point);
      continue;
    }
    // Projections lie on the boundary, so half of the draws are from between two of them.
    if (has_rows && random.below(2) == 0) {
      const auto a = nearest_feasible_point(evaluator, *set_, point.x, settings_.policy.feasibility);
      const auto b =
          nearest_feasible_point(evaluator, *set_, draw_in_box(random), settings_.policy.feasibility);
      if (a && b) point.x = *a + std::pow(shrinkage, draw) * random.uniform(0, 1) * (*b - *a);
    }
    FeasibleStart start = find_feasible_start(evaluator, *set_, point.x, settings_.policy.feasibility);
    is_defined = start.is_defined;
    point.x = std::move(start.x);
  }
  return is_defined ? point.x : centre_;
}

}  // namespace yand
