#pragma once

#include "fit/search/variable_projection.hpp"

namespace yand {

/// Draws values at which a parameter matters. That is where it brings a term to the size of what the term is
/// added to, or a function's argument or its product with data to about 1, or the model to the size of the
/// response. So a draw picks a row and one of those places on the parameter's way up the formula, and solves
/// for the parameter. Units and physical constants take care of themselves.
class Draws {
 public:
  Draws(const FitModel& model, const VariableProjection& projection, Random& random);

  /// Draws these parameters anew. Half of the rows are picked by the size of their `residuals`.
  void redraw(std::vector<Index> parameters, const Vector& residuals, Vector& x);

  /// How many times more frequencies the rows can tell apart than as many even ones could.
  [[nodiscard]] double unevenness() const { return unevenness_; }

 private:
  /// A node on the way up, and the operand through which it was reached.
  struct Link {
    NodeId node = no_node;
    int operand = 0;
  };

  [[nodiscard]] std::vector<double> values_at(const Vector& x, Index row) const {
    return node_values_in_row(graph_, span_of(x), sample_.predictors, row);
  }
  Index pick_row(const Vector& residuals);
  std::vector<Link> pick_path(Index parameter);
  /// The number of links below the place. With all of them, the place is the whole model.
  std::size_t pick_place(const std::vector<Link>& path);

  double draw(Index parameter, const Vector& residuals, Vector& x);
  double within_bounds(Index parameter);
  /// Scales the parameter so that `measured`, the argument of the function `node` or a term of it, changes by
  /// a fitting amount over the rows. NaN unless it is a factor of that change.
  double by_variation(Index parameter, const Node& node, Link measured, Vector& x);
  double beside_other_operand(Link link, double here, double elsewhere);
  /// The parameter that gives the top of these links this value. NaN if there is none.
  [[nodiscard]] double solve_for(std::span<const Link> links, const std::vector<double>& values,
                                 double target) const;
  double power_of_ten(double low, double high) { return std::pow(10, random_.uniform(low, high)); }
  bool chance(double share) { return random_.uniform(0, 1) < share; }

  const Graph& graph_;
  const Sample& sample_;
  const Box& bounds_;
  Random& random_;
  std::vector<bool> varies_;                // whether a node does so from row to row
  std::vector<std::vector<Link>> users_;    // of each node
  std::vector<std::vector<Link>> uses_of_;  // each parameter
  std::vector<Index> ends_;                 // the rows with the least and the greatest of each predictor
  double unevenness_ = 1;
};

/// Whether a parameter is inside a sine, where the minima lie close together.
bool has_waves(const FitModel& model);

}  // namespace yand
