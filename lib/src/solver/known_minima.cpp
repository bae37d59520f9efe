#include "solver/known_minima.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "support/random.hpp"

namespace yand {
namespace {

using Known = KnownMinima::Known;

constexpr double same_place = 1e-10;  // relative: the accuracy of a regular minimum
constexpr double same_value = 1e-12;  // relative, beside the bound on the rounding error
/// The slack of a run that ends at a singular minimum is only an estimate.
constexpr double margins_apart = 100;

double margin_between(const Known& known, const Outcome& run) {
  return same_value * std::abs(std::max(known.value, run.value)) + known.slack + run.slack;
}

bool is_level(const Known& known, const Outcome& run) {
  return std::abs(known.value - run.value) <= margins_apart * margin_between(known, run);
}

/// Each coordinate is compared on its own, so that a large one cannot hide a difference in another.
bool is_same_place(const Known& known, const Outcome& run) {
  return std::ranges::equal(known.minimum.x, run.result.x,
                            [](double p, double q) { return std::abs(p - q) <= same_place * std::abs(p); });
}

/// Along a curved valley of minima there is a ridge between any two, so only the value tells.
bool is_same_valley(const Known& known, const Outcome& run) {
  return known.in_valley && run.in_valley && std::abs(known.value - run.value) <= margin_between(known, run);
}

/// Where the line between two points leaves the feasible set, only their distance tells.
bool is_beside(const Known& known, const Outcome& run) {
  // Relative: far more than the error of a regular minimum, and of a singular one.
  const auto is_regular = [](PointKind kind) {
    return kind == PointKind::minimum || kind == PointKind::maximum;
  };
  const double share = is_regular(known.minimum.point) && is_regular(run.result.point) ? 1e-7 : 1e-3;
  const auto x = as_vector(known.minimum.x);
  return (x - as_vector(run.result.x)).cwiseAbs().maxCoeff() <=
         share * std::max(x.cwiseAbs().maxCoeff(), share);
}

bool has_ridge_between(Objective& objective, const Known& known, const Outcome& run, Evaluations& counts) {
  const double ceiling = std::max(known.value, run.value) + margin_between(known, run);
  std::vector<double> between(run.result.x.size());
  // No evenly spaced row of minima can match these.
  constexpr std::array shares{0.09, 1 / std::numbers::e, 1 / std::numbers::phi, 0.93};
  return !std::ranges::all_of(shares, [&](double share) {
    for (std::size_t i = 0; i < between.size(); ++i)
      between[i] = std::lerp(known.minimum.x[i], run.result.x[i], share);
    ++counts.f;
    return objective.value(between) <= ceiling;
  });
}

/// A point's position along a fixed random direction. Through asinh, a large coordinate does not hide the
/// rest.
struct PlaceKey {
  explicit PlaceKey(ConstSpan x) {
    Random random(0);
    for (const double coordinate : x) {
      const double part = random.uniform(-1, 1) * std::asinh(coordinate);
      key += part;
      radius += 2 * same_place * std::abs(part);  // twice, for rounding
    }
  }

  double key = 0;
  double radius = 0;  ///< the key of a point in the same place is no further off
};

/// The first `most` numbers whose keys are within the radius.
std::vector<std::size_t> numbers_within(const std::multimap<double, std::size_t>& order, double key,
                                        double radius, std::size_t most = SIZE_MAX) {
  std::vector<std::size_t> numbers;
  for (auto at = order.lower_bound(key - radius);
       at != order.end() && at->first <= key + radius && numbers.size() < most; ++at)
    numbers.push_back(at->second);
  return numbers;
}

std::vector<std::size_t> numbers_around(const std::multimap<double, std::size_t>& order, double key,
                                        std::size_t each_way) {
  std::vector<std::size_t> numbers;
  auto above = order.lower_bound(key);
  auto below = above;
  for (std::size_t k = 0; k < each_way; ++k) {
    if (above != order.end()) numbers.push_back((above++)->second);
    if (below != order.begin()) numbers.push_back((--below)->second);
  }
  return numbers;
}

}  // namespace

double KnownMinima::value_radius(const Outcome& run) const {
  return 2 * margins_apart * (same_value * std::abs(run.value) + largest_slack_ + run.slack);
}

// A periodic f has any number of minima of one value. One that no ridge parts from the run is among the
// nearest.
KnownMinima::Numbers KnownMinima::level_with(const Outcome& run, double place) const {
  constexpr std::size_t most_probed = 32;    // about the evaluations of a short run
  constexpr std::size_t most_scanned = 256;  // so many distances cost no more than those probes
  Numbers numbers = numbers_within(by_value_, run.value, value_radius(run), most_scanned + 1);
  if (numbers.size() > most_scanned) numbers = numbers_around(by_place_, place, most_scanned / 2);
  std::erase_if(numbers, [&](std::size_t k) { return !is_level(minima_[k], run); });
  if (numbers.size() <= most_probed) return numbers;
  std::vector<std::pair<double, std::size_t>> by_distance;
  for (const std::size_t k : numbers) {
    double squares = 0;
    for (std::size_t i = 0; i < run.result.x.size(); ++i)
      squares += std::pow(minima_[k].minimum.x[i] - run.result.x[i], 2);
    by_distance.emplace_back(squares, k);
  }
  std::ranges::nth_element(by_distance, by_distance.begin() + most_probed);
  numbers.resize(most_probed);
  for (std::size_t k = 0; k < most_probed; ++k) numbers[k] = by_distance[k].second;
  return numbers;
}

void KnownMinima::add(const Outcome& run, Objective& objective, Evaluations& counts) {
  const PlaceKey place(run.result.x);
  std::size_t match = minima_.size();
  for (const std::size_t k : numbers_within(by_place_, place.key, place.radius)) {
    if (k < match && is_same_place(minima_[k], run)) match = k;
  }
  if (run.in_valley) {
    for (const std::size_t k : numbers_within(valleys_by_value_, run.value, value_radius(run))) {
      if (k < match && is_same_valley(minima_[k], run)) match = k;
    }
  }
  // Points that differ are still one minimum if no ridge lies between them.
  Numbers level = level_with(run, place.key);
  std::ranges::sort(level);
  for (const std::size_t k : level) {
    if (k < match && (run.on_curved_set ? is_beside(minima_[k], run)
                                        : !has_ridge_between(objective, minima_[k], run, counts)))
      match = k;
  }
  if (match == minima_.size()) {
    minima_.push_back(
        {{run.result.f, run.result.x, run.result.point, 0}, run.value, run.slack, run.in_valley});
    by_place_.emplace(place.key, match);
    by_value_.emplace(run.value, match);
    if (run.in_valley) valleys_by_value_.emplace(run.value, match);
    largest_slack_ = std::max(largest_slack_, run.slack);
  }
  ++minima_[match].minimum.count;
}

std::vector<Minimum> KnownMinima::sorted() && {
  std::vector<Minimum> list;
  list.reserve(minima_.size());
  for (const auto& entry : by_value_) list.push_back(std::move(minima_[entry.second].minimum));
  return list;
}

}  // namespace yand
