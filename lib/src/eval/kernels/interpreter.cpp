#include "eval/kernels/interpreter.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "eval/kernels/vector_math.hpp"
#include "support/simd.hpp"

namespace yand {
namespace {

using Kind = Instruction::Kind;

std::size_t register_length(const Group& group) {
  if (!group.slot_forms.empty()) return block_size;
  return whole_lanes(static_cast<int>(std::min<std::size_t>(group.terms(), block_size)));
}

/// out[i] = function(i), rounded up to whole lanes so that no loop has a remainder.
template <class Function>
void each_lane(int count, double* out, const Function& function) {
  constexpr std::ptrdiff_t batch = std::ptrdiff_t{4} * lane_count;
  std::ptrdiff_t base = 0;
  for (; base + batch <= count; base += batch) {
#pragma omp simd
    for (std::ptrdiff_t lane = 0; lane < batch; ++lane) out[base + lane] = function(base + lane);
  }
  for (; base < count; base += lane_count) {
#pragma omp simd
    for (std::ptrdiff_t lane = 0; lane < lane_count; ++lane) out[base + lane] = function(base + lane);
  }
}

void raise(int count, const double* a, std::uint32_t exponent, double* out) {
  if (exponent == 2) return each_lane(count, out, [=](auto i) { return a[i] * a[i]; });
  if (exponent == 3) return each_lane(count, out, [=](auto i) { return a[i] * a[i] * a[i]; });
  if (exponent == 4) return each_lane(count, out, [=](auto i) { return (a[i] * a[i]) * (a[i] * a[i]); });
  std::array<double, block_size> base;  // `out` may be `a`
  each_lane(count, base.data(), [=](auto i) { return a[i]; });
  each_lane(count, out, [&](auto i) { return base[i]; });
  for (std::uint32_t bit = std::bit_floor(exponent) / 2; bit != 0; bit /= 2) {
    each_lane(count, out, [=](auto i) { return out[i] * out[i]; });
    if ((exponent & bit) != 0) each_lane(count, out, [&](auto i) { return out[i] * base[i]; });
  }
}

void compute(const Instruction& instruction, int count, const double* const* contents, double* out) {
  const double* a = contents[instruction.args[0]];
  if (instruction.op == Op::integer_power) return raise(count, a, instruction.args[1], out);
  const double* b = arity(instruction.op) > 1 ? contents[instruction.args[1]] : a;
  const auto each = [=](auto function) {
    each_lane(count, out, [=](auto i) { return function(a[i], b[i]); });
  };
  switch (instruction.op) {
    case Op::add: return each([](double p, double q) { return p + q; });
    case Op::subtract: return each([](double p, double q) { return p - q; });
    case Op::multiply: return each([](double p, double q) { return p * q; });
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

void compute_fused(const Instruction& instruction, int count, const double* const* contents, double* out) {
  const double* a = contents[instruction.args[0]];
  const double* b = contents[instruction.args[1]];
  const double* c = contents[instruction.args[2]];
  if (instruction.kind == Kind::multiply_add)
    return each_lane(count, out, [=](auto i) { return a[i] * b[i] + c[i]; });
  each_lane(count, out, [=](auto i) { return a[i] * b[i] * c[i]; });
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

/// Short strides, as of a band's entries or of points in space, become vector shuffles once they are
/// constants.
template <class Loop>
void with_stride(int stride, const Loop& loop) {
  if (stride == 2) return loop(simd::Width<2>{});
  if (stride == 3) return loop(simd::Width<3>{});
  loop(stride);
}

/// Returns where the values are: contiguous ones stay in place.
const double* gather(const IndexTable& table, const IndexTable::Run& run, int count, const double* source,
                     double* out) {
  const double* first = source + run.base;
  if (run.list >= 0) {
    const int* indices = table.list(run);
    for (int i = 0; i < count; ++i) out[i] = source[indices[i]];
  } else if (run.stride == 0) {
    each_lane(count, out, [value = *first](auto /*lane*/) { return value; });
  } else if (run.stride != 1) {
    with_stride(run.stride, [=](auto stride) {
#pragma omp simd
      for (std::ptrdiff_t i = 0; i < count; ++i) out[i] = first[i * stride];
    });
  } else if (count % lane_count == 0) {
    return first;
  } else {
    each_lane(count, out, [=](auto i) { return i < count ? first[i] : 1.0; });
  }
  return out;
}

void scatter(const IndexTable& table, const IndexTable::Run& run, int count, const double* values,
             double* target) {
  double* first = target + run.base;
  if (run.list >= 0) {
    const int* indices = table.list(run);
    for (int i = 0; i < count; ++i) target[indices[i]] += values[i];
  } else if (run.stride == 0) {
    *first += simd::sum(values, count);
  } else if (run.stride != 1) {
    with_stride(run.stride, [=](auto stride) {
#pragma omp simd
      for (std::ptrdiff_t i = 0; i < count; ++i) first[i * stride] += values[i];
    });
  } else {
#pragma omp simd
    for (int i = 0; i < count; ++i) first[i] += values[i];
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

  /// `offset` selects one of the vectors of a Hessian product.
  void run_block(std::size_t block, std::size_t offset) const {
    const int count = group.block_length(block);
    for (const Instruction& instruction : program.instructions) {
      const auto& args = instruction.args;
      const IndexTable& table = instruction.table == Table::slots ? group.slots : group.entries;
      double* own = storage + instruction.target * length;
      const double*& content = contents[instruction.target];
      switch (instruction.kind) {
        case Kind::compute:
          compute(instruction, count, contents, own);
          content = own;
          break;
        case Kind::multiply_add:
        case Kind::multiply_thrice:
          compute_fused(instruction, count, contents, own);
          content = own;
          break;
        case Kind::parameter:
          content = &group.parameters[args[0]][group.block_start[block]];
          prefetch_ahead(content, count);
          break;
        case Kind::gather: {
          const double* source = pass.inputs[instruction.array] + (instruction.array == 1 ? offset : 0);
          if (const auto access = form_access(instruction, block)) {
            forms.gather(*access, pass.kernel == Kernel::rounding && instruction.array == 1, source, own);
            content = own;
          } else {
            content = gather(table, table.run(block, args[0]), count, source, own);
          }
          break;
        }
        case Kind::scatter: {
          double* target = pass.output + instruction.array * pass.length + offset;
          if (const auto access = form_access(instruction, block)) {
            forms.scatter(*access, content, target);
          } else {
            scatter(table, table.run(block, args[0]), count, content, target);
          }
          break;
        }
        case Kind::total: totals[instruction.array].add(simd::sum(content, count)); break;
      }
    }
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
  const Machine machine{
      program, group,          pass, aligned, register_length(group), registers.contents.data(),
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
      for (int v = 0; v < pass.vectors; ++v) machine.run_block(block, v * pass.length);
    }
  });
}

}  // namespace yand
