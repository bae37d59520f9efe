#include "support.hpp"

namespace yand::test {
namespace {

/// Gives only a formula's gradient and pattern, as a user's own class would.
class PatternOnly final : public Objective {
 public:
  explicit PatternOnly(const Problem& problem) : exact(compile(problem)) {}

  [[nodiscard]] std::size_t size() const override { return exact->size(); }
  double value(ConstSpan x) override { return exact->value(x); }
  double gradient(ConstSpan x, Span g) override {
    ++gradients;
    return exact->gradient(x, g);
  }
  HessianOutline hessian_outline() override { return exact->hessian_outline(); }
  const HessianPattern& hessian_pattern() override { return exact->hessian_pattern(); }

  std::unique_ptr<Objective> exact;
  int gradients = 0;
};

/// Compares each entry with the exact one, and returns the gradients that the Hessian and the contraction
/// took.
std::pair<int, int> check_differences(const std::string& text) {
  INFO(text.substr(0, 200));
  const Problem problem = parse_problem(text);
  PatternOnly own(problem);
  const HessianPattern& pattern = own.hessian_pattern();
  HessianValues found;
  HessianValues exact;
  own.hessian(problem.start, found);
  own.exact->hessian(problem.start, exact);
  const int for_hessian = std::exchange(own.gradients, 0);
  // The weights are of the size of the inverse Hessian's entries.
  Numbers weights(pattern.rows.size());
  const auto root = [&](int j) { return std::sqrt(std::abs(exact.sparse[pattern.column_start[j]])); };
  double worst = 0;
  for (int j = 0; j < pattern.size(); ++j) {
    for (int at = pattern.column_start[j]; at < pattern.column_start[j + 1]; ++at) {
      const double scale = root(j) * root(pattern.rows[at]);
      weights[at] = (2 + std::sin(at)) / scale;
      worst = std::max(worst, std::abs(found.sparse[at] - exact.sparse[at]) / scale);
    }
  }
  CHECK(worst < 1e-6);
  Vector a(own.size());
  Vector exact_a(own.size());
  own.contract_third(problem.start, weights, {}, span_of(a));
  own.exact->contract_third(problem.start, weights, {}, span_of(exact_a));
  CHECK(((a - exact_a).array() / (1 + exact_a.array().abs())).abs().maxCoeff() < 1e-3);
  return {for_hessian, own.gradients};
}

}  // namespace

TEST_SUITE("sparse differences") {
  TEST_CASE("a pattern makes the cost of the default derivatives independent of the size") {
    const std::string chain =
        "var x[i = 1..900] = 1 + sin(i)/3 minimize sum(i = 2..900, exp(x[i] + x[i-1]/2)*";
    CHECK(check_differences(chain + "1)").first == 2 * 3);
    CHECK(check_differences(chain + "1)").second <= 2 * 4 * 3);
    CHECK(check_differences(chain + "x[450]^2)").first <= 2 * 5);         // a dense row
    CHECK(check_differences(chain + "10^(i/50))").second <= 10 * 4 * 3);  // weights over 18 decades
    CHECK(
        check_differences("var x[i = 1..900] = 10^(i/150) minimize sum(i = 2..900, (x[i]/x[i-1])^3)").first ==
        2 * 3);
  }

  TEST_CASE("columns of any pattern are told apart") {
    Random random(4);
    for (int size = 3; size < 60; size += 4)
      check_differences(random_polynomial(random, size, size) +
                        fmt::format(" + sum(i = 1..{}, 9*x[i]^2)", size));
  }

  TEST_CASE("a solve with only a pattern takes fewer gradients than there are variables") {
    const Problem problem = parse_problem(
        "var x[i = 1..4000] = sin(i) minimize sum(i = 2..4000, cosh(x[i] - x[i-1]) + (x[i] - 1)^4 + x[i]^2)");
    PatternOnly own(problem);
    const Result result = solve(own, problem.start, {.backend = Backend::sparse});
    CHECK(result.point == PointKind::minimum);
    CHECK(distance(result.x, solve(problem).x) < 1e-7);
    CHECK(own.gradients < 4000);
  }
}

}  // namespace yand::test
