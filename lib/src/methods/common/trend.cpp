#include "methods/common/trend.hpp"

#include <algorithm>
#include <cmath>

namespace yand {

const Trend::Sample* Trend::decade_before(const Sample& sample) const {
  constexpr double decade = 10;
  const auto found = std::find_if(samples_.rbegin(), samples_.rend(),
                                  [&](const Sample& s) { return decade * s.measure <= sample.measure; });
  return found == samples_.rend() ? nullptr : &*found;
}

bool Trend::is_sustained() const {
  constexpr double least_ratio = 0.97;  // a logarithm's is 1, less the effect of where the measure starts
  const Sample* middle = samples_.empty() ? nullptr : decade_before(samples_.back());
  const Sample* first = middle == nullptr ? nullptr : decade_before(*middle);
  if (first == nullptr) return false;
  const auto rate = [](const Sample& a, const Sample& b) {
    return (a.f - b.f) / std::log(b.measure / a.measure);
  };
  return rate(*first, *middle) > 0 && rate(*middle, samples_.back()) >= least_ratio * rate(*first, *middle);
}

double Trend::span() const {
  return samples_.empty() ? 1 : samples_.back().measure / samples_.front().measure;
}

bool Trend::is_hidden_by(double noise) const {
  // Of the last decade's decrease; a run's steps fail before the two are equal.
  constexpr double least_share = 1e-3;
  constexpr double least_span = 1e6;  // over less, the first stretch of any slope would pass
  return is_sustained() && span() > least_span &&
         noise > least_share * (decade_before(samples_.back())->f - samples_.back().f);
}

}  // namespace yand
