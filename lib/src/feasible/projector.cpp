#include "feasible/projector.hpp"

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
  factor_.assign({.sparse = std::vector<double>(evaluator.size(), 1)}, Vector::Ones(evaluator.size()));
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
  return std::max<Index>(0, std::lround(std::reduce(diagonal.begin(), diagonal.end())));
}

bool Projector::nearest(const Vector& wanted, Box box, Vector row_noise, QuadraticPoint& point,
                        double softness) {
  factored_.reset();
  const QuadraticProblem problem{
      factor_, -wanted, std::move(box), Vector::Zero(wanted.size()), std::move(row_noise), softness, true};
  return solve_quadratic(problem, point) == QuadraticOutcome::solved;
}

}  // namespace yand
