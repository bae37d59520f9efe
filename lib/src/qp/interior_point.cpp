// Mehrotra's predictor-corrector method. Each finite limit has a slack s and a multiplier z, both positive,
// and their products are led to zero together. Once they show which constraints are active,
// `solve_by_active_set` finishes.
#include <algorithm>

#include "qp/quadratic_program.hpp"

namespace yand {
namespace {

using Array = Eigen::ArrayXd;

class InteriorPoint {
 public:
  explicit InteriorPoint(const QuadraticProgram& problem)
      : problem_(problem),
        policy_(problem.factor.policy),
        size_(problem.variables()),
        equalities_(problem.box.equalities()) {
    const Box& box = problem.box;
    point_ = {Vector::Zero(size_), Vector::Zero(box.size()), equalities_};
    for (Index k = 0; k < box.size(); ++k) {
      if (box.is_fixed(k) && k < size_) point_.step[k] = box.lower[k];
      for (const Side side : {Side::lower, Side::upper}) {
        if (!box.is_fixed(k) && std::isfinite(box.limit(k, side)))
          inequalities_.push_back({k, side, box.limit(k, side)});
      }
    }
  }

  QpStatus run(QpPoint& result) {
    constexpr double least_gap = 1e-24;  // of the first gap; by then the slacks are rounding error
    constexpr double greatest_gap = 1e14;
    if (!problem_.is_convex && !problem_.factor.factor(problem_.diagonal_for(equalities_), 0))
      return QpStatus::indefinite;
    if (inequalities_.empty()) return solve_by_active_set(problem_, 0, result = point_);
    start(result.multipliers);
    const double first_gap = gap();
    double try_below = infinity;
    for (int k = 0; k < policy_.most_interior_steps && gap() > least_gap * first_gap &&
                    gap() < greatest_gap * first_gap && advance();
         ++k) {
      if (gap() > try_below || !shows_working_set(gap() / first_gap)) continue;
      result = point_;
      if (solve_by_active_set(problem_, 1, result) == QpStatus::solved) return QpStatus::solved;
      try_below = gap() / policy_.crossover_interval;
    }
    result = point_;
    return QpStatus::inexact;
  }

 private:
  struct Inequality {
    Index constraint;
    Side side;
    double limit;
  };
  struct Direction {
    Vector step;
    Vector row_multipliers;
    Array slacks;
    Array multipliers;
  };

  [[nodiscard]] double gap() const { return (slacks_ * multipliers_).mean(); }

  /// Gives every inequality the same product s z, which is about the decrease that a typical variable offers
  /// once the guessed multipliers have taken their part of the gradient.
  void start(const Vector& guess) {
    point_.multipliers = guess;
    const Vector& scaling = problem_.factor.scaling();
    const Vector values = problem_.values_at(point_.step, guess);
    const Array slopes = (problem_.lagrangian_gradient(point_.step, guess) - guess.head(size_)).array().abs();
    const Array widths = (problem_.box.upper - problem_.box.lower).head(size_);
    const Array outside = (problem_.box.lower - values).cwiseMax(values - problem_.box.upper).cwiseMax(0);
    const double decrease = (slopes * (slopes / scaling.head(size_).array()).min(widths)).mean();
    const double balanced = (guess.array().square() / scaling.array()).mean();
    // So that a perfect guess still leaves slacks clear of rounding error.
    constexpr double least_share = 1e-12;
    const double energy = std::max({decrease + (scaling.array() * outside.square()).mean(),
                                    least_share * balanced, std::numeric_limits<double>::min() / epsilon});
    slacks_.resize(std::ssize(inequalities_));
    for (Index w = 0; w < slacks_.size(); ++w) {
      const auto [k, side, limit] = inequalities_[w];
      const double least =
          std::min(std::sqrt(energy / scaling[k]), problem_.box.upper[k] - problem_.box.lower[k]);
      const double guessed = inward(side, guess[k]);
      slacks_[w] =
          std::max(std::abs(values[k] - limit), guessed > 0 ? std::min(least, energy / guessed) : least);
    }
    multipliers_ = energy / slacks_;
  }

  /// Sums the inequalities' multipliers into those of their constraints.
  void gather_multipliers() {
    for (const Inequality& inequality : inequalities_) point_.multipliers[inequality.constraint] = 0;
    for (Index w = 0; w < slacks_.size(); ++w)
      point_.multipliers[inequalities_[w].constraint] += inward(inequalities_[w].side, multipliers_[w]);
  }

  /// Finds the residuals, and factorises Newton's equations without s and z.
  bool linearize() {
    gather_multipliers();
    values_ = problem_.values_at(point_.step, point_.multipliers);
    dual_residual_ =
        problem_.lagrangian_gradient(point_.step, point_.multipliers) - point_.multipliers.head(size_);
    ratios_.setZero(values_.size());
    excess_.resize(slacks_.size());
    for (Index w = 0; w < slacks_.size(); ++w) {
      const auto [k, side, limit] = inequalities_[w];
      excess_[w] = inward(side, values_[k] - limit) - slacks_[w];
      ratios_[k] += multipliers_[w] / slacks_[w];
    }
    Vector diagonal = problem_.diagonal_for(equalities_);
    for (Index k = 0; k < diagonal.size(); ++k) {
      if (ratios_[k] > 0)
        diagonal[k] = k < size_ ? diagonal[k] + ratios_[k] : problem_.dual_regularization + 1 / ratios_[k];
    }
    return problem_.factor.factor(diagonal, std::numeric_limits<int>::max()).has_value();
  }

  /// The Newton step that changes each product s z by `wanted`.
  [[nodiscard]] Direction direction_for(const Array& wanted, double tolerance) const {
    const Index rows = problem_.rows();
    const Array pushes = (wanted - multipliers_ * excess_) / slacks_;
    Vector pushed = Vector::Zero(values_.size());
    for (Index w = 0; w < slacks_.size(); ++w)
      pushed[inequalities_[w].constraint] += inward(inequalities_[w].side, pushes[w]);
    Vector both = pushed;
    both.head(size_) -= dual_residual_;
    for (Index k = size_; k < both.size(); ++k)
      both[k] = problem_.box.is_fixed(k) ? problem_.box.lower[k] - values_[k] : pushed[k] / ratios_[k];
    problem_.factor.solve(both, tolerance);
    Direction direction{both.head(size_), -both.tail(rows), excess_, {}};
    Vector changes = problem_.values_at(direction.step, -both);
    // A nearly active row's change of multiplier is known much better than its change of value.
    for (Index k = size_; k < both.size(); ++k) {
      if (ratios_[k] > problem_.factor.scaling()[k]) changes[k] = (pushed[k] + both[k]) / ratios_[k];
    }
    for (Index w = 0; w < slacks_.size(); ++w)
      direction.slacks[w] += inward(inequalities_[w].side, changes[inequalities_[w].constraint]);
    direction.multipliers = (wanted - multipliers_ * direction.slacks) / slacks_;
    return direction;
  }

  /// The share of a direction at which the first slack or multiplier vanishes.
  [[nodiscard]] double longest_share(const Direction& direction) const {
    return 1 / std::max({0.0, (-direction.slacks / slacks_).maxCoeff(),
                         (-direction.multipliers / multipliers_).maxCoeff()});
  }

  /// Returns false if it is stuck.
  bool advance() {
    // Residuals of the two solves; later steps correct what they leave.
    constexpr double predictor_tolerance = 1e-4;
    constexpr double corrector_tolerance = 1e-10;
    constexpr double short_share = 0.1;
    constexpr double least_share = 1e-10;
    if (!linearize()) return false;
    const Array products = slacks_ * multipliers_;
    const Direction predictor = direction_for(-products, predictor_tolerance);
    const double reach = std::min(1.0, longest_share(predictor));
    const double predicted =
        ((slacks_ + reach * predictor.slacks) * (multipliers_ + reach * predictor.multipliers)).mean();
    const double target = gap() * std::pow(std::min(1.0, predicted / gap()), 3);
    // The second-order term is that of a whole step, and misleads where only a short one is possible.
    const double trust = reach < short_share ? reach : 1;
    const Direction direction = direction_for(
        target - products - trust * predictor.slacks * predictor.multipliers, corrector_tolerance);
    const double share = std::min(1.0, policy_.fraction_to_boundary * longest_share(direction));
    if (!(share > least_share) || !direction.step.allFinite()) return false;
    guess_working_set(direction, share);
    point_.step += share * direction.step;
    point_.multipliers.tail(problem_.rows()) += share * direction.row_multipliers;
    slacks_ += share * direction.slacks;
    multipliers_ += share * direction.multipliers;
    gather_multipliers();
    residual_share_ *= 1 - share;
    return true;
  }

  /// Tapia's indicators: at an active inequality the slack shrinks faster than the multiplier.
  void guess_working_set(const Direction& direction, double share) {
    WorkingSet guess = equalities_;
    for (Index w = 0; w < slacks_.size(); ++w) {
      const double shrinkage = share * direction.slacks[w] / slacks_[w];
      if (shrinkage < 0 && shrinkage < share * direction.multipliers[w] / multipliers_[w])
        guess[inequalities_[w].constraint] = inequalities_[w].side;
    }
    changes_ = 0;
    for (std::size_t k = 0; k < guess.size(); ++k) changes_ += guess[k] != point_.working_set[k] ? 1 : 0;
    point_.working_set = std::move(guess);
  }

  [[nodiscard]] bool shows_working_set(double gap_share) const {
    constexpr double changing_share = 3e-3;  // of the inequalities
    constexpr double feasible_share = 1e-3;
    constexpr double late_gap = 1e-9;
    return (changes_ <= changing_share * static_cast<double>(inequalities_.size()) &&
            residual_share_ < feasible_share) ||
           gap_share < late_gap;
  }

  const QuadraticProgram& problem_;
  const QpPolicy& policy_;
  Index size_;
  std::vector<Inequality> inequalities_;
  WorkingSet equalities_;
  QpPoint point_;
  Array slacks_;
  Array multipliers_;
  double residual_share_ = 1;  // of the first residuals
  double changes_ = 0;         // in the last guess at the working set

  // Set by `linearize`.
  Vector values_;
  Vector dual_residual_;
  Vector ratios_;  // Σ z/s for each constraint
  Array excess_;   // of each inequality's distance over its slack
};

}  // namespace

QpStatus solve_by_interior_point(const QuadraticProgram& problem, QpPoint& point) {
  return InteriorPoint(problem).run(point);
}

}  // namespace yand
