#pragma once

#include <cstdint>
#include <vector>

#include "eval/symbolic/symbolic.hpp"

namespace yand {

/// A group's two tables of indices: where each term's variables are, and where its Hessian entries are.
enum class Table : std::uint8_t { slots, entries };

/// The leaf that reads input array `array` through a column of a table.
inline Node input_leaf(int array, int column, Table table = Table::slots) {
  return {Op::variable,
          {static_cast<NodeId>(column), static_cast<NodeId>(array), static_cast<NodeId>(table)}};
}

/// A result of a kernel: added into an output array through a column of a table, or into a total.
struct Output {
  static constexpr int total = -1;

  NodeId node = 0;
  int column = total;
  int array = 0;  ///< which output array, or which total
  Table table = Table::slots;
};

struct Instruction {
  /// The commonest operations have kinds of their own, which saves the interpreter a second jump.
  enum class Kind : std::uint8_t {
    compute,
    add,
    subtract,
    multiply,
    multiply_add,       ///< a b + c
    multiply_subtract,  ///< a b − c
    subtract_product,   ///< c − a b
    multiply_thrice,    ///< a b c
    parameter,
    gather,
    scatter,
    total
  };

  Kind kind = Kind::compute;
  Op op = Op::constant;
  Table table = Table::slots;
  std::uint8_t array = 0;
  std::uint32_t target = 0;             ///< the register written, or read by a scatter or total
  std::array<std::uint32_t, 3> args{};  ///< registers; a column; an integer exponent second
};

/// Straight-line code over registers that each hold one number per term of a block.
struct Program {
  std::vector<double> constants;  ///< the first registers
  std::vector<Instruction> instructions;
  std::size_t registers = 0;
  /// The leading instructions, whose results serve every vector of a Hessian product.
  std::size_t shared = 0;
};

/// Orders the work that the outputs need, and reuses registers so that they stay in the first-level cache.
/// With `shares_point`, all that does not depend on input array 1 comes first, and keeps its registers.
Program schedule(const Symbolic& symbolic, std::vector<Output> outputs, bool shares_point);

}  // namespace yand
