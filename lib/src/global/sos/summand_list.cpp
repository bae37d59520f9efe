#include "global/sos/summand_list.hpp"

#include <algorithm>

namespace yand::global {

SummandList::SummandList(FramedProgram& program, const Sparsity& sparsity, double most_products,
                         const Deadline& deadline)
    : program_(program),
      sparsity_(sparsity),
      left_(most_products),
      deadline_(deadline),
      starting_at_(program.variables()) {
  for (int k = 0; k < std::ssize(program.constraints); ++k)
    starting_at_[variables_of(k).front()].push_back(k);
}

std::vector<int> SummandList::basis(const Clique& variables, double share) {
  constexpr double rounding = 1e-9;
  constexpr std::size_t most =
      50 * largest_basis;  // an equality's multiplier is no matrix, and may be longer
  std::vector<int> monomials{0};
  std::vector<double> left{share};
  for (const int j : variables) {
    const int variable = program_.table.variable(j);
    const double cost = 1.0 / sparsity_.orders[j];
    for (std::size_t k = 0; k < monomials.size() && monomials.size() <= most; ++k) {
      if (left[k] + rounding < cost) continue;
      monomials.push_back(program_.table.product(monomials[k], variable));
      left.push_back(left[k] - cost);
    }
  }
  if (monomials.size() > most) left_ = -1;
  return monomials;
}

void SummandList::add_constraints_within(const Clique& clique) {
  std::vector<int> linear;
  for (const int j : clique) {
    for (const int k : starting_at_[j]) {
      if (!std::ranges::includes(clique, variables_of(k))) continue;
      add_constraint(k, clique);
      if (is_linear_inequality(k)) linear.push_back(k);
    }
  }
  add_products(linear);
}

void SummandList::add_constraint(int k, const Clique& variables) {
  const auto& constraints = program_.constraints;
  const auto is_second_bound = [&](int at) {
    return at > 0 && at < std::ssize(constraints) && !constraints[at].slack.is_row &&
           !constraints[at - 1].slack.is_row &&
           constraints[at].slack.index == constraints[at - 1].slack.index;
  };
  // The product of two bounds implies both, and also bounds the moments of the highest degree.
  if (is_second_bound(k)) return;
  if (is_second_bound(k + 1)) return add({{k, k + 1, -1}, false, basis(variables, 1 - load(k))});
  if (!constraints[k].is_equality) return add({{k, -1, -1}, false, basis(variables, 1 - load(k) / 2)});
  for (const int monomial : basis(variables, 2 - load(k))) add({{k, -1, -1}, true, {monomial}});
}

void SummandList::add_products_of_bounds(int i, int j) {
  std::vector<int> bounds;
  for (const int variable : {i, j}) {
    for (const int k : starting_at_[variable]) {
      if (!program_.constraints[k].slack.is_row && is_linear_inequality(k)) bounds.push_back(k);
    }
  }
  add_products(bounds);
}

/// The greatest Σ exponent / order among its terms.
double SummandList::load(int k) const {
  double greatest = 0;
  for (const auto& term : program_.constraints[k].terms) {
    double sum = 0;
    for (const int j : program_.table.factors(term.monomial)) sum += 1.0 / sparsity_.orders[j];
    greatest = std::max(greatest, sum);
  }
  return greatest;
}

bool SummandList::is_linear_inequality(int k) const {
  const auto& constraint = program_.constraints[k];
  return !constraint.is_equality && std::ranges::all_of(constraint.terms, [&](const auto& term) {
    return program_.table.factors(term.monomial).size() <= 1;
  });
}

/// Products of two linear inequalities, and from order 2 of three bounds (Sherali and Adams, 1990). They
/// close most of the gap that the lowest order leaves.
void SummandList::add_products(std::vector<int> linear) {
  std::ranges::sort(linear);
  const auto terms = [&](std::size_t k) { return program_.constraints[linear[k]].terms.size(); };
  const auto allows_cubic = [&](std::size_t k) {
    const std::vector<int>& variables = variables_of(linear[k]);
    return variables.size() == 1 && sparsity_.orders[variables[0]] > 1;
  };
  constexpr std::size_t most_terms = 130;  // enough for a bound times the widest row
  for (std::size_t a = 0; a < linear.size(); ++a) {
    for (std::size_t b = 0; b < a && !is_full(); ++b) {
      if (terms(a) * terms(b) <= most_terms) add({{linear[b], linear[a], -1}, false, {0}});
      for (std::size_t c = 0; c < b && allows_cubic(a) && allows_cubic(b); ++c) {
        if (allows_cubic(c)) add({{linear[c], linear[b], linear[a]}, false, {0}});
      }
    }
  }
}

void SummandList::add(Summand summand) {
  deadline_.check_now_and_then(std::ssize(summands) + 1);
  if (summand.size() > largest_basis) left_ = -1;
  if (is_full()) return;
  if (summand.size() == 1 && !scalars_.emplace(summand.factors, summand.basis[0]).second) return;
  double products = triangle_size(summand.size());
  for (const int k : summand.factors)
    products *= k < 0 ? 1 : static_cast<double>(program_.constraints[k].terms.size());
  left_ -= products;
  summands.push_back(std::move(summand));
}

}  // namespace yand::global
