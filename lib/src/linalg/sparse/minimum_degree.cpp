// Amestoy, Davis and Duff's approximate minimum degree. An eliminated variable becomes an element, which
// stands for the clique of its neighbours. Ties are broken as in their AMD library, so the order is the same.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "linalg/sparse/orderings.hpp"

namespace yand {
namespace {

class MinimumDegree {
 public:
  explicit MinimumDegree(Adjacency graph)
      : size_(graph.size()),
        remaining_(size_),
        lists_(std::move(graph.neighbours)),
        nodes_(size_),
        owner_(size_, none),
        first_of_degree_(size_, none),
        first_of_hash_(size_, none) {
    // A dense row would make every step slow, and belongs at the end anyway.
    constexpr double dense_factor = 10;  // the authors' choice
    const auto dense_degree = static_cast<int>(dense_factor * std::sqrt(size_));
    for (int i = 0; i < size_; ++i) {
      Node& node = nodes_[i];
      node.start = graph.start[i];
      node.degree = node.length = graph.start[i + 1] - graph.start[i];
      if (node.degree > dense_degree) node.weight = 0;
      if (node.degree > 0 && node.weight > 0) {
        enlist(i);
      } else {
        --remaining_;
      }
    }
  }

  std::vector<int> order(const Deadline& deadline) && {
    // Steps differ vastly in cost, and most take less time than reading the clock.
    constexpr std::size_t updates_between_checks = 4096;
    for (std::size_t updates = updates_between_checks; remaining_ > 0; updates += 1 + clique_.size()) {
      if (updates >= updates_between_checks) {
        deadline.check();
        updates = 0;
      }
      while (first_of_degree_[least_degree_] == none) ++least_degree_;
      eliminate(first_of_degree_[least_degree_]);
    }
    return order_of_variables(order_of_elements());
  }

 private:
  static constexpr int none = -1;
  static constexpr std::int64_t absorbed = 0;  // as a mark

  /// A variable, which lists its elements and then its other neighbours, or an element, which lists its
  /// variables.
  struct Node {
    std::int64_t mark = 1;
    std::size_t start = 0;
    int length = 0;
    int elements = 0;  ///< of an element, the size of its front instead
    int weight = 1;    ///< the variables that it stands for; negated while it is in the new element
    int degree = 0;    ///< of an element, the weight of its variables
    // Among those of one degree. In the new element: the next with the same hash, and that hash.
    int next = none;
    int previous = none;
  };

  std::span<int> list_of(const Node& node) { return std::span(lists_).subspan(node.start, node.length); }
  std::span<int> members_of(const Node& node) { return std::span(members_).subspan(node.start, node.length); }

  void enlist(int i) {
    Node& node = nodes_[i];
    node.previous = none;
    node.next = std::exchange(first_of_degree_[node.degree], i);
    if (node.next != none) nodes_[node.next].previous = i;
    least_degree_ = std::min(least_degree_, node.degree);
  }

  void delist(const Node& node) {
    if (node.next != none) nodes_[node.next].previous = node.previous;
    (node.previous == none ? first_of_degree_[node.degree] : nodes_[node.previous].next) = node.next;
  }

  void absorb(int element, int pivot) {
    owner_[element] = pivot;
    nodes_[element].mark = absorbed;
  }

  void merge(int variable, int into) {
    owner_[variable] = into;
    nodes_[into].weight += std::exchange(nodes_[variable].weight, 0);
  }

  void eliminate(int pivot) {
    gather_clique(pivot);
    measure_elements();
    for (const int i : clique_) update_variable(i, pivot);
    Node& element = nodes_[pivot];
    element.weight = -element.weight;
    remaining_ -= element.weight;
    element.degree = element.elements - element.weight;
    now_ += size_;  // beyond every mark that `measure_elements` has left
    for (const int i : clique_) {
      if (nodes_[i].weight < 0) merge_twins(std::exchange(first_of_hash_[nodes_[i].previous], none));
    }
    store_element(pivot);
  }

  /// The pivot's neighbours, direct or through its elements, which the new element replaces.
  void gather_clique(int pivot) {
    int front = 0;
    const auto take = [&](Node& node) {
      front += node.weight;
      node.weight = -node.weight;
      delist(node);
    };
    const auto take_all = [&](std::span<const int> variables) {
      for (const int i : variables) {
        if (nodes_[i].weight <= 0) continue;
        take(nodes_[i]);
        clique_.push_back(i);
      }
    };
    Node& node = nodes_[pivot];
    clique_.clear();
    take(node);
    for (const int element : list_of(node).first(node.elements)) {
      take_all(members_of(nodes_[element]));
      absorb(element, pivot);
    }
    take_all(list_of(node).subspan(node.elements));
    node.elements = front;
  }

  /// Marks each element that meets the clique with `now_` plus the weight that it has outside the clique.
  void measure_elements() {
    const std::int64_t now = now_;
    for (const int i : clique_) {
      const Node& node = nodes_[i];
      for (const int e : list_of(node).first(node.elements)) {
        Node& element = nodes_[e];
        if (element.mark == absorbed) continue;
        element.mark = (element.mark < now ? now + element.degree : element.mark) + node.weight;
      }
    }
  }

  /// Drops from its list what the new element covers, and bounds its degree outside the clique.
  void update_variable(int i, int pivot) {
    Node& node = nodes_[i];
    const std::span<int> list = list_of(node);
    std::int64_t degree = 0;
    unsigned hash = 0;
    int kept = 0;
    const auto keep = [&](int entry, std::int64_t weight) {
      degree += weight;
      hash += entry;
      list[kept++] = entry;
    };
    for (const int e : list.first(node.elements)) {
      const std::int64_t outside = nodes_[e].mark - now_;
      if (outside > 0) keep(e, outside);
      if (outside == 0) absorb(e, pivot);
    }
    const int elements = kept;
    for (const int j : list.subspan(node.elements)) {
      if (nodes_[j].weight > 0) keep(j, nodes_[j].weight);
    }
    if (kept == 0) return merge(i, pivot);  // it can go with the pivot, and makes no fill
    // There is room for the new element, since the pivot or one of its elements was dropped.
    list[kept] = list[elements];
    list[elements] = list[0];
    list[0] = pivot;
    node.length = kept + 1;
    node.elements = elements + 1;
    node.degree = static_cast<int>(std::min<std::int64_t>(node.degree, degree));
    node.previous = static_cast<int>(hash % size_);
    node.next = std::exchange(first_of_hash_[node.previous], i);
  }

  /// Variables with the same list become one. These are the candidates of one hash.
  void merge_twins(int first) {
    for (int i = first; i != none && nodes_[i].next != none; i = nodes_[i].next, ++now_) {
      Node& node = nodes_[i];
      for (const int entry : list_of(node).subspan(1)) nodes_[entry].mark = now_;
      const auto is_shared = [&](int entry) { return nodes_[entry].mark == now_; };
      for (int* link = &node.next; *link != none;) {
        Node& other = nodes_[*link];
        if (other.length == node.length && other.elements == node.elements &&
            std::ranges::all_of(list_of(other).subspan(1), is_shared)) {
          merge(std::exchange(*link, other.next), i);
        } else {
          link = &other.next;
        }
      }
    }
  }

  void store_element(int pivot) {
    if (members_.size() > compact_at_) compact();
    Node& element = nodes_[pivot];
    element.start = members_.size();
    for (const int i : clique_) {
      Node& node = nodes_[i];
      if (node.weight == 0) continue;
      node.weight = -node.weight;
      node.degree = std::min(node.degree + element.degree, remaining_) - node.weight;
      enlist(i);
      members_.push_back(i);
    }
    element.length = static_cast<int>(members_.size() - element.start);
    stored_.push_back(pivot);
  }

  /// Frees the lists of absorbed elements, which would add up to the size of the factor.
  void compact() {
    std::erase_if(stored_, [&](int e) { return nodes_[e].mark == absorbed; });
    std::size_t end = 0;
    for (const int e : stored_) {
      const std::size_t start = end;
      for (const int i : members_of(nodes_[e])) members_[end++] = i;
      nodes_[e].start = start;
    }
    members_.resize(end);
    compact_at_ = 2 * end + size_;
  }

  /// A postorder of the tree in which each element is a child of the one that absorbed it. The child with the
  /// largest front comes last, where it can join its parent's supernode.
  [[nodiscard]] std::vector<int> order_of_elements() const {
    std::vector<int> largest(size_, none);
    std::vector<int> last_child(size_, none);
    std::vector<int> elder(size_, none);
    std::vector<int> pending;
    const auto adopt = [&](int e) { elder[e] = std::exchange(last_child[owner_[e]], e); };
    const auto is_child = [&](int e) { return nodes_[e].weight > 0 && owner_[e] != none; };
    for (int e = 0; e < size_; ++e) {
      if (!is_child(e)) continue;
      int& best = largest[owner_[e]];
      if (best == none || nodes_[e].elements >= nodes_[best].elements) best = e;
    }
    for (int e = 0; e < size_; ++e) {
      if (is_child(e) && largest[owner_[e]] != e) adopt(e);
      if (nodes_[e].weight > 0 && owner_[e] == none) pending.push_back(e);
    }
    for (const int e : largest) {
      if (e != none) adopt(e);
    }
    std::vector<int> order;  // backwards
    while (!pending.empty()) {
      const int e = order.emplace_back(pending.back());
      pending.pop_back();
      if (elder[e] != none) pending.push_back(elder[e]);
      if (last_child[e] != none) pending.push_back(last_child[e]);
    }
    std::ranges::reverse(order);
    return order;
  }

  /// The element that a merged variable was eliminated with; none for a dense row.
  int element_of(int variable) {
    int element = owner_[variable];
    while (element != none && nodes_[element].weight == 0) element = owner_[element];
    for (int i = variable; i != element;) i = std::exchange(owner_[i], element);
    return element;
  }

  std::vector<int> order_of_variables(const std::vector<int>& elements) {
    std::vector<int> order(size_);
    std::vector<int> place(size_);
    int end = 0;
    for (const int e : elements) {
      place[e] = end;
      end += nodes_[e].weight;
      order[end - 1] = e;
    }
    for (int i = 0; i < size_; ++i) {
      if (nodes_[i].weight > 0) continue;
      const int element = element_of(i);
      order[element == none ? end++ : place[element]++] = i;
    }
    return order;
  }

  int size_;
  int remaining_;
  std::vector<int> lists_;    // of the variables; they never grow
  std::vector<int> members_;  // of the elements
  std::vector<int> stored_;   // the elements in `members_`, in order
  std::size_t compact_at_ = 0;
  std::vector<Node> nodes_;
  std::vector<int> owner_;  // what each node was merged into or absorbed by
  std::vector<int> first_of_degree_;
  std::vector<int> first_of_hash_;
  std::vector<int> clique_;
  int least_degree_ = 0;
  std::int64_t now_ = 2;  // above the marks of earlier steps
};

}  // namespace

std::vector<int> minimum_degree(Adjacency graph, const Deadline& deadline) {
  return MinimumDegree(std::move(graph)).order(deadline);
}

}  // namespace yand
