#include <algorithm>

#include "linalg/sparse/front.hpp"
#include "linalg/sparse/ldl.hpp"
#include "linalg/sparse/supernodes.hpp"
#include "support/large_array.hpp"
#include "support/simd.hpp"

namespace yand {
namespace {

using dense::Index;
using dense::View;

class SupernodalLdl final : public Ldl {
 public:
  // The arrays are left uninitialised: each part is cleared when its turn comes, while it is in the cache.
  explicit SupernodalLdl(const Elimination& plan)
      : plan_(plan),
        tree_(plan),
        factor_(tree_.factor_length),
        updates_(tree_.update_length),
        gathered_(tree_.tallest) {}

  bool factor(const double* values, const double* shift, Pivots& pivots, const Deadline& deadline) override {
    for (const Supernode& node : tree_.nodes) {
      const Front front = front_of(node);
      const View update = update_of(node);
      std::fill_n(front.panel.data, front.height * front.width, 0);
      std::fill_n(update.data, update.stride * update.stride, 0);
      for_each_entry(node,
                     [&](int row, int column, int source) { front.panel(row, column) = values[source]; });
      for (int j = 0; shift != nullptr && j < node.width; ++j) front.panel(j, j) += shift[node.first + j];
      for (int child = node.first_child; child != -1; child = tree_.nodes[child].sibling) {
        extend_add(tree_.nodes[child], front, update);
      }
      if (!kernels_.factor(front, update, pivots, deadline)) return false;
    }
    return true;
  }

  void solve(double* x) override {
    simd::dispatch([&](auto /*lanes*/) {
      for (const Supernode& node : tree_.nodes) solve_forward(front_of(node), x);
      for (std::size_t s = tree_.nodes.size(); s-- > 0;) solve_backward(front_of(tree_.nodes[s]), x);
    });
  }

  // The factorisation run backwards: each front hands its children their trailing blocks of the inverse,
  // in the places where their update matrices were.
  void invert(double* on_pattern, const Deadline& deadline) override {
    inverse_.fit(static_cast<std::size_t>(tree_.tallest) * tree_.tallest);
    for (std::size_t s = tree_.nodes.size(); s-- > 0;) {
      const Supernode& node = tree_.nodes[s];
      const View inverse{inverse_.data(), node.height};
      const View given = update_of(node);
      for (int j = 0; j < node.rest(); ++j)
        std::copy_n(&given(0, j), node.rest(), &inverse(node.width, node.width + j));
      kernels_.invert(front_of(node), inverse, deadline);
      for_each_entry(node,
                     [&](int row, int column, int source) { on_pattern[source] = inverse(row, column); });
      for (int c = node.first_child; c != -1; c = tree_.nodes[c].sibling) {
        const Supernode& child = tree_.nodes[c];
        const int* places = &tree_.in_parent[child.rows + child.width];
        const View block = update_of(child);
        for (int j = 0; j < child.rest(); ++j) {
          const double* column = &inverse(0, places[j]);
          for (int i = 0; i < child.rest(); ++i) block(i, j) = column[places[i]];
        }
      }
    }
  }

 private:
  Front front_of(const Supernode& node) {
    return {{factor_.data() + node.panel, node.height}, node.height, node.width, &tree_.rows[node.rows]};
  }
  View update_of(const Supernode& node) { return {updates_.data() + node.update, node.rest()}; }

  template <class Visit>
  void for_each_entry(const Supernode& node, const Visit& visit) const {
    for (int j = 0; j < node.width; ++j) {
      for (int at = plan_.column_start[node.first + j]; at < plan_.column_start[node.first + j + 1]; ++at) {
        visit(tree_.entry_rows[at], j, plan_.source[at]);
      }
    }
  }

  void extend_add(const Supernode& child, const Front& front, View update) {
    const int* places = &tree_.in_parent[child.rows + child.width];
    const View block = update_of(child);
    for (int j = 0; j < child.rest(); ++j) {
      const bool in_panel = places[j] < front.width;
      const Index skipped = in_panel ? 0 : front.width;
      double* column = in_panel ? &front.panel(0, places[j]) : &update(0, places[j] - skipped);
      for (int i = j; i < child.rest(); ++i) column[places[i] - skipped] += block(i, j);
    }
  }

  void solve_forward(const Front& front, double* x) {
    double* local = gathered_.data();
    for (Index i = 0; i < front.height; ++i) local[i] = x[front.rows[i]];
    for (Index j = 0; j < front.width; ++j) {
      const double value = local[j];
      const double* column = &front.panel(0, j);
#pragma omp simd
      for (Index i = j + 1; i < front.height; ++i) local[i] -= column[i] * value;
      local[j] = value / column[j];
    }
    for (Index i = 0; i < front.height; ++i) x[front.rows[i]] = local[i];
  }

  void solve_backward(const Front& front, double* x) {
    double* local = gathered_.data();
    for (Index i = 0; i < front.height; ++i) local[i] = x[front.rows[i]];
    for (Index j = front.width - 1; j >= 0; --j) {
      local[j] -= simd::dot(&front.panel(j + 1, j), local + j + 1, front.height - j - 1);
      x[front.rows[j]] = local[j];
    }
  }

  const Elimination& plan_;
  Supernodes tree_;
  LargeArray factor_;
  LargeArray updates_;
  LargeArray inverse_;
  std::vector<double> gathered_;
  FrontKernels kernels_;
};

}  // namespace

std::unique_ptr<Ldl> make_supernodal_ldl(const Elimination& plan) {
  return std::make_unique<SupernodalLdl>(plan);
}

}  // namespace yand
