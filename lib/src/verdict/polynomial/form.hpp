#pragma once

#include "core/feasible_set.hpp"
#include "model/polynomial.hpp"
#include "support/deadline.hpp"
#include "support/random.hpp"

namespace yand {

/// A form q, or one with weights, as the ratio q/N. N is the sum of the sizes of q's even terms, such as x⁴
/// and x²y². The ratio has q's sign and is constant along each curve to the origin, so N = 1 serves as the
/// sphere. Unlike the round one, it follows the units of the variables.
///
/// The objective's own variables v are scaled so that the terms are alike, and a variable that keeps its sign
/// is ±v².
class FormRatio final : public Objective {
 public:
  /// Each coefficient is taken as the middle of its interval.
  FormRatio(const Polynomial& form, const std::vector<Side>& sides);

  [[nodiscard]] std::size_t size() const override { return variables_.size(); }
  double value(ConstSpan v) override { return gradient(v, span_of(spare_)); }
  double gradient(ConstSpan v, Span g) override;

  /// Whether every term is a square, or else cannot be negative.
  [[nodiscard]] bool is_plainly_positive() const;

  /// From a random start, as far as a clearly negative value or a local minimum. Returns the ratio there.
  double minimize(Random& random, const Deadline& deadline);
  /// Writes the form's own variables at that point into u, and returns q there.
  double write_point(Vector& u) const;
  /// In operations.
  [[nodiscard]] double work_done() const { return work_done_; }

 private:
  struct Term {
    Polynomial::Monomial powers;  // of v
    double coefficient;
    bool is_even = true;
  };

  void balance();

  std::vector<int> variables_;
  std::vector<Side> sides_;
  std::vector<Term> terms_;
  Vector scales_;
  double factor_ = 1;  // by which the terms were divided
  double work_ = 0;    // of one gradient
  double work_done_ = 0;
  Vector best_;
  Vector spare_;
  Vector norm_gradient_;
};

}  // namespace yand
