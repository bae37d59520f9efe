#include "fit/search/equivalent_parameters.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace yand {

EquivalentParameters::EquivalentParameters(const FitModel& model, VariableProjection& projection,
                                           const Vector& given)
    : projection_(projection), given_(given), formula_(model.formula.graph, model.fitted) {
  constexpr double nudge = 1e-3;  // of the mean gap between rows
  const double rows = projection.sample().counts.sum();
  for (const DataColumn& column : projection.sample().predictors) {
    const auto [least, most] = std::ranges::minmax(column.values);
    DataColumn& moved = beside_.emplace_back(column);
    for (double& value : moved.values) value += nudge * (most - least) / rows;
  }
}

double EquivalentParameters::swing(const Vector& x) {
  const Sample& sample = projection_.sample();
  Matrix here;
  Matrix there;
  formula_.evaluate(x, sample.predictors, 0, sample.rows(), here);
  formula_.evaluate(x, beside_, 0, sample.rows(), there);
  return safe_norm(there - here);
}

bool EquivalentParameters::is_plainer(const Guess& a, const Guess& b) {
  const auto traits = [&](const Vector& x) {
    const auto sizes = x.array().abs();
    const auto distances = (x - given_).array().abs() / (sizes + given_.array().abs());
    std::vector<double> list{projection_.violation(x), swing(x), distances.isNaN().select(0, distances).sum(),
                             static_cast<double>((x.array() < 0).count()), sizes.log1p().sum()};
    for (const Index j : projection_.nonlinear()) list.push_back(x[j]);
    return list;
  };
  const std::vector<double> ours = traits(a.x);
  const std::vector<double> theirs = traits(b.x);
  constexpr double least_difference = 1e-3;  // relative: equivalents agree only as far as they are refined
  for (std::size_t k = 0; k < ours.size(); ++k) {
    if (std::abs(ours[k] - theirs[k]) > least_difference * std::abs(theirs[k])) return ours[k] < theirs[k];
  }
  return false;
}

bool EquivalentParameters::try_equivalent(const Vector& x, Guess& guess) {
  if (projection_.is_stopped()) return false;
  Guess other = projection_.complete(x, guess.residuals);
  projection_.add_rounding_margin(other);
  if (!(other.cost <= guess.cost + projection_.resolution(guess.cost)) || !is_plainer(other, guess))
    return false;
  guess = std::move(other);
  return true;
}

void EquivalentParameters::exchange_terms(Guess& guess) {
  for (const auto& pair : projection_.like_terms())
    try_equivalent(projection_.exchanged(guess.x, pair), guess);
}

void EquivalentParameters::make_plain(Guess& guess) {
  constexpr double pi = std::numbers::pi;
  constexpr int passes = 3;
  constexpr std::size_t most_paired = 30;  // pairs take the square of this
  const std::vector<Index>& free = projection_.nonlinear();
  for (int pass = 0; pass < passes; ++pass) {
    const Vector before = guess.x;
    if (free.size() <= most_paired) exchange_terms(guess);
    for (const Index j : free) {
      const double half_turns = std::remainder(guess.x[j], pi);
      for (const double value : {-guess.x[j], half_turns, half_turns - std::copysign(pi, half_turns)}) {
        Vector x = guess.x;
        x[j] = value;
        if (value != guess.x[j] && try_equivalent(x, guess)) break;
      }
      for (const Index k : free) {
        if (k == j || guess.x[j] >= 0 || free.size() > most_paired) continue;
        for (const double turn : {0.0, pi}) {
          Vector x = guess.x;
          x[j] = -x[j];
          x[k] = turn - x[k];
          if (try_equivalent(x, guess)) break;
        }
      }
    }
    if (guess.x == before) return;
  }
}

}  // namespace yand
