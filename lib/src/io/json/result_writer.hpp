#pragma once

#include "io/json/json_writer.hpp"
#include "yand/result.hpp"

// The parts of a result that a fit's shares.
namespace yand {

/// The members of the object, which the caller opens and closes.
void write_members(JsonWriter& json, const Result& result, const Problem& problem);
void write_minima(JsonWriter& json, const std::vector<Minimum>& minima);
void write_texts(JsonWriter& json, const std::vector<std::string>& texts);
std::vector<std::string> warnings_of(const Problem& problem, const Result& result);

}  // namespace yand
