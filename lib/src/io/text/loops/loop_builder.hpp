#pragma once

#include <cstdint>
#include <vector>

#include "io/common/row_builder.hpp"
#include "io/text/loops/lanes.hpp"
#include "model/model.hpp"

namespace yand {

/// The rows of one constraint, and those that the lanes of a batch add to.
struct LaneRows {
  std::span<RowBuilder> builders;
  std::span<const int> of_lanes;  ///< numbers among the builders
  std::size_t first = 0;          ///< the number of the first builder's row in the problem
};

/// What `ModelBuilder` is to one term, for a batch of passes through a loop. The model is not touched
/// until `add_to`, so a batch that throws leaves no trace.
class LoopBuilder {
 public:
  explicit LoopBuilder(std::size_t lanes) : lanes_(lanes) {}

  Lanes variable(VariableColumn column, Place place);
  /// Σ_j coefficients[j] · x[variables[j]]
  Lanes linear_form(std::vector<Lanes> coefficients, std::vector<int> variables, Place place);
  Lanes apply(Op op, Place place, Lanes a, Lanes b = {}, Lanes c = {});
  void add_term(double weight, const Lanes& value);

  /// Returns the loop that has gained the passes, or null if all terms are monomials.
  Loop* add_to(Model& model) const;
  /// In place of `add_term` and `add_to`, for weighted values. What is linear goes to the rows' builders, and
  /// the rest to one of the loops.
  void add_to_rows(std::span<const std::pair<double, Lanes>> values, const LaneRows& rows,
                   std::vector<Loop>& loops);

 private:
  struct Monomials {
    Lanes coefficients;
    std::vector<Factor> factors;  ///< their variables are columns
  };

  /// What lies under a node.
  struct Support {
    std::uint64_t columns = 0;  ///< of variables, one bit each; beyond 64 they share bits
    bool varies = false;        ///< from lane to lane
  };

  NodeId push(const Node& node, Place place, Support support);
  NodeId node_of(const Lanes& value, Place place);
  /// Makes it the constant 0 where it is zero, since a zero can remove a whole operand.
  void single_out_zeros(Lanes& value) const;
  Loop& add_loop_to(std::vector<Loop>& loops) const;
  /// Adds weight · node to the rows if the node is a leaf, or data times one.
  [[nodiscard]] bool add_if_linear(NodeId id, double weight, const LaneRows& rows) const;

  std::size_t lanes_;
  Loop body_;
  std::vector<Support> supports_;
  std::size_t varying_columns_ = 0;
  std::vector<Lanes> parameters_;
  std::vector<std::vector<Lanes>> matrices_;
  std::vector<Monomials> monomials_;
  double constant_ = 0;
};

}  // namespace yand
