#pragma once

#include "io/json/json_document.hpp"
#include "io/json/json_writer.hpp"
#include "model/model.hpp"
#include "yand/problem.hpp"

namespace yand {

/// "lower" and "upper", once the problem has its variables.
void read_json_bounds(const JsonValue& root, const Source& source, Problem& problem);
/// The object under "linear".
void read_json_matrix(const JsonValue& matrix, const Model& model, Problem& problem);
void read_poema_constraints(const JsonValue& list, const Model& model, Problem& problem);

void write_json_constraints(const Problem& problem, JsonWriter& json);

}  // namespace yand
