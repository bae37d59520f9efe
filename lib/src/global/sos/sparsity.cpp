#include "global/sos/sparsity.hpp"

#include <algorithm>
#include <set>

namespace yand::global {
namespace {

using Kind = Sparsity::Kind;

/// Its Schur complement would not fit any memory.
constexpr int largest_basis = 400;

/// A row of more variables than this joins none of them.
std::size_t widest_row(Kind kind) {
  constexpr std::size_t in_any_case = 64;
  constexpr std::size_t when_narrow = 4;
  return kind == Kind::cliques ? in_any_case : when_narrow;
}

Clique distinct(std::span<const int> factors) {
  Clique variables(factors.begin(), factors.end());
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  return variables;
}

/// Half the highest degree of a term that the variable is in.
void find_orders(const FramedProgram& program, Sparsity& sparsity) {
  sparsity.orders.assign(program.variables(), 1);
  sparsity.is_constrained.assign(program.variables(), false);
  const auto cover = [&](int monomial, std::span<const int> variables) {
    const int half = static_cast<int>(program.table.factors(monomial).size() + 1) / 2;
    for (const int j : variables) sparsity.orders[j] = std::max(sparsity.orders[j], half);
  };
  for (const auto& term : program.objective) cover(term.monomial, program.table.factors(term.monomial));
  for (const auto& constraint : program.constraints) {
    for (const auto& term : constraint.terms) cover(term.monomial, program.table.factors(term.monomial));
    for (const int j : constraint.variables) sparsity.is_constrained[j] = true;
  }
  // A constraint such as a sphere holds the high moments of one variable down only through those of the
  // others.
  const std::vector<int> own = sparsity.orders;
  for (const auto& constraint : program.constraints) {
    std::vector<int> curved;
    for (const auto& term : constraint.terms) {
      const auto factors = program.table.factors(term.monomial);
      if (factors.size() > 1) curved.insert(curved.end(), factors.begin(), factors.end());
    }
    if (constraint.variables.size() > widest_row(sparsity.kind)) continue;
    int highest = 1;
    for (const int j : curved) highest = std::max(highest, own[j]);
    for (const int j : curved) sparsity.orders[j] = std::max(sparsity.orders[j], highest);
  }
}

class SummandList {
 public:
  SummandList(FramedProgram& program, const Sparsity& sparsity, double most_products,
              const Deadline& deadline)
      : program_(program),
        sparsity_(sparsity),
        left_(most_products),
        deadline_(deadline),
        starting_at_(program.variables()) {
    for (int k = 0; k < std::ssize(program.constraints); ++k)
      starting_at_[variables_of(k).front()].push_back(k);
  }

  [[nodiscard]] bool is_full() const { return left_ < 0; }

  /// The monomials in these variables with Σ exponent / order ≤ share. With equal orders, that is a limit on
  /// the degree. A variable of low order does not spread the high order of its neighbours.
  std::vector<int> basis(const Clique& variables, double share) {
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

  void add_square(std::vector<int> monomials) { add({.basis = std::move(monomials)}); }

  /// The constraints that lie within a clique, each times all that the orders allow.
  void add_constraints_within(const Clique& clique) {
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

  void add_constraint(int k, const Clique& variables) {
    const auto& constraints = program_.constraints;
    const auto is_second_bound = [&](int at) {
      return at > 0 && at < std::ssize(constraints) && !constraints[at].slack.is_row &&
             !constraints[at - 1].slack.is_row &&
             constraints[at].slack.index == constraints[at - 1].slack.index;
    };
    // The product of two bounds implies both, and also bounds the moments of the highest degree.
    if (is_second_bound(k)) return;
    if (is_second_bound(k + 1)) return add({{k, k + 1}, false, basis(variables, 1 - load(k))});
    if (!constraints[k].is_equality) return add({{k, -1}, false, basis(variables, 1 - load(k) / 2)});
    for (const int monomial : basis(variables, 2 - load(k))) add({{k, -1}, true, {monomial}});
  }

  /// The products of the bounds of two variables.
  void add_products_of_bounds(int i, int j) {
    std::vector<int> bounds;
    for (const int variable : {i, j}) {
      for (const int k : starting_at_[variable]) {
        if (!program_.constraints[k].slack.is_row && is_linear_inequality(k)) bounds.push_back(k);
      }
    }
    add_products(bounds);
  }

  std::vector<Summand> summands;

 private:
  [[nodiscard]] const std::vector<int>& variables_of(int k) const {
    return program_.constraints[k].variables;
  }

  /// The greatest Σ exponent / order among its terms.
  [[nodiscard]] double load(int k) const {
    double greatest = 0;
    for (const auto& term : program_.constraints[k].terms) {
      double sum = 0;
      for (const int j : program_.table.factors(term.monomial)) sum += 1.0 / sparsity_.orders[j];
      greatest = std::max(greatest, sum);
    }
    return greatest;
  }

  [[nodiscard]] bool is_linear_inequality(int k) const {
    const auto& constraint = program_.constraints[k];
    return !constraint.is_equality && std::ranges::all_of(constraint.terms, [&](const auto& term) {
      return program_.table.factors(term.monomial).size() <= 1;
    });
  }

  /// Products of pairs of linear inequalities (Sherali and Adams, 1990). They close most of the gap that the
  /// lowest order leaves.
  void add_products(const std::vector<int>& linear) {
    constexpr std::size_t most_terms = 130;  // enough for a bound times the widest row
    for (std::size_t a = 0; a < linear.size(); ++a) {
      for (std::size_t b = 0; b < a && !is_full(); ++b) {
        const auto [first, second] = std::minmax(linear[a], linear[b]);
        if (program_.constraints[first].terms.size() * program_.constraints[second].terms.size() <=
            most_terms)
          add({{first, second}, false, {0}});
      }
    }
  }

  void add(Summand summand) {
    deadline_.check_now_and_then(std::ssize(summands) + 1);
    if (summand.size() > largest_basis) left_ = -1;
    if (is_full()) return;
    const auto [first, second] = summand.factors;
    if (summand.size() == 1 && !scalars_.insert({first, second, summand.basis[0]}).second) return;
    double products = triangle_size(summand.size());
    for (const int k : summand.factors)
      products *= k < 0 ? 1 : static_cast<double>(program_.constraints[k].terms.size());
    left_ -= products;
    summands.push_back(std::move(summand));
  }

  FramedProgram& program_;
  const Sparsity& sparsity_;
  double left_;
  const Deadline& deadline_;
  std::vector<std::vector<int>> starting_at_;  // the constraints, by their first variable
  std::set<std::array<int, 3>> scalars_;       // neighbouring cliques ask for the same ones
};

bool by_cliques(FramedProgram& program, Sparsity& sparsity, SummandList& list, const Deadline& deadline) {
  const auto is_wide = [&](const auto& constraint) {
    return constraint.variables.size() > widest_row(sparsity.kind);
  };
  if (sparsity.cliques.empty()) {
    std::vector<Clique> groups;
    for (const auto& term : program.objective)
      groups.push_back(distinct(program.table.factors(term.monomial)));
    for (const auto& constraint : program.constraints) {
      if (!is_wide(constraint)) groups.push_back(constraint.variables);
      for (const auto& term : constraint.terms)
        groups.push_back(distinct(program.table.factors(term.monomial)));
    }
    std::ranges::sort(groups);
    groups.erase(std::unique(groups.begin(), groups.end()), groups.end());
    auto cliques = chordal_cliques(program.variables(), groups, largest_basis, deadline);
    if (!cliques) return false;
    sparsity.cliques = std::move(*cliques);
  }
  for (const Clique& clique : sparsity.cliques) {
    list.add_square(list.basis(clique, 1));
    list.add_constraints_within(clique);
    if (list.is_full()) return false;
  }
  for (int k = 0; k < std::ssize(program.constraints); ++k) {
    if (is_wide(program.constraints[k])) list.add_constraint(k, {});
  }
  return true;
}

/// Pairs of monomials whose products are the monomials that an identity needs.
class Splitter {
 public:
  explicit Splitter(MonomialTable& table) : table_(table) {}

  /// Each half must itself be a moment, and its square must be held down by purer powers.
  void need(int wanted) {
    for (std::vector<int> waiting{wanted}; !waiting.empty();) {
      const int monomial = waiting.back();
      waiting.pop_back();
      if (monomial >= std::ssize(is_done_)) is_done_.resize(2 * monomial + 1);
      if (monomial == 0 || is_done_[monomial]) continue;
      is_done_[monomial] = true;
      const std::size_t before = pairs.size();
      const std::vector<int> factors(table_.factors(monomial).begin(), table_.factors(monomial).end());
      std::vector<int> first;
      std::vector<int> second;
      split(factors, first, second, before + most_splits);
      for (std::size_t k = before; k < pairs.size(); ++k) {
        for (const int half : pairs[k]) waiting.insert(waiting.end(), {half, table_.product(half, half)});
      }
    }
  }

  std::vector<Clique> pairs;

 private:
  static constexpr std::size_t most_splits = 3;  // all, for three different variables

  /// Into halves whose degrees differ by at most one. The first has the leading factors together.
  void split(std::span<const int> rest, std::vector<int>& first, std::vector<int>& second, std::size_t most) {
    const std::size_t degree = rest.size() + first.size() + second.size();
    if (pairs.size() >= most || first.size() > (degree + 1) / 2 || second.size() > degree / 2) return;
    if (rest.empty()) {
      if (degree % 2 == 1 || first <= second) pairs.push_back({table_.number(first), table_.number(second)});
      return;
    }
    if (second.empty() || second.back() != rest[0]) {
      first.push_back(rest[0]);
      split(rest.subspan(1), first, second, most);
      first.pop_back();
    }
    second.push_back(rest[0]);
    split(rest.subspan(1), first, second, most);
    second.pop_back();
  }

  MonomialTable& table_;
  std::vector<bool> is_done_;
};

bool by_terms(FramedProgram& program, const Sparsity& sparsity, SummandList& list, const Deadline& deadline) {
  MonomialTable& table = program.table;
  for (int k = 0; k < std::ssize(program.constraints); ++k) {
    const Clique& variables = program.constraints[k].variables;
    list.add_constraint(k, variables.size() > widest_row(sparsity.kind) ? Clique() : variables);
  }
  const int known = table.size();
  for (int monomial = 0; monomial < known; ++monomial) {
    const auto factors = table.factors(monomial);
    if (factors.size() == 2 && factors[0] != factors[1]) list.add_products_of_bounds(factors[0], factors[1]);
  }
  if (list.is_full()) return false;
  // The table holds the terms of the objective and the constraints. The summands' products join them.
  std::ptrdiff_t turn = 0;
  for (const Summand& summand : list.summands) {
    deadline.check_now_and_then(++turn);
    const auto [first, second] = summand.factors;
    const auto& terms = program.constraints[first].terms;
    for (const auto& term : second < 0 ? terms : program.product(terms, program.constraints[second].terms)) {
      for (const int a : summand.basis) {
        for (const int b : summand.basis)
          table.product(table.product(a, summand.is_free ? 0 : b), term.monomial);
      }
    }
  }
  for (int j = 0; j < program.variables(); ++j) {
    if (table.find({&j, 1}) < 0 && table.find(std::array{j, j}) < 0) continue;
    for (int degree = 1; degree <= 2 * sparsity.orders[j]; ++degree)
      table.number(std::vector<int>(degree, j));
  }
  Splitter splitter(table);
  for (int monomial = 1, needed = table.size(); monomial < needed; ++monomial) {
    deadline.check_now_and_then(monomial);
    splitter.need(monomial);
  }
  // The constant is in every basis, and so stays out of the graph.
  for (Clique& pair : splitter.pairs) {
    std::erase(pair, 0);
    std::ranges::sort(pair);
    pair = distinct(pair);
  }
  if (sparsity.kind == Kind::pairs)
    std::erase_if(splitter.pairs,
                  [&](const Clique& pair) { return pair.size() == 1 && table.factors(pair[0]).size() > 1; });
  const auto bases = sparsity.kind == Kind::pairs
                         ? std::optional(std::move(splitter.pairs))
                         : chordal_cliques(table.size(), splitter.pairs, largest_basis, deadline);
  if (!bases) return false;
  for (Clique basis : *bases) {
    basis.insert(basis.begin(), 0);
    list.add_square(std::move(basis));
  }
  return true;
}

/// Each clique takes in at most one child, and only one that shares an undecided variable with it.
bool merge_cliques(Sparsity& sparsity, const std::vector<bool>& is_undecided) {
  std::vector<Clique>& cliques = sparsity.cliques;
  std::vector<int> first_with(is_undecided.size(), -1);
  std::vector<bool> has_grown(cliques.size());
  for (int c = 0; c < std::ssize(cliques); ++c) {
    // The parent is the last of the cliques that brought in one of its variables.
    int parent = -1;
    for (const int j : cliques[c]) parent = std::max(parent, first_with[j]);
    const bool merges = parent >= 0 && !has_grown[parent] && std::ranges::any_of(cliques[c], [&](int j) {
                          return first_with[j] >= 0 && is_undecided[j];
                        });
    for (const int j : cliques[c]) {
      if (first_with[j] >= 0) continue;
      first_with[j] = merges ? parent : c;
      if (merges) cliques[parent].insert(std::ranges::lower_bound(cliques[parent], j), j);
    }
    if (!merges) continue;
    has_grown[parent] = true;
    cliques[c].clear();
  }
  return std::erase(cliques, Clique()) > 0;
}

/// Without a constraint, terms of a higher degree could not cancel.
bool raise_orders(Sparsity& sparsity, const std::vector<bool>& is_undecided) {
  std::vector<bool> rises(is_undecided.size());
  for (const Clique& clique : sparsity.cliques) {
    if (std::ranges::none_of(clique, [&](int j) { return is_undecided[j]; }) ||
        std::ranges::none_of(clique, [&](int j) { return sparsity.is_constrained[j]; }))
      continue;
    for (const int j : clique) rises[j] = true;
  }
  for (std::size_t j = 0; j < rises.size(); ++j) sparsity.orders[j] += rises[j] ? 1 : 0;
  return std::ranges::count(rises, true) > 0;
}

}  // namespace

std::size_t Sparsity::largest_clique() const {
  std::size_t largest = 0;
  for (const Clique& clique : cliques) largest = std::max(largest, clique.size());
  return largest;
}

bool Sparsity::strengthen(const std::vector<bool>& is_undecided) {
  if (kind > Kind::narrow_cliques) return false;
  if (strengthenings++ % 2 == 0)
    return raise_orders(*this, is_undecided) || merge_cliques(*this, is_undecided);
  return merge_cliques(*this, is_undecided) || raise_orders(*this, is_undecided);
}

std::optional<std::vector<Summand>> choose_summands(FramedProgram& program, Sparsity& sparsity,
                                                    double most_products, const Deadline& deadline) {
  if (sparsity.orders.empty()) find_orders(program, sparsity);
  SummandList list(program, sparsity, most_products, deadline);
  const bool is_chosen = sparsity.kind <= Kind::narrow_cliques ? by_cliques(program, sparsity, list, deadline)
                                                               : by_terms(program, sparsity, list, deadline);
  return is_chosen && !list.is_full() ? std::optional(std::move(list.summands)) : std::nullopt;
}

}  // namespace yand::global
