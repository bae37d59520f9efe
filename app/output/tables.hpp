#pragma once

#include <string>

#include "yand/problem.hpp"
#include "yand/result.hpp"

// Output for people.
namespace yand::app {

/// Keeps the table short: the first iterations, then every tenth, every hundredth, and the last.
bool is_shown(const Iteration& iteration);
/// With the heading above the first.
std::string table_row(const Iteration& iteration);

std::string progress_line(const GlobalProgress& progress);

std::string summary_of(const Result& result, const Problem& problem);
std::string summary_of(const Direction& direction, const Problem& problem);

std::string_view why_no_error(Uncertainty::Reason reason);

/// "label  value", aligned.
std::string labelled(std::string_view label, std::string_view value);

}  // namespace yand::app
