#include <algorithm>
#include <array>
#include <cmath>

#include "verdict/polynomial/faces.hpp"
#include "verdict/polynomial/frame.hpp"
#include "verdict/polynomial/questions.hpp"

namespace yand {
namespace {

class SingularSearch {
 public:
  /// A decrease that is `negligible` is not worth an escape.
  SingularSearch(const Base& base, const Model& model, double negligible)
      : base_(base),
        model_(model),
        function_(base.context.function),
        negligible_(negligible),
        budget_{base.policy.expansion_operations, function_.evaluator.deadline},
        valley_budget_{base.policy.valley_expansion_operations, budget_.deadline},
        cone_(base) {}

  /// The singular point is taken to lie within this radius of the base. Terms that may vanish there are
  /// dropped.
  std::optional<Point> search_within(const Vector& radius) {
    const std::optional<Polynomial> shifted = shift(radius);
    if (!shifted) return std::nullopt;
    is_exact_ = !base_.context.active_set && std::ranges::all_of(shifted->terms(), [](const auto& term) {
      return term.second.radius() == 0;
    });
    Frame frame = cone_;
    std::optional<Polynomial> taylor = expand(frame, *shifted, budget_);
    const std::optional<Polynomial> quadratic =
        taylor ? frame.complete_squares(*taylor, budget_) : std::nullopt;
    if (!quadratic) return std::nullopt;
    Matrix expanded_in = cone_.basis;
    Polynomial clear;
    do {
      if (frame.basis != std::exchange(expanded_in, frame.basis)) taylor = expand(frame, *shifted, budget_);
      if (!taylor) return std::nullopt;
      clear = with_higher_terms(*quadratic, *taylor);
    } while (frame.separate_lowest_form(clear));

    std::vector<Polynomial::Monomial> support;
    for (const auto& term : clear.terms()) support.push_back(term.first);
    if (std::exchange(last_support_, support) == support) return std::nullopt;
    std::optional<Point> lower = search_forms(frame, clear);
    for (int order = 0; order < base_.policy.valley_orders && !lower && frame.follow_valley(clear); ++order) {
      taylor = expand(frame, *shifted, valley_budget_);
      if (!taylor) break;
      lower = search_forms(frame, clear = with_higher_terms(*quadratic, *taylor));
    }
    return lower;
  }

  [[nodiscard]] bool has_negative_form() const { return has_negative_form_; }

 private:
  /// About the base, in the variables that can move. This comes before any change of basis, since its large
  /// terms cancel exactly where the numbers are whole.
  std::optional<Polynomial> shift(const Vector& radius) {
    const Vector moves = cone_.basis.cwiseAbs().rowwise().sum();
    const auto coordinate = [&](int j) {
      Polynomial value(Interval::around(base_.point.x[j], radius[j]));
      if (moves[j] != 0) value.add(Polynomial::variable(j));
      return value;
    };
    const auto users = substitute<Polynomial>(model_, coordinate, budget_);
    if (!users) return std::nullopt;
    Polynomial minimised;
    minimised.add(*users, function_.evaluator.objective().negated() ? -1 : 1);
    return minimised;
  }

  static std::optional<Polynomial> expand(const Frame& frame, const Polynomial& shifted, Budget& budget) {
    const std::vector<Polynomial> moves = frame.moves();
    return substitute(
        shifted, [&](int j) { return moves[j]; }, budget);
  }

  static Polynomial with_higher_terms(Polynomial quadratic, const Polynomial& taylor) {
    for (const auto& [monomial, coefficient] : taylor.terms()) {
      if (degree_of(monomial) > 2 && is_clear(coefficient)) quadratic.add_term(monomial, coefficient);
    }
    return quadratic;
  }

  std::optional<Point> search_forms(const Frame& frame, const Polynomial& taylor) {
    std::optional<Point> lower;
    search_faces({taylor, frame.sides, Approach::origin, base_.policy, budget_.deadline},
                 [&](const FaceCurve& curve) {
                   has_negative_form_ = has_negative_form_ || (is_exact_ && curve.leading < 0);
                   return (lower = walk_down(frame, curve)).has_value();
                 });
    return lower;
  }

  /// Outwards from where the form predicts a decrease that f can show, for as long as f decreases.
  std::optional<Point> walk_down(const Frame& frame, const FaceCurve& curve) {
    constexpr double least_share = 1e-60;  // of the form's value where its variables are about 1
    constexpr double growth = 4;           // of the predicted decrease
    constexpr int most_strides = 200;
    const double uncertainty = base_.explained + base_.noise + negligible_;
    std::optional<Point> lower;
    double share = std::max(curve.leading < 0 ? uncertainty / -curve.leading : 0, least_share);
    for (int stride = 0; stride < most_strides; ++stride, share *= growth) {
      const Vector move = frame.move(curve.at(std::pow(share, 1.0 / curve.degree)));
      Point point{function_.moved(base_.point.x, 1, move), {}};
      const double lowest = lower ? lower->f : base_.point.f - uncertainty;
      if (function_.value(point.x) < lowest && function_.evaluate(point) &&
          point.f + function_.value_error(point.x, point.f) < lowest) {
        lower = std::move(point);
        if (move.cwiseAbs().maxCoeff() > base_.size()) break;
      } else if (lower || !(move.cwiseAbs().maxCoeff() < base_.policy.long_way * base_.size())) {
        break;
      }
    }
    return lower;
  }

  const Base& base_;
  const Model& model_;
  ReducedFunction& function_;
  double negligible_;
  Budget budget_;
  Budget valley_budget_;
  Frame cone_;
  bool is_exact_ = false;  // the expansion at hand, and no constraint can block a curve
  bool has_negative_form_ = false;
  std::vector<Polynomial::Monomial> last_support_;
};

}  // namespace

FormFindings examine_lowest_forms(const Base& base, const Model& model, const History& history) {
  // Of each variable's reach: a run that has converged to the point, and one that rounding has stopped short
  // of it.
  constexpr std::array shares{1e-6, 1e-3};
  constexpr double rounding_of_x = 100 * epsilon;
  const Vector& x = base.point.x;
  if (x.size() > base.policy.most_form_variables) return {};
  const Vector& reach = history.reach();
  SingularSearch search(base, model, history.negligible_decrease(base.point));
  std::optional<Point> lower;
  if (base.point.g.isZero(0)) lower = search.search_within(Vector::Zero(x.size()));
  if (!lower && !x.isZero(0)) lower = search.search_within(rounding_of_x * x.cwiseAbs());
  for (const double share : shares) {
    if (!lower && !reach.isZero(0))
      lower = search.search_within(share * reach + rounding_of_x * x.cwiseAbs());
  }
  return {std::move(lower), search.has_negative_form()};
}

}  // namespace yand
