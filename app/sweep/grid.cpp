#include "sweep/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "cli/command.hpp"
#include "support/text.hpp"
#include "support/value_list.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

constexpr std::int64_t most_runs = most_listed_values;

}  // namespace

Axis::Axis(const std::string& text) {
  std::string list;
  std::tie(name, list) = split_assignment(text, "--vary");
  for (const std::string& item : split(list, list.find(';') != std::string::npos ? ';' : ',')) {
    if (!trim(item).empty()) expand_item(std::string(trim(item)), "--vary", values);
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

}  // namespace yand::app
