#pragma once

#include "io/common/name_lookup.hpp"
#include "io/json/json_document.hpp"

namespace yand {

/// Collects a JSON term list one term at a time. The variables may be declared after it, so names and
/// indices are checked at the end.
class JsonTerms {
 public:
  void add(const JsonValue& term);

  /// How many variables the terms that go by index need.
  [[nodiscard]] std::size_t highest_index() const { return highest_index_; }
  /// Moves the terms into an empty list, and returns their constant. `count` variables are declared.
  double finish(NameLookup& variables, std::size_t count, const Source& source, MonomialList& monomials);

 private:
  void add_list(const JsonValue& term);
  void add_object(const JsonValue& term);
  void store(const JsonValue& term, double coefficient, MonomialList& list);

  double constant_ = 0;
  MonomialList by_index_;
  MonomialList by_name_;
  NameLookup names_;
  std::vector<Place> name_places_;
  std::size_t highest_index_ = 0;
  Place highest_place_ = 0;
  std::vector<Factor> factors_;
};

}  // namespace yand
