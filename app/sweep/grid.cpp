#include "sweep/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <set>
#include <tuple>

#include "cli/command.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

constexpr std::int64_t most_runs = 1'000'000;

double number_or_nan(std::string_view text) { return parse_number(trim(text)).value_or(NAN); }

/// Appends the values that an item stands for.
void expand_item(const std::string& item, std::vector<std::string>& values) {
  const std::vector<std::string> parts = split(item, ':');
  const std::size_t dots = item.find("..");
  const bool spaced = parts[0] == "lin" || parts[0] == "log";
  if (!spaced && (dots == std::string::npos || std::isnan(number_or_nan(item.substr(0, dots)))))
    return values.push_back(item);
  const auto part = [&](std::size_t k) { return parts.size() == 4 ? number_or_nan(parts[k]) : NAN; };
  const double first = spaced ? part(1) : number_or_nan(item.substr(0, dots));
  const double last = spaced ? part(2) : number_or_nan(item.substr(dots + 2));
  const std::int64_t count = as_integer(spaced ? part(3) : last - first + 1).value_or(0);
  const bool geometric = parts[0] == "log";
  if (count < 1 || count > most_runs || !std::isfinite(first + last) ||
      (geometric && !(first > 0 && last > 0))) {
    throw InputError(fmt::format(
        "--vary: '{}' is not a range\nWrite 1..5, lin:0:1:11 or log:1:1e4:5, within the limit of {} runs.",
        item, most_runs));
  }
  for (std::int64_t k = 0; k < count; ++k) {
    // Dividing last keeps whole numbers, and zero among them, exact.
    const auto steps = static_cast<double>(std::max<std::int64_t>(count - 1, 1));
    const auto taken = static_cast<double>(k);
    const double value = geometric ? first * std::pow(last / first, taken / steps)
                                   : (first * (steps - taken) + last * taken) / steps;
    values.push_back(fmt::format("{:.14g}", value));  // so that 0.3 is not 0.30000000000000004
  }
}

std::optional<std::int64_t> from_environment(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? as_integer(number_or_nan(text)) : std::nullopt;
}

std::optional<Shard> checked(std::optional<std::int64_t> index, std::optional<std::int64_t> count) {
  if (!index || !count || *index < 0 || *index >= *count) return std::nullopt;
  return Shard{static_cast<std::size_t>(*index), static_cast<std::size_t>(*count)};
}

Shard slurm_array_shard() {
  const auto task = from_environment("SLURM_ARRAY_TASK_ID");
  const auto count = from_environment("SLURM_ARRAY_TASK_COUNT");
  if (!task || !count) return {};
  const std::int64_t first = from_environment("SLURM_ARRAY_TASK_MIN").value_or(0);
  const std::int64_t step = std::max<std::int64_t>(1, from_environment("SLURM_ARRAY_TASK_STEP").value_or(1));
  const std::int64_t last = first + step * (*count - 1);
  const auto shard = checked((*task - first) / step, count);
  if (!shard || from_environment("SLURM_ARRAY_TASK_MAX").value_or(last) != last) {
    throw InputError("the tasks of this Slurm array are not evenly numbered; give --shard K/N");
  }
  return *shard;
}

}  // namespace

Axis::Axis(const std::string& text) {
  std::string list;
  std::tie(name, list) = split_assignment(text, "--vary");
  for (const std::string& item : split(list, list.find(';') != std::string::npos ? ';' : ',')) {
    if (!trim(item).empty()) expand_item(std::string(trim(item)), values);
  }
  if (values.empty()) throw InputError(fmt::format("--vary {} has no values", name));
}

Grid::Grid(std::vector<Axis> list, bool zipped) : axes(std::move(list)), zipped_(zipped) {
  if (axes.empty()) throw InputError("a sweep needs at least one --vary NAME=a,b,c");
  for (const Axis& axis : axes) {
    if (std::ranges::count(axes, axis.name, &Axis::name) > 1)
      throw InputError(fmt::format("--vary {} is given twice", axis.name));
    if (zipped && axis.values.size() != axes[0].values.size()) {
      throw InputError(fmt::format("--zip needs lists of one length: {} has {} and {} has {}", axes[0].name,
                                   axes[0].values.size(), axis.name, axis.values.size()));
    }
    size_ = (zipped ? 1 : size_) * axis.values.size();
    if (size_ > most_runs)
      throw InputError(fmt::format("the sweep is beyond the limit of {} runs", most_runs));
  }
  std::set<std::vector<std::string>> seen;
  for (std::size_t run = 0; run < size_; ++run) {
    if (!seen.insert(values(run)).second)
      throw InputError(
          fmt::format("--vary: run {} repeats an earlier one; to repeat runs, vary the seed", run + 1));
  }
}

std::vector<std::string> Grid::values(std::size_t run) const {
  std::vector<std::string> chosen(axes.size());
  for (std::size_t k = axes.size(); k-- > 0;) {
    chosen[k] = axes[k].values[run % axes[k].values.size()];
    if (!zipped_) run /= axes[k].values.size();
  }
  return chosen;
}

Settings Grid::settings(std::size_t run, Axis::Kind kind) const {
  const std::vector<std::string> chosen = values(run);
  Settings named;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    if (axes[k].kind == kind) named.emplace_back(axes[k].name, chosen[k]);
  }
  return named;
}

Shard Shard::parse(const std::string& text) {
  const std::vector<std::string> parts = split(text, '/');
  const auto shard = parts.size() == 2 ? checked(as_integer(number_or_nan(parts[0]) - 1),
                                                 as_integer(number_or_nan(parts[1])))
                                       : std::nullopt;
  if (!shard) throw InputError(fmt::format("--shard takes K/N with K from 1 to N, not '{}'", text));
  return *shard;
}

std::optional<Shard> Shard::from_launcher() {
  std::optional<Shard> rank =
      checked(from_environment("OMPI_COMM_WORLD_RANK"), from_environment("OMPI_COMM_WORLD_SIZE"));
  if (!rank) rank = checked(from_environment("PMI_RANK"), from_environment("PMI_SIZE"));
  const bool is_mpi = rank.has_value();
  if (!rank) rank = checked(from_environment("SLURM_PROCID"), from_environment("SLURM_STEP_NUM_TASKS"));
  const Shard task = slurm_array_shard();
  const Shard within = rank.value_or(Shard{});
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
