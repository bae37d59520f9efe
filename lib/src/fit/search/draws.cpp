// The shares and ranges here were chosen on the models of `scripts/fits.py`. None is critical: a poor draw
// costs only its evaluation.
#include "fit/search/draws.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace yand {
namespace {

/// Most models are written for positive parameters.
constexpr double positive_share = 0.8;

bool is_wave(Op op) { return op == Op::sin || op == Op::cos || op == Op::tan; }

bool is_sum(Op op) { return op == Op::add || op == Op::subtract; }

bool compares_operands(Op op) {
  return is_sum(op) || op == Op::min || op == Op::max || op == Op::hypot || op == Op::atan2 ||
         op == Op::logaddexp || is_comparison(op);
}

/// Whether a change of units passes through, so that the operand has no natural size.
bool is_homogeneous(const Graph& graph, const Node& node) {
  return node.op == Op::negate || node.op == Op::multiply || node.op == Op::divide || node.op == Op::sqrt ||
         node.op == Op::cbrt || node.op == Op::abs || node.op == Op::select ||
         (node.op == Op::power && graph[node.args[1]].op == Op::constant);
}

/// The operand that gives the operation this result, near the present one. NaN if there is none.
double inverse_of(Op op, bool is_first, double present, double other, double result) {
  switch (op) {
    case Op::negate: return -result;
    case Op::add: return result - other;
    case Op::subtract: return is_first ? result + other : other - result;
    case Op::multiply: return result / other;
    case Op::divide: return is_first ? result * other : other / result;
    case Op::sqrt: return result < 0 ? NAN : result * result;
    case Op::cbrt: return result * result * result;
    case Op::abs: return result < 0 ? NAN : std::copysign(result, present);
    case Op::exp: return std::log(result);
    case Op::log: return std::exp(result);
    case Op::log10: return std::pow(10, result);
    case Op::log2: return std::exp2(result);
    case Op::select: return result;
    case Op::power:
      if (!is_first) return std::log(result) / std::log(other);
      if (result < 0 && std::abs(std::fmod(other, 2)) == 1) return -std::pow(-result, 1 / other);
      if (result < 0) return NAN;
      return std::pow(result, 1 / other) * (std::fmod(other, 2) == 0 && present < 0 ? -1 : 1);
    default: return NAN;
  }
}

/// The mean gap between neighbouring values over a small gap. Even rows cannot tell a wave from a faster one,
/// and uneven rows can.
double unevenness_of(std::vector<double> values) {
  constexpr double small_share = 0.1;
  constexpr double largest_unevenness = 30;  // beyond it the draws lie too far apart to hit
  std::ranges::sort(values);
  const double mean_gap = (values.back() - values.front()) / static_cast<double>(values.size());
  std::adjacent_difference(values.begin(), values.end(), values.begin());
  values.erase(values.begin());
  std::erase(values, 0.0);
  return values.empty() ? 1 : std::min(mean_gap / rough_quantile(values, small_share), largest_unevenness);
}

}  // namespace

bool has_waves(const FitModel& model) { return has_operation_on_parameter(model, is_wave); }

Draws::Draws(const FitModel& model, const VariableProjection& projection, Random& random)
    : graph_(model.formula.graph),
      sample_(projection.sample()),
      bounds_(projection.bounds()),
      random_(random),
      varies_(graph_.size()),
      users_(graph_.size()),
      uses_of_(model.formula.variables) {
  const std::vector<bool> is_used = reachable(graph_, std::array{WeightedNode{1, model.mean}});
  for (NodeId id = 0; id <= model.mean; ++id) {
    varies_[id] =
        graph_[id].op == Op::parameter ||
        std::ranges::any_of(graph_[id].operands(), [&](NodeId operand) { return varies_[operand]; });
    for (int k = 0; is_used[id] && k < arity(graph_[id].op); ++k) {
      const Node& operand = graph_[graph_[id].args[k]];
      (operand.op == Op::variable ? uses_of_[operand.args[0]] : users_[graph_[id].args[k]])
          .push_back({id, k});
    }
  }
  for (const DataColumn& column : sample_.predictors) {
    const auto [least, most] = std::ranges::minmax_element(column.values);
    ends_.insert(ends_.end(), {least - column.values.begin(), most - column.values.begin()});
  }
  if (has_waves(model) && !model.data.predictors.empty())
    unevenness_ = unevenness_of(model.data.predictors[0].values);
}

Index Draws::pick_row(const Vector& residuals) {
  constexpr int contenders = 8;
  const auto any = [&] { return static_cast<Index>(random_.below(sample_.rows())); };
  Index row = any();
  for (int k = chance(0.5) ? contenders : 0; k > 0; --k) {
    if (const Index other = any(); std::abs(residuals[other]) > std::abs(residuals[row])) row = other;
  }
  return row;
}

std::vector<Draws::Link> Draws::pick_path(Index parameter) {
  std::vector<Link> path;
  for (const auto* users = &uses_of_[parameter]; !users->empty(); users = &users_[path.back().node])
    path.push_back((*users)[random_.below(users->size())]);
  return path;
}

std::size_t Draws::pick_place(const std::vector<Link>& path) {
  constexpr double weight_decay = 0.25;  // from one place to the next above it
  constexpr double function_weight = 2;
  constexpr double wave_weight = 12;
  constexpr double ratio_weight = 0.3;
  std::vector<double> weights;
  double weight = 1;
  for (const Link& link : path) {
    const Node& node = graph_[link.node];
    if (is_homogeneous(graph_, node)) {
      const bool meets_data = (node.op == Op::multiply || node.op == Op::divide) &&
                              !varies_[node.args[link.operand]] && varies_[link.node];
      weights.push_back(meets_data ? weight * ratio_weight : 0);
      continue;
    }
    const bool compares = compares_operands(node.op);
    weights.push_back(weight * (compares ? 1 : (is_wave(node.op) ? wave_weight : function_weight)));
    weight *= compares ? std::sqrt(weight_decay) : weight_decay * weight_decay;
    if (std::isnan(inverse_of(node.op, link.operand == 0, 2, 2, 2))) {
      weight = 0;
      break;
    }
  }
  weights.push_back(weight);
  double left = random_.uniform(0, std::accumulate(weights.begin(), weights.end(), 0.0));
  std::size_t place = 0;
  while (place + 1 < weights.size() && (left -= weights[place]) >= 0) ++place;
  return place;
}

double Draws::solve_for(std::span<const Link> links, const std::vector<double>& values, double target) const {
  for (std::size_t k = links.size(); k-- > 0;) {
    const Link& link = links[k];
    const Node& node = graph_[link.node];
    const double other = arity(node.op) == 2 ? values[node.args[1 - link.operand]] : 0;
    target = inverse_of(node.op, link.operand == 0, values[node.args[link.operand]], other, target);
  }
  return std::isfinite(target) ? target : NAN;
}

double Draws::by_variation(Index parameter, const Node& node, Link measured, Vector& x) {
  // A wave is measured over the whole table. Between any two rows also suits data that span decades.
  std::vector<Index> rows(2);
  for (Index& row : rows) row = static_cast<Index>(random_.below(sample_.rows()));
  if (is_wave(node.op)) rows.insert(rows.end(), ends_.begin(), ends_.end());
  const double present = x[parameter];
  const auto variation = [&](double factor) {
    x[parameter] = factor * present;
    double least = infinity;
    double most = -infinity;
    for (const Index row : rows) {
      const std::vector<double> values = values_at(x, row);
      double argument = values[graph_[measured.node].args[measured.operand]];
      if (node.op == Op::power) argument = values[node.args[1]] * std::log(values[node.args[0]]);
      least = std::min(least, argument);
      most = std::max(most, argument);
    }
    x[parameter] = present;
    return most - least;
  };
  const double now = variation(1);
  const double degree = std::log2(variation(2) / now);
  constexpr double degree_tolerance = 1e-3;
  if (!(std::abs(degree) > 0.4 && std::abs(std::remainder(degree, 0.5)) < degree_tolerance)) return NAN;
  double wanted = power_of_ten(-1, 1.3);
  if (is_wave(node.op)) {
    // Up to half a turn between close rows.
    const double most = std::numbers::pi * sample_.counts.sum() * unevenness_;
    wanted = chance(0.5) ? random_.uniform(0, most) : power_of_ten(0, std::log10(most));
  }
  return std::abs(present) * std::pow(wanted / now, 1 / degree) * (chance(positive_share) ? 1 : -1);
}

/// A value that cancels the other operand at some row, or NaN if one of its size is to be drawn instead.
double Draws::beside_other_operand(Link link, double here, double elsewhere) {
  const bool adds = graph_[link.node].op == Op::add;
  const double spread = std::abs(here - elsewhere);
  if (!(spread > 0) || !chance(adds ? 0.25 : 0.8)) return NAN;
  // Mostly beside the row, and otherwise perhaps outside the data.
  const double offset =
      random_.sign() * spread * (chance(0.75) ? power_of_ten(-3, -0.5) : power_of_ten(-0.5, 1));
  return (adds ? -here : here) + offset;
}

double Draws::draw(Index parameter, const Vector& residuals, Vector& x) {
  constexpr double plain_share = 0.05;
  const double sign = chance(positive_share) ? 1 : -1;
  if (chance(plain_share)) return sign * power_of_ten(-1, 1);
  const std::vector<Link> path = pick_path(parameter);
  const std::size_t place = pick_place(path);
  auto below = std::span(path).first(place);
  const Index row = pick_row(residuals);
  const std::vector<double> values = values_at(x, row);
  if (place == path.size()) return solve_for(below, values, sample_.response[row] * power_of_ten(-0.3, 0.3));

  const Link link = path[place];
  const Node& node = graph_[link.node];
  if (is_homogeneous(graph_, node))
    return sign * std::abs(solve_for(std::span(path).first(place + 1), values,
                                     std::copysign(power_of_ten(-0.5, 0.5), values[link.node])));
  // Each term of a phase has its own size, however large the others are.
  while (is_wave(node.op) && !below.empty() && is_sum(graph_[below.back().node].op))
    below = below.first(below.size() - 1);
  double size = power_of_ten(-1, is_wave(node.op) ? 0.5 : 1.3);
  if (compares_operands(node.op)) {
    const NodeId other = node.args[1 - link.operand];
    const double target = beside_other_operand(link, values[other], values_at(x, pick_row(residuals))[other]);
    if (!std::isnan(target)) return solve_for(below, values, target);
    size = std::abs(values[other]) * power_of_ten(-1.5, 1.5);
  } else if (const double scaled = chance(0.7) ? by_variation(parameter, node, path[below.size()], x) : NAN;
             !std::isnan(scaled)) {
    return scaled;
  } else if (node.op == Op::power && link.operand == 0) {
    // The base for which the power is within a factor of some tens of 1.
    return solve_for(below, values, std::exp(random_.sign() * power_of_ten(-1, 0.7) / values[node.args[1]]));
  } else if (node.op == Op::power) {
    size = power_of_ten(-0.7, 0.7);
  }
  const double one = solve_for(below, values, size);
  const double other = solve_for(below, values, -size);
  if (std::isnan(one) || std::isnan(other)) return std::isnan(one) ? other : one;
  if (one * other > 0) return chance(0.5) ? one : other;
  return one * sign > 0 ? one : other;
}

double Draws::within_bounds(Index parameter) {
  const double lower = bounds_.lower[parameter];
  const double upper = bounds_.upper[parameter];
  if (lower > 0 && upper < infinity && chance(0.5)) return lower * power_of_ten(0, std::log10(upper / lower));
  return random_between(random_, lower, upper, 1);
}

void Draws::redraw(std::vector<Index> parameters, const Vector& residuals, Vector& x) {
  constexpr int attempts = 4;
  // A draw depends on the others, as a peak's width does on its place. A second sweep sizes them all.
  for (int sweep = 0; sweep < (parameters.size() > 1 ? 2 : 1); ++sweep) {
    for (std::size_t k = 0; k < parameters.size(); ++k) {
      std::swap(parameters[k], parameters[k + random_.below(parameters.size() - k)]);
      const Index j = parameters[k];
      const auto is_inside = [&](double value) {
        return value >= bounds_.lower[j] && value <= bounds_.upper[j];
      };
      double value = NAN;
      for (int attempt = 0; attempt < attempts && !(is_inside(value) && std::isnormal(value)); ++attempt)
        value = draw(j, residuals, x);
      x[j] = is_inside(value) && std::isnormal(value) ? value : within_bounds(j);
    }
  }
}

}  // namespace yand
