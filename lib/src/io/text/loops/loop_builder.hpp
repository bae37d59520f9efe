#pragma once

#include <cstdint>
#include <vector>

#include "io/text/loops/lanes.hpp"
#include "model/model.hpp"

namespace yand {

/// What `ModelBuilder` is to one term, for a batch of passes through a loop. It folds constants by the same
/// rules. The model is not touched until `add_to`, so a batch that throws leaves no trace.
class LoopBuilder {
 public:
  explicit LoopBuilder(std::size_t lanes) : lanes_(lanes) {}

  Lanes variable(std::vector<int> indices, Place place);
  Lanes apply(Op op, Place place, Lanes a, Lanes b = {}, Lanes c = {});
  void add_term(double weight, const Lanes& value);

  void add_to(Model& model) const;

 private:
  struct Monomials {
    Lanes coefficients;
    std::vector<Factor> factors;  ///< their variables are columns
  };

  NodeId push(const Node& node, Place place, std::uint64_t columns_under);
  NodeId node_of(const Lanes& value, Place place);
  /// Makes it the constant 0 where it is zero, since a zero can remove a whole operand.
  void single_out_zeros(Lanes& value) const;
  /// Multiplies node^exponent into the monomials, if it is one.
  bool collect(NodeId id, int exponent, Monomials& monomials) const;
  [[nodiscard]] Loop used_part() const;

  std::size_t lanes_;
  Loop body_;
  std::vector<std::uint64_t> columns_under_;  // of each node: one bit for each column of variables
  std::vector<Lanes> parameters_;
  std::vector<Monomials> monomials_;
  double constant_ = 0;
};

}  // namespace yand
