#pragma once

#include <cmath>
#include <functional>

#include "support.hpp"

namespace yand::test {

inline auto near(double value, double tolerance = 1e-10) {
  return doctest::Approx(value).epsilon(tolerance).scale(0);
}

/// Columns t and y, with t evenly spaced and normal errors in y.
inline std::vector<DataColumn> simulated(const std::function<double(double)>& curve, double low, double high,
                                         int rows, double noise, std::uint64_t seed = 1) {
  Random random(seed);
  std::vector<DataColumn> columns{{"t", Numbers(rows)}, {"y", Numbers(rows)}};
  for (int i = 0; i < rows; ++i) {
    columns[0].values[i] = std::lerp(low, high, 1.0 * i / (rows - 1));
    columns[1].values[i] = curve(columns[0].values[i]) + noise * random.normal();
  }
  return columns;
}

inline Fit fitted(const std::vector<DataColumn>& columns, const std::string& model,
                  const FitOptions& options = {}, const std::string& start = {}) {
  FitProblem problem = make_fit(columns, model, options);
  if (!start.empty()) problem.problem.start = read_point(start, problem.problem);
  return fit(problem, {.threads = 1});
}

inline FitOptions subject_to(const std::string& constraints) {
  return {.reading = {.subject_to = {constraints}}};
}

inline Uncertainty uncertainty_of(const Fit& found) {
  return found.result.uncertainty.value_or(Uncertainty());
}

inline std::string all_of(const std::vector<std::string>& warnings) {
  std::string text;
  for (const std::string& warning : warnings) text += warning + '\n';
  return text;
}

}  // namespace yand::test
