#include "fit/search/variable_projection.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense/decompositions.hpp"

namespace yand {
namespace {

/// Scales each of the first columns to a largest entry of 1, and returns the factors.
Vector equilibrate(Matrix& system, Index columns) {
  Vector factors(columns);
  for (Index k = 0; k < columns; ++k) {
    const double largest = system.col(k).cwiseAbs().maxCoeff();
    factors[k] = std::isnormal(largest) ? 1 / largest : 1;
    system.col(k) *= factors[k];
  }
  return factors;
}

/// The parameters that enter the model linearly, all at once.
std::vector<Index> linear_parameters(const FitModel& model) {
  const auto count = static_cast<Index>(model.formula.variables);
  std::vector<Index> order = all_indices(count);
  const Graph& graph = model.formula.graph;
  ShapeKernels kernels({.nodes = {graph.begin(), graph.begin() + model.mean + 1},
                        .is_sum = std::vector<bool>(count),
                        .in_branch = true});
  std::vector<std::vector<bool>> uses(count);
  for (int j = 0; j < count; ++j) uses[j] = kernels.slots_in_partial(j);
  // Of a·(1 + b·t + c·t²), the amplitude is the one to solve for: the others have a 1 to be measured by.
  std::ranges::stable_sort(order, std::greater(), [&](Index j) { return std::ranges::count(uses[j], true); });
  std::vector<Index> linear;
  for (const Index j : order) {
    if (!uses[j][j] && std::ranges::none_of(linear, [&](Index k) { return uses[j][k] || uses[k][j]; }))
      linear.push_back(j);
  }
  return linear;
}

std::vector<Index> followed_by_others(std::vector<Index> first, Index count) {
  for (Index j = 0; j < count; ++j) {
    if (std::ranges::count(first, j) == 0) first.push_back(j);
  }
  return first;
}

}  // namespace

VariableProjection::VariableProjection(const FitModel& model, const Constraints& constraints, Sample sample,
                                       LossFunction loss_function, const Deadline& deadline)
    : loss(loss_function),
      sample_(std::move(sample)),
      constraints_(linear_constraints(constraints, static_cast<Index>(model.formula.variables))),
      bounds_(FeasibleSet(constraints, static_cast<Index>(model.formula.variables)).box),
      linear_(linear_parameters(model)),
      all_(followed_by_others(linear_, static_cast<Index>(model.formula.variables))),
      basis_(model.formula.graph, model.fitted, linear_),
      jacobian_(model.formula.graph, model.fitted, all_),
      rounding_(RowFormula::rounding(model.formula.graph, model.fitted)),
      deadline_(deadline),
      cost_tolerance_(model.policy.cost_tolerance),
      largest_amplitude_(model.policy.largest_amplitude),
      work_left_(model.policy.search_work) {
  nonlinear_.assign(all_.begin() + std::ssize(linear_), all_.end());
  const Graph& graph = model.formula.graph;
  for (const WeightedNode& term : flatten_sum(graph, {{1, model.mean}})) {
    std::vector<Index> inside;
    const UsedPart part(graph, {&term, 1});
    for (const Index j : part.variables) {
      if (!is_linear(j)) inside.push_back(j);
    }
    if (!inside.empty()) terms_.push_back(std::move(inside));
  }
}

double VariableProjection::resolution(double cost) const {
  constexpr double response_roundings = 1e3;
  const double noise =
      response_roundings * epsilon * safe_norm(sample_.response.cwiseProduct(sample_.precision));
  return cost_tolerance_ * cost + noise * noise;
}

double VariableProjection::violation(const Vector& x) const {
  return static_cast<double>(std::ranges::count_if(
      constraints_, [&](const LinearConstraint& constraint) { return constraint.is_violated(x); }));
}

std::vector<std::pair<std::size_t, std::size_t>> VariableProjection::like_terms() const {
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  for (std::size_t a = 0; a < terms_.size(); ++a) {
    for (std::size_t b = a + 1; b < terms_.size(); ++b) {
      if (terms_[a].size() == terms_[b].size()) pairs.emplace_back(a, b);
    }
  }
  return pairs;
}

Vector VariableProjection::exchanged(Vector x, std::pair<std::size_t, std::size_t> pair) const {
  for (std::size_t k = 0; k < terms_[pair.first].size(); ++k)
    std::swap(x[terms_[pair.first][k]], x[terms_[pair.second][k]]);
  return x;
}

Matrix VariableProjection::evaluate(RowFormula& formula, const Vector& x) {
  constexpr Index overhead_rows = 60;  // what setting up costs
  Matrix values;
  formula.evaluate(x, sample_.predictors, 0, sample_.rows(), values);
  work_left_ -= static_cast<double>((sample_.rows() + overhead_rows) *
                                    (formula.work() + values.cols() * values.cols()));
  return values;
}

/// By projections in turn. A constraint with a linear parameter is left to that one.
void VariableProjection::move_inside(Vector& x) const {
  constexpr int most_sweeps = 20;
  for (int sweep = 0, moves = 1; sweep < most_sweeps && moves > 0; ++sweep) {
    moves = 0;
    for (const LinearConstraint& constraint : constraints_) {
      const double shortfall = constraint.shortfall(x);
      const auto is_linear_entry = [&](const Constraints::Entry& entry) {
        return is_linear(static_cast<Index>(entry.variable));
      };
      if (shortfall == 0 || std::ranges::any_of(constraint.entries, is_linear_entry)) continue;
      const Vector normal = constraint.normal(x.size());
      x += shortfall / normal.squaredNorm() * normal;
      ++moves;
    }
  }
  for (const Index j : nonlinear_) x[j] = std::min(std::max(x[j], bounds_.lower[j]), bounds_.upper[j]);
}

Vector VariableProjection::row_weights(const Vector& residuals) const {
  Vector weights = sample_.counts;
  for (Index i = 0; loss.is_robust() && i < weights.size(); ++i) weights[i] *= loss.weight(residuals[i]);
  return weights.cwiseSqrt().cwiseProduct(sample_.precision);
}

void VariableProjection::solve_within(Matrix system, const std::vector<Index>& parameters, Vector& x) const {
  // An active constraint is a row this much heavier than the data. Its square is near 1/ε.
  constexpr double penalty_weight = 1e7;
  const Index count = std::ssize(parameters);
  const Vector factors = equilibrate(system, count);
  const Vector origin = x;
  std::vector<bool> is_active(constraints_.size());
  for (bool has_grown = true; has_grown;) {
    const Vector step = least_squares(system.leftCols(count), system.col(count));
    for (Index k = 0; k < count; ++k) x[parameters[k]] = origin[parameters[k]] + factors[k] * step[k];
    has_grown = false;
    for (std::size_t w = 0; w < constraints_.size(); ++w) {
      const double shortfall = is_active[w] ? 0 : constraints_[w].shortfall(x);
      if (shortfall == 0) continue;
      const Vector normal = constraints_[w].normal(x.size());
      Vector row(count + 1);
      for (Index k = 0; k < count; ++k) row[k] = factors[k] * normal[parameters[k]];
      row[count] = shortfall + normal.dot(x - origin);
      const double largest = row.head(count).cwiseAbs().maxCoeff();
      if (largest == 0) continue;
      system.conservativeResize(system.rows() + 1, Eigen::NoChange);
      system.row(system.rows() - 1) = penalty_weight / largest * row;
      is_active[w] = has_grown = true;
    }
  }
  for (const Index j : parameters) x[j] = std::min(std::max(x[j], bounds_.lower[j]), bounds_.upper[j]);
}

Guess VariableProjection::complete(Vector x, const Vector& residuals) {
  move_inside(x);
  for (const Index j : linear_) x[j] = 0;
  const Matrix values = evaluate(basis_, x);
  if (!values.allFinite()) return {std::move(x)};
  const Index count = std::ssize(linear_);
  const Vector target = sample_.response - values.col(0);
  Guess guess{.x = x, .residuals = residuals.size() > 0 ? residuals : sample_.deviations};
  constexpr int reweightings = 3;
  for (int pass = 0; pass < (loss.is_robust() && count > 0 ? reweightings : 1); ++pass) {
    if (count > 0) {
      Matrix system(values.rows(), count + 1);
      system << values.rightCols(count), target;
      system.array().colwise() *= row_weights(guess.residuals).array();
      guess.x = x;
      solve_within(std::move(system), linear_, guess.x);
    }
    guess.residuals = target;
    for (Index k = 0; k < count; ++k) guess.residuals -= guess.x[linear_[k]] * values.col(1 + k);
    guess.residuals.array() *= sample_.precision.array();
  }
  const double cost =
      loss.is_robust() ? sample_.counts.dot(guess.residuals.unaryExpr([&](double r) { return loss.cost(r); }))
                       : sample_.counts.dot(guess.residuals.cwiseAbs2());
  const bool overflows = std::ranges::any_of(linear_, [&](Index j) {
    const double size = std::abs(guess.x[j]) / largest_amplitude_;
    return size > 1 && size > sample_.response.cwiseAbs().maxCoeff();
  });
  if (std::isfinite(cost) && guess.x.allFinite() && !overflows) guess.cost = cost;
  return guess;
}

void VariableProjection::add_rounding_margin(Guess& guess) {
  if (guess.cost == infinity || std::exchange(guess.has_rounding_margin, true)) return;
  const Vector noise =
      evaluate(rounding_, guess.x).unaryExpr([](double bound) { return std::isfinite(bound) ? bound : 0; });
  const double size = epsilon / 2 * safe_norm(noise.cwiseProduct(row_weights(guess.residuals)));
  guess.cost += size * (size + 2 * std::sqrt(guess.cost));
}

void VariableProjection::refine(Guess& guess, int steps, const std::vector<Index>& fixed) {
  constexpr double damping_divisor = 5;  // after a success
  constexpr double most_damping = 1e8;   // steps are then too short to matter
  constexpr double least_damping = 1e-12;
  constexpr double least_decrease = 1e-3;  // of the resolution
  const Index count = std::ssize(all_);
  const Index nonlinear_count = std::ssize(nonlinear_);
  if (is_stopped()) return;
  add_rounding_margin(guess);
  for (int step = 0; step < steps && !guess.has_converged && guess.cost < infinity && may_go_on(); ++step) {
    const Matrix values = evaluate(jacobian_, guess.x);
    Matrix system(values.rows(), count + 1);
    system << values.rightCols(count), guess.residuals.cwiseQuotient(sample_.precision);
    system.array().colwise() *= row_weights(guess.residuals).array();
    for (const Index j : fixed) system.col(std::ranges::find(all_, j) - all_.begin()).setZero();
    guess.has_converged = true;
    if (!system.allFinite()) return;
    const Vector factors = equilibrate(system, count);
    Matrix damped = Matrix::Zero(count + nonlinear_count, count + 1);
    damped.topRows(count) = triangular_factor(std::move(system)).topRows(count);
    damped.leftCols(count) *= factors.cwiseInverse().asDiagonal();
    for (double raising = 2; guess.damping < most_damping && !is_stopped();
         guess.damping *= raising, raising *= 2) {
      // Each is damped by what it can do that the linear parameters cannot.
      for (Index k = count - nonlinear_count; k < count; ++k)
        damped(nonlinear_count + k, k) =
            std::sqrt(guess.damping) *
            safe_norm(damped.col(k).segment(count - nonlinear_count, nonlinear_count));
      Vector x = guess.x;
      solve_within(damped, all_, x);
      Guess next = complete(std::move(x), guess.residuals);
      add_rounding_margin(next);
      if (next.cost < guess.cost) {
        next.damping = std::max(guess.damping / damping_divisor, least_damping);
        next.has_converged = guess.cost - next.cost < least_decrease * resolution(next.cost);
        guess = std::move(next);
        break;
      }
      if (next.cost - guess.cost < least_decrease * resolution(guess.cost)) break;
    }
  }
}

}  // namespace yand
