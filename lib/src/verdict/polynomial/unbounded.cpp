#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "model/analysis/substitution.hpp"
#include "verdict/polynomial/faces.hpp"
#include "verdict/polynomial/questions.hpp"

namespace yand {
namespace {

/// Of a witness's decrease, so that its f has a right digit.
constexpr double certain_share = 0.9;

/// A denominator that makes the ratio whole to about six digits, by continued fractions. 0 if none is small.
std::int64_t denominator_of(double ratio) {
  constexpr double accuracy = 1e-6;
  constexpr double greatest = 1000;
  double previous = 0;
  double rest = std::abs(ratio);
  for (double denominator = 1; denominator <= greatest;) {
    const double multiple = denominator * ratio;
    if (std::abs(multiple - std::round(multiple)) <= accuracy * std::abs(multiple))
      return static_cast<std::int64_t>(denominator);
    rest = 1 / (rest - std::floor(rest));
    previous = std::exchange(denominator, std::floor(rest) * denominator + previous);
  }
  return 0;
}

/// The direction without entries below this share of the largest, and in small whole numbers if it is near to
/// such. Terms that are meant to cancel along it then do so exactly.
Vector tidied(Vector direction, double share) {
  constexpr std::int64_t greatest_entry = 10'000;
  direction /= direction.cwiseAbs().maxCoeff();
  direction = (direction.array().abs() > share).select(direction, 0);
  std::int64_t common = 1;
  for (const double entry : direction) {
    common = std::lcm(common, denominator_of(entry));
    if (common == 0 || common > greatest_entry) return direction;
  }
  return (static_cast<double>(common) * direction).array().round();
}

/// The curve c·t^w with small whole weights that passes through `to` at t = 1, and near `from` earlier.
FaceCurve power_law(const Vector& from, const Vector& to) {
  constexpr int greatest_power = 6;
  constexpr double greatest_error = 0.15;
  const Eigen::ArrayXd ratios = to.array() / from.array();
  const Eigen::ArrayXd rates = (ratios > 0 && ratios < infinity).select(ratios.log(), 0);
  Eigen::ArrayXd weights = Eigen::ArrayXd::Zero(to.size());
  for (int top = 1; top <= greatest_power && rates.maxCoeff() > 0; ++top) {
    weights = (top / rates.abs().maxCoeff()) * rates;
    if ((weights - weights.round()).abs().maxCoeff() < greatest_error) break;
  }
  weights = weights.round();
  return {to, {weights.begin(), weights.end()}};
}

/// By how much f is lower at x than at the run's start, at least, by interval arithmetic. The evaluator's own
/// bound on its rounding error is of first order. It serves only once the budget is spent.
double certain_decrease(const Base& base, const Model& model, const Vector& x, Budget& budget) {
  ReducedFunction& function = base.context.function;
  const Objective& objective = function.evaluator.objective();
  const auto range = substitute<LaurentPolynomial>(
      model, [&](int j) { return LaurentPolynomial(x[j]); }, budget);
  if (range)
    return base.start_f -
           ((range->constant() + model.constant) * (objective.negated() ? -1 : 1) - objective.offset()).high;
  const double f = function.value(x);
  return base.start_f - f - function.value_error(x, f);
}

class UnboundedSearch {
 public:
  UnboundedSearch(const Base& base, const Model& model)
      : base_(base),
        model_(model),
        function_(base.context.function),
        sign_(function_.evaluator.objective().negated() ? -1 : 1),
        budget_{base.policy.curve_operations, function_.evaluator.deadline} {}

  UnboundedCurve run(const Vector& given, const Vector& from, const Vector& to) {
    const std::array<Vector, 3> directions{given, to - from, base_.point.x - base_.start};
    // Of a direction's largest entry: what rounding leaves in the others, and what a bounded variable moves.
    constexpr std::array shares{1e-9, 1e-3, 0.0};
    std::vector<Vector> tried;
    for (const double share : shares) {
      for (const Vector& direction : directions) {
        if (direction.size() == 0 || !direction.allFinite() || direction.isZero(0)) continue;
        const FaceCurve ray{tidied(direction, share), std::vector<int>(direction.size(), 1)};
        if (std::ranges::count(tried, ray.coefficients) > 0) continue;
        tried.push_back(ray.coefficients);
        if (try_curve(base_.start, ray) || (base_.point.x != base_.start && try_curve(base_.point.x, ray)))
          return std::move(found_);
      }
    }
    if (!try_curve(Vector::Zero(to.size()), power_law(from, to))) search_polytope();
    found_.is_unaffordable = budget_.operations < 0 && !has_tested_;
    return std::move(found_);
  }

 private:
  /// In the variables that have gone furthest. One with a bound is measured from it, and one with two stays
  /// put.
  void search_polytope() {
    const Vector& x = base_.point.x;
    const Polyhedron* polyhedron = function_.polyhedron();
    std::vector<Index> moving;
    const auto has_bound = [&](Index j, Side side) {
      return polyhedron != nullptr && std::isfinite(polyhedron->set.box.limit(j, side));
    };
    for (Index j = 0; j < x.size(); ++j) {
      if (!has_bound(j, Side::lower) || !has_bound(j, Side::upper)) moving.push_back(j);
    }
    std::ranges::stable_sort(moving, std::greater(),
                             [&](Index j) { return std::abs(x[j] - base_.start[j]); });
    moving.resize(std::min<std::size_t>(moving.size(), base_.policy.most_polytope_variables));
    Vector origin = x;
    std::vector<Side> sides;
    for (const Index j : moving) {
      sides.push_back(has_bound(j, Side::lower) ? Side::lower
                                                : (has_bound(j, Side::upper) ? Side::upper : Side::none));
      origin[j] = sides.back() == Side::none ? 0 : polyhedron->set.box.limit(j, sides.back());
    }

    Budget budget{base_.policy.expansion_operations, budget_.deadline};
    const auto in_moving = [&](int j) {
      Polynomial value(origin[j]);
      if (const auto at = std::ranges::find(moving, j); at != moving.end())
        value.add(Polynomial::variable(static_cast<int>(at - moving.begin())));
      return value;
    };
    const std::optional<Polynomial> expanded = substitute<Polynomial>(model_, in_moving, budget);
    if (!expanded) return;
    Polynomial clear;
    for (const auto& [monomial, coefficient] : expanded->terms()) {
      if (!monomial.empty() && is_clear(coefficient)) clear.add_term(monomial, coefficient * sign_);
    }
    search_faces({clear, sides, Approach::far_out, base_.policy, budget_.deadline},
                 [&](const FaceCurve& face) {
                   FaceCurve curve{Vector::Zero(x.size()), std::vector<int>(x.size())};
                   for (std::size_t k = 0; k < moving.size(); ++k) {
                     curve.coefficients[moving[k]] = span_of(face.coefficients)[k];
                     curve.weights[moving[k]] = face.weights[k];
                   }
                   return try_curve(origin, curve);
                 });
  }

  bool try_curve(const Vector& origin, const FaceCurve& curve) {
    if (std::ranges::max(curve.weights) <= 0 || !stays_feasible(origin, curve)) return false;
    const Certainty proof = leading_sign(origin, curve);
    if (proof == Certainty::none || !find_witness(origin, curve, proof)) return false;
    found_.proof = proof;
    return true;
  }

  /// For all large t. A row's terms count as cancelling if they do so to within rounding.
  [[nodiscard]] bool stays_feasible(const Vector& origin, const FaceCurve& curve) const {
    const Polyhedron* polyhedron = function_.polyhedron();
    if (polyhedron == nullptr) return true;
    const FeasibleSet& set = polyhedron->set;
    // The powers of t go from the highest down, and the first that shows decides each limit.
    std::set<int, std::greater<>> powers(curve.weights.begin(), curve.weights.end());
    powers.insert(0);
    for (const Side side : {Side::lower, Side::upper}) {
      const Vector& limits = side == Side::lower ? set.box.lower : set.box.upper;
      Eigen::ArrayX<bool> is_open = limits.array().isFinite();
      for (const int power : powers) {
        const Vector part = Vector::NullaryExpr(origin.size(), [&](Index j) {
          return (curve.weights[j] == power ? curve.coefficients[j] : 0) + (power == 0 ? origin[j] : 0);
        });
        Eigen::ArrayXd slack = set.rows.extended(part);
        if (power == 0) slack -= limits.array();
        Eigen::ArrayXd noise = Eigen::ArrayXd::Zero(slack.size());
        noise.tail(set.rows.count()) =
            (power == 0 ? polyhedron->policy.row_tolerance : row_rounding) * set.rows.sizes_at(part);
        if ((is_open && inward(side, 1) * slack < -noise).any()) return false;
        is_open = is_open && slack.abs() <= noise;
      }
    }
    return true;
  }

  /// f along the curve, whose coefficients may each be wrong by this share.
  std::optional<LaurentPolynomial> along(const Vector& origin, const FaceCurve& curve, double error) {
    const auto coordinate = [&](int j) {
      const double coefficient = curve.coefficients[j];
      LaurentPolynomial value(origin[j]);
      value.add({Interval::around(coefficient, error * std::abs(coefficient)), curve.weights[j]});
      return value;
    };
    return substitute<LaurentPolynomial>(model_, coordinate, budget_);
  }

  /// Whether the highest power of t that shows has a negative coefficient.
  Certainty leading_sign(const Vector& origin, const FaceCurve& curve) {
    // Beside a valley of minima, a slope of √ε goes with a curvature of ε. So a true slope must be well above
    // that.
    constexpr double greatest_error = 1e-10;
    const auto rounded = along(origin, curve, 2 * epsilon);
    if (!rounded) return Certainty::none;
    has_tested_ = true;
    int power = rounded->highest();
    while (power > 0 && rounded->coefficient(power).contains(0)) --power;
    const Interval leading = rounded->coefficient(power) * sign_;
    if (power <= 0 || !(leading.high < 0)) return Certainty::none;

    const auto exact = power < rounded->highest() ? along(origin, curve, 0) : rounded;
    bool is_exact = exact.has_value();
    for (int above = power + 1; above <= rounded->highest(); ++above)
      is_exact = is_exact && exact->coefficient(above).is_zero();
    if (is_exact) return Certainty::exact;
    return leading.radius() <= greatest_error * -leading.high ? Certainty::within_rounding : Certainty::none;
  }

  /// The first point that is far down, or else the lowest whose decrease is well above its rounding error.
  /// Without an exact proof it must be far below what f's terms are near the start, since cancelling terms
  /// may hide a turn.
  bool find_witness(const Vector& origin, const FaceCurve& curve, Certainty proof) {
    constexpr double least_t = 0x1p-20;
    constexpr double greatest_coordinate = 1e150;
    const double growth = std::pow(4, 1.0 / std::max(1, std::ranges::max(curve.weights)));
    const auto is_certain = [&](const Vector& x, double f) {
      return certain_decrease(base_, model_, x, budget_) > certain_share * (base_.start_f - f);
    };
    const Vector near_start = 1 + base_.start.array().abs();
    const double depth = proof == Certainty::exact
                             ? 0
                             : base_.policy.least_depth *
                                   (size_of_terms(model_, span_of(near_start)) + std::abs(model_.constant));
    Vector witness;
    double lowest = base_.start_f - depth;
    for (double t = least_t; lowest > base_.far_down || witness.size() == 0; t *= growth) {
      Vector x = origin + curve.at(t);
      const double f = function_.value(x);
      if (t > 1 && (std::isinf(f) || !(x.cwiseAbs().maxCoeff() < greatest_coordinate))) break;
      if (!(f < lowest)) continue;
      if (!is_certain(x, f)) {
        if (witness.size() > 0) break;
        continue;
      }
      lowest = f;
      witness = std::move(x);
    }
    const bool base_serves = base_.point.f < lowest && is_certain(base_.point.x, base_.point.f);
    const bool is_found = witness.size() > 0 || (base_serves && proof == Certainty::exact);
    if (!base_serves) found_.witness = std::move(witness);
    return is_found;
  }

  const Base& base_;
  const Model& model_;
  ReducedFunction& function_;
  double sign_;
  Budget budget_;
  bool has_tested_ = false;
  UnboundedCurve found_;
};

}  // namespace

UnboundedCurve find_unbounded_curve(const Base& base, const Model& model, const Vector& ray,
                                    const Vector& from, const Vector& to) {
  return UnboundedSearch(base, model).run(ray, from, to);
}

bool is_lower_by_cancelling(const Base& base, const Model& model, const Vector& x) {
  if (((x - base.start).array().abs() < base.policy.long_way * (1 + base.start.array().abs())).all())
    return false;
  Budget budget{base.policy.curve_operations, base.context.function.evaluator.deadline};
  const double decrease = certain_decrease(base, model, x, budget);
  const double growth = size_of_terms(model, span_of(x)) - size_of_terms(model, span_of(base.start));
  // After a few leaps, f must also have fallen by more than the size of its terms at the start, which their
  // rounding error tells. A bounded f seldom does.
  const double size_at_start = base.context.function.value_error(base.start, base.start_f) / epsilon;
  const double least = base.is_long_run ? 0 : base.policy.unresolved_decrease * size_at_start;
  return decrease > least && growth > base.policy.least_cancellation * decrease;
}

}  // namespace yand
