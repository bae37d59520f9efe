// The entries of `let` arrays are worked out when first needed, so arrays may use each other in any order.
#include <fmt/format.h>

#include <utility>

#include "io/text/expander.hpp"
#include "model/limits.hpp"

namespace yand {

// Each index is stamped by the position of the indices up to it, so that a sum which depends only on those is
// expanded once. These stamps are below −1, and those of `sum` are positive.
std::vector<Expander::Index> Expander::indices_of(const Binding& array, std::size_t position) {
  std::vector<Index> indices(array.ranges.size());
  auto rest = static_cast<std::int64_t>(position);
  for (std::size_t k = indices.size(); k-- > 0;) {
    const VariableNames::Range range = array.ranges[k];
    indices[k] = {static_cast<double>(range.first + rest % range.count), -2 - rest};
    rest /= range.count;
  }
  return indices;
}

void Expander::work_out(Entry entry) {
  Binding& array = bindings_[entry.symbol];
  array.values.resize(array.stages.size());
  array.stages[entry.position] = Stage::begun;
  std::vector<Index> outer = std::exchange(indices_, indices_of(array, entry.position));
  try {
    array.values[entry.position] = evaluate(array.statement->value);
  } catch (const Postponed&) {
    array.stages[entry.position] = Stage::waiting;
    indices_ = std::move(outer);
    throw;
  }
  array.stages[entry.position] = Stage::done;
  indices_ = std::move(outer);
  builder_.keep();
}

/// A chain of entries may be a million long, so it is followed a stretch at a time, from a list of its own.
void Expander::work_out_from_top(Entry entry) {
  can_postpone_ = true;
  const int depth = depth_;
  std::vector<Entry> earlier;
  while (true) {
    try {
      work_out(entry);
      if (earlier.empty()) break;
      entry = earlier.back();
      earlier.pop_back();
    } catch (const Postponed& postponed) {
      depth_ = depth;
      bindings_[entry.symbol].stages[entry.position] = Stage::begun;  // so that a long circle is noticed too
      earlier.push_back(std::exchange(entry, postponed.entry));
    }
  }
  can_postpone_ = false;
}

Value Expander::let_entry(Entry entry, const Syntax& user) {
  const Binding& array = bindings_[entry.symbol];
  const Stage stage = array.stages[entry.position];
  if (stage == Stage::begun)
    fail(user.place, fmt::format("{} is used before it has a value: it depends on itself", spelled(user)));
  if (stage != Stage::done) {
    if (!can_postpone_) {
      work_out_from_top(entry);
    } else if (depth_ < limits::nesting) {
      work_out(entry);
    } else {
      throw Postponed{entry};
    }
  }
  return array.values[entry.position];
}

}  // namespace yand
