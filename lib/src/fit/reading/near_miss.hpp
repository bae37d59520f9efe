#pragma once

#include "fit/model/fit_table.hpp"

namespace yand {

/// The heading that a parameter's name may be a slip for. `used` are the columns that the fit has.
std::optional<std::string> near_miss(const std::string& word, const FitTable& table,
                                     const std::vector<std::size_t>& used);

}  // namespace yand
