#include "linalg/sparse/orderings.hpp"

#include <csignal>
#include <cstdlib>
#include <numeric>
#include <set>

#include "linalg/sparse/elimination.hpp"
#include "support.hpp"

namespace yand::test {
namespace {

using Edges = std::set<std::pair<int, int>>;

HessianPattern pattern_with(int size, const Edges& edges) {
  Edges lower;
  for (int i = 0; i < size; ++i) lower.emplace(i, i);
  for (const auto& [a, b] : edges) lower.emplace(std::min(a, b), std::max(a, b));
  HessianPattern pattern{std::vector<int>(size + 1)};
  for (const auto& [column, row] : lower) {
    pattern.rows.push_back(row);
    pattern.column_start[column + 1] = static_cast<int>(pattern.rows.size());
  }
  return pattern;
}

/// Nodes are joined if they differ by one in at most `axes` coordinates.
HessianPattern mesh_pattern(int side, int axes, int unknowns = 1) {
  Edges edges;
  const int nodes = side * side * side;
  for (int a = 0; a < nodes; ++a) {
    for (int b = a; b < std::min(nodes, a + side * side + side + 2); ++b) {
      const std::array gaps{std::abs(a % side - b % side), std::abs(a / side % side - b / side % side),
                            b / side / side - a / side / side};
      if (std::ranges::max(gaps) > 1 || gaps[0] + gaps[1] + gaps[2] > axes) continue;
      for (int k = 0; k < unknowns * unknowns; ++k)
        edges.emplace(unknowns * a + k / unknowns, unknowns * b + k % unknowns);
    }
  }
  return pattern_with(nodes * unknowns, edges);
}

double flops_in(const HessianPattern& pattern, decltype(minimum_degree)* ordering) {
  return plan_in_order(pattern, ordering(pattern, {}), {}).flops;
}

}  // namespace

TEST_SUITE("orderings") {
  TEST_CASE("any graph is ordered by a permutation") {
    Random random(1);
    for (int trial = 0; trial < 150; ++trial) {
      const int size = 1 + static_cast<int>(random.below(trial % 2 == 0 ? 20 : 600));
      const auto any = [&] { return static_cast<int>(random.below(size)); };
      Edges edges;
      for (int k = size * (trial % 9) / 2; k > 0; --k) edges.insert({any(), any()});
      for (int k = size * (trial % 5); k > 0; --k) edges.insert({k % 3 % size, any()});  // hubs
      const HessianPattern pattern =
          trial % 25 == 0 ? HessianPattern::dense(size) : pattern_with(size, edges);
      std::vector<int> all(size);
      std::iota(all.begin(), all.end(), 0);
      for (std::vector<int> order : {minimum_degree(pattern, {}), nested_dissection(pattern, {})}) {
        std::ranges::sort(order);
        CHECK(order == all);
      }
    }
  }

  TEST_CASE("minimum degree makes no fill in a tree, and puts a dense row last") {
    constexpr int size = 3000;
    Random random(2);
    Edges edges;
    for (int i = 1; i < size; ++i) edges.emplace(i, static_cast<int>(random.below(i)));
    const HessianPattern tree = pattern_with(size, edges);
    CHECK(plan_in_order(tree, minimum_degree(tree, {}), {}).factor_entries == tree.rows.size());
    for (int i = 0; i < size; ++i) edges.emplace(7, i);
    CHECK(minimum_degree(pattern_with(size, edges), {}).back() == 7);
  }

  // The limits are what SuiteSparse's AMD 2.4 and METIS 5.1 reach, the latter with 5% to spare.
  TEST_CASE("meshes take no more work than with the usual libraries") {
    struct Mesh {
      int side, axes, unknowns;
      double by_degree, dissected;
    };
    for (const Mesh mesh :
         {Mesh{22, 1, 1, 5.58e8, 3.69e8}, Mesh{20, 3, 1, 1.105e9, 3.86e8}, Mesh{12, 3, 3, 7.94e8, 4.63e8}}) {
      const HessianPattern pattern = mesh_pattern(mesh.side, mesh.axes, mesh.unknowns);
      CHECK(flops_in(pattern, minimum_degree) <= mesh.by_degree);
      CHECK(flops_in(pattern, nested_dissection) <= 1.05 * mesh.dissected);
    }
  }

  TEST_CASE("an ordering stops at an interrupt, and leaves the process's signals and rand() alone") {
    const HessianPattern pattern = mesh_pattern(10, 1);
    const std::atomic<bool> interrupt = true;
    const auto state_after = [](const auto& work) {
      struct sigaction action {};
      struct sigaction earlier {};
      action.sa_handler = SIG_IGN;
      action.sa_flags = SA_RESTART;
      sigaction(SIGTERM, &action, &earlier);
      std::srand(7);  // NOLINT(*-random-generator-seed): the sequence must repeat
      work();
      sigaction(SIGTERM, &earlier, &action);
      return std::pair(std::rand(), action.sa_flags);
    };
    for (const auto ordering : {minimum_degree, nested_dissection}) {
      CHECK_THROWS_AS(ordering(pattern, {infinity, &interrupt}), Stopped);
      CHECK(state_after([&] { ordering(pattern, {}); }) == state_after([] {}));
    }
  }
}

}  // namespace yand::test
