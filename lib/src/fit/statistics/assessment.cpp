#include "fit/statistics/assessment.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "fit/model/fitted_values.hpp"
#include "fit/statistics/error_variance.hpp"
#include "fit/statistics/linear_constraint.hpp"
#include "fit/statistics/uncertainty.hpp"
#include "linalg/dense/decompositions.hpp"

namespace yand {
namespace {

using Reason = Uncertainty::Reason;

struct Linearized {
  Vector residuals;  ///< in units of sigma
  Matrix triangle;   ///< R of the Jacobian
};

/// The Jacobian is never held whole: each block of its rows is folded into the triangle.
/// Without `has_slopes`, there are only the residuals.
Linearized linearize(const FitModel& model, const Vector& x, bool has_slopes) {
  const FitData& data = model.data;
  Linearized result{Vector(data.rows()), Matrix::Zero(x.size(), x.size())};
  Vector sizes = Vector::Zero(x.size());  // the columns are held in these units, since squares could overflow
  for_each_block(model, own_points(model), x, has_slopes, [&](const RowList& rows, Matrix& values) {
    const Index count = values.rows();
    for (Index k = 0; k < count; ++k) {
      values(k, 0) = data.response.values[rows[k]] - values(k, 0);
      if (!data.sigma.empty()) values.row(k) /= data.sigma[rows[k]];
      result.residuals[static_cast<Index>(rows[k])] = values(k, 0);
    }
    if (!has_slopes) return;
    Matrix stack(x.size() + count, x.size());
    for (Index j = 0; j < x.size(); ++j) {
      // Where a slope is infinite, as at a bound under a root, that bound is active anyway.
      if (!std::isfinite(values.col(1 + j).sum())) values.col(1 + j).setZero();
      const double size =
          std::max({sizes[j], values.col(1 + j).cwiseAbs().maxCoeff(), std::numeric_limits<double>::min()});
      stack.col(j) << sizes[j] / size * result.triangle.col(j), values.col(1 + j) / size;
      sizes[j] = size;
    }
    result.triangle = triangular_factor(std::move(stack));
  });
  result.triangle *= sizes.asDiagonal();
  return result;
}

/// As R's `nls` has them: from the normal likelihood, with the variance as one more parameter. Each equality
/// takes one away.
void add_information_criteria(const FitData& data, Fit& fit) {
  const auto rows = static_cast<double>(data.rows());
  double deviance = rows * (std::log(2 * std::numbers::pi * fit.result.f / rows) + 1);
  for (const double sigma : data.sigma) deviance += 2 * std::log(sigma);
  const Vector x = as_vector(fit.result.x);
  const auto equalities = std::ranges::count_if(
      tangent_constraints(fit.problem.constraints, x),
      [](const LinearConstraint& constraint) { return constraint.limits.lower == constraint.limits.upper; });
  const auto parameters = static_cast<double>(1 + std::max<Index>(x.size() - equalities, 0));
  fit.aic = deviance + 2 * parameters;
  fit.bic = deviance + std::log(rows) * parameters;
}

/// Each row counts with its weight in the fit.
double r_squared_of(const FitData& data, const Vector& residuals, const LossFunction& loss) {
  const auto for_each_row = [&](const auto& visit) {
    for (Index i = 0; i < residuals.size(); ++i) {
      // Relative to the first row, so that no square overflows.
      const double precision = data.sigma.empty() ? 1 : data.sigma[0] / data.sigma[i];
      const double residual = residuals[i] * (data.sigma.empty() ? 1 : data.sigma[i]);
      visit(precision * precision * loss.weight(residuals[i]),
            data.response.values[i] - data.response.values[0], residual);
    }
  };
  double total_weight = 0;
  double sum = 0;
  for_each_row([&](double weight, double y, double /*residual*/) {
    total_weight += weight;
    sum += weight * y;
  });
  const double mean = sum / total_weight;
  double unexplained = 0;
  double total = 0;
  for_each_row([&](double weight, double y, double residual) {
    unexplained += weight * residual * residual;
    total += weight * (y - mean) * (y - mean);
  });
  return total > 0 ? 1 - unexplained / total : NAN;
}

/// "a, b and c", or nothing.
template <class Test>
std::string names_where(const Problem& problem, std::size_t& count, const Test& test) {
  std::vector<std::string> names;
  for (std::size_t j = 0; j < problem.variables.size(); ++j) {
    if (test(j)) names.push_back(problem.variables[j]);
  }
  count = names.size();
  return in_words(std::move(names));
}

/// Advice for a predictor whose spread is slight beside its size, or nothing.
std::string advice_to_centre(const FitModel& model) {
  for (const DataColumn& column : model.data.predictors) {
    const auto [least, most] = std::ranges::minmax(column.values);
    if (least < most && std::abs(least) > model.policy.largest_predictor_offset * (most - least))
      return fmt::format("first try ({} {} {}) in place of {}, since it lies far from zero",
                         as_written(column.name), least < 0 ? '+' : '-', std::abs(least),
                         as_written(column.name));
  }
  return "";
}

void warn_of_undetermined(const FitModel& model, const Inverse& inverse, const Matrix& triangle,
                          ConstSpan errors, Fit& fit) {
  const auto is_idle = [&](std::size_t j) {
    return inverse.reasons[j] == Reason::not_determined && triangle.col(static_cast<Index>(j)).isZero(0);
  };
  const auto advice = [&](const char* otherwise) {
    const std::string centring = advice_to_centre(model);
    return centring.empty() ? otherwise : centring;
  };
  std::size_t count = 0;
  std::string names = names_where(fit.problem, count, is_idle);
  if (count > 0) fit.warnings.push_back(fmt::format("the fitted values do not depend on {} here", names));
  names = names_where(fit.problem, count, [&](std::size_t j) {
    return inverse.reasons[j] == Reason::not_determined && !is_idle(j);
  });
  if (count > 0) {
    fit.warnings.push_back(fmt::format("the data cannot separate {}: other values fit just as well; {}",
                                       names, advice("fix one with --set, or take it out")));
  }
  // Its error exceeds its size, and would be many times smaller if the others were known.
  const Vector together = row_norms(inverse.factor);
  names = names_where(fit.problem, count, [&](std::size_t j) {
    const auto at = static_cast<Index>(j);
    return errors[j] > std::abs(fit.result.x[j]) &&
           together[at] > model.policy.largest_error_inflation * inverse.alone[at];
  });
  if (count > 1) {
    fit.warnings.push_back(
        fmt::format("the data can hardly separate {}: a change in one is made up for by the rest; {}", names,
                    advice("simplify the model")));
  }
}

/// Where the Hessian overflows, the solver can only probe along the axes. The Jacobian still tells whether
/// the residuals have a part that the parameters could remove (the relative offset of Bates and Watts).
void check_offset(const FitModel& model, const Inverse& inverse, Result& result) {
  if (!result.success || result.point != PointKind::unknown || result.options.tol) return;
  if ((inverse.factor.transpose() * as_vector(result.gradient) / 2).squaredNorm() <=
      model.policy.largest_relative_offset * result.f / static_cast<double>(model.data.rows()) +
          result.f_error)
    return;
  result.status = Status::stalled;
  result.cause = "no_progress";
  result.success = false;
  result.message = "no step helps, though the residuals are not yet orthogonal to the model's slopes";
}

void warn_of_active_constraints(const Vector& x, Fit& fit) {
  for (const LinearConstraint& constraint : tangent_constraints(fit.problem.constraints, x)) {
    if (constraint.limits.lower == constraint.limits.upper || !constraint.is_active(x)) continue;
    std::size_t count = 0;
    const std::string names = names_where(fit.problem, count, [&](std::size_t j) {
      return std::ranges::count(constraint.entries, j, &Constraints::Entry::variable) > 0;
    });
    fit.warnings.push_back(
        count == 1
            ? fmt::format(
                  "{} is at its bound of {}, so it has no standard error, and the others take it as fixed",
                  names, x[static_cast<Index>(constraint.entries[0].variable)] + 0.0)
            : fmt::format(
                  "the constraint on {} is at its limit, and the standard errors take it as an equality",
                  names));
  }
}

}  // namespace

std::string_view to_string(IntervalMethod method) {
  return method == IntervalMethod::wald ? "wald" : "profile";
}

std::string in_words(std::vector<std::string> names) {
  constexpr std::size_t most_named = 12;
  if (const std::size_t count = names.size(); count > most_named + 1) {
    names.resize(most_named);
    names.push_back(fmt::format("{} more", count - most_named));
  }
  if (names.size() < 2) return names.empty() ? "" : names[0];
  return fmt::format("{} and {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

Inverse invert_jacobian_at(const FitModel& model, const Constraints& constraints, const Vector& x) {
  return invert_jacobian(linearize(model, x, true).triangle, static_cast<double>(model.data.rows()),
                         constraints, x);
}

ProfileScales assess(const FitModel& model, const LossFunction& loss, Fit& fit) {
  Result& result = fit.result;
  const Vector x = as_vector(result.x);
  const std::size_t rows = model.data.rows();
  // The Jacobian's rank takes seconds with hundreds of parameters. A fit that was stopped counts them all.
  const bool was_stopped = result.status == Status::interrupted || result.status == Status::time_limit;
  const auto [residuals, triangle] = linearize(model, x, !was_stopped);
  const Inverse inverse =
      was_stopped ? Inverse()
                  : invert_jacobian(triangle, static_cast<double>(rows), fit.problem.constraints, x);
  check_offset(model, inverse, result);
  const Index rank = was_stopped ? x.size() : inverse.factor.cols();
  fit.degrees_of_freedom = rows - std::min<std::size_t>(rows, rank);
  const auto degrees = static_cast<double>(fit.degrees_of_freedom);
  fit.residual_sd = loss.is_robust() && residuals.allFinite()
                        ? robust_deviation(residuals, as_vector(model.data.response.values),
                                           Vector::Ones(residuals.size()), rank)
                        : safe_norm(residuals) / std::sqrt(degrees);
  if (degrees == 0) fit.residual_sd = NAN;
  // Only true outliers are discounted, however narrow the scale.
  fit.r_squared = r_squared_of(model.data, residuals,
                               {loss.kind, std::max(loss.scale, loss.usual_scale() * fit.residual_sd)});

  const bool is_absolute = model.options.absolute_sigma;
  const ErrorVariance errors = !result.success ? ErrorVariance()
                               : is_absolute   ? known_variance(residuals, loss)
                                             : estimated_variance(residuals, loss, degrees, fit.residual_sd);
  const Uncertainty& uncertainty = result.uncertainty.emplace(
      result.success ? inverse.scaled_by(errors.variance) : unknown_uncertainty(result.x.size()));
  fit.interval_factor =
      student_95(is_absolute ? std::numeric_limits<std::size_t>::max() : fit.degrees_of_freedom);
  for (std::size_t j = 0; j < result.x.size(); ++j) {
    const double reach = fit.interval_factor * uncertainty.standard_errors[j];
    fit.intervals.push_back({result.x[j] - reach, result.x[j] + reach});
  }
  if (!result.success) return {};
  if (!loss.is_robust() && result.f > result.f_error) add_information_criteria(model.data, fit);
  warn_of_undetermined(model, inverse, triangle, uncertainty.standard_errors, fit);
  warn_of_active_constraints(x, fit);
  if (loss.kind == Loss::cauchy && loss.scale < fit.residual_sd / 2) {
    fit.warnings.push_back(fmt::format(
        "{} far below the scatter of {:.3g}, so the loss has many minima, and the "
        "errors may be too small",
        model.options.loss_scale ? "--loss-scale is" : "the sigmas make the loss's scale", fit.residual_sd));
  }
  if (degrees == 0 && !is_absolute)
    fit.warnings.emplace_back("there are only as many rows as parameters, so the errors cannot be estimated");
  const Vector spreads = as_vector(uncertainty.standard_errors);
  return {fit.interval_factor * fit.interval_factor * errors.variance * errors.curvature,
          fit.interval_factor *
              spreads.array().isNaN().select(std::sqrt(errors.variance) * inverse.alone, spreads)};
}

}  // namespace yand
