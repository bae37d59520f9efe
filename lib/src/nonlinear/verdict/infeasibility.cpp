#include "nonlinear/verdict/infeasibility.hpp"

#include <algorithm>

#include "model/analysis/bounds.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"

namespace yand::nonlinear {
namespace {

/// A function that is finite everywhere, so that phase one asks for nothing but the constraints.
class Zero final : public Objective {
 public:
  explicit Zero(std::size_t size) : size_(size) {}
  [[nodiscard]] std::size_t size() const override { return size_; }
  double value(ConstSpan /*x*/) override { return 0; }
  double gradient(ConstSpan /*x*/, Span g) override {
    std::ranges::fill(g, 0);
    return 0;
  }

 private:
  std::size_t size_;
};

std::optional<Conflict> row_out_of_reach(const Program& program) {
  const Constraints& constraints = program.constraints;
  if (!constraints.formulas || !constraints.functions.empty()) return std::nullopt;
  const Index n = program.variables();
  std::vector<Interval> box(n);
  for (Index j = 0; j < n; ++j) {
    // A bound that came from a row has been divided by its coefficient, and rounded.
    const Limits own = bounds_of(constraints, j);
    const double lower = program.box.lower[j];
    const double upper = program.box.upper[j];
    box[j] = {lower == own.lower ? lower : std::nextafter(lower, -infinity),
              upper == own.upper ? upper : std::nextafter(upper, infinity)};
  }
  std::vector<Interval> ranges = ranges_of_row_terms(*constraints.formulas, box);
  for (std::size_t row = 0; row < ranges.size(); ++row) {
    Interval& range = ranges[row];
    double size = 0;
    for (const auto [variable, coefficient] : entries_of(constraints, row))
      range += box[variable] * coefficient;
    const Limits limits = limits_of(constraints, row);
    for (const double limit : {limits.lower, limits.upper})
      size += std::isfinite(limit) ? std::abs(limit) : 0;
    // Constants are added up as a row is read, so a limit that is this small may be their rounding error.
    constexpr double reading_error = 1e-15;
    constexpr double relative_error = 1e-12;
    if (!(std::max(limits.lower - range.high, range.low - limits.upper) >
          reading_error + relative_error * size))
      continue;
    WorkingSet used(n);
    Conflict conflict{.rows = {row}};
    for (const Side side : {Side::lower, Side::upper}) {
      program.pattern().for_each(static_cast<Index>(row), [&](int j, double /*value*/) {
        used[j] = std::isfinite(program.box.limit(j, side)) ? side : Side::none;
      });
      const Conflict bounds = program.bounds().as_given(used);
      conflict.rows.insert(conflict.rows.end(), bounds.rows.begin(), bounds.rows.end());
      (side == Side::lower ? conflict.lower : conflict.upper) =
          side == Side::lower ? bounds.lower : bounds.upper;
    }
    std::ranges::sort(conflict.rows);
    conflict.rows.erase(std::unique(conflict.rows.begin(), conflict.rows.end()), conflict.rows.end());
    return conflict;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Conflict> evident_conflict(const Program& program) {
  return program.bounds().plain_conflict() ? program.bounds().plain_conflict() : row_out_of_reach(program);
}

FeasibleStart meet_linear_part(Program& program, const Vector& x) {
  const Constraints linear = linear_part(program.constraints);
  Zero zero(x.size());
  Evaluator evaluator(zero);
  evaluator.set_deadline(program.objective.deadline);
  return find_feasible_start(evaluator, FeasibleSet(linear, x.size()), x);
}

}  // namespace yand::nonlinear
