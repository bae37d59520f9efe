// These also run under ThreadSanitizer.
#include "newton/workspace.hpp"
#include "support.hpp"
#include "tables/reading.hpp"

namespace yand::test {
namespace {

/// Its Hessian at the start is indefinite if `well` is large.
std::string wells_in_a_box(int side, int layers, double well) {
  return fmt::format(
      "var u[i = 0..{0}, j = 0..{0}, k = 1..{1}] = sin(i*j + k)/3 minimize "
      "sum(i = 0..{0}, j = 0..{0}, k = 1..{1}, u[i,j,k]^4 - {2}*u[i,j,k]^2 + cos(i + j*k)*u[i,j,k]/9) + "
      "sum(i = 1..{0}, j = 0..{0}, k = 1..{1}, (u[i,j,k] - u[i-1,j,k])^2 + (u[j,i,k] - u[j,i-1,k])^2) + "
      "sum(i = 0..{0}, j = 0..{0}, k = 2..{1}, (u[i,j,k] - u[i,j,k-1])^2)",
      side, layers, well);
}

struct Factored {
  Factored(const Problem& problem, int threads, const PivotPolicy& policy, bool dissects = false)
      : bench(problem), workspace(bench.function, Preconditioner::none) {
    bench.function.evaluator.team.resize(threads);
    workspace.hessian().move_to(bench.point);
    if (dissects) workspace.factor().improve_order();
    inertia = workspace.factor().factor({}, policy);
  }

  /// Of a solve, against the Hessian's own product.
  double residual() {
    Vector x;
    Vector product;
    workspace.factor().solve(bench.point.g, x);
    bench.function.hessian_product(bench.point.x, x, product);
    return relative_error(product, bench.point.g);
  }

  Vector inverse() {
    Numbers on_pattern;
    Matrix times_basis;
    workspace.factor().border_with_gradient(bench.point);
    workspace.factor().tangent_inverse(on_pattern, times_basis);
    return vector_of(on_pattern);
  }

  Bench bench;
  Workspace workspace;
  std::optional<Inertia> inertia;
};

}  // namespace

TEST_SUITE("threads") {
  TEST_CASE("a global search gives the same bound on any number of threads") {
    for (const char* text : {"var x[i = 1..200]\nminimize sum(i = 2..200, (x[i]^2 - 1)^2 + "
                             "sin(i*i)*x[i]*x[i-1] + cos(i)*x[i]) + x[1]^4",
                             "var x[1..3] = 3, >= -5, <= 5\nminimize sum(i = 1..3, x[i]^2/4 - cos(3*x[i] + "
                             "x[1 + mod(i, 3)] + i))"}) {
      const Result alone = solved(text, {}, {{"global", "on"}, {"threads", "1"}});
      const Result shared = solved(text, {}, {{"global", "on"}, {"threads", "3"}});
      CHECK(alone.global.value().is_proved);
      CHECK(shared.global.value().bound == doctest::Approx(alone.global.value().bound).epsilon(1e-10));
    }
  }

  TEST_CASE("a long table gives the same numbers, warnings and errors on any number of threads") {
    std::string cell_of_many_lines = "7,8,\"";
    for (int line = 0; line < 6000; ++line) cell_of_many_lines += "1,2,note\n";
    const std::vector<std::string> oddities{"",        "# a remark",  "1,2",       "1,NA,a",
                                            "1,2,a,3", "1,\"2,5\",a", "1,1,Total", cell_of_many_lines + '"'};
    Random random(3);
    int refused = 0;
    for (int table = 0; table < 24; ++table) {
      std::string text = "t,y,label\n";
      for (int row = 0; row < 12'000; ++row) {
        const bool is_odd = random.below(4000) == 0;
        text += (is_odd ? oddities[random.below(oddities.size())]
                        : fmt::format("{},{:.4f},a", row, random.uniform(0, 9))) +
                '\n';
      }
      const Reading alone = read_columns(text, {"t", "y"});
      const Reading shared = read_columns(text, {"t", "y"}, {}, 2 + table % 3);
      CHECK(shared.values == alone.values);
      CHECK(shared.warnings == alone.warnings);
      CHECK(shared.error == alone.error);
      refused += alone.error.empty() ? 0 : 1;
    }
    CHECK((refused > 2 && refused < 22));
  }

  TEST_CASE("a factor made by several threads solves and inverts as one thread's does") {
    const PivotPolicy any_signs{
        .max_negative = 10'000, .max_repairs = 20, .repair_below = 1e-6, .persist = true};
    for (const std::string& text : {wells_in_a_box(90, 1, -0.1), wells_in_a_box(13, 14, 0.6)}) {
      const Problem problem = parse_problem(text);
      Factored alone(problem, 1, any_signs);
      for (const int threads : {2, 3}) {
        Factored shared(problem, threads, any_signs);
        CHECK(shared.inertia.value_or(Inertia{-1}).negative == alone.inertia.value_or(Inertia{-2}).negative);
        CHECK(shared.residual() < 1e-9);
        CHECK(relative_error(shared.inverse(), alone.inverse()) < 1e-9);
      }
    }
  }

  TEST_CASE("a factorisation stops at negative curvature in any thread's part") {
    for (const char* dent : {"u[3,3,1]", "u[88,88,1]", "u[3,88,1]"}) {
      const Problem problem = parse_problem(wells_in_a_box(90, 1, -0.1) + fmt::format(" - 9*{}^2", dent));
      CHECK(!Factored(problem, 2, {}).inertia.has_value());
      CHECK(Factored(problem, 2, {.max_negative = 1}).inertia.value_or(Inertia{}).negative == 1);
    }
  }

  TEST_CASE("a solve repeats exactly for a thread count") {
    for (const auto& [text, backend] : std::vector<std::pair<std::string, std::string>>{
             {wells_in_a_box(90, 1, 0.05), "sparse"},
             {"var w[1..40] minimize sum(i = 1..9000, softplus(sum(j = 1..40, sin(i*j*j)*w[j]) + cos(i)))",
              "auto"}}) {
      const Settings two{{"threads", "2"}, {"backend", backend}};
      const Result first = solved(text, {}, two);
      CHECK(first.point == PointKind::minimum);
      CHECK(first.x == solved(text, {}, two).x);
      CHECK(first.f ==
            doctest::Approx(solved(text, {}, {{"threads", "1"}, {"backend", backend}}).f).epsilon(1e-10));
    }
  }

  TEST_CASE("a team's helpers take each part once, whether they were spinning or asleep") {
    ThreadTeam team;
    std::vector<int> done(4);
    constexpr int rounds = 600;
    for (int round = 0; round < rounds; ++round) {
      team.run(4, [&](int part) { ++done[part]; });
      if (round % 100 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    CHECK(done == std::vector(4, rounds));
  }

  TEST_CASE("several starts share one model") {
    const Settings settings{{"threads", "2"}, {"starts", "6"}};
    CHECK(solved("var x, y minimize sum(i = 1..300, (x^2 - 1)^2 + (y - sin(i))^2)", {}, settings).point ==
          PointKind::minimum);
  }

  TEST_CASE("nested dissection is taken where it predicts less work") {
    const Problem cube = parse_problem(wells_in_a_box(26, 27, -0.1));
    const double by_degree = plan_elimination(compile(cube)->hessian_pattern(), {}).flops;
    Factored dissected(cube, 2, {}, true);
    CHECK(dissected.workspace.factor().plan().flops < 0.7 * by_degree);
    CHECK(dissected.residual() < 1e-9);
  }
}

}  // namespace yand::test
