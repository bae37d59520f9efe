#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/common/text_buffer.hpp"
#include "model/model.hpp"

namespace yand {

/// The name as the text language takes it: in quotation marks unless it is a plain word.
std::string quoted_name(const std::string& name);

/// Writes a model's graph in the text language, with the same order of operations.
class FormulaPrinter {
 public:
  using Namer = std::function<std::string(std::size_t variable)>;

  FormulaPrinter(const Problem& problem, Namer namer, TextBuffer& out);

  /// A `let` for each node that is shared or deep.
  void print_definitions();
  /// Each after `separator`, with its sign.
  void print_terms(std::string_view separator);
  void print_monomials(std::string_view separator);
  /// A row as `subject to` takes it, with its name if it has one.
  void print_row(std::size_t row);

 private:
  void print_term(WeightedNode term, std::string_view separator);
  void print_coefficient(double coefficient, std::string_view separator);
  void print(NodeId id, int needed);
  void print_operation(NodeId id);
  void print_comparison(NodeId id);

  const Model& model_;
  const Constraints& constraints_;
  std::vector<std::vector<WeightedNode>> row_terms_;
  Namer namer_;
  TextBuffer& out_;
  std::vector<bool> named_;
  std::string prefix_ = "t";
};

}  // namespace yand
