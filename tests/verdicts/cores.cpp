#include "cores.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numbers>

namespace yand::verdicts {
namespace {

using Cores = std::vector<Core>;

struct Draws {
  explicit Draws(Random& random)
      : a(random.uniform(0.5, 3)),
        stiffness(std::pow(10, random.uniform(0, 5))),
        faint(std::pow(10, random.uniform(-5, -2))),
        far(std::pow(10, random.uniform(1.45, 3))),
        start{random.uniform(-2, 2), random.uniform(-2, 2), random.uniform(-2, 2)} {}

  double a, stiffness, faint, far;
  std::vector<double> start;
  std::vector<double> origin{0, 0, 0};
};

Cores regular_minima(const Draws& d) {
  const Truth t = Truth::regular;
  return {{"quadratic", fmt::format("u^2 + {}*(v - u)^2", d.stiffness), d.start, t},
          {"banana", fmt::format("{}*(v - u^2)^2 + (1 - u)^2", d.stiffness), d.start, t},
          {"cosh", fmt::format("cosh({}*u + v) + cosh(v - w) + w^2", d.a), d.start, t, 2},
          {"steep start", "exp(u) - u + v^2", {50 * d.a, d.start[1]}, t, 1},
          {"well", fmt::format("-exp(-u^2 - {}*v^2)", d.a), d.start, t, -1},
          {"logistic", "log(1 + exp(u)) + log(1 + exp(v - u)) + log(1 + exp(-v))", d.start, t,
           3 * std::numbers::ln2},
          {"barrier", "u + 3 - log(u + 3) + (v - u)^2", d.start, t, 1},
          {"log of a bowl", fmt::format("log(1 + {}*u^2 + v^2)", d.stiffness), d.start, t}};
}

Cores singular_minima(const Draws& d) {
  return {
      {"quartic", fmt::format("u^4 + {}*v^2", d.a), d.start, Truth::singular},
      {"sextic", "u^6 + (v - u)^4 + w^2", d.start, Truth::singular},
      {"flat cosine", "cos(u) + u^2/2 + v^2", d.start, Truth::singular, 1},
      {"curved quartic", "(v - u^2)^2 + u^4", d.start, Truth::singular},
      {"nonconvex quartic", "u^4 + v^4 - 1.5*u^2*v^2", d.start, Truth::singular},
      {"line", fmt::format("cosh(u + {}*v)", d.a), d.start, Truth::valley, 1},
      {"ring", fmt::format("(u^2 + v^2 - {})^2", d.a), d.start, Truth::valley},
      {"hyperbola", fmt::format("(u*v - {})^2 + (u*v - {})^2", d.a, d.a + 1), d.start, Truth::valley, 0.5},
      {"softmax", "log(exp(u) + exp(v) + exp(w)) - (u + v + w)/3", d.start, Truth::valley, std::log(3)}};
}

Cores saddles_to_leave(const Draws& d) {
  const double depth = d.faint * d.faint / 4;
  // At u = v, with s = u², this is −2 faint s² + 2 s³.
  const double cone_depth = 8 * std::pow(100 * d.faint, 3) / 27;
  return {{"plain saddle", fmt::format("u^4 - u^2 + {}*v^2", d.stiffness), d.origin, Truth::regular, -0.25},
          {"maximum", "(u^2 - 1)^2 + (v^2 - 1)^2", d.origin, Truth::regular},
          {"faint saddle", fmt::format("u^4 - {}*u^2 + v^2", d.faint), d.origin, Truth::regular, -depth,
           depth / 10},
          {"inflection", "3*u^4 + 4*u^3 + v^2", d.origin, Truth::regular, -1},
          {"flat maximum", "u^6/3 - u^4/2 + v^2", d.origin, Truth::regular, -1.0 / 6},
          {"narrow cone", fmt::format("(u^2 - v^2)^2 - {}*u^2*v^2 + u^6 + v^6", 200 * d.faint), d.origin,
           Truth::regular, -cone_depth, cone_depth / 10},
          {"curved saddle", "(v - u^2)*(v - 2*u^2) + u^6/6", d.origin, Truth::regular, -1.0 / 12}};
}

Cores saddles_to_name(const Draws& d) {
  return {{"saddle", fmt::format("{}*v^2 - u^2 + u^4", d.a), d.origin, Truth::saddle},
          {"faint saddle", fmt::format("v^2 - {}*u^2 + u^4", d.faint), d.origin, Truth::saddle},
          {"cosine saddle", "cos(u) + cosh(v)", d.origin, Truth::saddle}};
}

Cores rays(const Draws& d) {
  const Truth t = Truth::unbounded;
  return {{"linear", fmt::format("u^2 - {}*v", d.a), d.start, t},
          {"cubic", "u^3 + u + v^2", d.start, t},
          {"indefinite", fmt::format("u^2 - {}*v^2", d.faint), d.origin, t},
          {"monkey saddle", "u^3 - 3*u*v^2", d.origin, t},
          {"quartic cone", fmt::format("u^4 + v^4 - {}*u^2*v^2", 2 + d.a / 10), d.origin, t},
          {"logarithmic", "v^2 - log(1 + u^2)", d.start, t},
          {"exponential", "v^2 - exp(u)", d.start, t},
          {"parabolic", "(v - u^2)^2 - u", d.start, t},
          {"pole", "log(u^2) + u^2 + v^2", d.start, t}};
}

Cores asymptotes(const Draws& d) {
  const Truth t = Truth::asymptote;
  return {{"exponential", fmt::format("exp({}*u) + v^2", d.a), d.start, t},
          {"diagonal", "(u + v)^2 + exp(u)", d.start, t},
          {"two asymptotes", "exp(u) + exp(-v)", d.start, t},
          {"separation", "log(1 + exp(u)) + log(1 + exp(-u)) + log(1 + exp(u + v)) - (u + v)", d.start, t},
          {"power", "1/(1 + u^2) + v^2", d.start, t},
          {"arctangent", "atan(u) + cosh(v)", d.start, t},
          {"asymptote", "(u*v - 1)^2 + u^2", d.start, t},
          {"cancelling", "(exp(u) + 1)*log(1 + exp(-u)) + v^2", d.start, t},
          {"hyperbolic", "sqrt(1 + u^2) - u + v^2", d.start, t}};
}

Cores plateaus(const Draws& d) {
  const Truth t = Truth::plateau;
  return {{"far well", fmt::format("-exp(-(u - {})^2) + v^2", d.far), d.start, t, -1},
          {"far peak", fmt::format("(exp(-(u - {0})^2 - (v + {0})^2) - 1)^2", d.far), d.start, t},
          {"far step", fmt::format("(tanh(u - {}) - 0.5)^2 + v^2", d.far), d.start, t},
          {"far sigmoid", fmt::format("(1/(1 + exp(u + {})) - 0.3)^2 + (v - u)^2", 10 * d.far), d.start, t}};
}

Core subject_to(std::string constraints, Core core) {
  core.constraints = std::move(constraints);
  return core;
}

Cores cut_off(const Draws& d) {
  const Truth t = Truth::regular;
  const std::string quadrant = "u >= 0, v >= 0";
  return {
      subject_to(fmt::format("u <= {}", d.far), {"cut ray", "v^2 - u", d.start, t, -d.far, 1e-8}),
      subject_to("u >= -3", {"cut asymptote", "exp(u) + (v - u)^2", d.start, t, std::exp(-3)}),
      subject_to("u <= 0.5",
                 {"cut banana", fmt::format("{}*(v - u^2)^2 + (1 - u)^2", d.stiffness), d.start, t, 0.25}),
      subject_to("-1 <= u <= 1, -1 <= v <= 1", {"dome", "-u^2 - v^2", d.origin, t, -2}),
      subject_to(quadrant + ", u + v <= 1",
                 {"vertex", fmt::format("-u - {}*v", 1 + d.a), d.start, t, -1 - d.a}),
      subject_to(quadrant + ", u + v >= 0, u + 2*v >= 0", {"crowded vertex", "u + v", d.start, t}),
      subject_to(quadrant + ", u + v <= 0", {"no interior", "(u - 1)^2 + (v - 1)^2 + w^2", d.start, t, 2}),
      subject_to(quadrant + ", u + v = 1",
                 {"entropy", "u*log(u) + v*log(v)", d.start, t, -std::numbers::ln2}),
      subject_to("u - v = 2", {"indefinite", "u*v", d.start, t, -1})};
}

Cores with_zero_multipliers(const Draws& d) {
  const std::string quadrant = "u >= 0, v >= 0";
  return {subject_to(quadrant, {"touching", "u^2 + (v - u)^2", d.start, Truth::regular}),
          subject_to(quadrant,
                     {"copositive", fmt::format("u^2 + v^2 + {}*u*v", 2 + d.a), d.start, Truth::singular}),
          subject_to(quadrant,
                     {"not copositive", "u^2 + v^2 - 4*u*v + (u + v)^4/4", d.origin, Truth::regular, -0.25}),
          subject_to(quadrant + ", w >= 0",
                     {"hidden way down", "u^2 + v^2 + w^2 + 9*w*(u + v) - 4*u*v + (u + v + w)^4/4", d.origin,
                      Truth::regular, -0.25}),
          subject_to("u >= 0", {"rising cubic", "u^3 + v^2", d.start, Truth::singular}),
          subject_to("u >= 0", {"falling cubic", "3*u^4 - 4*u^3 + v^2", d.origin, Truth::regular, -1}),
          subject_to(quadrant, {"axes", "u*v + w^2", {d.a, d.a + 1, 1}, Truth::valley}),
          subject_to(quadrant + ", u + v <= 1", {"edge", "-u - v", d.start, Truth::valley, -1})};
}

Cores without_optimum(const Draws& d) {
  const std::string quadrant = "u >= 0, v >= 0";
  return {
      subject_to(quadrant + ", u - v <= 1", {"ray in a wedge", "(u - v)^2 - u", d.start, Truth::unbounded}),
      subject_to("u >= 2*v, v >= 0", {"ray on a face", "u - 3*v", d.start, Truth::unbounded}),
      subject_to(quadrant, {"ray from a corner", "u^2 + v^2 - 3*u*v", d.origin, Truth::unbounded}),
      subject_to("u >= v", {"asymptote on a face", "exp(-v) + u - v", d.start, Truth::asymptote}),
      subject_to(quadrant + fmt::format(", u + v <= -{}", d.faint),
                 {"empty corner", "u^2 + v^2", d.start, Truth::infeasible}),
      subject_to(fmt::format("u + v = 1, v + w = 1, u - w = {}", d.faint),
                 {"contradiction", "u^2 + v^2 + w^2", d.start, Truth::infeasible})};
}

Core with_own_size(Core core) {
  core.start.resize(core.formula.find('w') != std::string::npos ? 3 : 2);
  return core;
}

}  // namespace

Core draw_constrained_core(Random& random) {
  if (random.below(3) == 0) return draw_core(random);
  const auto kind = pick(random, std::array{cut_off, with_zero_multipliers, without_optimum});
  return with_own_size(pick(random, kind(Draws(random))));
}

Core draw_core(Random& random) {
  const auto kind = pick(random, std::array{regular_minima, singular_minima, saddles_to_leave,
                                            saddles_to_name, rays, asymptotes, plateaus});
  return with_own_size(pick(random, kind(Draws(random))));
}

}  // namespace yand::verdicts
