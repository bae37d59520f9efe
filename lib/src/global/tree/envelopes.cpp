#include "global/tree/envelopes.hpp"

#include <cmath>

namespace yand::global {
namespace {

/// Lines below w = sign · φ(a).
class Underestimator {
 public:
  Underestimator(const Column& column, int w, double sign, const CutSink& sink)
      : function_(column.function), w_(w), a_(column.operands[0]), sign_(sign), sink_(sink) {}

  /// For a convex function.
  void add_tangent(double at) const {
    const Interval slope = function_.slope(at) * sign_;
    add_line(slope, (function_.value(at) * sign_ - slope * at).low);
  }

  /// On each piece, the function is above its chord less M h²/8, for a curvature of at most M. The lines are
  /// the lower convex hull of the pieces' ends, lowered by that much.
  void add_hull(Interval range, int pieces) const {
    std::vector<double> x(pieces + 1, range.high);
    std::vector<double> drop(pieces + 1);
    for (int k = 0; k < pieces; ++k) x[k] = std::min(range.high, range.low + range.width() * k / pieces);
    for (int k = 0; k < pieces; ++k) {
      const Interval curvature = std::max(0.0, (function_.curvature({x[k], x[k + 1]}) * sign_).high);
      drop[k + 1] = (curvature * (Interval(x[k + 1]) - x[k]).power(2) / 8).high;
      drop[k] = std::max(drop[k], drop[k + 1]);
    }
    std::vector<double> y(pieces + 1);
    for (int k = 0; k <= pieces; ++k) {
      y[k] = (function_.value(x[k]) * sign_ - drop[k]).low;
      if (!std::isfinite(y[k]) || (k > 0 && !(x[k] > x[k - 1]))) return;
    }
    for (int from = 0, to = 1; from < pieces; from = to++) {
      const auto slope_to = [&](int k) { return (y[k] - y[from]) / (x[k] - x[from]); };
      for (int k = to + 1; k <= pieces; ++k) to = slope_to(k) <= slope_to(to) ? k : to;
      const Interval slope = slope_to(to);
      double offset = infinity;
      for (int k = 0; k <= pieces; ++k) offset = std::min(offset, (Interval(y[k]) - slope * x[k]).low);
      add_line(slope, offset);
    }
  }

 private:
  void add_line(Interval slope, double offset) const {
    if (slope.is_finite() && std::isfinite(offset))
      sink_(std::array<Term, 2>{{{w_, sign_}, {a_, -slope}}}, {offset, infinity});
  }

  const Function& function_;
  int w_;
  int a_;
  double sign_;
  const CutSink& sink_;
};

void add_function(const Column& column, int w, Interval range, const CutSink& sink) {
  constexpr int pieces_if_wavy = 8;
  if (!range.narrow(column.function.domain()) || range.is_point()) return;
  const Interval curvature = column.function.curvature(range);
  for (const double sign : {1.0, -1.0}) {
    const Underestimator below(column, w, sign, sink);
    if ((curvature * sign).low >= 0) {
      const double inside = std::clamp(0.0, range.low, range.high);
      for (const double at : {range.low, range.is_finite() ? range.middle() : inside, range.high}) {
        if (std::isfinite(at)) below.add_tangent(at);
        if (std::isfinite(at)) continue;
        // Steep tangents far out let the rows bound a variable that has no bounds.
        for (const double reach : {1, 32, 1024, 32768})
          below.add_tangent(inside + std::copysign(reach * (1 + std::abs(inside)), at));
      }
    } else if (range.is_finite()) {
      below.add_hull(range, (curvature * sign).high <= 0 ? 1 : pieces_if_wavy);
    }
  }
}

/// (a − an end of a)(b − an end of b) has a known sign (McCormick, 1976).
void add_product(int w, int a, int b, const Box& box, const CutSink& sink) {
  for (const bool a_low : {true, false}) {
    for (const bool b_low : {true, false}) {
      const double a_end = a_low ? box[a].low : box[a].high;
      const double b_end = b_low ? box[b].low : box[b].high;
      if (!std::isfinite(a_end) || !std::isfinite(b_end)) continue;
      const Interval limit = Interval(-a_end) * b_end;
      sink(std::array<Term, 3>{{{w, 1}, {a, -b_end}, {b, -a_end}}},
           a_low == b_low ? Interval(limit.low, infinity) : Interval(-infinity, limit.high));
    }
  }
}

}  // namespace

void add_envelope(const Factorable& form, int w, const Box& box, const CutSink& sink) {
  const Column& column = form.columns[w];
  const auto& [a, b, unused] = column.operands;
  if (column.kind == Column::Kind::sum) {
    std::vector<Term> terms = column.sum.terms;
    terms.push_back({w, -1});
    sink(terms, -column.sum.constant);
  } else if (column.kind == Column::Kind::product) {
    add_product(w, a, b, box, sink);
  } else if (column.kind == Column::Kind::function) {
    add_function(column, w, box[a], sink);
  } else if (column.kind == Column::Kind::maximum) {
    sink(std::array<Term, 2>{{{w, 1}, {a, -1}}}, {0, std::max(0.0, (box[b] - box[a]).high)});
    sink(std::array<Term, 2>{{{w, 1}, {b, -1}}}, {0, std::max(0.0, (box[a] - box[b]).high)});
  }
}

bool add_tangent(const Factorable& form, int w, const Box& box, ConstSpan point, const CutSink& sink) {
  constexpr double least_depth =
      1e-8;  // relative to the column's range; the simplex method would see no less
  const Column& column = form.columns[w];
  if (column.kind != Column::Kind::function) return false;
  Interval range = box[column.operands[0]];
  if (!range.narrow(column.function.domain())) return false;
  const double at = std::clamp(point[column.operands[0]], range.low, range.high);
  const double depth = column.function.value(at).middle() - point[w];
  const double size = box[w].is_finite() ? box[w].width() : 1 + std::abs(point[w]);
  const double sign = depth > 0 ? 1 : -1;
  if (!(std::abs(depth) > least_depth * size) || (column.function.curvature(range) * sign).low < 0)
    return false;
  Underestimator(column, w, sign, sink).add_tangent(at);
  return true;
}

}  // namespace yand::global
