#include "global/sos/sparsity.hpp"

#include <algorithm>

#include "global/sos/summand_list.hpp"

namespace yand::global {
namespace {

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
    if (sparsity.is_wide(constraint.variables)) continue;
    int highest = 1;
    for (const int j : curved) highest = std::max(highest, own[j]);
    for (const int j : curved) sparsity.orders[j] = std::max(sparsity.orders[j], highest);
  }
}

bool by_cliques(FramedProgram& program, Sparsity& sparsity, SummandList& list, const Deadline& deadline) {
  const auto is_wide = [&](const auto& constraint) { return sparsity.is_wide(constraint.variables); };
  if (sparsity.cliques.empty()) {
    std::vector<Clique> groups;
    for (const auto& term : program.objective)
      groups.push_back(without_repeats(program.table.factors(term.monomial)));
    for (const auto& constraint : program.constraints) {
      if (!is_wide(constraint)) {
        groups.push_back(constraint.variables);
        continue;
      }
      for (const auto& term : constraint.terms)
        groups.push_back(without_repeats(program.table.factors(term.monomial)));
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

bool Sparsity::is_wide(const Clique& variables) const {
  constexpr std::size_t widest_in_any_case = 64;  // order 1 on so many takes seconds
  constexpr std::size_t widest_narrow = 4;
  return variables.size() > (kind == Kind::cliques ? widest_in_any_case : widest_narrow);
}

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
  const bool is_chosen = sparsity.kind <= Sparsity::Kind::narrow_cliques
                             ? by_cliques(program, sparsity, list, deadline)
                             : add_summands_by_terms(program, sparsity, list, deadline);
  return is_chosen && !list.is_full() ? std::optional(std::move(list.summands)) : std::nullopt;
}

}  // namespace yand::global
