#pragma once

#include <string>

#include "yand/yand.hpp"

namespace yand::app {

/// The summary's lines on constraints: how many are active, and the first few with their multipliers.
std::string active_constraints(const Result& result, const Constraints& constraints);

}  // namespace yand::app
