#include "eval/kernels/interpreter.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "support/simd.hpp"

namespace yand {
namespace {

using Kind = Instruction::Kind;
using RunKind = IndexTable::Run::Kind;

std::size_t register_length(const Group& group) {
  if (!group.slot_forms.empty()) return block_size;
  return whole_lanes(static_cast<int>(std::min<std::size_t>(group.count, block_size)));
}

/// The length of nearly every block. As a constant, it turns an instruction into straight-line code.
using FullBlock = simd::Width<block_size>;

/// out[i] = function(i), rounded up to whole lanes so that no loop has a remainder.
template <class Count, class Function>
void each_lane(Count count, double* out, const Function& function) {
  const auto one_vector = [&](std::ptrdiff_t base) {
#pragma omp simd
    for (std::ptrdiff_t lane = 0; lane < lane_count; ++lane) out[base + lane] = function(base + lane);
  };
  if constexpr (std::is_same_v<Count, FullBlock>) {
#pragma GCC unroll 16
    for (std::ptrdiff_t base = 0; base < block_size; base += lane_count) one_vector(base);
  } else {
    for (std::ptrdiff_t base = 0; base < count; base += lane_count) one_vector(base);
  }
}

template <class Count>
void raise(Count count, const double* a, std::uint32_t exponent, double* out) {
  if (exponent == 3) return each_lane(count, out, [=](auto i) { return a[i] * a[i] * a[i]; });
  if (exponent == 4) return each_lane(count, out, [=](auto i) { return (a[i] * a[i]) * (a[i] * a[i]); });
  std::array<double, block_size> base;  // `out` may be `a`
  each_lane(count, base.data(), [=](auto i) { return a[i]; });
  const double* power = base.data();
  for (std::uint32_t bit = std::bit_floor(exponent) / 2; bit != 0; bit /= 2, power = out) {
    if ((exponent & bit) != 0) {
      each_lane(count, out, [&](auto i) { return power[i] * power[i] * base[i]; });
    } else {
      each_lane(count, out, [=](auto i) { return power[i] * power[i]; });
    }
  }
}

template <class Count>
void compute(const Instruction& instruction, Count count, const double* const* contents, double* out) {
  const double* a = contents[instruction.args[0]];
  if (instruction.op == Op::integer_power) return raise(count, a, instruction.args[1], out);
  const double* b = arity(instruction.op) > 1 ? contents[instruction.args[1]] : a;
  const auto each = [=](auto function) {
    each_lane(count, out, [=](auto i) { return function(a[i], b[i]); });
  };
  switch (instruction.op) {
    case Op::divide: return each([](double p, double q) { return p / q; });
    case Op::negate: return each([](double p, double /*unused*/) { return -p; });
    case Op::abs: return each([](double p, double /*unused*/) { return std::abs(p); });
    case Op::sqrt: return each([](double p, double /*unused*/) { return std::sqrt(p); });
    case Op::less: return each([](double p, double q) { return p < q ? 1.0 : 0.0; });
    case Op::less_equal: return each([](double p, double q) { return p <= q ? 1.0 : 0.0; });
    case Op::guarded_multiply:
      return each([](double p, double q) { return (q == 0 ? 0 : p) * (p == 0 ? 0 : q); });
    case Op::select: {
      const double* c = contents[instruction.args[2]];
      return each_lane(count, out, [=](auto i) {
        const double chosen = b[i];
        const double other = c[i];
        return a[i] != 0 ? chosen : other;
      });
    }
    default: return apply_function(instruction.op, count, a, b, out);
  }
}

/// A block is read in one burst, which leaves the processor's own prefetching no time to run ahead.
/// Unless this is inlined first, GCC takes it for a function without effects and drops the call.
[[gnu::always_inline]] inline void prefetch_ahead(const double* block, int count) {
  constexpr std::uintptr_t distance = sizeof(double) * 3 * block_size;
  if (count < block_size) return;
#pragma GCC unroll 16
  for (int i = 0; i < block_size; i += lane_count) {
    // As an integer, since the address may be past the array, which a pointer may not be.
    const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(block + i) + distance;
    __builtin_prefetch(reinterpret_cast<const void*>(address));  // NOLINT(performance-no-int-to-ptr)
  }
}

/// Short strides, as of a band's entries or of points in space, become vector shuffles when constant.
template <class Loop>
void with_stride(int stride, const Loop& loop) {
  if (stride == 2) return loop(simd::Width<2>{});
  if (stride == 3) return loop(simd::Width<3>{});
  loop(stride);
}

/// Returns where the values are: contiguous ones stay in place.
template <class Count>
const double* gather(const IndexTable& table, const IndexTable::Run& run, Count count, const double* source,
                     double* out) {
  if (run.kind == RunKind::even && run.stride == 1 && count % lane_count == 0) return source + run.base;
  if (run.kind == RunKind::even && run.stride == 0) {
    each_lane(count, out, [value = source[run.base]](auto /*lane*/) { return value; });
  } else if (run.kind == RunKind::list) {
    const int* indices = table.list(run);
    const int length = count;
#pragma GCC unroll 4
    for (int i = 0; i < length; ++i) out[i] = source[indices[i]];
  } else {
    table.for_each_segment(run, count, [=](const IndexTable::Segment& segment, int lane) {
      const double* first = source + segment.base;
      double* own = out + lane;
      if (segment.stride == 1) return simd::each_index(segment.length, [=](auto i) { own[i] = first[i]; });
      if (segment.stride == 0)
        return simd::each_index(segment.length, [own, value = *first](auto i) { own[i] = value; });
      with_stride(segment.stride, [=, length = segment.length](auto stride) {
#pragma omp simd
        for (std::ptrdiff_t i = 0; i < length; ++i) own[i] = first[i * stride];
      });
    });
  }
  return out;
}

template <class Count>
double sum_lanes(const double* values, Count count) {
  if constexpr (!std::is_same_v<Count, FullBlock>) return simd::sum(values, count);
  // By halves, so that no addition waits for many others.
  std::array<double, block_size / 4> quarter;
  constexpr int step = block_size / 4;
  each_lane(step, quarter.data(), [=](auto i) {
    return (values[i] + values[i + step]) + (values[i + 2 * step] + values[i + 3 * step]);
  });
  return simd::sum(quarter.data(), step);
}

template <class Count>
void scatter(const IndexTable& table, const IndexTable::Run& run, Count count, const double* values,
             double* target) {
  if (run.kind == RunKind::even && run.stride == 0) {
    target[run.base] += sum_lanes(values, count);
  } else if (run.kind == RunKind::even && run.stride == 1 && count % lane_count == 0) {
    each_lane(count, target + run.base,
              [values, first = target + run.base](auto i) { return first[i] + values[i]; });
  } else if (run.kind == RunKind::list) {
    const int* indices = table.list(run);
    const int length = count;
#pragma GCC unroll 4
    for (int i = 0; i < length; ++i) target[indices[i]] += values[i];
  } else {
    table.for_each_segment(run, count, [=](const IndexTable::Segment& segment, int lane) {
      double* first = target + segment.base;
      const double* own = values + lane;
      if (segment.stride == 1) return simd::each_index(segment.length, [=](auto i) { first[i] += own[i]; });
      if (segment.stride == 0) {
        *first += simd::sum(own, segment.length);
        return;
      }
      with_stride(segment.stride, [=, length = segment.length](auto stride) {
#pragma omp simd
        for (std::ptrdiff_t i = 0; i < length; ++i) first[i * stride] += own[i];
      });
    });
  }
}

struct Machine {
  const Program& program;
  const Group& group;
  const Pass& pass;
  double* storage;
  std::size_t length;
  const double** contents;
  Totals& totals;
  FormKernels& forms;

  /// Nothing unless the gather or scatter goes through a linear form.
  [[nodiscard]] std::optional<FormKernels::Access> form_access(const Instruction& instruction,
                                                               std::size_t block) const {
    if (group.slot_forms.empty()) return std::nullopt;
    const bool is_entry = instruction.table == Table::entries;
    const FormPair& pair = (is_entry ? group.entry_forms : group.slot_forms)[instruction.args[0]];
    if (pair.first.matrix == nullptr) return std::nullopt;
    return FormKernels::Access{pair,
                               pass.kernel,
                               block,
                               group.block_length(block),
                               is_entry ? &group.entries : nullptr,
                               instruction.args[0]};
  }

  template <class Count>
  const double* read(const Instruction& instruction, std::size_t block, Count count, std::size_t offset,
                     double* own) const {
    const double* source = pass.inputs[instruction.array] + (instruction.array == 1 ? offset : 0);
    if (const auto access = form_access(instruction, block)) {
      forms.gather(*access, pass.kernel == Kernel::rounding && instruction.array == 1, source, own);
      return own;
    }
    const IndexTable& table = instruction.table == Table::slots ? group.slots : group.entries;
    return gather(table, table.run(block, instruction.args[0]), count, source, own);
  }

  template <class Count>
  void write(const Instruction& instruction, std::size_t block, Count count, std::size_t offset) const {
    double* target = pass.output + instruction.array * pass.length + offset;
    if (const auto access = form_access(instruction, block))
      return forms.scatter(*access, contents[instruction.target], target);
    const IndexTable& table = instruction.table == Table::slots ? group.slots : group.entries;
    scatter(table, table.run(block, instruction.args[0]), count, contents[instruction.target], target);
  }

  /// `offset` selects one of the vectors of a Hessian product.
  template <class Count>
  void run(std::span<const Instruction> instructions, std::size_t block, Count count,
           std::size_t offset) const {
    for (const Instruction& instruction : instructions) {
      const auto& args = instruction.args;
      double* own = storage + instruction.target * length;
      const double*& content = contents[instruction.target];
      const auto each = [&](auto function) {
        const double* a = contents[args[0]];
        const double* b = contents[args[1]];
        const double* c = contents[args[2]];
        each_lane(count, own, [=](auto i) { return function(a[i], b[i], c + i); });
        content = own;
      };
      using Third = const double*;
      switch (instruction.kind) {
        case Kind::add: each([](double a, double b, Third /*unused*/) { return a + b; }); break;
        case Kind::subtract: each([](double a, double b, Third /*unused*/) { return a - b; }); break;
        case Kind::multiply: each([](double a, double b, Third /*unused*/) { return a * b; }); break;
        case Kind::multiply_add: each([](double a, double b, Third c) { return a * b + *c; }); break;
        case Kind::multiply_subtract: each([](double a, double b, Third c) { return a * b - *c; }); break;
        case Kind::subtract_product: each([](double a, double b, Third c) { return *c - a * b; }); break;
        case Kind::multiply_thrice: each([](double a, double b, Third c) { return a * b * *c; }); break;
        case Kind::compute:
          compute(instruction, count, contents, own);
          content = own;
          break;
        case Kind::parameter:
          content =
              gather(group.slots, {.stride = 1}, count, &group.parameters[args[0]][block * block_size], own);
          prefetch_ahead(content, count);
          break;
        case Kind::gather: content = read(instruction, block, count, offset, own); break;
        case Kind::scatter: write(instruction, block, count, offset); break;
        case Kind::total: totals[instruction.array].add(sum_lanes(content, count)); break;
      }
    }
  }

  template <class Count>
  void run_block(std::size_t block, Count count) const {
    const std::span instructions(program.instructions);
    for (int v = 0; v < pass.vectors; ++v)
      run(instructions.subspan(v == 0 ? 0 : program.shared), block, count, v * pass.length);
  }
};

}  // namespace

void Registers::fit(const Program& program, const Group& group, Kernel kernel) {
  forms.fit(group, kernel);
  const std::size_t needed = program.registers * register_length(group) + lane_count;
  if (storage.size() < needed) storage.resize(needed);
  if (contents.size() < program.registers) contents.resize(program.registers);
}

void run_program(const Program& program, const Group& group, Share share, const Pass& pass,
                 Registers& registers, Totals& totals) {
  const std::size_t misalignment =
      reinterpret_cast<std::uintptr_t>(registers.storage.data()) / sizeof(double) % lane_count;
  double* aligned = registers.storage.data() + (lane_count - misalignment);
  const std::size_t length = register_length(group);
  const Machine machine{program, group,          pass, aligned, length, registers.contents.data(),
                        totals,  registers.forms};
  simd::dispatch([&](auto /*lanes*/) {
    for (std::size_t k = 0; k < program.constants.size(); ++k) {
      double* own = aligned + k * machine.length;
      each_lane(static_cast<int>(machine.length), own,
                [value = program.constants[k]](auto /*lane*/) { return value; });
      machine.contents[k] = own;
    }
    for (std::size_t block = share.begin(group.blocks()), end = share.end(group.blocks()); block < end;
         ++block) {
      const int count = group.block_length(block);
      if (count == block_size) {
        machine.run_block(block, FullBlock());
      } else {
        machine.run_block(block, count);
      }
    }
  });
}

}  // namespace yand
