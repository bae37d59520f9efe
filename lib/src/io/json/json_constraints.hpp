#pragma once

#include "io/json/json_document.hpp"
#include "io/json/json_terms.hpp"
#include "io/json/json_writer.hpp"
#include "model/model.hpp"
#include "support/constraint_text.hpp"
#include "yand/problem.hpp"

namespace yand {

/// "lower" and "upper", once the problem has its variables.
void read_json_bounds(const JsonValue& root, const Source& source, Problem& problem);
/// The object under "linear".
void read_json_matrix(const JsonValue& matrix, Model& model, Problem& problem);

/// A constraint that is given by its terms.
struct PolynomialRow {
  /// An object in the list under "constraints".
  explicit PolynomialRow(const JsonValue& object);
  PolynomialRow(Place at, JsonTerms list, Limits ends) : place(at), terms(std::move(list)), limits(ends) {}

  /// This uses up the terms.
  void append_to(NameLookup& variables, Model& model, Problem& problem);

  Place place;
  JsonTerms terms;
  Limits limits;
  std::string name;
};

void read_poema_constraints(const JsonValue& list, Model& model, Problem& problem);

void write_json_constraints(const Problem& problem,
                            const std::function<std::string(std::size_t)>& text_of_row, JsonWriter& json);

}  // namespace yand
