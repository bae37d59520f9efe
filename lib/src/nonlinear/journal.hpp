#pragma once

#include <exception>

#include "nonlinear/newton/program.hpp"

namespace yand::nonlinear {

struct IterationLimit : std::exception {};

/// Counts a run's steps, shows them to its observer, and keeps its best feasible point.
class Journal {
 public:
  Journal(Program& program, const Observer& observer, std::int64_t most_iterations)
      : program_(program), observer_(observer), most_iterations_(most_iterations) {}

  [[nodiscard]] std::int64_t iterations() const { return iterations_; }
  [[nodiscard]] std::int64_t remaining() const { return most_iterations_ - iterations_; }
  [[nodiscard]] bool is_observed() const { return static_cast<bool>(observer_); }
  /// Throws IterationLimit if no step may follow.
  void require_iteration_left() const {
    if (remaining() <= 0) throw IterationLimit();
  }

  /// A line of the log, with the coordinates that it refers to.
  struct Record {
    Iteration iteration;
    Vector x;
  };
  [[nodiscard]] Record record_for(const Iterate& from, const Iterate& to, Step step) const;
  void add(Record record);
  /// Also considers the new point for the best.
  void add(const Iterate& from, const Iterate& to, const Step& step);
  void close(const Iterate& last, double gradient_norm);

  void consider(const Iterate& point);
  [[nodiscard]] const std::optional<Iterate>& best() const { return best_; }

 private:
  [[nodiscard]] Record record_at(const Iterate& point, double gradient_norm) const;

  Program& program_;
  const Observer& observer_;
  std::int64_t most_iterations_;
  std::int64_t iterations_ = 0;
  std::optional<Iterate> best_;
};

}  // namespace yand::nonlinear
