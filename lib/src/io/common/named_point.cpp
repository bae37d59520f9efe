#include "io/common/named_point.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/text.hpp"

namespace yand {

// Spreadsheets capitalise headings.
std::optional<NameLookup::Found> NamedPoint::find(std::string_view name) const {
  const auto found = lookup_.find(trim(name));
  if (found || name.find('"') == std::string_view::npos)
    return found ? found : lookup_.find(lowercase(trim(name)));
  std::string unquoted(trim(name));  // a label, as a formula has it
  std::erase(unquoted, '"');
  return lookup_.find(unquoted);
}

bool NamedPoint::names_one(std::string_view name) const {
  const auto found = find(name);
  return found && found->count == 1;
}

bool NamedPoint::set_entries(std::string_view array, double value) {
  const std::string start = std::string(trim(array)) + '[';
  bool has_any = false;
  for (const VariableNames::Block& block : names_.blocks()) {
    if (!block.ranges.empty() || !block.name.starts_with(start)) continue;
    has_any = true;
    if (given_[block.offset] == Given::by_name) continue;
    given_[block.offset] = Given::with_array;
    point_[block.offset] = value;
  }
  return has_any;
}

std::string NamedPoint::set(std::string_view name, double value) {
  const auto found = find(name);
  if (!found && set_entries(name, value)) return "";
  if (!found)
    return fmt::format("the problem has no variable '{}'{}", name, did_you_mean(name, lookup_.candidates()));
  if (found->count == 1 && given_[found->first] == Given::by_name)
    return fmt::format("'{}' is given twice", name);
  for (std::size_t i = found->first; i < found->first + found->count; ++i) {
    if (given_[i] == Given::by_name) continue;
    given_[i] = found->count == 1 ? Given::by_name : Given::with_array;
    point_[i] = value;
  }
  return "";
}

GivenPoint NamedPoint::take() {
  const auto omitted = std::ranges::find(given_, Given::no);
  return {std::move(point_),
          omitted == given_.end() ? std::nullopt : std::optional<std::size_t>(omitted - given_.begin())};
}

std::string wrong_length(std::size_t count, const Problem& problem) {
  return fmt::format("the point has {}, but the problem has {}", counted(count, "value"),
                     counted(problem.variables.size(), "variable"));
}

}  // namespace yand
