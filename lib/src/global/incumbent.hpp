#pragma once

#include "global/form/defined_variables.hpp"
#include "global/form/policy.hpp"
#include "support/random.hpp"
#include "yand/result.hpp"

namespace yand::global {

/// The best feasible point so far, and the descents that look for a better one. Values are those of the
/// function that is minimised.
class Incumbent {
 public:
  /// Makes the first descent, from the problem's start, or near it if f is undefined there. The iterations
  /// are kept if `keeps_log`.
  Incumbent(const Problem& problem, Objective& objective, const Options& options, bool keeps_log,
            const Policy& policy, const Deadline& deadline);

  /// The methods below need this first. Points are in the variables that it has kept.
  void use_form(const Factorable& form, std::span<const DefinedVariable> defined);

  /// Descends from x, and then from the best parts of where that ends and of the incumbent. Returns whether
  /// the value has fallen by more than a trifle of the tolerance.
  bool descend_from(std::vector<double> x);
  /// The same only if x itself is feasible and better.
  bool consider(const std::vector<double>& x);
  /// The same from the incumbent with some variables drawn anew, within the box.
  bool perturb(const Box& box);

  [[nodiscard]] bool exists() const { return value_ < infinity; }
  [[nodiscard]] double value() const { return value_; }
  /// The incumbent, or where the first descent ended.
  [[nodiscard]] const Result& result() const { return best_.result; }
  /// A descent has shown the problem to be unbounded or infeasible, and `result` is that one.
  [[nodiscard]] bool has_verdict() const;
  /// Once f has a bound, a descent that calls it unbounded has only given a point.
  void dismiss_unboundedness();
  /// How far below f the bound may be.
  [[nodiscard]] double tolerance(double f) const;
  /// A bound above this proves the incumbent. It is infinite without one.
  [[nodiscard]] double cutoff() const;
  /// Whether f is known well enough to be compared with a bound.
  [[nodiscard]] bool is_resolved() const;
  [[nodiscard]] const Evaluations& evaluations() const { return evaluations_; }
  void replay(const Observer& observer) const;

 private:
  struct Run {
    Result result;
    std::vector<Iteration> log;
    std::vector<std::vector<double>> points;  // of the log
  };

  struct Standing {
    double value = 0;
    double violation = 0;
  };

  Run descend(ConstSpan start, Options options);
  /// Returns where it ends, if that is feasible.
  std::optional<std::vector<double>> try_descent(ConstSpan start);
  [[nodiscard]] double value_of(const Result& result) const {
    return problem_.maximize ? -result.f : result.f;
  }
  Run first_descent();
  [[nodiscard]] bool is_acceptable(const Result& result) const;
  void take(Run run);
  void offer(Run run);
  [[nodiscard]] Standing standing_of(const std::vector<double>& x) const;
  [[nodiscard]] Run stay_at(const std::vector<double>& x, double violation) const;

  const Problem& problem_;
  Objective& objective_;
  const Options& options_;
  bool keeps_log_;
  const Policy& policy_;
  const Deadline& deadline_;
  const Factorable* form_ = nullptr;
  std::span<const DefinedVariable> defined_;
  double least_size_ = 1;  // of f, for the tolerance
  bool is_bounded_ = false;
  Run best_;
  double value_ = infinity;
  Evaluations evaluations_;
  Random random_;
  std::size_t perturbations_ = 0;
};

}  // namespace yand::global
