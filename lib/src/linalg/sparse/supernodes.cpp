#include "linalg/sparse/supernodes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace yand {
namespace {

/// The share of a panel of up to this width that may be stored zeros.
struct Relaxation {
  double width;
  double zeros;
};
/// The dense kernels gain much from widening a narrow panel, and little once it fills several registers.
constexpr auto relaxations = std::to_array<Relaxation>({{4, 0.6}, {16, 0.35}, {48, 0.15}, {HUGE_VAL, 0.05}});

bool worth_merging(double width, double zeros, double entries) {
  return zeros <= std::ranges::lower_bound(relaxations, width, {}, &Relaxation::width)->zeros * entries;
}

/// Starts from single columns, and merges a supernode with its parent when it comes just before it.
std::vector<Supernode> partition(const Elimination& plan) {
  std::vector<Supernode> nodes;
  std::vector<double> nonzeros;
  for (int column = 0; column < plan.size();) {
    Supernode node{.first = column, .width = 1, .height = plan.counts[column]};
    double filled = plan.counts[column];
    for (++column; column < plan.size() && plan.parent[column - 1] == column &&
                   plan.counts[column - 1] == plan.counts[column] + 1;
         ++column) {
      ++node.width;
      filled += plan.counts[column];
    }
    while (!nodes.empty()) {
      const int parent = plan.parent[node.first - 1];
      const double width = node.width + nodes.back().width;
      const double entries = width * (node.height + nodes.back().width) - width * (width - 1) / 2;
      if (parent == -1 || parent >= column ||
          !worth_merging(width, entries - filled - nonzeros.back(), entries))
        break;
      node.first = nodes.back().first;
      node.width += nodes.back().width;
      node.height += nodes.back().width;
      filled += nonzeros.back();
      nodes.pop_back();
      nonzeros.pop_back();
    }
    nodes.push_back(node);
    nonzeros.push_back(filled);
  }
  return nodes;
}

/// Update matrices live on two stacks, by the parity of their depth, so that a node's own is never
/// under its children's. Returns the room they take.
std::size_t stack_updates(std::vector<Supernode>& nodes) {
  std::vector<int> stack_of(nodes.size());
  for (std::size_t s = nodes.size(); s-- > 0;) {
    for (int child = nodes[s].first_child; child != -1; child = nodes[child].sibling)
      stack_of[child] = 1 - stack_of[s];
  }
  std::array<std::size_t, 2> top{};
  std::array<std::size_t, 2> peak{};
  const auto area = [](const Supernode& node) { return static_cast<std::size_t>(node.rest()) * node.rest(); };
  for (std::size_t s = 0; s < nodes.size(); ++s) {
    const int own = stack_of[s];
    nodes[s].update = std::exchange(top[own], top[own] + area(nodes[s]));
    peak[own] = std::max(peak[own], top[own]);
    for (int child = nodes[s].first_child; child != -1; child = nodes[child].sibling)
      top[1 - own] -= area(nodes[child]);
  }
  for (std::size_t s = 0; s < nodes.size(); ++s) nodes[s].update += stack_of[s] * peak[0];
  return peak[0] + peak[1];
}

}  // namespace

Supernodes::Supernodes(const Elimination& plan) : nodes(partition(plan)), entry_rows(plan.rows.size()) {
  std::vector<int> owner(plan.size());
  std::size_t row_count = 0;
  for (std::size_t s = 0; s < nodes.size(); ++s) {
    std::fill_n(&owner[nodes[s].first], nodes[s].width, s);
    row_count += nodes[s].height;
  }
  rows.reserve(row_count);
  in_parent.resize(row_count);
  std::vector<int> seen_in(plan.size(), -1);
  std::vector<int> position(plan.size());
  for (int s = 0; s < static_cast<int>(nodes.size()); ++s) {
    Supernode& node = nodes[s];
    const int begin = plan.column_start[node.first];
    const int end = plan.column_start[node.first + node.width];
    const auto for_each_child_row = [&](const auto& visit) {
      for (int c = node.first_child; c != -1; c = nodes[c].sibling) {
        for (int k = nodes[c].width; k < nodes[c].height; ++k) visit(nodes[c].rows + k);
      }
    };
    const auto include = [&](int row) {
      if (std::exchange(seen_in[row], s) != s) rows.push_back(row);
    };
    node.rows = rows.size();
    for (int k = 0; k < node.width; ++k) include(node.first + k);
    for_each_child_row([&](std::size_t at) { include(rows[at]); });
    for (int at = begin; at < end; ++at) include(plan.rows[at]);
    std::sort(rows.begin() + static_cast<std::ptrdiff_t>(node.rows) + node.width, rows.end());

    for (int k = 0; k < node.height; ++k) position[rows[node.rows + k]] = k;
    for_each_child_row([&](std::size_t at) { in_parent[at] = position[rows[at]]; });
    for (int at = begin; at < end; ++at) entry_rows[at] = position[plan.rows[at]];
    node.panel =
        std::exchange(factor_length, factor_length + static_cast<std::size_t>(node.height) * node.width);
    tallest = std::max(tallest, node.height);
    if (node.rest() > 0)
      node.sibling = std::exchange(nodes[owner[rows[node.rows + node.width]]].first_child, s);
  }
  update_length = stack_updates(nodes);
}

}  // namespace yand
