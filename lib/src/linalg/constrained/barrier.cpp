// Mehrotra's predictor-corrector method. Each finite limit has a slack s and a multiplier z, both positive,
// and their products are led to zero together. Once they show which constraints are active, `settle_face`
// finishes.
#include <algorithm>

#include "linalg/constrained/quadratic.hpp"

namespace yand {
namespace {

using Array = Eigen::ArrayXd;

class Barrier {
 public:
  explicit Barrier(const QuadraticProblem& problem) : problem_(problem), size_(problem.variables()) {
    const Box& box = problem.box;
    point_ = {Vector::Zero(size_), Vector::Zero(box.size()), Sides(box.size())};
    for (Index k = 0; k < box.size(); ++k) {
      if (box.is_fixed(k)) point_.sides[k] = Side::lower;
      if (box.is_fixed(k) && k < size_) point_.step[k] = box.lower[k];
      for (const Side side : {Side::lower, Side::upper}) {
        if (!box.is_fixed(k) && std::isfinite(box.limit(k, side)))
          walls_.push_back({k, side, box.limit(k, side)});
      }
    }
    equalities_ = point_.sides;
  }

  QuadraticOutcome run(QuadraticPoint& result) {
    constexpr int most_steps = 150;
    constexpr double vanished = 1e-24;  // of the first gap; by then the slacks are rounding error
    constexpr double diverged = 1e14;
    constexpr double retry_after = 30;  // the factor by which the gap must fall between two tries to finish
    if (!problem_.is_convex && !problem_.factor.factor(problem_.diagonal_for(equalities_), 0))
      return QuadraticOutcome::indefinite;
    if (walls_.empty()) return settle_face(problem_, 0, result = point_);
    start(result.multipliers);
    const double first_gap = gap();
    double try_below = infinity;
    for (int k = 0;
         k < most_steps && gap() > vanished * first_gap && gap() < diverged * first_gap && advance(); ++k) {
      if (gap() > try_below || !shows_face(gap() / first_gap)) continue;
      if (settle_face(problem_, 1, result = point_) == QuadraticOutcome::solved)
        return QuadraticOutcome::solved;
      try_below = gap() / retry_after;
    }
    result = point_;
    return QuadraticOutcome::unsettled;
  }

 private:
  struct Wall {
    Index constraint;
    Side side;
    double limit;
  };
  struct Move {
    Vector step;
    Vector row_multipliers;
    Array slacks;
    Array multipliers;
  };

  [[nodiscard]] double gap() const { return (slacks_ * multipliers_).mean(); }

  /// Gives every wall the same product s z, which is about what a typical variable has to gain once the
  /// guessed multipliers have taken their part of the gradient.
  void start(const Vector& guess) {
    point_.multipliers = guess;
    const Vector& stiffness = problem_.factor.stiffness();
    const Vector values = problem_.values_at(point_.step, guess);
    const Array slopes = (problem_.slopes_at(point_.step, guess) - guess.head(size_)).array().abs();
    const Array widths = (problem_.box.upper - problem_.box.lower).head(size_);
    const Array outside = (problem_.box.lower - values).cwiseMax(values - problem_.box.upper).cwiseMax(0);
    const double gains = (slopes * (slopes / stiffness.head(size_).array()).min(widths)).mean();
    const double held_back = (guess.array().square() / stiffness.array()).mean();
    constexpr double least_share =
        1e-12;  // so that a perfect guess still leaves slacks clear of rounding error
    const double energy = std::max({gains + (stiffness.array() * outside.square()).mean(),
                                    least_share * held_back, std::numeric_limits<double>::min() / epsilon});
    slacks_.resize(std::ssize(walls_));
    for (Index w = 0; w < slacks_.size(); ++w) {
      const auto [k, side, limit] = walls_[w];
      const double least =
          std::min(std::sqrt(energy / stiffness[k]), problem_.box.upper[k] - problem_.box.lower[k]);
      const double guessed = pressure(side, guess[k]);
      slacks_[w] =
          std::max(std::abs(values[k] - limit), guessed > 0 ? std::min(least, energy / guessed) : least);
    }
    multipliers_ = energy / slacks_;
  }

  /// Sums the walls' multipliers into those of their constraints.
  void gather_multipliers() {
    for (const Wall& wall : walls_) point_.multipliers[wall.constraint] = 0;
    for (Index w = 0; w < slacks_.size(); ++w)
      point_.multipliers[walls_[w].constraint] += pressure(walls_[w].side, multipliers_[w]);
  }

  /// Finds the residuals, and factorises Newton's equations without s and z.
  bool linearize() {
    gather_multipliers();
    values_ = problem_.values_at(point_.step, point_.multipliers);
    slopes_ = problem_.slopes_at(point_.step, point_.multipliers) - point_.multipliers.head(size_);
    ratios_.setZero(values_.size());
    excess_.resize(slacks_.size());
    for (Index w = 0; w < slacks_.size(); ++w) {
      const auto [k, side, limit] = walls_[w];
      excess_[w] = pressure(side, values_[k] - limit) - slacks_[w];
      ratios_[k] += multipliers_[w] / slacks_[w];
    }
    Vector diagonal = problem_.diagonal_for(equalities_);
    for (Index k = 0; k < diagonal.size(); ++k) {
      if (ratios_[k] > 0)
        diagonal[k] = k < size_ ? diagonal[k] + ratios_[k] : problem_.softness + 1 / ratios_[k];
    }
    return problem_.factor.factor(diagonal, std::numeric_limits<int>::max()).has_value();
  }

  /// The Newton step that changes each product s z by `wanted`.
  [[nodiscard]] Move move_for(const Array& wanted, double tolerance) const {
    const Index rows = problem_.rows();
    const Array pushes = (wanted - multipliers_ * excess_) / slacks_;
    Vector pushed = Vector::Zero(values_.size());
    for (Index w = 0; w < slacks_.size(); ++w)
      pushed[walls_[w].constraint] += pressure(walls_[w].side, pushes[w]);
    Vector both = pushed;
    both.head(size_) -= slopes_;
    for (Index k = size_; k < both.size(); ++k)
      both[k] = problem_.box.is_fixed(k) ? problem_.box.lower[k] - values_[k] : pushed[k] / ratios_[k];
    problem_.factor.solve(both, tolerance);
    Move move{both.head(size_), -both.tail(rows), excess_, {}};
    Vector changes = problem_.values_at(move.step, -both);
    // For a row that is nearly held, the change of its multiplier is known much better than that of its
    // value.
    for (Index k = size_; k < both.size(); ++k) {
      if (ratios_[k] > problem_.factor.stiffness()[k]) changes[k] = (pushed[k] + both[k]) / ratios_[k];
    }
    for (Index w = 0; w < slacks_.size(); ++w)
      move.slacks[w] += pressure(walls_[w].side, changes[walls_[w].constraint]);
    move.multipliers = (wanted - multipliers_ * move.slacks) / slacks_;
    return move;
  }

  /// The share of a move at which the first slack or multiplier vanishes.
  [[nodiscard]] double longest_share(const Move& move) const {
    return 1 / std::max(
                   {0.0, (-move.slacks / slacks_).maxCoeff(), (-move.multipliers / multipliers_).maxCoeff()});
  }

  /// Returns false if it is stuck.
  bool advance() {
    constexpr double to_boundary = 0.99;
    constexpr double rough = 1e-4;  // residuals of the two solves; later steps correct what they leave
    constexpr double fine = 1e-10;
    constexpr double short_share = 0.1;
    constexpr double stuck = 1e-10;
    if (!linearize()) return false;
    const Array products = slacks_ * multipliers_;
    const Move predictor = move_for(-products, rough);
    const double reach = std::min(1.0, longest_share(predictor));
    const double predicted =
        ((slacks_ + reach * predictor.slacks) * (multipliers_ + reach * predictor.multipliers)).mean();
    const double target = gap() * std::pow(std::min(1.0, predicted / gap()), 3);
    // The second-order term is that of a whole step, and misleads where only a short one is possible.
    const double trust = reach < short_share ? reach : 1;
    const Move move = move_for(target - products - trust * predictor.slacks * predictor.multipliers, fine);
    const double share = std::min(1.0, to_boundary * longest_share(move));

    if (!(share > stuck) || !move.step.allFinite()) return false;
    guess_sides(move, share);
    point_.step += share * move.step;
    point_.multipliers.tail(problem_.rows()) += share * move.row_multipliers;
    slacks_ += share * move.slacks;
    multipliers_ += share * move.multipliers;
    gather_multipliers();
    residual_share_ *= 1 - share;
    return true;
  }

  /// Tapia's indicators: at an active wall the slack shrinks faster than the multiplier.
  void guess_sides(const Move& move, double share) {
    Sides sides = equalities_;
    for (Index w = 0; w < slacks_.size(); ++w) {
      const double shrinkage = share * move.slacks[w] / slacks_[w];
      if (shrinkage < 0 && shrinkage < share * move.multipliers[w] / multipliers_[w])
        sides[walls_[w].constraint] = walls_[w].side;
    }
    changes_ = 0;
    for (std::size_t k = 0; k < sides.size(); ++k) changes_ += sides[k] != point_.sides[k] ? 1 : 0;
    point_.sides = std::move(sides);
  }

  [[nodiscard]] bool shows_face(double gap_share) const {
    constexpr double few = 3e-3;  // of the walls
    constexpr double near_feasible = 1e-3;
    constexpr double late = 1e-9;
    return (changes_ <= few * static_cast<double>(walls_.size()) && residual_share_ < near_feasible) ||
           gap_share < late;
  }

  const QuadraticProblem& problem_;
  Index size_;
  std::vector<Wall> walls_;
  Sides equalities_;
  QuadraticPoint point_;
  Array slacks_;
  Array multipliers_;
  double residual_share_ = 1;  // of the first residuals
  double changes_ = 0;         // in the last guess at the face

  // Set by `linearize`.
  Vector values_;
  Vector slopes_;
  Vector ratios_;  // Σ z/s for each constraint
  Array excess_;   // of each wall's distance over its slack
};

}  // namespace

QuadraticOutcome follow_barrier(const QuadraticProblem& problem, QuadraticPoint& point) {
  return Barrier(problem).run(point);
}

}  // namespace yand
