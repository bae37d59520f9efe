#include "verdict/polynomial/frame.hpp"

#include <algorithm>
#include <cmath>

#include "verdict/polynomial/faces.hpp"

namespace yand {
namespace {

/// The positive diagonal entry that is known best. −1 if there is none.
int next_pivot(const std::vector<std::map<int, Interval>>& rows, const Frame& frame,
               const std::vector<bool>& is_done) {
  int pivot = -1;
  double least_error = infinity;
  for (int k = 0; k < std::ssize(rows); ++k) {
    const auto diagonal = rows[k].find(k);
    if (is_done[k] || frame.sides[k] != Side::none || diagonal == rows[k].end() ||
        !(diagonal->second.low > 0))
      continue;
    const double error = diagonal->second.radius() / diagonal->second.low;
    if (error < least_error) std::tie(least_error, pivot) = std::pair(error, k);
  }
  return pivot;
}

}  // namespace

// One that depends on earlier ones is left to the feasibility of the points that are tried.
void Frame::add_constraint(const Vector& inward_normal, bool is_equality) {
  constexpr double least_pivot = 1e-10;  // of its terms
  const Vector rates = basis.transpose() * inward_normal;
  const Vector sizes = basis.cwiseAbs().transpose() * inward_normal.cwiseAbs();
  Index pivot = -1;
  for (Index k = 0; k < rates.size(); ++k) {
    if (sides[k] == Side::none && std::abs(rates[k]) > least_pivot * sizes[k] &&
        (pivot < 0 || std::abs(rates[k]) > std::abs(rates[pivot])))
      pivot = k;
  }
  if (pivot < 0) return;
  for (Index k = 0; k < rates.size(); ++k) {
    if (k != pivot && rates[k] != 0) basis.col(k) -= rates[k] / rates[pivot] * basis.col(pivot);
  }
  sides[pivot] = rates[pivot] > 0 ? Side::lower : Side::upper;
  if (is_equality) remove(pivot);
}

void Frame::remove(Index k) {
  basis.col(k) = basis.col(basis.cols() - 1);
  basis.conservativeResize(Eigen::NoChange, basis.cols() - 1);
  sides[k] = sides.back();
  sides.pop_back();
}

Frame::Frame(const Base& base)
    : basis(Matrix::Identity(base.point.x.size(), base.point.x.size())), sides(base.point.x.size()) {
  const Index size = basis.rows();
  if (!base.context.active_set) return;
  const ActiveSet& active_set = *base.context.active_set;
  const auto normal = [&](Index k) {
    if (k < size) return Vector(Vector::Unit(size, k));
    Vector row = Vector::Zero(size);
    active_set.set.rows.for_each(k - size, [&](int column, double value) { row[column] = value; });
    return row;
  };
  const auto has_free_coordinate = [&] { return std::ranges::count(sides, Side::none) > 0; };
  for (Index k = 0; k < active_set.set.box.size(); ++k) {
    if (active_set.in_working_set(k) && has_free_coordinate()) add_constraint(normal(k), true);
  }
  for (const auto& [k, side] : active_set.weakly_active(base.point.x)) {
    if (has_free_coordinate()) add_constraint(inward(side, 1) * normal(k), false);
  }
}

Vector Frame::move(const Vector& u) const {
  Vector curved = u;
  for (std::size_t k = 0; k < curvature.size(); ++k) {
    for (const auto& [monomial, coefficient] : curvature[k].terms()) {
      double term = coefficient.middle();
      for (const auto [variable, exponent] : monomial) term *= std::pow(u[variable], exponent);
      span_of(curved)[k] += term;
    }
  }
  return basis * curved;
}

std::vector<Polynomial> Frame::moves() const {
  constexpr double basis_error = 16 * epsilon;
  std::vector<Polynomial> all(basis.rows());
  for (int k = 0; k < basis.cols(); ++k) {
    Polynomial coordinate = Polynomial::variable(k);
    if (!curvature.empty()) coordinate.add(curvature[k]);
    for (Index j = 0; j < basis.rows(); ++j) {
      const double entry = basis(j, k);
      if (entry != 0)
        all[j].add(coordinate, Interval::around(entry, entry == 1 ? 0 : basis_error * std::abs(entry)));
    }
  }
  return all;
}

std::optional<Polynomial> Frame::complete_squares(const Polynomial& taylor, Budget& budget) {
  is_settled_.assign(sides.size(), false);
  const auto size = static_cast<int>(sides.size());
  std::vector<std::map<int, Interval>> rows(size);  // of half the Hessian
  for (const auto& [monomial, coefficient] : taylor.terms()) {
    if (degree_of(monomial) != 2 || !is_clear(coefficient)) continue;
    const int i = monomial.front().variable;
    const int j = monomial.back().variable;
    rows[i][j] = rows[j][i] = coefficient * (i == j ? 1 : 0.5);
  }
  for (int pivot = 0; (pivot = next_pivot(rows, *this, is_settled_)) >= 0 && budget.operations > 0;) {
    is_settled_[pivot] = true;
    const Interval diagonal = rows[pivot].extract(pivot).mapped();
    const std::map<int, Interval> others = std::exchange(rows[pivot], {{pivot, diagonal}});
    budget.operations -= static_cast<double>(others.size() * others.size());
    for (const auto& [i, coupling] : others) {
      basis.col(i) -= coupling.middle() / diagonal.middle() * basis.col(pivot);
      rows[i].erase(pivot);
      for (const auto& [j, other] : others) rows[i][j] += -(coupling * other / diagonal);
    }
  }
  if (std::ranges::count(is_settled_, false) == 0) return std::nullopt;
  Polynomial quadratic;
  for (int i = 0; i < size; ++i) {
    for (const auto& [j, entry] : rows[i]) {
      if (j == i && is_clear(entry)) quadratic.add_term({{i, 2}}, entry);
      if (is_clear(entry)) is_settled_[i] = true;
      if (j > i && is_clear(entry)) quadratic.add_term({{i, 1}, {j, 1}}, entry * 2);
    }
  }
  return quadratic;
}

bool Frame::separate_lowest_form(const Polynomial& polynomial) {
  constexpr double cancellation = 1e-9;
  const auto is_open = [&](const Polynomial::Power& power) { return !is_settled_[power.variable]; };
  int degree = std::numeric_limits<int>::max();
  for (const auto& term : polynomial.terms()) {
    if (std::ranges::all_of(term.first, is_open)) degree = std::min(degree, degree_of(term.first));
  }
  std::map<int, std::map<Polynomial::Monomial, double>> partials;
  for (const auto& [monomial, coefficient] : polynomial.terms()) {
    if (degree_of(monomial) != degree || !std::ranges::all_of(monomial, is_open)) continue;
    for (std::size_t k = 0; k < monomial.size(); ++k) {
      Polynomial::Monomial lowered = monomial;
      if (--lowered[k].exponent == 0) lowered.erase(lowered.begin() + static_cast<std::ptrdiff_t>(k));
      partials[monomial[k].variable][lowered] = monomial[k].exponent * coefficient.middle();
    }
  }
  Matrix changed = basis;
  for (auto& [k, partial] : partials) {
    for (const auto& [pivot, other] : partials) {
      if (pivot == k) break;
      if (other.empty() || sides[pivot] != Side::none || !partial.contains(other.begin()->first)) continue;
      const double ratio = partial[other.begin()->first] / other.begin()->second;
      for (const auto& [monomial, value] : other) {
        partial[monomial] -= ratio * value;
        if (std::abs(partial[monomial]) <= cancellation * std::abs(ratio * value)) partial.erase(monomial);
      }
      changed.col(k) -= ratio * changed.col(pivot);
    }
    if (partial.empty()) basis.col(k) = changed.col(k);
    is_settled_[k] = !partial.empty();
  }
  return !partials.empty() && std::ranges::count(is_settled_, false) > 0;
}

bool Frame::follow_valley(const Polynomial& polynomial) {
  const auto is_across = [&](const Polynomial::Power& power) {
    return sides[power.variable] == Side::none && polynomial.coefficient({{power.variable, 2}}).low > 0;
  };
  std::multimap<int, std::pair<Polynomial::Monomial, Interval>> couplings;  // by degree
  for (const auto& term : polynomial.terms()) {
    if (std::ranges::count_if(term.first, is_across) == 1 &&
        std::ranges::find_if(term.first, is_across)->exponent == 1)
      couplings.emplace(degree_of(term.first), term);
  }
  if (couplings.empty()) return false;
  curvature.resize(sides.size());
  for (auto [next, end] = couplings.equal_range(couplings.begin()->first); next != end; ++next) {
    auto& [along, coefficient] = next->second;
    const auto across = std::ranges::find_if(along, is_across);
    const int k = across->variable;
    along.erase(across);
    curvature[k].add_term(along, coefficient / polynomial.coefficient({{k, 2}}) * -0.5);
  }
  return true;
}

}  // namespace yand
