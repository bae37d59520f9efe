#include "fit/statistics/uncertainty.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "eval/constraints/lagrangian.hpp"
#include "eval/vector_function.hpp"
#include "fit/statistics/linear_constraint.hpp"
#include "linalg/dense/decompositions.hpp"
#include "model/stable_form.hpp"
#include "support/lengths.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

using Reason = Uncertainty::Reason;

/// A variable with a smaller share in a unit direction has none but for rounding.
constexpr double least_share = 1e-6;

/// Orthonormal columns that span what the active constraints leave free, in the variables x/units.
Matrix free_directions(const Constraints& constraints, const Vector& x, const Vector& units) {
  Matrix normals(x.size(), 0);
  for (const LinearConstraint& constraint : tangent_constraints(constraints, x)) {
    if (!constraint.is_active(x)) continue;
    normals.conservativeResize(Eigen::NoChange, normals.cols() + 1);
    normals.col(normals.cols() - 1) = constraint.normal(x.size()).cwiseProduct(units).stableNormalized();
  }
  return orthogonal_to(normals);
}

Vector units_for(const Vector& sizes) {
  return sizes.unaryExpr([](double size) { return std::isnormal(size) ? 1 / size : 1; });
}

/// `spectrum` is that of the scaled matrix within the free directions. Eigenvalues up to `noise` are zero.
Inverse invert(const Spectrum& spectrum, const Matrix& free, const Vector& units, double noise) {
  const Index flat = (spectrum.values.array() <= noise).count();
  const Index rank = spectrum.values.size() - flat;
  const Matrix directions = free * spectrum.vectors;
  Inverse inverse{units.asDiagonal() * directions.rightCols(rank) *
                      spectrum.values.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal(),
                  std::vector(units.size(), Reason::none), units};
  constexpr double largest_fixed_share = 1e-14;
  const Vector flat_shares = row_norms(directions.leftCols(flat));
  const Vector free_shares = row_norms(free);
  inverse.flat = units.asDiagonal() * directions.leftCols(flat);
  for (Index j = 0; j < units.size(); ++j) {
    if (flat_shares[j] <= least_share) inverse.flat.row(j).setZero();
    if (flat_shares[j] > least_share) inverse.reasons[j] = Reason::not_determined;
    if (free_shares[j] <= largest_fixed_share) inverse.reasons[j] = Reason::held;
  }
  return inverse;
}

void require_invertible(const Objective& objective, const Constraints& constraints, const Result& result) {
  require_length("Result::x", result.x.size(), objective.size());
  require_valid(constraints, objective.size());
  if (objective.size() > most_uncertain_variables)
    throw InputError(fmt::format("standard errors are limited to {} variables", most_uncertain_variables));
}

Matrix hessian_times(Objective& objective, ConstSpan x, const Matrix& directions) {
  Matrix products(directions.rows(), directions.cols());
  if (products.size() > 0) objective.hessian_product(x, span_of(directions), span_of(products));
  return products;
}

/// Of the matrix that `times` multiplies by. Nothing if the result is no minimum, or the matrix is not
/// finite.
template <class Times>
std::optional<Inverse> invert_information(const Constraints& constraints, const Result& result,
                                          const Times& times) {
  if (!result.success) return std::nullopt;
  const Vector x = as_vector(result.x);
  // In the scaled variables, and only within the free directions, since f may be undefined beyond them.
  const Matrix unscaled = free_directions(constraints, x, Vector::Ones(x.size()));
  const Vector diagonal = times(unscaled).cwiseProduct(unscaled) * Vector::Ones(unscaled.cols());
  const Vector units = units_for(diagonal.cwiseAbs().cwiseSqrt());
  const Matrix free = free_directions(constraints, x, units);
  const Matrix moves = units.asDiagonal() * free;
  const Matrix reduced = moves.transpose() * times(moves);
  if (!reduced.allFinite()) return std::nullopt;
  // A singular minimum is found to only half the digits, and its zero eigenvalues are no better.
  constexpr double entry_roundings = 10;
  const double noise = result.point == PointKind::degenerate
                           ? std::sqrt(epsilon)
                           : entry_roundings * epsilon * static_cast<double>(x.size());
  return invert(symmetric_spectrum(reduced), free, units, noise);
}

std::unique_ptr<FormulaFunction> residuals_of(const Problem& problem) {
  require_consistent(problem);
  return compile_residuals(*problem.model, problem.variables.size(), problem.maximize ? -1 : 1);
}

/// Equal squares are evaluated as one residual, but each of them is an observation.
Index merged_squares(const Model& model) {
  const auto varying = [](const Graph& graph, const std::vector<WeightedNode>& terms) {
    return std::ranges::count_if(flatten_sum(graph, terms), [&](const WeightedNode& term) {
      return graph[term.node].op != Op::constant && graph[term.node].op != Op::parameter;
    });
  };
  const auto merged_in = [&](const Graph& graph, const std::vector<WeightedNode>& terms) {
    const StableForm form = stabilize(graph, terms);
    return varying(graph, terms) - varying(form.graph, form.terms);
  };
  Index count = merged_in(model.graph, model.terms);
  for (const Loop& loop : model.loops)
    count += static_cast<Index>(loop.passes) * merged_in(loop.graph, loop.terms);
  return count;
}

/// P(|T| ≤ √ν tan θ), by the finite series in cos θ that integrating by parts gives.
double student_mass(double angle, std::size_t degrees) {
  const double cosine = std::cos(angle);
  const bool is_odd = degrees % 2 == 1;
  double term = is_odd ? cosine : 1;
  double sum = 0;
  for (std::size_t power = is_odd ? 1 : 0; power + 2 <= degrees; power += 2) {
    sum += term;
    term *= cosine * cosine * static_cast<double>(power + 1) / static_cast<double>(power + 2);
  }
  return is_odd ? 2 / std::numbers::pi * (angle + std::sin(angle) * sum) : std::sin(angle) * sum;
}

}  // namespace

Vector row_norms(const Matrix& matrix) {
  Vector norms = Vector::Zero(matrix.rows());
  for (Index j = 0; j < norms.size() && matrix.cols() > 0; ++j) norms[j] = safe_norm(matrix.row(j));
  return norms;
}

Uncertainty Inverse::scaled_by(double variance) const {
  const Matrix scaled = std::sqrt(variance) * factor;
  Matrix covariance = scaled * scaled.transpose();
  covariance = Matrix(covariance.selfadjointView<Eigen::Lower>());
  const Vector errors = row_norms(scaled);
  Uncertainty uncertainty{std::vector<double>(reasons.size(), NAN), reasons};
  for (Index j = 0; j < factor.rows(); ++j) {
    Reason& reason = uncertainty.reasons[j];
    if (reason == Reason::none && std::isnan(variance)) reason = Reason::no_spare_rows;
    if (reason == Reason::none) {
      uncertainty.standard_errors[j] = errors[j];
    } else {
      covariance.row(j).setConstant(NAN);
      covariance.col(j).setConstant(NAN);
    }
  }
  uncertainty.covariance.assign(covariance.data(), covariance.data() + covariance.size());
  uncertainty.factor.assign(scaled.data(), scaled.data() + scaled.size());
  uncertainty.flat_directions.assign(flat.data(), flat.data() + flat.size());
  return uncertainty;
}

Vector errors_of_functions(const Result& result, const Matrix& slopes) {
  if (!result.success || !result.uncertainty) return Vector::Constant(slopes.rows(), NAN);
  const auto columns_of = [&](const std::vector<double>& entries) {
    return Eigen::Map<const Matrix>(entries.data(), slopes.cols(), std::ssize(entries) / slopes.cols());
  };
  // A slope may be infinite at a bound, which then holds its parameter.
  Matrix free = slopes;
  for (Index j = 0; j < std::min<Index>(free.cols(), std::ssize(result.uncertainty->reasons)); ++j) {
    if (result.uncertainty->reasons[j] == Reason::held) free.col(j).setZero();
  }
  const Vector errors = row_norms(free * columns_of(result.uncertainty->factor));
  const Matrix flat = columns_of(result.uncertainty->flat_directions);
  const Vector drift = row_norms(free * flat);
  const Vector sizes = row_norms(free.cwiseAbs() * flat.cwiseAbs());
  return (drift.array() > least_share * sizes.array()).select(NAN, errors);
}

Inverse invert_jacobian(const Matrix& triangle, double rows, const Constraints& constraints,
                        const Vector& x) {
  const Vector units = units_for(row_norms(triangle.transpose()));
  const Matrix free = free_directions(constraints, x, units);
  constexpr double slope_roundings = 50;  // those of the factor add up as a random walk over the rows
  const double noise = epsilon * (slope_roundings + std::sqrt(rows));
  return invert(gram_spectrum(triangle * units.asDiagonal() * free), free, units, noise * noise);
}

Uncertainty unknown_uncertainty(std::size_t variables) {
  return {std::vector<double>(variables, NAN), std::vector(variables, Reason::not_converged),
          std::vector<double>(variables * variables, NAN)};
}

Uncertainty likelihood_uncertainty(Objective& objective, const Constraints& constraints,
                                   const Result& result) {
  require_invertible(objective, constraints, result);
  // Along a curved constraint, f has the curvature of the Lagrangian.
  RowFunction rows(constraints, std::ssize(result.x));
  Lagrangian lagrangian(objective, rows);
  if (!constraints.is_linear() && result.success) {
    require_length("Result::multipliers", result.multipliers.size(), constraints.rows());
    lagrangian.set_multipliers((objective.negated() ? -1 : 1) * as_vector(result.multipliers));
  }
  const auto inverse = invert_information(constraints, result, [&](const Matrix& directions) {
    return hessian_times(lagrangian, result.x, directions);
  });
  return inverse ? inverse->scaled_by(1) : unknown_uncertainty(objective.size());
}

bool is_sum_of_squares(const Problem& problem) { return residuals_of(problem) != nullptr; }

// The Hessian of Σ r² is 2 (JᵀJ + Σ r ∇²r). That gives JᵀJ even where the Jacobian is too costly to hold.
Uncertainty least_squares_uncertainty(const Problem& problem, const Result& result) {
  const std::unique_ptr<FormulaFunction> function = residuals_of(problem);
  if (!function) throw InputError("least-squares errors need an objective that is a sum of squares");
  const std::unique_ptr<Objective> objective = compile(problem);
  require_invertible(*objective, problem.constraints, result);
  Vector residuals(function->rows());
  function->values(result.x, span_of(residuals));
  const auto inverse =
      invert_information(problem.constraints, result, [&](const Matrix& directions) -> Matrix {
        return hessian_times(*objective, result.x, directions) / 2 -
               hessian_times(function->weighted_sum(span_of(residuals)), result.x, directions);
      });
  if (!inverse) return unknown_uncertainty(objective->size());
  const auto degrees =
      static_cast<double>(residuals.size() + merged_squares(*problem.model) - inverse->factor.cols());
  return inverse->scaled_by(degrees > 0 ? residuals.squaredNorm() / degrees : NAN);
}

double student_95(std::size_t degrees_of_freedom) {
  if (degrees_of_freedom == 0) return NAN;
  const auto degrees = static_cast<double>(degrees_of_freedom);
  // From here on, two terms of the expansion about the normal quantile give eleven digits.
  constexpr double most_summed_degrees = 5000;
  if (degrees > most_summed_degrees) {
    constexpr double z = 1.959963984540054;
    return z + z * (z * z + 1) / (4 * degrees) +
           z * ((5 * z * z + 16) * z * z + 3) / (96 * degrees * degrees);
  }
  double low = 0;
  double high = std::numbers::pi / 2;
  for (int bit = 0; bit < std::numeric_limits<double>::digits; ++bit) {
    const double middle = (low + high) / 2;
    (student_mass(middle, degrees_of_freedom) < 0.95 ? low : high) = middle;
  }
  return std::sqrt(degrees) * std::tan(low);
}

}  // namespace yand
