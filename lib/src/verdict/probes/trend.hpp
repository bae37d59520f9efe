#pragma once

#include <vector>

namespace yand {

/// Falling values of f against a measure that grows, such as the distance walked.
class Trend {
 public:
  /// Ignores a sample whose measure has not grown markedly.
  void add(double measure, double f) {
    constexpr double markedly = 1.5;
    if (measure > markedly * (samples_.empty() ? 0 : samples_.back().measure))
      samples_.push_back({measure, f});
  }

  /// Whether the last tenfold growths of the measure lowered f at least as much as those before. That holds
  /// for −log t and anything steeper, and for nothing that has a limit.
  [[nodiscard]] bool is_sustained() const;
  /// The ratio of the last measure to the first.
  [[nodiscard]] double span() const;
  /// The fall over the last tenfold growth, or the whole fall if there has been none.
  [[nodiscard]] double last_fall() const;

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
