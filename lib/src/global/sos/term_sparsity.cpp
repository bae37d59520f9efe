// The summands of an identity whose Gram matrices have only monomials that some term needs.

#include <algorithm>

#include "global/sos/summand_list.hpp"

namespace yand::global {
namespace {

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

}  // namespace

bool add_summands_by_terms(FramedProgram& program, const Sparsity& sparsity, SummandList& list,
                           const Deadline& deadline) {
  MonomialTable& table = program.table;
  for (int k = 0; k < std::ssize(program.constraints); ++k) {
    const Clique& variables = program.constraints[k].variables;
    list.add_constraint(k, sparsity.is_wide(variables) ? Clique() : variables);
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
    for (const auto& term : program.product(summand.factors)) {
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
    pair = without_repeats(pair);
  }
  if (sparsity.kind == Sparsity::Kind::pairs)
    std::erase_if(splitter.pairs,
                  [&](const Clique& pair) { return pair.size() == 1 && table.factors(pair[0]).size() > 1; });
  const auto bases = sparsity.kind == Sparsity::Kind::pairs
                         ? std::optional(std::move(splitter.pairs))
                         : chordal_cliques(table.size(), splitter.pairs, largest_basis, deadline);
  if (!bases) return false;
  for (Clique basis : *bases) {
    basis.insert(basis.begin(), 0);
    list.add_square(std::move(basis));
  }
  return true;
}

}  // namespace yand::global
