// Long sums and arrays are evaluated in lanes. The passes that cannot be are taken one by one.
#include <algorithm>
#include <cmath>
#include <utility>

#include "io/text/expander.hpp"
#include "io/text/lane_evaluator.hpp"
#include "io/text/loops/batch.hpp"

namespace yand {
namespace {

/// The indices of the wanted entries of an array, last fastest.
template <class Wanted>
void add_entries(const Binding& array, std::size_t count, Batch& batch, const Wanted& is_wanted) {
  std::vector<double> indices = array.first_indices();
  for (std::size_t entry = 0; entry < count; ++entry) {
    if (is_wanted(entry)) batch.add(indices);
    for (std::size_t k = indices.size(); k-- > 0;) {
      const VariableNames::Range range = array.ranges[k];
      if (++indices[k] < static_cast<double>(range.first + range.count)) break;
      indices[k] = static_cast<double>(range.first);
    }
  }
  batch.finish();
}

}  // namespace

// An index keeps its stamp until it or an outer one changes, so that inner sums are still expanded only once.
void Expander::move_indices(std::vector<Index>& indices, std::span<const double> values) {
  indices.resize(values.size(), {NAN, 0});
  bool has_moved = false;
  for (std::size_t k = 0; k < values.size(); ++k) {
    has_moved = has_moved || indices[k].value != values[k];
    if (has_moved) indices[k] = {values[k], ++stamps_};
  }
}

LaneEvaluator Expander::in_lanes(std::vector<Lanes> indices, std::size_t lanes) {
  return {tree_, bindings_, data_files_, std::move(indices), lanes};
}

void Expander::add_repeat_to_objective(const Syntax& node, double sign) {
  const Repeat& repeat = tree_.repeats[node.symbol];
  Batch batch(
      [&](std::vector<Lanes> numerals, std::span<const std::size_t> terms) {
        Loop* loop = in_lanes(std::move(numerals), terms.size()).add_to(builder_.model(), node.first, sign);
        if (loop == nullptr) return;
        loop->original = repeat.original;
        for (const std::size_t term : terms) loop->term_starts.push_back(repeat.starts[term]);
      },
      [&](std::span<const double> numerals, std::size_t term) {
        std::vector<Place>& places = builder_.model().places;
        const std::size_t first = places.size();
        move_indices(indices_, numerals);
        add_to_objective(node.first, sign);
        for (std::size_t id = first; id < places.size(); ++id)
          places[id] = source_.repeated(places[id], {repeat.original, repeat.starts[term]});
      });
  const std::size_t width = repeat.numerals.size() / repeat.starts.size();
  for (std::size_t term = 0; term < repeat.starts.size(); ++term)
    batch.add(std::span(repeat.numerals).subspan(term * width, width));
  batch.finish();
  indices_.clear();
}

void Expander::add_sum_to_objective(SyntaxId sum, double sign) {
  SyntaxId body = sum;
  std::size_t depth = indices_.size();
  while (tree_.nodes[body].is_sum()) {
    for (body = tree_.nodes[body].first; tree_.nodes[body].kind == Syntax::Kind::range;
         body = tree_.nodes[body].next)
      ++depth;
  }
  std::vector<Index> own = indices_;
  Batch batch(
      [&](std::vector<Lanes> indices, std::span<const std::size_t> passes) {
        in_lanes(std::move(indices), passes.size()).add_to(builder_.model(), body, sign);
      },
      [&](std::span<const double> indices, std::size_t /*pass*/) {
        move_indices(own, indices);
        std::swap(own, indices_);
        add_to_objective(body, sign);
        std::swap(own, indices_);
      });
  std::vector<double> indices(depth);
  for_each_pass(sum, [&] {
    std::ranges::transform(indices_, indices.begin(), &Index::value);
    batch.add(indices);
  });
  batch.finish();
}

void Expander::fill(const Statement& statement, const Binding& binding, std::size_t count,
                    std::vector<double>& numbers) {
  const std::size_t first = numbers.size();
  if (statement.value == no_syntax) return numbers.resize(first + count);
  // An array that uses its own entries must be filled in order.
  const bool is_independent = dependence_of(statement.value) == Dependence::constants;
  if (is_independent) numbers.resize(first + count);
  Batch batch(
      [&](std::vector<Lanes> indices, std::span<const std::size_t> entries) {
        if (!is_independent) throw NotInLanes();
        const Lanes values = in_lanes(std::move(indices), entries.size()).evaluate(statement.value);
        if (!values.is_constant()) throw NotInLanes();
        for (std::size_t lane = 0; lane < entries.size(); ++lane)
          numbers[first + entries[lane]] = values.at(lane);
      },
      [&](std::span<const double> indices, std::size_t entry) {
        move_indices(indices_, indices);
        const double value = constant_for(statement, evaluate(statement.value));
        if (!is_independent) numbers.emplace_back();
        numbers[first + entry] = value;
      });
  add_entries(binding, count, batch, [](std::size_t /*entry*/) { return true; });
}

// Every entry of a `let` must be sound, used or not. One that loops can take in is only checked here, unless
// one of them has done so, and is worked out when some term that is no loop needs it.
void Expander::work_out_all(std::uint32_t symbol) {
  const Binding& array = bindings_[symbol];
  std::vector<std::size_t> unchecked;
  Batch batch(
      [&](std::vector<Lanes> indices, std::span<const std::size_t> entries) {
        if (!array.can_inline) throw NotInLanes();
        in_lanes(std::move(indices), entries.size()).evaluate(array.statement->value);
      },
      [&](std::span<const double> /*indices*/, std::size_t pass) {
        if (array.stages[unchecked[pass]] == Stage::waiting) work_out_from_top({symbol, unchecked[pass]});
      });
  add_entries(array, array.stages.size(), batch, [&](std::size_t entry) {
    if (array.stages[entry] == Stage::waiting) unchecked.push_back(entry);
    return array.stages[entry] == Stage::waiting;
  });
}

}  // namespace yand
