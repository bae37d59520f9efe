#include "support/value_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

double number_or_nan(std::string_view text) { return parse_number(trim(text)).value_or(NAN); }

}  // namespace

void expand_item(const std::string& item, std::string_view flag, std::vector<std::string>& values) {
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
  if (count < 1 || count > most_listed_values || !std::isfinite(first + last) ||
      (geometric && !(first > 0 && last > 0))) {
    throw InputError(fmt::format(
        "{}: '{}' is not a range\nWrite 1..5, lin:0:1:11 or log:1:1e4:5, within the limit of {} values.",
        flag, item, most_listed_values));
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

}  // namespace yand
