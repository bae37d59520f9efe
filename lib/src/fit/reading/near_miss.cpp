#include "fit/reading/near_miss.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace yand {

std::optional<std::string> near_miss(const std::string& word, const FitTable& table,
                                     const std::vector<std::size_t>& used) {
  // A slip may also stand beside the right spelling, unless the name is so short that it is meant.
  constexpr std::size_t longest_short_name = 2;
  const bool is_long = word.size() > longest_short_name;
  std::vector<std::string> candidates;
  for (std::size_t k = 0; k < table.headings.size(); ++k) {
    const std::string& heading = table.headings[k];
    const bool is_used = std::ranges::count(used, k) > 0;
    if (heading.empty() || (is_used && !is_long)) continue;
    // Also without its unit, as in "t (s)".
    const std::string_view stem = trim(std::string_view(heading).substr(0, heading.find_first_of(" ([/")));
    if (lowercase(stem) == lowercase(word)) return heading;
    // A parameter is often named after a column in use, as conc0 or dconc are, so few names count as slips.
    if (!is_used || (word.size() <= heading.size() && !is_digit(word.back()) && word[0] == heading[0] &&
                     edit_distance(word, heading) == 1))
      candidates.push_back(heading);
  }
  auto near = nearest(word, candidates);
  // b1 is one letter from x1, but x3 is a slip for x2.
  return near && (is_long || word[0] == near->front()) ? near : std::nullopt;
}

}  // namespace yand
