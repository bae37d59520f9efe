#include "support.hpp"

namespace yand::test {
namespace {

const std::string rosenbrock = "var x = -1.2, y = 1\nminimize 100*(y - x^2)^2 + (1 - x)^2";

struct Row {
  double f;
  Vector x;
  std::optional<Step> step;
};

std::vector<Row> history(const Problem& problem, const Settings& settings) {
  std::vector<Row> rows;
  solve(problem, options_of(settings), [&](const Iteration& it) {
    rows.push_back({it.f, vector_of(it.x), it.step});
  });
  return rows;
}

}  // namespace

TEST_SUITE("methods") {
  TEST_CASE("every method solves a valley") {
    for (const char* method : {"yand", "newton", "newton-cg", "trust-region", "halley", "gd", "cg", "dfp",
                               "bfgs", "lbfgs", "coordinate-search", "direct-search"}) {
      INFO(std::string(method));
      const Result result = solved("5*(y - x^2)^2 + (1 - x)^2", {-1.2, 1}, {{"method", method}});
      CHECK(result.success);
      CHECK(result.point == PointKind::minimum);
      CHECK(distance(result.x, {1, 1}) < 1e-8);
    }
  }

  TEST_CASE("every variant, backend and search solves Rosenbrock's") {
    std::vector<Settings> variants{{{"method", "cg"}, {"cg-formula", "fletcher-reeves"}},
                                   {{"method", "newton"}, {"newton-variant", "damped"}},
                                   {{"method", "newton"}, {"backend", "sparse"}},
                                   {{"method", "gd"}, {"initial-step", "bb2"}, {"line-search", "armijo"}},
                                   {{"correction", "never"}},
                                   {{"nonelliptic", "flip"}},
                                   {{"regularization", "0.01"}}};
    for (const char* backend : {"explicit", "logdet", "sparse", "hutchinson", "slice", "cap", "ellipsoid"}) {
      for (const char* search : {"subspace", "exact", "wolfe", "armijo"})
        variants.push_back({{"backend", backend}, {"line-search", search}});
    }
    for (const Settings& settings : variants) {
      INFO(settings.front().second, " ", settings.back().second);
      const Result result = solved(rosenbrock, {}, settings);
      CHECK(result.success);
      CHECK(distance(result.x, {1, 1}) < 1e-8);
    }
  }

  TEST_CASE("a convex quadratic takes one step") {
    for (int seed = 0; seed < 10; ++seed) {
      const std::string text = fmt::format(
          "var x[i = 1..8] = 3*cos(i)\nminimize sum(i = 1..12, sum(j = 1..8, sin({}*i*j + j*j)*(x[j] - "
          "j))^2)",
          seed + 0.5);
      for (const char* search : {"subspace", "exact", "wolfe", "armijo"}) {
        const Result result = solved(text, {}, {{"line-search", search}, {"tol", "1e-8"}});
        CHECK(result.iterations == 1);
        CHECK(distance(result.x, {1, 2, 3, 4, 5, 6, 7, 8}) < 1e-9);
      }
    }
  }

  TEST_CASE("so does an increasing function of one, where Newton's method needs several") {
    const std::string bell = "-exp(-(x - 1)^2 - 3*(y + 2)^2 - (x - 1)*z - z^2)";
    CHECK(solved(bell, {2, -1.5, 0.5}, {{"preset", "paper"}}).iterations == 1);
    CHECK(solved(bell, {2, -1.5, 0.5}, {{"preset", "paper"}, {"method", "newton"}}).iterations > 1);
  }

  TEST_CASE("conjugate directions end on a quadratic in as many steps as variables") {
    for (const char* method : {"cg", "dfp", "bfgs", "lbfgs"}) {
      CHECK(solved("var x[1..4] = 1\nminimize sum(i = 1..4, i^2*x[i]^2)", {},
                   {{"method", method}, {"line-search", "exact"}, {"tol", "1e-9"}})
                .iterations == 4);
    }
  }

  TEST_CASE("single steps match their formulas") {
    const auto after = [](int steps, const std::string& text, const Numbers& start, Settings settings) {
      settings.insert(settings.end(), {{"line-search", "fixed"}, {"max-iter", std::to_string(steps)}});
      return solved(text, start, settings).x;
    };
    CHECK(distance(after(1, "x^4", {3}, {{"method", "newton"}}), {2}) < 1e-14);
    CHECK(distance(after(1, "x^4", {3}, {{"method", "halley"}}), {1.5}) < 1e-12);
    CHECK(distance(after(1, "x^2 + 5*y^2", {1, 1}, {{"method", "gd"}, {"initial-step", "0.05"}}),
                   {0.9, 0.5}) < 1e-15);
    CHECK(distance(after(1, "x^2 + 5*y^2", {1, 1}, {{"method", "gd"}, {"preconditioner", "jacobi"}}),
                   {0, 0}) < 1e-15);
    // After the step s = (−1, −2) with y = (−1, −4), BB1 is 5/9 and BB2 is 9/17.
    CHECK(distance(after(2, "x^2/2 + y^2", {1, 1}, {{"method", "gd"}, {"initial-step", "bb1"}}),
                   {0, -1 + 10.0 / 9}) < 1e-15);
    CHECK(distance(after(2, "x^2/2 + y^2", {1, 1}, {{"method", "gd"}, {"initial-step", "bb2"}}),
                   {0, -1 + 18.0 / 17}) < 1e-15);
  }

  TEST_CASE("steps meet the conditions of their search") {
    const Problem problem = parse_problem(rosenbrock);
    for (const std::string search : {"armijo", "wolfe", "exact"}) {
      const auto rows =
          history(problem, {{"preset", "paper"}, {"line-search", search}, {"c1", "0.1"}, {"c2", "0.4"}});
      Bench bench(problem);
      for (std::size_t k = 0; k + 1 < rows.size(); ++k) {
        Point from{rows[k].x, {}};
        Point to{rows[k + 1].x, {}};
        bench.function.evaluate(from);
        bench.function.evaluate(to);
        const double slope = from.g.dot(to.x - from.x);
        const double alpha = rows[k].step->length;
        CHECK(alpha == doctest::Approx(-slope / from.g.norm()));
        CHECK(rows[k].step->norm == doctest::Approx(alpha * std::hypot(1, *rows[k].step->tangent_norm)));
        if (search != "exact") CHECK(to.f <= from.f + 0.1 * slope);
        if (search != "armijo")
          CHECK(std::abs(to.g.dot(to.x - from.x)) <= (search == "wolfe" ? 0.4 : 1e-7) * -slope);
        if (search == "armijo") CHECK(std::log2(alpha) == doctest::Approx(std::round(std::log2(alpha))));
      }
    }
  }

  TEST_CASE("the three cases of the paper's rule, and the fallback of a geometric backend") {
    const auto first = [](const std::string& text, const Numbers& start, const Settings& more = {}) {
      Settings settings{{"preset", "paper"}};
      settings.insert(settings.end(), more.begin(), more.end());
      return *history(problem_at(text, start), settings)[0].step;
    };
    const std::string wells = "x^4 - x^2 + y^2";
    CHECK(first(wells, {1, 1}).action == Action::normal);
    CHECK(first(wells, {0.1, 0.2}).action == Action::flipped);
    CHECK(first("x^4 + y^2", {0, 1}).action == Action::gradient);
    CHECK(first(wells, {0.1, 0.2}, {{"nonelliptic", "shift"}}).action == Action::shifted);
    CHECK(first(wells, {1, 1}, {{"backend", "slice"}}).backend == Backend::slice);
    CHECK(first(wells, {0.1, 0.2}, {{"backend", "slice"}}).backend == Backend::logdet);
    CHECK(first("x^2 + y^2", {30, 40}).length == doctest::Approx(10));
  }

  TEST_CASE("Cheng, Cheng and Yau's published iterates") {
    const auto values = [](const char* table) {
      return history(read_problem(fmt::format(YAND_ROOT "/problems/cheng-cheng-yau/table-{}.yand", table)),
                     {{"preset", "paper"}, {"alpha-max", "1000"}});
    };
    CHECK(values("7.1")[1].f == doctest::Approx(1.40210926439103).epsilon(1e-4));
    CHECK(values("7.2")[4].f == doctest::Approx(5.57628342138).epsilon(1e-4));
    CHECK(values("7.3")[1].f == doctest::Approx(0.10820380719931).epsilon(1e-4));
    CHECK(values("7.4")[1].f == doctest::Approx(-0.87543513107826).epsilon(1e-4));
  }

  TEST_CASE("every shipped problem reaches its optimum") {
    int count = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(YAND_ROOT "/problems")) {
      if (entry.path().extension() != ".yand" && entry.path().extension() != ".json") continue;
      INFO(entry.path().string());
      const bool large = entry.path().parent_path().filename() == "large";
      const std::string name = entry.path().stem().string();
      const Settings smaller{name == "bratu-plate"
                                 ? std::pair("m", "20")
                                 : std::pair(name == "poisson-regression" ? "samples" : "n", "400")};
      Problem problem = read_problem(entry.path().string(), large ? smaller : Settings{});
      if (entry.path().parent_path().filename() == "global") problem.options.emplace_back("global", "on");
      const Result result = solve(problem);
      CHECK(result.success);
      CHECK(result.f == doctest::Approx(large ? solve(problem, options_of({{"method", "trust-region"}})).f
                                              : problem.optimum.value())
                            .epsilon(1e-11));
      ++count;
    }
    CHECK(count >= 36);
  }

  TEST_CASE("the automatic backend follows the structure") {
    const auto backend = [](const char* name, const Settings& size) {
      const Result result = solve(read_problem(fmt::format(YAND_ROOT "/problems/large/{}.yand", name), size));
      CHECK(result.success);
      return result.options.backend;
    };
    CHECK(backend("anharmonic-chain", {{"n", "5000"}}) == Backend::sparse);
    CHECK(backend("scattered-cubics", {{"n", "6000"}}) == Backend::hutchinson);
    CHECK(backend("poisson-regression", {{"samples", "200"}}) == Backend::logdet);
    CHECK(backend("bratu-plate", {{"m", "170"}}) == Backend::sparse);
  }

  TEST_CASE("options read back, layer, and name what is wrong") {
    const Options options = options_of({{"max_iter", "7"}, {"preset", "paper"}, {"initial-step", "BB2"}});
    CHECK(options.max_iter == 7);
    CHECK(options.tol == 1e-4);
    CHECK(to_settings(options_of(to_settings(options))) == to_settings(options));
    check_contains(refusal_of([] { options_of({{"line-serch", "wolfe"}}); }), "did you mean 'line-search'");
    check_contains(refusal_of([] { options_of({{"method", "lbgfs"}}); }), "did you mean 'lbfgs'");
    check_contains(refusal_of([] { options_of({{"tol", "nan"}}); }), "tol cannot be 'nan'");
    check_contains(refusal_of([] { validate(Options{.backtrack = 1}); }), "between 0 and 1");
  }
}

}  // namespace yand::test
