// A program that uses the library: it solves a formula and an objective of its own, and fits a curve.
#include <cmath>
#include <cstdio>
#include <vector>
#include <yand/yand.hpp>

class Catenary final : public yand::Objective {
 public:
  [[nodiscard]] std::size_t size() const override { return 2; }
  double value(yand::ConstSpan x) override { return std::cosh(x[0] - 1) + std::cosh(x[0] + x[1]); }
  double gradient(yand::ConstSpan x, yand::Span g) override {
    g[1] = std::sinh(x[0] + x[1]);
    g[0] = std::sinh(x[0] - 1) + g[1];
    return value(x);
  }
};

int main() {
  const yand::Result formula = yand::solve(yand::parse_problem("(x - 3)^2 + (x*y - 6)^2"));

  Catenary catenary;
  yand::Options options;
  options.max_iter = 50;
  const yand::Result own =
      yand::solve(catenary, std::vector{4.0, 2.0}, options, [](const yand::Iteration& it) {
        std::printf("iteration %d: f = %g\n", static_cast<int>(it.index), it.f);
      });

  const yand::Fit curve = yand::fit(yand::make_fit({{"t", {0, 1, 2, 3}}, {"y", {8, 4, 2, 1}}}, "y ~ a*r^t"));

  const yand::Fit means =
      yand::fit(yand::make_fit({{"g", {0, 1, 1}, {"a", "b"}}, {"y", {1, 2, 4}}}, "y ~ m[g]"));
  const yand::Result curved = yand::solve(yand::parse_problem("minimize x + y subject to x^2 + y^2 <= 2"));
  if (std::abs(means.result.x[1] - 3) > 1e-8 || std::abs(curved.f + 2) > 1e-6) return 1;

  options.global = true;
  const yand::Result lowest = yand::solve(yand::parse_problem("x^2*(x - 5)^2 - x"), options);
  if (!lowest.global || !lowest.global->is_proved || lowest.x[0] < 5) return 1;

  const bool right = std::abs(curve.result.x[1] - 0.5) < 1e-8 && std::abs(formula.x[1] - 2) < 1e-8 &&
                     std::abs(own.x[1] + 1) < 1e-8;
  return formula.success && own.success && right ? 0 : 1;
}
