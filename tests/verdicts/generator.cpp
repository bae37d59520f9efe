#include "generator.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <cmath>

#include "core/sizes.hpp"
#include "cores.hpp"

namespace yand::verdicts {
namespace {

using Rotation = std::vector<std::vector<double>>;

/// Beyond this size, variables that are coupled at random are solved without a factorisation.
constexpr int matrix_free_size = 4000;

int draw_size(Random& random, int core_size) {
  constexpr std::array thresholds{sizes::always_dense,     sizes::whole_spectrum, sizes::dense_if_full,
                                  sizes::reorthogonalized, sizes::small,          sizes::cheap_to_hold};
  const double kind = random.uniform(0, 1);
  if (kind < 0.3) return core_size;
  if (kind > 0.9) return matrix_free_size;
  return static_cast<int>(pick(random, thresholds) + random.below(2));
}

Rotation draw_rotation(Random& random, int size, bool rotates) {
  Rotation q(size, std::vector<double>(size));
  for (int i = 0; i < size; ++i) q[i][i] = 1;
  for (int i = 0; rotates && i < size; ++i) {
    for (int j = 0; j < i; ++j) {
      const double angle = random.uniform(0, 6.3);
      for (int k = 0; k < size; ++k) {
        const double upper = q[i][k];
        q[i][k] = std::cos(angle) * upper - std::sin(angle) * q[j][k];
        q[j][k] = std::sin(angle) * upper + std::cos(angle) * q[j][k];
      }
    }
  }
  return q;
}

/// A strictly convex function of y[first..n], with its minimum 0 at the origin.
std::string padding(Random& random, int first, int size) {
  if (first > size) return "0";
  const std::string own = pick(random, std::array{"y[i]^2", "y[i]^2 + y[i]^4", "cosh(y[i]) - 1"});
  std::string coupled = "(y[i] - y[min(i + 1, n)])^2";
  if (size == matrix_free_size) {
    coupled =
        fmt::format("(y[i] - y[{0} + mod(i*i*7919, n - {0})] + y[{0} + mod(i*i*i, n - {0})])^2/4", first);
  }
  return fmt::format("sum(i = {}..n, {} + {})", first, own, coupled);
}

/// Terms and constraints on y[first..last] that put their optimum at 0, where the terms vanish.
struct KktPart {
  KktPart(Random& random, int first, int last) {
    for (int k = first; k <= last; ++k) {
      const double multiplier = std::pow(10, random.uniform(-3, 2));
      const double row_factor = std::pow(10, random.below(3) == 0 ? random.uniform(-9, 9) : 0);
      const auto [term, constraint] =
          pick(random, std::to_array<std::pair<std::string_view, std::string_view>>({
                           {"{1}*y[{0}] + y[{0}]^2", "{1}*y[{0}] >= 0"},
                           {"{1}*(y[{0}] - y[{0}]^2/4)", "0 <= {1}*y[{0}] <= {1}"},  // concave, but active
                           {"y[{0}]^2", "{1}*y[{0}] >= 0"},     // with a multiplier of zero
                           {"y[{0}]^2", "{1}*y[{0}] >= -{1}"},  // inactive
                           {"{1}*y[{0}] - y[{0}]^2", "{1}*y[{0}] = 0"},
                           {"{1}*y[{0}]", "{1}*y[{0}] = 0, 3*y[{0}] = 0"},  // redundant
                           {"{1}*y[{0}] + y[{0}]^2",
                            "{1}*y[{0}] >= 0, 3*y[{0}] >= 0"},  // with multipliers that are not unique
                           {"{1}*y[{0}]", "{1}*y[{0}] >= 0, 3*y[{0}] <= 0"},  // without an interior
                       }));
      terms += " + " + fmt::format(fmt::runtime(term), k, multiplier);
      constraints += "subject to " + fmt::format(fmt::runtime(constraint), k, row_factor) + '\n';
    }
  }

  /// On y[k] and y[k + 1].
  void add_curved_pair(Random& random, int k) {
    const double multiplier = std::pow(10, random.uniform(-3, 2));
    const double row_factor = std::pow(10, random.below(3) == 0 ? random.uniform(-12, 12) : 0);
    const auto [term, constraint] = pick(
        random,
        std::to_array<std::pair<std::string_view, std::string_view>>({
            {"{2}*y[{0}]", "{2}*((y[{0}] - 1)^2 + y[{1}]^2) <= {2}"},
            {"{2}*y[{0}]", "{2}*((y[{0}] - 1)^2 + y[{1}]^2) = {2}"},
            {"{2}*(y[{0}] - y[{1}]^2/2)",
             "{2}*(y[{0}] - y[{1}]^2) >= 0"},  // convex only with the row's curvature
            {"{2}*((y[{0}] + 1)^2 + y[{1}]^2 - 1)",
             "{2}*((y[{0}] + 2)^2 + y[{1}]^2) >= 4*{2}"},  // outside a disc
            {"{2}*y[{0}] + y[{1}]^2",
             "{2}*(y[{0}] - y[{1}]^2) = 0, exp(y[{0}]) = exp(y[{1}]^2)"},  // dependent
            {"{2}*y[{0}]",
             "{2}*y[{0}] = {2}*y[{1}]^3, y[{1}] + y[{0}] = 0, y[{0}]^3 = y[{1}]"},         // overdetermined
            {"{2}*(y[{0}] + y[{1}])", "y[{0}] >= 0, y[{1}] >= 0, {2}*y[{0}]*y[{1}] = 0"},  // complementary
        }));
    terms += " + " + fmt::format(fmt::runtime(term), k, k + 1, multiplier);
    constraints += "subject to " + fmt::format(fmt::runtime(constraint), k, k + 1, row_factor) + '\n';
  }

  std::string terms;
  std::string constraints;
};

}  // namespace

Specimen make_specimen(std::uint64_t seed, Limited limited) {
  const bool is_constrained = limited != Limited::not_at_all;
  const int pair = limited == Limited::curved ? 2 : 0;
  Random random(seed);
  Specimen specimen{.core = is_constrained ? draw_constrained_core(random) : draw_core(random)};
  const Core& core = specimen.core;
  const auto core_size = static_cast<int>(core.start.size());
  const int last_constrained =
      is_constrained ? core_size + 1 + static_cast<int>(random.below(3)) + pair : core_size;
  int size = std::max(last_constrained, draw_size(random, core_size));
  if (pair > 0 && size == matrix_free_size) size /= 2;  // nonlinear constraints need a factor
  const auto maybe = [&](double value, double otherwise) { return random.below(2) == 0 ? value : otherwise; };
  const double translation = maybe(std::pow(10, random.uniform(1, 6)), 0);
  const double decades = maybe(random.uniform(0, 6), 0);
  const double factor = maybe(std::pow(10, random.uniform(-12, 12)), 1);
  const double constant = maybe(random.sign() * std::pow(10, random.uniform(0, 12)), 0);
  const bool rotates = random.below(2) == 0;
  specimen.options.escape = core.truth != Truth::saddle;
  specimen.factor = factor;
  specimen.disguise =
      fmt::format("{} variables, moved {:.2g}, units within 1e{:.1f}, times {:.2g}, plus {:.2g}{}", size,
                  translation, decades, factor, constant, rotates ? ", rotated" : "");

  // The first few coordinates are mixed: y = Q z, and z is x in its own units and from its own origin.
  const int mixed = std::min(size, last_constrained + 2);
  const Rotation q = draw_rotation(random, mixed, rotates);
  const double padding_start = core.truth == Truth::saddle ? 0 : maybe(1, 0);
  std::vector<double> y_start = core.start;
  while (std::ssize(y_start) < mixed) y_start.push_back(padding_start * random.uniform(-1, 1));
  // The bend adds b t²/(1 + t²) to each of those, with t the one before it.
  const double bend = pair > 0 ? random.uniform(-1, 1) : 0;
  for (int i = 1; i < mixed; ++i) y_start[i] -= bend * (1 - 1 / (1 + y_start[i - 1] * y_start[i - 1]));
  const std::string bent =
      pair > 0 ? fmt::format("if(i > 1 and i <= m, {}*t[i-1]^2/(1 + t[i-1]^2), 0)", bend) : "0";
  std::vector<double> z_start(mixed);
  std::vector<double> entries;
  for (int i = 0; i < mixed; ++i) {
    for (int j = 0; j < mixed; ++j) z_start[j] += q[i][j] * y_start[i];
    entries.insert(entries.end(), q[i].begin(), q[i].end());
  }
  const std::string declarations = fmt::format(
      "param n = {0}, m = {1}\nparam q[1..m, 1..m] = [{2}]\nparam z0[1..m] = [{3}]\n"
      "param unit[i = 1..n] = 10^({4}*sin({5}*i))\nparam origin[i = 1..n] = {6}*cos({5}*i*i)*unit[i]\n"
      "var x[i = 1..n] = origin[i] + unit[i]*if(i <= m, z0[i], {7}*sin(i))\nlet z[i = 1..n] = (x[i] - "
      "origin[i])/unit[i]\n"
      "let t[i = 1..n] = if(i <= m, sum(j = 1..m, q[i,j]*z[j]), z[i])\nlet y[i = 1..n] = t[i] + {9}\nlet u = "
      "y[1], v = y[2]{8}\n",
      size, mixed, fmt::join(entries, ", "), fmt::join(z_start, ", "), decades, random.uniform(1, 100),
      translation, padding_start, core_size > 2 ? ", w = y[3]" : "", bent);
  specimen.core_text = declarations + "minimize " + core.formula;
  const bool maximizes = random.below(8) == 0;
  KktPart kkt_part(random, core_size + 1, last_constrained - pair);
  if (pair > 0) kkt_part.add_curved_pair(random, last_constrained - 1);
  specimen.text = declarations + fmt::format("{} {} + {}*({}{} + {})\n", maximizes ? "maximize" : "minimize",
                                             constant, maximizes ? -factor : factor, core.formula,
                                             kkt_part.terms, padding(random, last_constrained + 1, size));
  specimen.text +=
      kkt_part.constraints + (core.constraints.empty() ? "" : "subject to " + core.constraints + '\n');
  return specimen;
}

}  // namespace yand::verdicts
