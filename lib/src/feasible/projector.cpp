#include "feasible/projector.hpp"

#include <algorithm>
#include <numeric>

namespace yand {
namespace {

HessianPattern diagonal_pattern(Index size) {
  HessianPattern pattern{std::vector<int>(size + 1), std::vector<int>(size)};
  std::iota(pattern.column_start.begin(), pattern.column_start.end(), 0);
  std::iota(pattern.rows.begin(), pattern.rows.end(), 0);
  return pattern;
}

}  // namespace

Projector::Projector(Evaluator& evaluator, const SparseRows& rows)
    : identity_(diagonal_pattern(evaluator.size())), factor_(evaluator, identity_, rows) {
  factor_.is_counted = false;
  set_metric(Vector::Ones(evaluator.size()));
}

void Projector::set_metric(Vector metric) {
  metric_ = std::move(metric);
  factored_.reset();
  factor_.assign({.sparse = {metric_.begin(), metric_.end()}}, metric_, 0);
}

// A curvature may be vast or tiny for reasons other than units, and would then spoil A M⁻¹Aᵀ. So it is held
// near one of two others: the typical curvature, and that which the variable's coefficients in the rows
// suggest.
bool Projector::adapt(const Vector& curvatures) {
  constexpr double leeway = 1e3;
  constexpr double alike = 1e4;  // a ratio within which a metric is as good as another
  const Vector& squares = factor_.rows().column_squares;
  const auto is_known = curvatures.array() > 0 && curvatures.array() < infinity && squares.array() > 0;
  const double per_square = median_of_positive(is_known.select(curvatures.cwiseQuotient(squares), 0));
  const double typical = median_of_positive(is_known.select(curvatures, per_square * squares));
  Vector metric = Vector::Constant(curvatures.size(), typical);
  for (Index j = 0; j < metric.size(); ++j) {
    if (squares[j] == 0) continue;
    const auto [low, high] = std::minmax({typical, per_square * squares[j]});
    metric[j] =
        is_known[j] ? std::clamp(curvatures[j], low / leeway, high * leeway) : per_square * squares[j];
  }
  if (!metric.allFinite() || !(metric.minCoeff() > 0)) return false;
  const bool is_even = metric.maxCoeff() < alike * metric.minCoeff();
  if (is_even) metric.setConstant(typical);
  const Vector ratios = metric.cwiseQuotient(metric_);
  if (ratios.maxCoeff() < std::sqrt(alike) && ratios.minCoeff() > 1 / std::sqrt(alike)) return false;
  is_euclidean_ = is_even;
  set_metric(std::move(metric));
  return true;
}

void Projector::factor_for(const Sides& face) {
  if (factored_ == face) return;
  factored_.reset();
  Vector diagonal(face.size());
  for (Index k = 0; k < diagonal.size(); ++k)
    diagonal[k] = (face[k] == Side::none) == (k < identity_.size()) ? 0 : infinity;
  factor_.factor(diagonal, std::numeric_limits<int>::max());
  factored_ = face;
}

void Projector::solve(const Sides& face, Vector& both) {
  factor_for(face);
  factor_.solve(both);
}

// The trace of a projection is its rank.
Index Projector::dimension(const Sides& face) {
  factor_for(face);
  std::vector<double> diagonal;
  factor_.invert(diagonal);
  return std::max<Index>(
      0, std::lround(std::inner_product(diagonal.begin(), diagonal.end(), metric_.begin(), 0.0)));
}

bool Projector::nearest(const Vector& wanted, Box box, Vector row_noise, QuadraticPoint& point,
                        double softness) {
  factored_.reset();
  const QuadraticProblem problem{factor_,
                                 -metric_.cwiseProduct(wanted),
                                 std::move(box),
                                 Vector::Zero(wanted.size()),
                                 std::move(row_noise),
                                 softness,
                                 true};
  return solve_quadratic(problem, point) == QuadraticOutcome::solved;
}

}  // namespace yand
