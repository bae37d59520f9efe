#pragma once

#include <vector>

namespace yand {

/// Decreasing values of f against a measure that grows, such as the distance walked.
class Trend {
 public:
  /// Ignores a sample whose measure has not grown markedly.
  void add(double measure, double f) {
    constexpr double least_growth = 1.5;
    if (measure > least_growth * (samples_.empty() ? 0 : samples_.back().measure))
      samples_.push_back({measure, f});
  }

  /// Whether the last tenfold growths of the measure lowered f at least as much as those before. That holds
  /// for −log t and anything steeper, and for nothing that has a limit.
  [[nodiscard]] bool is_sustained() const;
  [[nodiscard]] double last_measure() const { return samples_.empty() ? 0 : samples_.back().measure; }
  /// The ratio of the last measure to the first.
  [[nodiscard]] double span() const;
  /// Whether a decrease that has not slowed is lost to sight only because this noise has caught up with it.
  [[nodiscard]] bool is_hidden_by(double noise) const;

 private:
  struct Sample {
    double measure;
    double f;
  };

  /// The latest sample with at most a tenth of this one's measure. Null if there is none.
  [[nodiscard]] const Sample* decade_before(const Sample& sample) const;

  std::vector<Sample> samples_;
};

}  // namespace yand
