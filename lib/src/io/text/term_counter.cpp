#include "io/text/term_counter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/limits.hpp"

namespace yand {
namespace {

/// 0 for a formula without indices, 1 for one that is affine in them, and 2 for any other.
int degree_in_indices(const SyntaxTree& tree, const Syntax& node) {
  if (node.kind == Syntax::Kind::index) return 1;
  const bool is_chain = node.kind == Syntax::Kind::chain;
  const bool adds = (is_chain && node.op == Op::add) || node.op == Op::negate;
  int degree = 0;
  for (SyntaxId id = node.first; id != no_syntax; id = tree.nodes[id].next) {
    const int own = degree_in_indices(tree, tree.nodes[id]);
    if (own > 0 && !adds && (!is_chain || tree.nodes[id].joint == Op::divide)) return 2;
    degree = adds ? std::max(degree, own) : degree + own;
  }
  return std::min(degree, 2);
}

}  // namespace

void refuse_terms(const Source& source, Place place, double terms) {
  source.fail(place,
              fmt::format("with this the problem expands to {:.9g} terms or more, beyond the limit of {}",
                          terms, limits::terms));
}

TermCounter::TermCounter(const SyntaxTree& tree, const Source& source, Constant constant)
    : tree_(tree),
      source_(source),
      constant_(std::move(constant)),
      holds_sum_(tree.nodes.size()),
      counts_(tree.statements.size() + tree.constraints.size()),
      entries_(counts_.size()) {
  // A node comes after its children.
  for (SyntaxId id = 0; tree.has_sums && id < tree.nodes.size(); ++id) {
    bool holds = tree.nodes[id].kind == Syntax::Kind::reduce;
    for (SyntaxId child = tree.nodes[id].first; child != no_syntax && !holds; child = tree.nodes[child].next)
      holds = holds_sum_[child];
    holds_sum_[id] = holds;
  }
}

void TermCounter::count_from(std::size_t first) {
  for (std::size_t number = first; number < counts_.size(); ++number) recount(number);
}

void TermCounter::recount(std::size_t number) {
  total_ -= counts_[number];
  const double others = total_;
  counted_at_.clear();
  current_ = number;
  entries_[number] = 0;
  if (number < tree_.statements.size()) {
    const Statement& statement = tree_.statements[number];
    count_ranges(statement.ranges, {statement.value, statement.lower, statement.upper}, 1,
                 !statement.is_declaration());
  } else {
    const ConstraintStatement& constraint = tree_.constraints[number - tree_.statements.size()];
    count_ranges(constraint.ranges, {constraint.left, constraint.right, constraint.last}, 1, false);
  }
  counts_[number] = total_ - others;
}

void TermCounter::set_count(std::size_t statement, std::size_t entries) {
  total_ -= std::exchange(counts_[statement], static_cast<double>(entries));
  add(counts_[statement], tree_.statements[statement].place);
}

void TermCounter::add(double terms, Place place) {
  total_ += terms;
  if (total_ > limits::terms) refuse_terms(source_, place, total_);
}

void TermCounter::count_formula(SyntaxId id, double passes, bool is_objective_term) {
  if (id == no_syntax || (!holds_sum_[id] && is_undeclared_.empty())) return;
  const Syntax& node = tree_.nodes[id];
  const bool is_entry = node.kind == Syntax::Kind::name && node.first != no_syntax;
  if (is_entry && !is_undeclared_.empty() && is_undeclared_[node.symbol]) count_variables(id);
  if (node.kind == Syntax::Kind::reduce)
    return count_sum(id, passes, is_objective_term && node.op == Op::add);
  if (node.op == Op::select) {
    // Only one branch of a constant condition is expanded. Until it is known which, neither counts.
    const SyntaxId chosen = tree_.nodes[node.first].next;
    const auto condition = constant_(node.first, indices_);
    if (!condition) return;
    if (!std::isnan(*condition)) {
      // Without a sum to steer, the ranges are not walked, and other passes may choose otherwise.
      if (holds_sum_[id]) count_formula(*condition != 0 ? chosen : tree_.nodes[chosen].next, passes, false);
      return;
    }
  }
  const bool parts_are_terms = is_objective_term && (node.op == Op::add || node.op == Op::negate);
  for (SyntaxId child = node.first; child != no_syntax; child = tree_.nodes[child].next)
    count_formula(child, passes, parts_are_terms);
}

/// A sum inside a term is expanded once for each value of the indices that it depends on.
void TermCounter::count_sum(SyntaxId id, double passes, bool is_objective_term) {
  const Syntax& node = tree_.nodes[id];
  if (!is_objective_term && node.symbol != Syntax::varies) {
    const Level level = node.symbol > 0 ? levels_[node.symbol - 1] : Level{0, 1, 1, false};
    const auto [last, is_first] = counted_at_.try_emplace(id, level.stamp);
    if (!is_first && std::exchange(last->second, level.stamp) == level.stamp) return;
    passes = level.passes;
  }
  SyntaxId body = node.first;
  while (tree_.nodes[body].kind == Syntax::Kind::range) body = tree_.nodes[body].next;
  ++sums_entered_;
  count_ranges(node.first, {body, no_syntax, no_syntax}, passes, is_objective_term);
  --sums_entered_;
}

void TermCounter::count_ranges(SyntaxId id, const Bodies& bodies, double passes, bool is_objective_term) {
  if (id == no_syntax || id == bodies[0]) {
    if (sums_entered_ == 0) entries_[current_] += passes;
    for (const SyntaxId body : bodies) count_formula(body, passes, is_objective_term);
    return;
  }
  const Syntax& range = tree_.nodes[id];
  const double first = constant_(range.first, indices_).value_or(NAN);
  const double count = constant_(tree_.nodes[range.first].next, indices_).value_or(NAN) - first + 1;
  if (!(count >= 1)) return;
  // An array has only its entries to count, and a sum every pass through each of its ranges.
  const bool is_array = sums_entered_ == 0 && current_ < tree_.statements.size();
  if (!is_array || range.next == no_syntax) add(passes * count, range.place);
  const auto [walk, is_new] = must_walk_.try_emplace(id);
  if (is_new) {
    walk->second = std::ranges::any_of(
        bodies, [&](SyntaxId body) { return body != no_syntax && is_steered(body, indices_.size(), false); });
    for (SyntaxId later = range.next; later != no_syntax && later != bodies[0];
         later = tree_.nodes[later].next)
      walk->second = walk->second || is_steered(later, indices_.size(), false);
  }
  const bool walks = walk->second && count <= limits::terms;
  indices_.push_back(first);
  levels_.push_back({0, walks ? passes : passes * count, count, walks});
  for (std::int64_t k = 0; k < (walks ? static_cast<std::int64_t>(count) : 1); ++k) {
    indices_.back() = first + static_cast<double>(k);
    levels_.back().stamp = ++stamps_;
    count_ranges(range.next, bodies, levels_.back().passes, is_objective_term);
  }
  indices_.pop_back();
  levels_.pop_back();
}

void TermCounter::count_undeclared(std::vector<bool> is_undeclared) {
  // No pass can name more variables than the text has nodes.
  if (total_ * static_cast<double>(tree_.nodes.size()) <= limits::variables) return;
  is_undeclared_ = std::move(is_undeclared);
  for (std::size_t number = 0; number < counts_.size(); ++number) {
    // Parameters name no variables, and their formulas may have been overridden.
    if (number >= tree_.statements.size() || tree_.statements[number].kind != Statement::Kind::param)
      recount(number);
  }
  is_undeclared_.clear();
}

/// Passes name different variables if they differ in an index that the subscripts determine.
void TermCounter::count_variables(SyntaxId name) {
  const Syntax& node = tree_.nodes[name];
  std::vector<bool> is_determined(levels_.size());
  double values = 0;
  for (SyntaxId id = node.first; id != no_syntax; id = tree_.nodes[id].next)
    values = std::max(values, find_determined(id, is_determined));
  double combinations = 1;
  bool are_new = true;  // beside those of this node's earlier walks
  for (std::size_t depth = 0; depth < levels_.size(); ++depth) {
    if (levels_[depth].is_walked) are_new = are_new && is_determined[depth];
    if (!levels_[depth].is_walked && is_determined[depth]) combinations *= levels_[depth].count;
  }
  double& own = variables_by_node_[name];
  own = std::max(own, (are_new ? own : 0) + std::max(values, combinations));
  double& of_array = variables_by_symbol_[node.symbol];
  variables_ += std::max(own - of_array, 0.0);
  of_array = std::max(of_array, own);
  if (variables_ > limits::variables) {
    source_.fail(node.place,
                 fmt::format("with this the problem has {:.9g} variables or more, beyond the limit of {}",
                             variables_, limits::variables));
  }
}

double TermCounter::find_determined(SyntaxId subscript, std::vector<bool>& is_determined) {
  if (degree_in_indices(tree_, tree_.nodes[subscript]) != 1) return 1;
  const double here = constant_(subscript, indices_).value_or(NAN);
  std::vector<std::pair<double, std::size_t>> strides;  // and their depths
  for (std::size_t depth = 0; depth < levels_.size(); ++depth) {
    std::vector<double> moved = indices_;
    ++moved[depth];
    const double stride = std::abs(constant_(subscript, moved).value_or(NAN) - here);
    if (stride > 0) strides.emplace_back(stride, depth);
  }
  std::ranges::sort(strides);
  // As with the digits of a number, each stride must exceed all that the smaller ones can add up to.
  bool determines = true;
  double span = 0;
  double values = 1;
  for (const auto& [stride, depth] : strides) {
    const Level& level = levels_[depth];
    determines = determines && stride > span && (!level.is_walked || strides.size() == 1);
    span += stride * (level.count - 1);
    if (!level.is_walked) values = std::max(values, level.count);
  }
  for (const auto& entry : strides) is_determined[entry.second] = is_determined[entry.second] || determines;
  return values;
}

/// Whether the index of this depth occurs in a range, or in a condition that chooses between sums.
bool TermCounter::is_steered(SyntaxId id, std::size_t depth, bool steers) const {
  const Syntax& node = tree_.nodes[id];
  if (node.kind == Syntax::Kind::index) return steers && node.symbol == depth;
  steers = steers || node.kind == Syntax::Kind::range;
  if (!steers && !holds_sum_[id]) return false;
  for (SyntaxId child = node.first; child != no_syntax; child = tree_.nodes[child].next) {
    if (is_steered(child, depth, steers || (node.op == Op::select && child == node.first))) return true;
  }
  return false;
}

}  // namespace yand
