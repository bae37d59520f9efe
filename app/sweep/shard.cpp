#include "sweep/shard.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "output/console.hpp"
#include "output/destination.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

std::optional<std::int64_t> whole_number(std::string_view text) {
  return as_integer(parse_number(trim(text)).value_or(NAN));
}

std::optional<std::int64_t> from_environment(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? whole_number(text) : std::nullopt;
}

std::optional<Shard> checked(std::optional<std::int64_t> index, std::optional<std::int64_t> count) {
  if (!index || !count || *index < 0 || *index >= *count) return std::nullopt;
  return Shard{static_cast<std::size_t>(*index), static_cast<std::size_t>(*count)};
}

/// The numbers of a Slurm array's tasks.
struct TaskNumbers {
  [[nodiscard]] std::int64_t last() const { return first + step * (count - 1); }
  [[nodiscard]] std::optional<Shard> shard_of(std::int64_t task) const {
    return (task - first) % step == 0 ? checked((task - first) / step, count) : std::nullopt;
  }

  std::int64_t first = 0;
  std::int64_t step = 1;
  std::int64_t count = 0;
};

std::filesystem::path note_beside(std::filesystem::path output) {
  return output.replace_filename("." + output.filename().string() + ".array");
}

/// The array that last wrote to this output, unless all its files have been removed.
std::optional<TaskNumbers> earlier_array(const std::string& output, std::size_t ranks) {
  constexpr std::int64_t largest = 1 << 24;  // beyond what Slurm allows, so the note is damaged
  TaskNumbers array;
  if (!(std::ifstream(note_beside(output)) >> array.first >> array.step >> array.count)) return std::nullopt;
  const auto [least, most] = std::minmax({array.first, array.step - 1, array.count});
  if (least < 0 || most > largest) return std::nullopt;
  std::error_code ignored;
  for (Shard shard{0, array.count * ranks}; shard.index < shard.count; ++shard.index) {
    if (std::filesystem::exists(shard.file_for(output), ignored)) return array;
  }
  return std::nullopt;
}

// Slurm tells a task only of its own submission, in which `--array=3-4` looks like a whole array of two.
Shard slurm_array_shard(const std::string& output, std::size_t ranks) {
  const auto task = from_environment("SLURM_ARRAY_TASK_ID");
  const auto count = from_environment("SLURM_ARRAY_TASK_COUNT");
  if (!task || !count) return {};
  const TaskNumbers own{from_environment("SLURM_ARRAY_TASK_MIN").value_or(0),
                        std::max<std::int64_t>(1, from_environment("SLURM_ARRAY_TASK_STEP").value_or(1)),
                        *count};
  const std::int64_t last = from_environment("SLURM_ARRAY_TASK_MAX").value_or(own.last());
  const bool has_file = Destination(output).is_file;
  const auto whole = has_file ? earlier_array(output, ranks) : std::nullopt;
  if (whole && own.count <= whole->count && whole->shard_of(own.first) && whole->shard_of(last)) {
    const auto shard = whole->shard_of(*task);
    if (shard && own.count < whole->count) {
      report_warning(fmt::format(
          "this Slurm array is taken as a part of an earlier one of {} tasks; for a new one, remove {}",
          whole->count, std::string(note_beside(output))));
    }
    if (shard) return *shard;
  }
  const auto shard = own.shard_of(*task);
  if (!shard || last != own.last())
    throw InputError("the tasks of this Slurm array are not evenly numbered; give --shard K/N");
  if (own.first > 1) {
    report_warning(fmt::format(
        "this Slurm array starts at task {}, and is taken as a whole one; if it is a part, give --shard K/N",
        own.first));
  }
  // All tasks write the same, so one that reads half a note still takes the right share.
  if (has_file && own.count > 1)
    std::ofstream(note_beside(output)) << own.first << ' ' << own.step << ' ' << own.count << '\n';
  return *shard;
}

}  // namespace

Shard Shard::parse(const std::string& text) {
  const std::vector<std::string> parts = split(text, '/');
  const auto shard = parts.size() == 2
                         ? checked(whole_number(parts[0]).value_or(0) - 1, whole_number(parts[1]))
                         : std::nullopt;
  if (!shard) throw InputError(fmt::format("--shard takes K/N with K from 1 to N, not '{}'", text));
  return *shard;
}

std::optional<Shard> Shard::from_launcher(const std::string& output) {
  std::optional<Shard> rank =
      checked(from_environment("OMPI_COMM_WORLD_RANK"), from_environment("OMPI_COMM_WORLD_SIZE"));
  if (!rank) rank = checked(from_environment("PMI_RANK"), from_environment("PMI_SIZE"));
  const bool is_mpi = rank.has_value();
  if (!rank) rank = checked(from_environment("SLURM_PROCID"), from_environment("SLURM_STEP_NUM_TASKS"));
  const Shard within = rank.value_or(Shard{});
  const Shard task = slurm_array_shard(output, within.count);
  if (task.count * within.count == 1) return std::nullopt;
  const char* launcher = task.count > 1 ? "a Slurm array" : (is_mpi ? "an MPI job" : "a Slurm job step");
  return Shard{task.index * within.count + within.index, task.count * within.count, launcher};
}

std::string Shard::file_for(const std::string& path) const {
  std::filesystem::path file = path;
  return file.replace_extension(fmt::format("{}-of-{}{}", index + 1, count, file.extension().string()))
      .string();
}

}  // namespace yand::app
