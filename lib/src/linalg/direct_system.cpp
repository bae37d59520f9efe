#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/sizes.hpp"
#include "linalg/krylov/lanczos.hpp"
#include "linalg/newton_system.hpp"

namespace yand {
namespace {

/// The shift that lifts a singular Hessian clear of rounding error.
constexpr double least_shift = 1e-13;
/// A shift up to this says that H is singular, not that it is indefinite.
constexpr double flat_shift = 1e-10;
/// With every eigenvalue above this, relative to the rows, H is definite beyond doubt.
constexpr double clear_eigenvalue = 1e-14;
/// The same where rows are held, whose own rounding errors tilt the plane.
constexpr double clear_on_plane = 1e-12;
/// With a pivot below this, relative to its row, a solve keeps fewer than five digits.
constexpr double poor_pivot = 1e-11;
/// The shift as a multiple of |λ_min|: enough to be definite, and little enough to keep the long steps along
/// directions of small curvature.
constexpr double shift_margin = 1.5;
/// The share of a scattered vector in a Lanczos start, which lets it leave the last point's eigenvector.
constexpr double fresh_share = 0.1;

/// Lanczos steps for a first guess at the shift. The factorisation checks it, so it may be rough.
constexpr int guessing_steps = 10;
/// Lanczos steps on K⁻¹, where the least eigenvalue of H stands far from the others.
constexpr int inverse_steps = 6;
/// Lanczos steps to find any positive curvature, which tells a saddle from a maximum.
constexpr int concavity_steps = 50;

/// The median of a sample of the free variables, which is enough to set a common scale.
double rough_median(const Vector& values, const Region* region) {
  constexpr Index sample_size = 100;
  const Index stride = 1 + values.size() / sample_size;
  std::vector<double> sample;
  for (Index i = 0; i < values.size(); i += stride) {
    if (region == nullptr || !region->holds(i)) sample.push_back(values[i]);
  }
  if (sample.empty()) return values[0];
  const auto middle = sample.begin() + std::ssize(sample) / 2;
  std::ranges::nth_element(sample, middle);
  return *middle;
}

class DirectSystem final : public NewtonSystem {
 public:
  DirectSystem(AssembledHessian& hessian, HessianFactor& factor) : hessian_(hessian), factor_(factor) {}

  bool prepare(const Point& point) override {
    examine(point);
    return true;
  }

  Signs examine(const Point& point) override {
    if (examined_ == point.id) return signs_;
    hessian_.move_to(point);
    if (start_sizes_.size() == 0 && point.x.size() <= sizes::small)
      start_sizes_ = (point.x.array() == 0).select(1, point.x.cwiseAbs());
    // One negative eigenvalue can still leave the tangent Hessian definite; two cannot. The low-rank part
    // may cancel as many again as its rank. A vanishing pivot may stand for each of them, and one more is
    // spare.
    const int rank = hessian_.pattern().rank;
    const PivotPolicy policy{.max_negative = rank + 1, .max_repairs = rank + 2};
    const auto inertia = factor_.factor({}, policy);
    examined_ = point.id;
    signs_ = {Ellipticity::elliptic, inertia && inertia->definite()};
    if (signs_.definite || point.g.isZero(0)) return signs_;
    if (inertia) {
      signs_.ellipticity = factor_.restrict_to_tangent(point).as_case();
    } else {
      step(point);
      signs_.ellipticity = indefinite_ ? Ellipticity::hyperbolic : Ellipticity::parabolic;
    }
    return signs_;
  }

  const NewtonStep& step(const Point& point) override {
    const bool definite = examine(point).definite;
    if (step_.point == point.id) return step_;
    step_.negative_curvature.resize(0);
    step_.reliable = hessian_.was_finite();
    if (definite) {
      step_.shift.resize(0);
      step_.shift_size = 0;
      indefinite_ = false;
    } else {
      convexify(point);
    }
    step_.ill_conditioned = definite ? factor_.pivots().smallest < poor_pivot : !indefinite_;
    step_.point = point.id;
    solve(point, point.g, step_.direction);
    step_.direction = -step_.direction;
    step_.decrement = -point.g.dot(step_.direction);
    return step_;
  }

  void solve(const Point& point, const Vector& b, Vector& x) override {
    if (factor_shifted(step(point).shift)) {
      factor_.solve(b, x);
    } else {
      x = b.cwiseQuotient(hessian_.scale());
    }
  }

  const Vector& scale(const Point& point) override {
    hessian_.move_to(point);
    return hessian_.scale();
  }

  Curvature inspect(const Point& point) override {
    const NewtonStep& newton = step(point);
    if (!newton.reliable || !factor_shifted(newton.shift)) return {};
    const Index size = point.x.size();
    if (indefinite_ && has_blocks()) {
      // The eigenvalues of K tell those of H only if the shift is the same in all blocks.
      shift_until_definite(step_.shift_size);
    }
    if (indefinite_) {
      const bool concave =
          lowest_by_products(scattered_vector(size, 0), hessian_.scale(), concavity_steps).highest <
          -flat_shift;
      return {concave ? PointKind::maximum : PointKind::saddle,
              {descending_direction(), weak_direction(1).vector}};
    }
    const RitzPair weakest = weak_direction(0);
    if (newton.shift_size == 0 && weakest.value > (is_on_plane() ? clear_on_plane : clear_eigenvalue))
      return {PointKind::minimum, {weakest.vector}, weakest.value};
    // Different starts reach different mixtures of a null space. Each costs two solves and a search.
    constexpr int mixtures_if_small = 3;
    Curvature curvature{PointKind::degenerate, {weakest.vector}};
    for (int k = 1; k < (size <= sizes::small ? mixtures_if_small : 1); ++k)
      curvature.directions.push_back(weak_direction(k).vector);
    return curvature;
  }

 private:
  [[nodiscard]] bool is_on_plane() const { return factor_.evaluator().holds_rows(); }
  bool has_blocks() { return !is_on_plane() && factor_.blocks().count() > 0; }

  /// Two steps of inverse iteration on K, from a scattered start. The value is relative to the rows.
  RitzPair weak_direction(int seed) {
    const Vector& rows = hessian_.scale();
    Vector first;
    factor_.solve(scattered_vector(rows.size(), seed).cwiseProduct(rows.cwiseSqrt()), first);
    const Vector pushed = rows.cwiseProduct(first);
    RitzPair pair;
    factor_.solve(pushed, pair.vector);
    pair.value = pair.vector.dot(pushed) / pair.vector.cwiseProduct(rows).dot(pair.vector);
    if (is_on_plane()) {  // that factor is regularised, and overrates an eigenvalue that vanishes
      hessian_.multiply(pair.vector, first);

      constexpr double unresolved = 1e-2;  // with an exact factor the two are equal
      const double measured = pair.vector.dot(first) / pair.vector.cwiseAbs2().dot(rows);
      pair.value = std::min(measured < unresolved * pair.value ? 0 : pair.value, measured);
    }
    return pair;
  }

  /// The factorisation has shown that there is negative curvature, so this looks until it finds some.
  Vector descending_direction() {
    constexpr int most_steps = 400;  // of Lanczos; enough to separate a dense cluster around zero
    RitzPair pair;
    for (int steps = inverse_steps; steps <= most_steps && !(pair.value < 0); steps *= 4)
      pair = lowest_by_inverse(scattered_vector(metric_.size(), 0), steps);
    return pair.vector.cwiseQuotient(metric_.cwiseSqrt());
  }

  bool factor_shifted(const Shift& shift) {
    const int rank = hessian_.pattern().rank;
    const auto inertia = factor_.factor(shift, {.max_negative = rank, .max_repairs = rank});
    return inertia && inertia->definite();
  }

  /// Chooses the diagonal that an indefinite H is shifted by. With 1/size² the shift holds back each variable
  /// by the same fraction of itself, whatever its units. With the diagonal of H, a variable that f has ceased
  /// to depend on would be free to run off. A large problem uses that diagonal all the same, because a few
  /// Lanczos steps find the least eigenvalue only when the matrix is well scaled.
  void measure_variables(const Point& point) {
    // Bounds on the metric relative to the rows of H. They keep a start such as 1e-17, which only meant zero,
    // from freezing its variable.
    constexpr double least_ratio = 1e-8;
    constexpr double greatest_ratio = 1e6;
    const Vector& rows = hessian_.scale();
    metric_ = rows;
    if (rows.size() > sizes::small) return;
    const Vector energies = rows.cwiseProduct((point.x.cwiseAbs() + start_sizes_).cwiseAbs2());
    metric_.array() *= (rough_median(energies, factor_.evaluator().region()) / energies.array())
                           .max(least_ratio)
                           .min(greatest_ratio);
    if (!metric_.allFinite()) metric_ = rows;
  }

  /// The least eigenvalue of H relative to a diagonal metric. The vector is in the metric's scaled variables.
  [[nodiscard]] RitzPair lowest_by_products(const Vector& start, const Vector& metric, int steps) const {
    const Operator apply = [&](const Vector& v, Vector& product) { hessian_.multiply(v, product); };
    return lowest_eigenpair(scaled_by(metric.cwiseSqrt().cwiseInverse(), apply), start, steps);
  }

  /// The same through the factor of H + shift · metric, in a few steps however ill-conditioned H is.
  RitzPair lowest_by_inverse(const Vector& start, int steps = inverse_steps) {
    const Operator apply = [&](const Vector& v, Vector& product) { factor_.solve(-v, product); };
    RitzPair pair = lowest_eigenpair(scaled_by(metric_.cwiseSqrt(), apply), start, steps);
    pair.value = -1 / pair.value - step_.shift_size;
    return pair;
  }

  /// Raises the shift until K is definite.
  void shift_until_definite(double size) {
    constexpr double hopeless = 1e40;  // K is then all shift, so only overflow can have failed it
    // The factor doubles each time, so that a guess that is far too low costs few factorisations.
    constexpr double first_growth = 4;
    constexpr double fastest_growth = 100;
    double growth = first_growth;
    while (!factor_shifted(step_.shift = size * metric_ + least_shift * hessian_.scale()) &&
           size < hopeless) {
      size *= std::exchange(growth, std::min(2 * growth, fastest_growth));
    }
    step_.shift_size = size;
    step_.reliable = step_.reliable && size < hopeless;
  }

  /// Whether a shift at the level of rounding error makes K definite.
  bool lift_singular() {
    return std::ranges::any_of(std::array{least_shift, flat_shift}, [&](double size) {
      step_.shift_size = size;
      return factor_shifted(step_.shift = size * hessian_.scale());
    });
  }

  /// Gives each block the shift that it needs itself. Returns false if none is clearly indefinite.
  bool shift_by_blocks() {
    const Vector shifts = -shift_margin * factor_.blocks().negative_curvatures(hessian_);
    if (!(shifts.maxCoeff() > shift_margin * flat_shift)) return false;
    step_.shift_size = shifts.maxCoeff();
    indefinite_ = true;
    return factor_shifted(step_.shift = (shifts.array() + flat_shift) * hessian_.scale().array());
  }

  /// Finds the shift for an H that is not definite.
  void convexify(const Point& point) {
    // Where Lanczos sees no negative curvature, the search starts this far below the last point's shift, so
    // that shifts can fall as well as rise.
    constexpr double shift_decay = 10;
    // Without one it starts at this share of the least Ritz value, which is about what Lanczos can miss.
    constexpr double unseen_share = 0.03;
    const double last_shift = step_.shift_size;
    // A pivot is at most N times the eigenvalue behind it. So one this negative is no rounding error,
    // and a large problem need not factorise again to learn that.
    const auto size = static_cast<double>(point.x.size());
    const bool is_clear =
        size > sizes::small && factor_.pivots().negative > 0 && factor_.pivots().smallest > size * flat_shift;
    if (!indefinite_ && factor_.pivots().negative == 0 && lift_singular()) return;
    measure_variables(point);
    if (has_blocks() && shift_by_blocks()) return;
    RitzPair lowest = guess_lowest();
    const double row_size = lowest.vector.cwiseAbs2().dot(hessian_.scale().cwiseQuotient(metric_));
    const bool seen = lowest.value < -flat_shift * row_size;
    indefinite_ = seen || is_clear || !lift_singular();
    if (!indefinite_) return;
    const double blind_guess =
        is_clear && last_shift <= flat_shift ? unseen_share * lowest.value : last_shift / shift_decay;
    const double estimate = seen ? -shift_margin * lowest.value : std::max(blind_guess, flat_shift);
    shift_until_definite(estimate);
    if ((!seen || step_.shift_size > estimate || is_on_plane()) && step_.reliable)
      lowest = refine_shift(lowest);
    lowest_vector_ = lowest.vector.allFinite() ? lowest.vector : Vector();
    if (lowest.value < 0 && lowest_vector_.size() > 0)
      step_.negative_curvature = lowest_vector_.cwiseQuotient(metric_.cwiseSqrt());
    factor_.evaluator().restrict(step_.negative_curvature);
  }

  /// The least eigenpair by a few products, starting near the last point's.
  RitzPair guess_lowest() {
    const Index size = metric_.size();
    if (scatter_.size() == 0) scatter_ = scattered_vector(size, 0).normalized();
    return lowest_by_products(lowest_vector_.size() > 0 ? lowest_vector_ + fresh_share * scatter_ : scatter_,
                              metric_,
                              size <= sizes::whole_spectrum ? static_cast<int>(size) : guessing_steps);
  }

  /// After a poor guess, measures the least eigenpair through the factor, and corrects the shift if it is far
  /// off.
  RitzPair refine_shift(const RitzPair& guess) {
    // The factor resolves eigenvalues only down to a share of its own shift.
    constexpr double least_share = 1e-3;
    // Between these ratios a better shift is not worth another factorisation. Too small a shift does more
    // harm than too large a one, since it leaves K nearly singular.
    constexpr double tolerated_excess = 3;
    constexpr double tolerated_shortfall = 1.3;
    RitzPair lowest = lowest_by_inverse(guess.vector + fresh_share * scatter_);
    const double refined = std::max(-shift_margin * lowest.value, least_share * step_.shift_size);
    if (refined < step_.shift_size / tolerated_excess || refined > tolerated_shortfall * step_.shift_size)
      shift_until_definite(refined);
    return lowest;
  }

  AssembledHessian& hessian_;
  HessianFactor& factor_;
  Vector start_sizes_;
  std::int64_t examined_ = -1;
  Signs signs_;
  NewtonStep step_;
  bool indefinite_ = false;  // beyond rounding error, at the point of step_
  Vector metric_;
  Vector scatter_;
  Vector lowest_vector_;
};

}  // namespace

std::unique_ptr<NewtonSystem> make_direct_system(AssembledHessian& hessian, HessianFactor& factor) {
  return std::make_unique<DirectSystem>(hessian, factor);
}

}  // namespace yand
