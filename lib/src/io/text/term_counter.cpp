#include "io/text/term_counter.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "model/limits.hpp"

namespace yand {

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
      counts_(tree.statements.size()) {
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
  const Statement& statement = tree_.statements[number];
  total_ -= counts_[number];
  const double others = total_;
  counted_at_.clear();
  is_array_ = statement.ranges != no_syntax;
  count_ranges(statement.ranges, statement.value, 1, !statement.is_declaration());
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
  if (id == no_syntax || !holds_sum_[id]) return;
  const Syntax& node = tree_.nodes[id];
  if (node.kind == Syntax::Kind::reduce)
    return count_sum(id, passes, is_objective_term && node.op == Op::add);
  if (node.op == Op::select) {
    // Only one branch of a constant condition is expanded. Until it is known which, neither counts.
    const SyntaxId chosen = tree_.nodes[node.first].next;
    const auto condition = constant_(node.first, indices_);
    if (condition && !std::isnan(*condition))
      return count_formula(*condition != 0 ? chosen : tree_.nodes[chosen].next, passes, false);
    if (!condition) return;
  }
  const bool parts_are_terms = is_objective_term && (node.op == Op::add || node.op == Op::negate);
  for (SyntaxId child = node.first; child != no_syntax; child = tree_.nodes[child].next)
    count_formula(child, passes, parts_are_terms);
}

/// A sum inside a term is expanded once for each value of the indices that it depends on.
void TermCounter::count_sum(SyntaxId id, double passes, bool is_objective_term) {
  const Syntax& node = tree_.nodes[id];
  if (!is_objective_term && node.symbol != Syntax::varies) {
    const Level level = node.symbol > 0 ? levels_[node.symbol - 1] : Level{0, 1};
    const auto [last, is_first] = counted_at_.try_emplace(id, level.stamp);
    if (!is_first && std::exchange(last->second, level.stamp) == level.stamp) return;
    passes = level.passes;
  }
  SyntaxId body = node.first;
  while (tree_.nodes[body].kind == Syntax::Kind::range) body = tree_.nodes[body].next;
  const bool in_array = std::exchange(is_array_, false);
  count_ranges(node.first, body, passes, is_objective_term);
  is_array_ = in_array;
}

void TermCounter::count_ranges(SyntaxId id, SyntaxId body, double passes, bool is_objective_term) {
  if (id == no_syntax || id == body) return count_formula(body, passes, is_objective_term);
  const Syntax& range = tree_.nodes[id];
  const double first = constant_(range.first, indices_).value_or(NAN);
  const double count = constant_(tree_.nodes[range.first].next, indices_).value_or(NAN) - first + 1;
  if (!(count >= 1)) return;
  // An array has only its entries to count, and a sum every pass through each of its ranges.
  if (!is_array_ || range.next == no_syntax) add(passes * count, range.place);
  const auto [walk, is_new] = must_walk_.try_emplace(id);
  if (is_new) {
    walk->second = body != no_syntax && is_steered(body, indices_.size(), false);
    for (SyntaxId later = range.next; later != no_syntax && later != body; later = tree_.nodes[later].next)
      walk->second = walk->second || is_steered(later, indices_.size(), false);
  }
  const bool walks = walk->second && count <= limits::terms;
  indices_.push_back(first);
  levels_.push_back({0, walks ? passes : passes * count});
  for (std::int64_t k = 0; k < (walks ? static_cast<std::int64_t>(count) : 1); ++k) {
    indices_.back() = first + static_cast<double>(k);
    levels_.back().stamp = ++stamps_;
    count_ranges(range.next, body, levels_.back().passes, is_objective_term);
  }
  indices_.pop_back();
  levels_.pop_back();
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
