#pragma once

#include <string_view>

#include "global/sos/sparsity.hpp"

namespace yand::global {

/// A way to make a relaxation cheaper, at the price of a lower bound.
struct Weakening {
  /// Whether it would change anything that an earlier one has not.
  [[nodiscard]] bool applies_to(const PolynomialProgram& program) const;
  [[nodiscard]] PolynomialProgram applied_to(PolynomialProgram program) const;

  Sparsity::Kind kind;
  bool drops_high_rows;   ///< those that would need a higher order than the objective does
  std::string_view name;  ///< completes "weaker ones"
};

/// For a relaxation with this sparsity, the strongest first. On a chain of small cliques, nothing is much
/// cheaper.
std::span<const Weakening> weakenings(const Sparsity& sparsity);

}  // namespace yand::global
