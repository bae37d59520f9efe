#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "yand/objective.hpp"
#include "yand/options.hpp"

namespace yand {

/// Why a run stopped.
enum class Status {
  converged,
  iteration_limit,
  time_limit,
  stalled,
  unbounded,
  interrupted,
  numerical_error,
  infeasible,
  locally_infeasible
};
/// What the final point is, for the user's own function: a successful maximisation ends at a `maximum`.
enum class PointKind { minimum, degenerate, saddle, maximum, unknown };
/// The signs of the tangent Hessian: all positive, one negative, or singular.
enum class Ellipticity { elliptic, hyperbolic, parabolic };
/// Where a step's direction came from. `newton` is a Newton step with no affine correction.
enum class Action {
  normal,
  flipped,
  shifted,
  gradient,
  escape,
  newton,
  quasi_newton,
  conjugate,
  poll,
  gauss_newton,
  restoration
};

enum class Proof { none, convexity, sum_of_squares, branch_and_bound };

std::string_view to_string(Proof proof);
std::string_view to_string(Status status);
std::string_view to_string(PointKind kind);
std::string_view to_string(Ellipticity ellipticity);
std::string_view to_string(Action action);

struct Evaluations {
  std::int64_t f = 0;  ///< every evaluation of f, with or without its gradient
  std::int64_t gradient = 0;
  std::int64_t hessian = 0;
  std::int64_t hessian_products = 0;
  std::int64_t third = 0;  ///< third-derivative products and contractions
  std::int64_t factorizations = 0;
  std::int64_t krylov_iters = 0;

  Evaluations& operator+=(const Evaluations& other);
};

/// The step taken from an iterate.
struct Step {
  /// For YAND the distance moved along −∇f/‖∇f‖; for other methods the multiple of their direction.
  double length = 0;
  double norm = 0;
  double shift = 0;
  Action action = Action::normal;
  std::optional<double> tangent_norm;  ///< T_k
  std::optional<Ellipticity> ellipticity;
  std::optional<Backend> backend;  ///< empty if no affine normal was computed
  /// The decrease of f along the affine normal's line, over that along Newton's. Empty unless both were
  /// searched.
  std::optional<double> normal_gain;
  /// The further steps that refined the best point of those lines.
  std::int64_t inner_steps = 0;
};

struct Iteration {
  std::int64_t index = 0;
  double f = 0;
  double grad_norm = 0;
  ConstSpan x;               ///< valid during the call only
  std::optional<Step> step;  ///< empty at the final point
  Evaluations evaluations;   ///< so far
  double seconds = 0;        ///< so far
  /// Under nonlinear constraints, the most by which x breaks one.
  std::optional<double> violation;
};

using Observer = std::function<void(const Iteration&)>;

/// One of the distinct points that several starts converged to.
struct Minimum {
  double f = 0;
  std::vector<double> x;
  PointKind point = PointKind::unknown;
  int count = 0;
};

/// Constraints that no point meets together, by their indices.
struct Conflict {
  std::vector<std::size_t> rows;
  std::vector<std::size_t> lower;  ///< variables, for their lower bounds
  std::vector<std::size_t> upper;
};

/// How well the data determine the variables. A value that they do not determine is NaN.
struct Uncertainty {
  /// Why a variable has no standard error.
  enum class Reason { none, not_converged, held, not_determined, no_spare_rows };

  std::vector<double> standard_errors;
  std::vector<Reason> reasons;
  std::vector<double> covariance;  ///< a square matrix
  /// F, by columns, with one for each direction that is determined: the covariance is F Fᵀ. It gives the
  /// error of a function of the variables without cancellation.
  std::vector<double> factor;
  /// By columns, the directions that are not determined. A function that changes along one has no error.
  std::vector<double> flat_directions;
};

struct Certificate;

/// What a global search has shown.
struct GlobalBound {
  bool is_proved = false;  ///< f is within the asked gap of the bound
  /// No feasible point has a lower f, or a higher one if `is_upper`. It is infinite if none was found.
  double bound = 0;
  bool is_upper = false;
  /// |f − bound| / max(1, |f|); infinite without a bound or a feasible point.
  double gap = std::numeric_limits<double>::infinity();
  Proof proof = Proof::none;  ///< of the minimum, or that the problem is infeasible
  /// With `Options::certify`, the best sums of squares that were found. Their bound may be weaker.
  std::shared_ptr<const Certificate> certificate;
};

struct Result {
  Status status = Status::numerical_error;
  PointKind point = PointKind::unknown;
  /// Converged, at a point not known to be a saddle or the wrong kind of extremum.
  bool success = false;
  std::string message;
  double f = 0;
  double grad_norm = 0;
  std::int64_t iterations = 0;
  std::vector<double> x;
  std::vector<double> gradient;
  Evaluations evaluations;
  double load_seconds = 0;
  double solve_seconds = 0;
  Options options;              ///< as used
  std::vector<Minimum> minima;  ///< best first; filled when there are several starts
  double f_error = 0;           ///< a bound on the rounding error of f; 0 if the run was cut short

  /// The most by which x breaks a constraint.
  double violation = 0;
  /// For each row, the rate at which the optimal f changes as its active limit rises.
  std::vector<double> multipliers;
  /// The same for the bounds of each variable. Empty without constraints.
  std::vector<double> bound_multipliers;
  Conflict conflict;  ///< if infeasible

  /// Set by `fit`. For a likelihood, see `likelihood_uncertainty`.
  std::optional<Uncertainty> uncertainty;

  /// For the status `stalled`, a fixed word for the reason, such as "plateau". Otherwise empty.
  std::string cause;
  /// What the user should know although the run went on, such as a tiny conflict among the constraints.
  std::vector<std::string> warnings;
  std::optional<GlobalBound> global;  ///< set by a global search
};

struct Direction {
  double f = 0;
  double grad_norm = 0;
  std::vector<double> gradient;
  /// The affine normal, with normal component −1. Empty where there is none: `message` says why.
  std::vector<double> direction;
  std::string message;
  double tangent_norm = 0;  ///< T
  std::optional<Ellipticity> ellipticity;
  Backend backend = Backend::automatic;
  /// The Newton step −H⁻¹∇f. Empty where H is singular or the backend is matrix-free and ran out of budget.
  std::vector<double> newton;
  std::optional<double> angle_to_newton;  ///< in degrees
  double angle_to_gradient = 0;           ///< to −∇f, in degrees
  Evaluations evaluations;                ///< for the affine normal alone
  double seconds = 0;                     ///< likewise
};

}  // namespace yand
