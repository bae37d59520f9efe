#pragma once

#include <optional>

#include "global/tree/envelopes.hpp"
#include "global/tree/simplex.hpp"

namespace yand::global {

/// The linear programme over the columns that holds all feasible points of a box. Whatever it concludes comes
/// from adding up its rows in intervals, with the simplex method's multipliers (Neumaier and Shcherbina,
/// 2004).
class LinearRelaxation {
 public:
  /// The methods narrow the box to where f can be at most the cutoff. They return false if that is nowhere.
  LinearRelaxation(const Factorable& form, Box& box, double cutoff, const Deadline& deadline);

  bool minimize();
  /// Minimises and maximises each of these columns in turn. It is optimisation-based bound tightening
  /// (Gleixner et al., 2017), and follows `minimize`. It ends early once `work` is above the most.
  bool tighten(std::span<const int> columns, double most_work);

  [[nodiscard]] double bound() const { return bound_; }
  /// The minimiser. It is empty if none was found.
  [[nodiscard]] const std::vector<double>& point() const { return point_; }
  /// For each column, the rate at which the bound depends on its being what it stands for.
  [[nodiscard]] const std::vector<double>& sensitivities() const { return sensitivities_; }
  [[nodiscard]] double work() const;

 private:
  struct Cut {
    std::size_t first = 0;  // of its terms
    std::size_t end = 0;
    Interval limits;
    double scale = 1;  // by which the simplex method has it
    int owner = -1;    // the column that it describes
  };

  void add_cut(std::span<const Term> terms, Interval limits, int owner);
  /// The simplex method's costs, and the factor by which they were scaled.
  double scale_costs(const Sum& objective, std::vector<double>& costs) const;
  /// A sum that is at most the objective wherever the cuts hold.
  Sum underestimate(const Sum& objective, double cost_scale);
  [[nodiscard]] std::vector<double> current_point() const;
  bool bound_by_each_other(const std::vector<std::pair<Term, Sum>>& estimates);

  const Factorable& form_;
  Box& box_;
  double cutoff_;
  std::vector<double> origin_, unit_;  // column = origin + unit · z
  std::optional<Simplex> simplex_;
  std::vector<Cut> cuts_;
  std::vector<Term> terms_;
  std::vector<Simplex::Entry> entries_;
  Box sums_;
  double interval_operations_ = 0;
  double bound_ = -infinity;
  std::vector<double> point_, sensitivities_;
};

}  // namespace yand::global
