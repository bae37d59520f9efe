#pragma once

#include <optional>

#include "methods/toolkit/toolkit.hpp"
#include "verdict/evidence.hpp"
#include "verdict/history.hpp"

namespace yand {

/// A step of this size relative to x leaves it with more digits than any data has.
constexpr double negligible_step = 1e-11;

/// A gain of this share of the whole fall is lost in the rounding of that fall.
constexpr double negligible_gain = 1e-16;

/// Follows a run, and says when its point deserves an inquiry. Its tests are cheap and decide nothing: a
/// false alarm costs only time.
class Watch {
 public:
  /// A `second_order` method has the Newton step at hand in every iteration.
  Watch(Toolkit& toolkit, const Point& start, bool second_order);

  void record(const Point& previous, const Point& current, bool by_escape);

  /// Such a step counts for nothing in the tests of a run's length and patience.
  void record_cheap_step(const Point& previous, const Point& current);

  [[nodiscard]] std::optional<Occasion> occasion_at(const Point& point) const;
  /// Only those that need no Newton step, and cannot wait for one.
  [[nodiscard]] std::optional<Occasion> urgent_occasion_at(const Point& point) const;
  /// After an inquiry that let the run go on.
  void postpone(Occasion occasion, const Point& point);

  [[nodiscard]] const History& history() const { return history_; }
  [[nodiscard]] bool is_second_order() const { return second_order_; }
  /// Whether the last steps have lowered neither f nor the gradient.
  [[nodiscard]] bool is_stagnant() const;
  /// Whether the Newton step promises less than f can resolve.
  [[nodiscard]] bool is_below_resolution(const Point& point) const;
  /// Whether the Newton step would change neither x nor f by anything that matters.
  [[nodiscard]] bool step_is_negligible(const Point& point) const;
  /// Whether many steps in a row have gained nothing beside the whole fall.
  [[nodiscard]] bool is_crawling(const Point& point) const;
  /// Whether a move changes x by less than a singular minimum determines, and f by nothing that matters.
  [[nodiscard]] bool move_is_negligible(const Point& from, const Point& to) const;
  [[nodiscard]] bool has_been_reviewed() const;
  [[nodiscard]] bool escapes_are_spent() const;
  /// For an escape along which f fell ever more slowly.
  void note_leap_down_tail(const Point& from, const Point& to);
  /// Whether the run has made such a leap, and gained little since.
  [[nodiscard]] bool is_down_tail(const Point& point) const { return point.f > tail_end_; }
  /// Since the last review.
  [[nodiscard]] double recent_fall(const Point& point) const { return reviewed_f_ - point.f; }
  /// Between the last two reviews.
  [[nodiscard]] double earlier_fall() const { return earlier_fall_; }
  [[nodiscard]] Vector recent_move(const Point& point) const { return point.x - reviewed_x_; }
  [[nodiscard]] std::int64_t steps() const { return steps_; }

 private:
  [[nodiscard]] bool worth_testing(const Point& point) const;
  [[nodiscard]] bool wants_polish(const Point& point) const;
  void record_progress(const Point& current);

  Toolkit& toolkit_;
  bool second_order_;
  History history_;
  std::int64_t steps_ = 0;

  double best_f_;
  double best_slope_;
  double noise_ = 0;  // the rounding error of f, if it has been measured since the last progress
  int idle_steps_ = 0;
  int tiny_gains_ = 0;  // in a row
  int tiny_cheap_gains_ = 0;
  int idle_escapes_ = 0;

  std::int64_t next_test_ = 0;
  std::int64_t test_interval_ = 1;
  std::int64_t next_review_;
  Vector reviewed_x_;
  double reviewed_f_;
  double earlier_fall_ = 0;
  double far_size_;
  double far_f_;
  double tail_end_ = infinity;
};

}  // namespace yand
