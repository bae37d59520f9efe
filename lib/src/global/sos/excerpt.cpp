#include "global/sos/excerpt.hpp"

#include <algorithm>
#include <numeric>

#include "global/sos/cliques.hpp"
#include "global/sos/verification.hpp"
#include "model/analysis/substitution.hpp"

namespace yand::global {
namespace {

struct Part {
  Clique variables;
  double value = 0;       // at x
  std::size_t first = 0;  // of its Gram matrix
};

std::vector<Part> parts_of(const FramedProgram& program, const Identity& identity, const Grams& grams,
                           ConstSpan x) {
  std::vector<double> values(identity.objective.size(), 1);
  for (int monomial = 0; monomial < std::ssize(values); ++monomial) {
    for (const int j : program.table.factors(monomial))
      values[monomial] *= (x[j] - program.frame.centre[j]) / program.frame.scale[j];
  }
  std::vector<Part> parts;
  std::size_t first = 0;
  for (const Summand& summand : identity.summands) {
    Part& part = parts.emplace_back(Part{.first = first});
    first += triangle_size(summand.size());
    summand.for_each_product([&](int i, int j, std::size_t t, int monomial) {
      part.value += summand.weight[t].middle() * grams[part.first + triangle_place(i, j)] * (i == j ? 1 : 2) *
                    values[monomial];
      if (i == j) std::ranges::copy(program.table.factors(monomial), std::back_inserter(part.variables));
    });
    part.variables = without_repeats(part.variables);
  }
  return parts;
}

/// The variables of the parts that make the gap, and those near them.
std::vector<bool> region_of(const std::vector<Part>& parts, int variables, double loss) {
  // The rim of the region is held only by the summands inside it. A margin keeps its slack away from the gap.
  constexpr int margin = 4;
  constexpr std::size_t widest_neighbour = 64;  // a long row would bring in everything
  std::vector<std::size_t> ranking(parts.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::ranges::sort(ranking, {}, [&](std::size_t k) { return std::pair(parts[k].value, k); });
  std::vector<bool> region(variables);
  for (const std::size_t k : ranking) {
    loss -= parts[k].value;
    for (const int j : parts[k].variables) region[j] = region[j] || loss < 0;
  }
  for (int round = 0; round < margin; ++round) {
    const std::vector<bool> before = region;
    for (const Part& part : parts) {
      if (part.variables.size() > widest_neighbour ||
          std::ranges::none_of(part.variables, [&](int j) { return before[j]; }))
        continue;
      for (const int j : part.variables) region[j] = true;
    }
  }
  return region;
}

}  // namespace

std::optional<Polynomial> excerpt_of(const FramedProgram& program, const Identity& identity, Grams grams,
                                     ConstSpan x, double loss, const Deadline& deadline) {
  constexpr double greatest_share = 0.5;  // of the variables
  std::vector<Interval> exact;
  const double bound = verify(program, identity, grams, &exact);
  if (bound == -infinity) return std::nullopt;
  const std::vector<Part> parts = parts_of(program, identity, grams, x);
  if (!std::ranges::all_of(parts, [](const Part& part) { return std::isfinite(part.value); }))
    return std::nullopt;
  const std::vector<bool> region = region_of(parts, program.variables(), loss);
  const auto size = static_cast<double>(std::ranges::count(region, true));
  if (size == 0 || size > greatest_share * program.variables()) return std::nullopt;

  std::map<int, Interval> coefficients{{0, bound}};
  for (std::size_t k = 0; k < parts.size(); ++k) {
    deadline.check_now_and_then(std::ssize(parts) - static_cast<std::ptrdiff_t>(k));
    if (!std::ranges::all_of(parts[k].variables, [&](int j) { return region[j]; })) continue;
    const Summand& summand = identity.summands[k];
    summand.for_each_product([&](int i, int j, std::size_t t, int monomial) {
      coefficients[monomial] +=
          summand.weight[t] * exact[parts[k].first + triangle_place(i, j)] * (i == j ? 1 : 2);
    });
  }
  Polynomial framed;
  for (const auto& [monomial, value] : coefficients) {
    Polynomial::Monomial powers;
    for (const int j : program.table.factors(monomial)) {
      if (powers.empty() || powers.back().variable != j) powers.push_back({j, 0});
      ++powers.back().exponent;
    }
    framed.add_term(powers, value);
  }
  Budget budget{infinity, deadline};
  return substitute(
      framed, [&](int j) { return program.frame.variable(j); }, budget);
}

}  // namespace yand::global
