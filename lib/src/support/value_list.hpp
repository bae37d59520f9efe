#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace yand {

constexpr std::int64_t most_listed_values = 1'000'000;

/// Appends the values that an item of a list stands for: itself, or those of a range 1..5,
/// lin:FIRST:LAST:COUNT or log:FIRST:LAST:COUNT. `flag` names the list in an InputError.
void expand_item(const std::string& item, std::string_view flag, std::vector<std::string>& values);

}  // namespace yand
