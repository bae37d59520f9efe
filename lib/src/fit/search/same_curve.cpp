#include "fit/search/same_curve.hpp"

#include <algorithm>
#include <cmath>

#include "fit/model/fitted_values.hpp"
#include "fit/search/draws.hpp"
#include "fit/search/subfit.hpp"
#include "model/analysis/nonlinear_rows.hpp"

namespace yand {
namespace {

bool differ_anywhere(const Vector& a, const Vector& b) {
  return !std::ranges::equal(span_of(a), span_of(b), std::not_fn(differ_clearly));
}

/// Some rows of the model, each followed by a point on the way to the next, with the curve as their response.
FitModel with_own_curve(const FitModel& model, const Vector& x) {
  const std::size_t count =
      std::min(model.data.rows(), model.policy.curve_rows_per_parameter * static_cast<std::size_t>(x.size()));
  RowList rows;
  for (std::size_t k = 0; k < count; ++k) rows.resize(2 * (k + 1), k * model.data.rows() / count);
  FitModel own = model.part(rows);
  constexpr double between = 0.382;  // no simple fraction, at which an alias of a wave would agree again
  for (DataColumn& column : own.data.predictors) {
    for (std::size_t k = 1; k + 1 < rows.size() && column.labels.empty(); k += 2)
      column.values[k] = std::lerp(column.values[k], column.values[k + 1], between);
  }
  const Vector curve = fitted_values(own, x);
  own.data.response.values.assign(curve.begin(), curve.end());
  own.data.sigma.clear();
  return own;
}

class SameCurveSearch {
 public:
  SameCurveSearch(const FitModel& model, const Constraints& constraints, const Vector& x,
                  const Deadline& deadline)
      : model_(with_own_curve(model, x)),
        x_(x),
        projection_(model_, linear_part(constraints),
                    {model_.data, Vector::Ones(std::ssize(model_.table_rows)), random_}, {}, deadline) {}

  std::vector<Vector> run() && {
    const std::vector<Index>& nonlinear = projection_.nonlinear();
    if (nonlinear.size() < 2 || !projection_.sample().response.allFinite()) return {};
    // A wave is the same a turn further, which is not worth a word. So it is only tried with its terms
    // exchanged.
    const bool refines = !has_waves(model_);
    projection_.allow(model_.policy.same_curve_work);
    for (const auto& pair : projection_.like_terms()) {
      if (projection_.may_go_on()) consider(projection_.complete(projection_.exchanged(x_, pair)), false);
    }
    for (std::size_t a = 0; a < nonlinear.size() && projection_.may_go_on(); ++a) {
      for (std::size_t b = 0; b < a && projection_.may_go_on(); ++b) {
        Vector swapped = x_;
        std::swap(swapped[nonlinear[a]], swapped[nonlinear[b]]);
        consider(projection_.complete(swapped), refines);
      }
    }
    if (refines && found_.empty()) consider_draws();
    return std::move(found_);
  }

 private:
  /// The rates may be hidden in the parameters, as a clearance over a volume is.
  void consider_draws() {
    const FitPolicy& policy = model_.policy;
    Draws draws(model_, projection_, random_);
    std::vector<Guess> guesses;
    while (guesses.size() < policy.same_curve_draws && projection_.may_go_on()) {
      Vector x = x_;
      draws.redraw(projection_.nonlinear(), projection_.sample().deviations, x);
      guesses.push_back(projection_.complete(x.cwiseAbs().cwiseProduct(x_.cwiseSign())));
    }
    std::ranges::stable_sort(guesses, {}, &Guess::cost);
    guesses.resize(std::min(guesses.size(), policy.same_curve_refinements));
    for (Guess& guess : guesses) consider(std::move(guess), true);
  }

  void consider(Guess guess, bool refines) {
    constexpr int steps = 30;
    constexpr double curve_tolerance = 1e-8;  // of its spread
    if (refines) projection_.refine(guess, steps);
    const double tolerance = curve_tolerance * safe_norm(projection_.sample().deviations);
    if (!(guess.cost <= tolerance * tolerance + projection_.resolution(0)) ||
        projection_.violation(guess.x) > 0)
      return;
    const auto differs_from = [&](const Vector& other) { return differ_anywhere(guess.x, other); };
    for (Index j = 0; j < x_.size(); ++j) {
      if (!differ_clearly(guess.x[j], x_[j])) guess.x[j] = x_[j];
    }
    if (differs_from(x_) && std::ranges::all_of(found_, differs_from)) found_.push_back(std::move(guess.x));
  }

  FitModel model_;
  const Vector& x_;
  Random random_{0};
  VariableProjection projection_;
  std::vector<Vector> found_;
};

/// A change in one group may change shared parameters. Every other group must then have values to go with it.
std::vector<Vector> same_curve_in_groups(const FitModel& model, const Constraints& constraints,
                                         const Vector& x, const Deadline& deadline) {
  const std::vector<Index> slots = all_indices(static_cast<Index>(model.slots.size()));
  std::vector<std::vector<Vector>> choices;  // for each group, with its present values first
  for (std::size_t k = 0; k < model.groups.size(); ++k) {
    const Subfit alone(model, constraints, {k}, slots, Vector::Constant(x.size(), NAN));
    const Vector present = alone.taken_from(x);
    choices.push_back(deadline.has_passed()
                          ? std::vector<Vector>()
                          : SameCurveSearch(alone.model, alone.constraints, present, deadline).run());
    choices.back().insert(choices.back().begin(), present);
  }
  const auto adopt = [&](const RowGroup& group, const Vector& values, Vector& whole) {
    Vector changed = whole;
    for (const Index slot : slots) {
      double& entry = changed[group.parameters[slot]];
      if (!std::isnan(entry) && differ_clearly(entry, values[slot])) return false;
      entry = values[slot];
    }
    whole = changed;
    return true;
  };
  const std::vector<LinearConstraint> limits = linear_constraints(linear_part(constraints), x.size());
  std::vector<Vector> found;
  for (std::size_t first = 0; first < choices.size() && !deadline.has_passed(); ++first) {
    for (const Vector& values : std::span(choices[first]).subspan(1)) {
      Vector whole = Vector::Constant(x.size(), NAN);
      bool holds = adopt(model.groups[first], values, whole);
      for (std::size_t k = 0; k < choices.size() && holds; ++k)
        holds = std::ranges::any_of(choices[k],
                                    [&](const Vector& own) { return adopt(model.groups[k], own, whole); });
      const auto is_kept = [&](const LinearConstraint& limit) { return !limit.is_violated(whole); };
      const auto is_new = [&](const Vector& known) { return differ_anywhere(whole, known); };
      if (holds && std::ranges::all_of(limits, is_kept) && std::ranges::all_of(found, is_new))
        found.push_back(whole);
    }
  }
  return found;
}

}  // namespace

bool differ_clearly(double a, double b) {
  constexpr double least_difference = 1e-3;  // relative
  return std::abs(a - b) > least_difference * std::max(std::abs(a), std::abs(b));
}

std::vector<Vector> values_with_same_curve(const FitModel& model, const Constraints& constraints,
                                           const Vector& x, const Deadline& deadline) {
  if (model.formula.variables < 2 || deadline.has_passed()) return {};
  return model.groups.empty() ? SameCurveSearch(model, constraints, x, deadline).run()
                              : same_curve_in_groups(model, constraints, x, deadline);
}

}  // namespace yand
