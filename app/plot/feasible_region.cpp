#include "plot/feasible_region.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/feasible_set.hpp"
#include "eval/constraints/row_function.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"

namespace yand::app {
namespace {

std::vector<Corner> corners_of(const Window& window) {
  return {window.low, {window.high[0], window.low[1]}, window.high, {window.low[0], window.high[1]}};
}

/// A closed curve, and the blank lines that end it.
std::string outline(const std::vector<Corner>& polygon) {
  std::string text;
  for (std::size_t k = 0; !polygon.empty() && k <= polygon.size(); ++k)
    text += fmt::format("{} {}\n", polygon[k % polygon.size()][0], polygon[k % polygon.size()][1]);
  return text.empty() ? text : text + "\n\n";
}

}  // namespace

FeasibleRegion::FeasibleRegion(const Constraints& constraints) : constraints_(constraints) {
  const Constraints linear = linear_part(constraints);
  const FeasibleSet set(linear, 2);
  bounds_ = {{set.box.lower[0], set.box.lower[1]}, {set.box.upper[0], set.box.upper[1]}};
  for (Index k = 0; k < set.box.size(); ++k) {
    Corner normal{k == 0 ? 1.0 : 0.0, k == 1 ? 1.0 : 0.0};
    if (k >= 2) set.rows.for_each(k - 2, [&](int j, double value) { normal[j] = value; });
    if (std::isfinite(set.box.upper[k])) halves_.push_back({normal, set.box.upper[k], set.box.is_fixed(k)});
    if (std::isfinite(set.box.lower[k]) && !set.box.is_fixed(k))
      halves_.push_back({{-normal[0], -normal[1]}, -set.box.lower[k], false});
  }
}

Corner FeasibleRegion::clamped(Corner x) const {
  for (int k = 0; k < 2; ++k) x[k] = std::clamp(x[k], bounds_.low[k], bounds_.high[k]);
  return x;
}

// Sutherland and Hodgman's method.
FeasibleRegion::Polygon FeasibleRegion::clip(const Polygon& polygon, const HalfPlane& half) {
  const auto excess = [&](const Corner& x) {
    return half.normal[0] * x[0] + half.normal[1] * x[1] - half.limit;
  };
  Polygon inside;
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    const Corner& from = polygon[k];
    const Corner& to = polygon[(k + 1) % polygon.size()];
    if (excess(from) <= 0) inside.push_back(from);
    if ((excess(from) <= 0) == (excess(to) <= 0)) continue;
    const double share = excess(from) / (excess(from) - excess(to));
    inside.push_back({std::lerp(from[0], to[0], share), std::lerp(from[1], to[1], share)});
  }
  return inside;
}

/// Equalities are left out, since they would leave no area.
FeasibleRegion::Polygon FeasibleRegion::within(const Window& window) const {
  Polygon polygon = corners_of(window);
  for (const HalfPlane& half : halves_) {
    if (!half.is_equality) polygon = clip(polygon, half);
  }
  return polygon;
}

std::vector<HeightMap> FeasibleRegion::curved(const Window& window) const {
  constexpr std::size_t most_equalities = 8;  // two already leave only points
  if (constraints_.is_linear()) return {};
  RowFunction rows(constraints_, 2);
  std::vector<std::size_t> inequalities;
  std::vector<std::size_t> equalities;
  for (std::size_t row = 0; row < constraints_.rows(); ++row) {
    if (is_nonlinear(constraints_, row))
      (constraints_.row_lower[row] == constraints_.row_upper[row] ? equalities : inequalities).push_back(row);
  }
  Vector values;
  const auto values_at = [&](const Corner& x) {
    rows.values(as_vector(clamped(x)), values);
    return span_of(values);
  };
  std::vector<HeightMap> maps;
  maps.emplace_back(window, [&](const Corner& x) {
    const ConstSpan c = values_at(x);
    double worst = std::numeric_limits<double>::lowest();
    for (const std::size_t row : inequalities) {
      const Limits limits = limits_of(constraints_, row);
      worst = std::max({worst, limits.lower - c[row], c[row] - limits.upper});
    }
    return values.allFinite() ? worst : NAN;
  });
  for (const std::size_t row : std::span(equalities).first(std::min(equalities.size(), most_equalities)))
    maps.emplace_back(window,
                      [&](const Corner& x) { return values_at(x)[row] - constraints_.row_lower[row]; });
  return maps;
}

void FeasibleRegion::fit(Window& window) const {
  constexpr double wider = 4;  // on each side, as a multiple of the longer side
  constexpr double margin = 0.08;
  const double reach = wider * std::max(window.high[0] - window.low[0], window.high[1] - window.low[1]);
  const Window wide{{window.low[0] - reach, window.low[1] - reach},
                    {window.high[0] + reach, window.high[1] + reach}};
  const auto include = [&](const Polygon& polygon) {
    for (int k = 0; k < 2 && !polygon.empty(); ++k) {
      const auto [low, high] = std::ranges::minmax(polygon, {}, [k](const Corner& x) { return x[k]; });
      const bool is_bounded = low[k] > wide.low[k] && high[k] < wide.high[k];
      if (!is_bounded) continue;
      window.low[k] = std::min(window.low[k], low[k] - margin * (high[k] - low[k]));
      window.high[k] = std::max(window.high[k], high[k] + margin * (high[k] - low[k]));
    }
  };
  include(within(wide));
  for (const HeightMap& map : curved(wide)) {
    const std::optional<Window> extent = map.extent(0);
    const auto is_closed = [&](int k) {
      return extent->low[k] > wide.low[k] && extent->high[k] < wide.high[k];
    };
    if (extent && is_closed(0) && is_closed(1)) include(corners_of(*extent));
  }
}

FeasibleRegion::Drawing FeasibleRegion::draw(const Window& window) const {
  std::string excluded;
  std::string lines = halves_.empty() ? "" : outline(within(window));
  if (const std::vector<HeightMap> maps = curved(window); !maps.empty()) {
    for (const Window& strip : maps[0].strips_above(0)) excluded += outline(corners_of(strip));
    for (const HeightMap& map : maps) lines += map.curves(0);
  }
  // Each piece is cut from what the earlier ones have left, so none overlaps another.
  Polygon rest = corners_of(window);
  for (const HalfPlane& half : halves_) {
    if (half.is_equality) {
      lines += outline(clip(corners_of(window), half));
    } else {
      excluded += outline(clip(rest, {{-half.normal[0], -half.normal[1]}, -half.limit, false}));
      rest = clip(rest, half);
    }
  }
  Drawing drawing;
  const auto add = [&](std::string_view name, const std::string& data, std::string_view style,
                       const char* key, const char* title) {
    if (data.empty()) return;
    drawing.data += fmt::format("${} << END\n{}END\n", name, data);
    drawing.items += fmt::format(", ${} with {} notitle", name, style);
    drawing.keys.emplace_back(key, title);
  };
  add("excluded", excluded, "filledcurves closed fs solid border lc rgb '#E4E4E4' fc rgb '#E4E4E4'",
      "lines lw 9 lc rgb '#E4E4E4'", "excluded");
  constexpr const char* wall_style = "lines lc rgb '#555555' lw 1.2";
  add("walls", lines, wall_style, wall_style, "constraint");
  return drawing;
}

}  // namespace yand::app
