#pragma once

#include <functional>
#include <string_view>

#include "yand/problem.hpp"
#include "yand/result.hpp"

namespace yand {

/// Receives a document piece by piece. Every number written reads back to the same double.
using Sink = std::function<void(std::string_view)>;

enum class ProblemFormat { text, json, nl };

/// Writes the problem with its parameters filled in and its ranges expanded.
/// Throws InputError if the format cannot express it.
void write_problem(const Problem& problem, ProblemFormat format, const Sink& sink);

void write_json(const Result& result, const Problem& problem, const Sink& sink);
void write_json(const Direction& direction, const Problem& problem, const Sink& sink);

/// The sums of squares of a global search, as JSON. Throws InputError if the result has none.
void write_certificate(const Result& result, const Sink& sink);

}  // namespace yand
