#include "sweep/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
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

}  // namespace yand::app
