#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "eval/symbolic/shape.hpp"
#include "model/data_matrix.hpp"

namespace yand {

/// The most terms that one instruction handles. Twenty registers of this size fit the first-level cache.
constexpr int block_size = 128;
static_assert(block_size == DataMatrix::tile_rows);
/// Blocks are computed in whole multiples of this.
constexpr int lane_count = 8;

constexpr int whole_lanes(int count) { return (count + lane_count - 1) / lane_count * lane_count; }

/// Indices by block and column. Those of structured problems advance evenly, at least along each row of a
/// grid, and take little memory.
class IndexTable {
 public:
  /// Indices that advance evenly.
  struct Segment {
    int base = 0;
    int stride = 0;
    int length = 0;
  };

  /// One column of one block: base + stride · i, or a few segments, or a list.
  struct Run {
    enum class Kind : std::uint8_t { even, segments, list };
    Kind kind = Kind::even;
    int base = 0;
    int stride = 0;
    std::size_t first = 0;  ///< of its segments, or of its list
  };

  IndexTable() = default;
  explicit IndexTable(std::size_t columns) : columns_(columns) {}

  /// Appends the next column of the current block, or the first of the next.
  void append(std::span<const int> indices, bool compress = true);
  void append_repeated(int index) { runs_.push_back({.base = index}); }
  void reserve_lists(std::size_t count) { lists_.reserve(count); }

  [[nodiscard]] const Run& run(std::size_t block, std::size_t column) const {
    return runs_[block * columns_ + column];
  }
  [[nodiscard]] const int* list(const Run& run) const { return lists_.data() + run.first; }
  /// Calls visit(segment, first lane) over a run of `count` indices that is no list.
  template <class Visit>
  void for_each_segment(const Run& run, int count, const Visit& visit) const {
    const Segment whole{run.base, run.stride, count};
    const Segment* segment = run.kind == Run::Kind::even ? &whole : &segments_[run.first];
    for (int lane = 0; lane < count; lane += segment++->length) visit(*segment, lane);
  }
  /// Whether all terms of the block have one index.
  [[nodiscard]] bool is_repeated(std::size_t block, std::size_t column) const {
    return run(block, column).kind == Run::Kind::even && run(block, column).stride == 0;
  }
  void expand(std::size_t block, std::size_t column, std::span<int> indices) const;

 private:
  std::size_t columns_ = 0;
  std::vector<Run> runs_;
  std::vector<Segment> segments_;
  std::vector<int> lists_;
};

/// A slot that stands for a linear form: the term's row of a data matrix times some variables.
struct FormSlot {
  const DataMatrix* matrix = nullptr;  ///< null for a slot that is a variable
  std::span<const int> variables;
};

/// The forms that a column of a table reads or writes through: none, one, or for a Hessian entry two.
struct FormPair {
  FormSlot first;
  FormSlot second;
};

/// Terms of one shape as they are collected: one column per slot and per parameter. A slot's column may hold
/// a single variable for all terms.
struct TermColumns {
  Shape shape;
  std::vector<std::span<const int>> slots;
  std::vector<std::span<const double>> parameters;
  /// For monomials, the exponent of each slot; the one parameter is the coefficient.
  std::vector<int> exponents;
  std::size_t count = slots.empty() ? 0 : slots[0].size();
  std::vector<FormSlot> forms;  ///< by slot; empty if there are none
  bool outlives_group = false;  ///< the parameters then need no copy
};

/// Terms of one shape, in structure-of-arrays form.
struct Group {
  explicit Group(const TermColumns& columns);
  Group(Group&&) = default;  // a copy would still refer to the original's parameters

  [[nodiscard]] std::size_t blocks() const { return (count + block_size - 1) / block_size; }
  [[nodiscard]] int block_length(std::size_t block) const {
    return static_cast<int>(std::min<std::size_t>(block_size, count - block * block_size));
  }
  [[nodiscard]] bool is_form(int slot) const {
    return !slot_forms.empty() && slot_forms[slot].first.matrix != nullptr;
  }
  /// The variables of all forms, each form counted apart.
  [[nodiscard]] std::size_t form_width() const;
  /// Of one Hessian product, in numbers read.
  [[nodiscard]] double product_work() const;

  /// Gives each open parameter of its own the present weight of its term.
  void read_weights(std::span<const WeightedNode> model_terms);

  Shape shape;  ///< with the parameters that all terms share made constants
  ShapeKernels kernels;
  std::size_t count;  ///< of terms
  std::vector<std::span<const double>> parameters;
  std::vector<std::vector<double>> own_parameters;  ///< those that are not the model's
  /// Those of them that are open, with the number of the model's term for each entry.
  std::vector<std::pair<std::span<double>, std::vector<int>>> open_parameters;
  IndexTable slots;
  IndexTable entries;  ///< filled with the Hessian's pattern
  /// For monomials with scattered variables, the slot of each factor (x²y is 0, 0, 1). Otherwise empty.
  std::vector<int> factor_slots;
  /// By slot and by Hessian entry. Both are empty without forms.
  std::vector<FormPair> slot_forms;
  std::vector<FormPair> entry_forms;
};

/// Where the partials of inner terms are stored, by rows. A column may come twice in a row.
struct PartialLayout {
  std::vector<int> row_start;
  std::vector<int> columns;
};

/// Also fills each group's table of entries. A term's row is the index of its multiplier, less `first_row`.
PartialLayout place_partials(std::span<Group> groups, int first_row, int rows);

/// For the chain rule on those partials: a branch that is not taken may hold a state that is not finite.
inline double guarded_product(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

}  // namespace yand
