#include <numbers>

#include "fit/fitting.hpp"
#include "fit/model/fit_model.hpp"

namespace yand::test {
namespace {

/// With no start, the fit must be the one that the true values lead to, sign for sign.
void check_found(const std::vector<DataColumn>& columns, const std::string& model, const std::string& truth,
                 const FitOptions& options = {}, const std::string& hint = {}) {
  INFO(model);
  const Result aided = fitted(columns, model, options, truth).result;
  const Result found = fitted(columns, model, options, hint).result;
  REQUIRE(aided.success);
  CHECK(found.success);
  for (std::size_t j = 0; j < aided.x.size(); ++j)
    CHECK(found.x[j] == doctest::Approx(aided.x[j]).epsilon(1e-5).scale(0));
}

double bell(double t, double centre, double width) { return std::exp(-std::pow((t - centre) / width, 2)); }

}  // namespace

TEST_SUITE("fit") {
  TEST_CASE("a start is found whatever the units") {
    for (const double unit : {1e-12, 1.0, 1e9}) {
      const auto peak = simulated([&](double t) { return 3 * bell(t / unit, 5040, 4) / unit; }, 5000 * unit,
                                  5100 * unit, 80, 0.05 / unit);
      check_found(peak, "y ~ a*exp(-((t - m)/s)^2)",
                  fmt::format("a={},m={},s={}", 3 / unit, 5040 * unit, 4 * unit));
      const auto well =
          simulated([&](double t) { return std::pow(3 * unit / t, 12) - std::pow(3 * unit / t, 6); },
                    2.9 * unit, 8 * unit, 30, 0.005);
      check_found(well, "y ~ d*((s/t)^12 - (s/t)^6)", fmt::format("d=1,s={}", 3 * unit));
    }
    check_found(
        simulated([](double t) { return 1e9 * std::exp(-1e-19 / (1.38e-23 * t)); }, 300, 400, 15, 0.05),
        "y ~ A*exp(-E/(1.38e-23*t))", "A=1e9,E=1e-19");
    check_found(simulated([](double t) { return 25 * std::cosh((t - 52) / 25); }, 0, 100, 25, 1),
                "y ~ a*cosh((t - m)/a) + c", "a=25,m=52,c=0");
  }

  TEST_CASE("of equal fits, the plainest is reported") {
    check_found(simulated([](double t) { return 2 * std::sin(9 * t + 1) + 4; }, 0, 10, 100, 0.2),
                "y ~ a*sin(w*t + p) + c", "a=2,w=9,p=1,c=4");
    check_found(simulated([](double t) { return bell(t, 30, 4) + 3 * bell(t, 70, 2); }, 0, 100, 100, 0.02),
                "y ~ a1*exp(-((t - m1)/s1)^2) + a2*exp(-((t - m2)/s2)^2)", "a1=1,m1=30,s1=4,a2=3,m2=70,s2=2");
  }

  TEST_CASE("a wave is found up to what the rows can resolve, and not its alias") {
    const std::string model = "y ~ A*sin(2*pi*t/P + p) + c";
    const auto wave = [](double period) {
      return [=](double t) { return 3 * std::sin(2 * std::numbers::pi * t / period + 1); };
    };
    check_found(simulated(wave(2.2), 0, 99, 100, 0.3), model, "A=3,P=2.2,p=1,c=0");
    // Rows at random times resolve a period far below their mean gap.
    auto uneven = simulated([](double /*t*/) { return 0; }, 0, 1, 60, 0.3);
    Random random(5);
    for (std::size_t i = 0; i < uneven[0].values.size(); ++i) {
      uneven[0].values[i] = random.uniform(0, 2000);
      uneven[1].values[i] += wave(13.3)(uneven[0].values[i]);
    }
    check_found(uneven, model, "A=3,P=13.3,p=1,c=0");
    check_found(uneven, model, "A=3,P=13.3,p=1,c=0", {}, "P=13");
  }

  TEST_CASE("a true minimum is preferred to a spike that is hardly better") {
    // Only the last row is off the curve, and a spike can fit it.
    auto columns = simulated([](double t) { return std::exp(-0.2 * t); }, 0, 19, 20, 0);
    columns[1].values.back() += 1.38;
    const Fit found = fitted(columns, "y ~ a*exp(-k*t) + c");
    CHECK(found.result.point == PointKind::minimum);
    CHECK(found.result.x[2] > 0);
    check_contains(all_of(found.warnings), "f falls a little further");
  }

  TEST_CASE("a partial start and constraints choose among the minima") {
    const auto peaks =
        simulated([](double t) { return bell(t, 30, 4) + 3 * bell(t, 70, 4); }, 0, 100, 100, 0.02);
    const std::string one = "y ~ a*exp(-((t - m)/s)^2)";
    check_found(peaks, one, "a=3,m=70,s=4");
    check_found(peaks, one, "a=1,m=30,s=4", subject_to("m <= 45, 1 <= s <= 10"));
    check_found(peaks, one, "a=1,m=30,s=4", subject_to("1 <= s <= 10"), "m=29");
    check_found(peaks, "y ~ a*exp(-((t - m)/s)^2) + b*exp(-((t - n)/w)^2)", "a=3,m=70,s=4,b=1,n=30,w=4",
                subject_to("m >= n + 1"));
  }

  TEST_CASE("a long table's narrow peak and fast wave are found") {
    check_found(simulated([](double t) { return 5 * bell(t, 377, 0.7); }, 0, 1000, 8000, 0.1),
                "y ~ a*exp(-((t - m)/s)^2)", "a=5,m=377,s=0.7");
    check_found(simulated([](double t) { return std::sin(3000 * t + 1); }, 0, 1, 8000, 0.3),
                "y ~ a*sin(w*t + p)", "a=1,w=3000,p=1");
  }

  TEST_CASE("a peak on a few of many rows is found on a background that dwarfs it") {
    const auto line = [](double t) { return 50 + 0.3 * t + 2 * bell(t, 617, 0.15); };
    const std::string model = "y ~ a*exp(-((t - m)/s)^2) + b*t + c";
    const std::string truth = "a=2,m=617,s=0.15,b=0.3,c=50";
    check_found(simulated(line, 0, 1000, 30000, 0.1), model, truth);
    check_found(simulated([&](double t) { return line(t) + 4 * bell(t, 880, 0.2); }, 0, 1000, 30000, 0.1),
                model + " + d*exp(-((t - n)/w)^2)", truth + ",d=4,n=880,w=0.2");
    check_found(simulated(line, 0, 1000, 30000, 0.1), model, truth, {.loss = Loss::huber, .loss_scale = 0.2});
    auto spiked = simulated(line, 0, 1000, 30000, 0.1);
    for (std::size_t row = 100; row < 30000; row += 500) spiked[1].values[row] += 15;
    check_found(spiked, model, truth, {.loss = Loss::huber, .loss_scale = 0.15});
  }

  TEST_CASE("the weakest of several peaks is not spent on the background") {
    const auto spectrum = [](double t) {
      return 100 * std::exp(-0.004 * t) + 3 + 24 * bell(t, 161, 0.5) + 6 * bell(t, 640, 0.5) +
             3 * bell(t, 695, 0.5);
    };
    check_found(simulated(spectrum, 0, 1000, 30000, 0.4),
                "y ~ sum(j = 1..3, a[j]*exp(-((t - m[j])/s[j])^2)) + b*exp(-k*t) + c",
                "24,6,3,100,3,0.004,161,640,695,0.5,0.5,0.5");
  }

  TEST_CASE("on a long table of noise, no rival is better than the fit") {
    const Fit found = fitted(simulated([](double /*t*/) { return 0; }, 0, 1000, 30000, 1),
                             "y ~ a*exp(-((t - m)/s)^2)", subject_to("s >= 1"));
    REQUIRE(!found.rivals.empty());
    for (const Minimum& rival : found.rivals) CHECK(rival.f > found.result.f);
  }

  TEST_CASE("a small term of a large phase is found") {
    check_found(
        simulated([](double t) { return std::sin(40 * t + 0.8 * std::sin(3 * t)); }, 0, 10, 500, 0.05),
        "y ~ a*sin(w*t + m*sin(v*t))", "a=1,w=40,m=0.8,v=3");
  }

  TEST_CASE("an ill-conditioned fit ends at a minimum, however its sums are rounded") {
    for (std::uint64_t seed = 1; seed <= 20; ++seed) {
      INFO(seed);
      const auto nearly_straight =
          simulated([](double t) { return -2500 * std::pow(46 + t, -1 / 0.93); }, 7.4, 10, 150, 2e-4, seed);
      const Result result = fitted(nearly_straight, "y ~ a*(b + t)^(-1/c)", {}, "a=-2000,b=50,c=0.8").result;
      CHECK(result.success);
      CHECK(result.point == PointKind::minimum);
    }
  }

  TEST_CASE("a gross outlier does not mislead a robust search") {
    auto columns =
        simulated([](double t) { return 80 / (1 + std::exp(-0.4 * (t - 2011))); }, 2000, 2024, 25, 0.5);
    columns[1].values[4] = 9999;
    const Fit found = fitted(columns, "y ~ top/(1 + exp(-k*(t - mid)))", {.loss = Loss::cauchy});
    CHECK(distance(found.result.x, {0.4, 2011, 80}) < 1);
    CHECK(found.residual_sd == doctest::Approx(0.5).epsilon(0.4).scale(0));
  }

  TEST_CASE("a rival is reported only if it is about as good") {
    const auto with_heights = [](double second) {
      return fitted(
          simulated([&](double t) { return bell(t, 20, 3) + second * bell(t, 80, 3); }, 0, 100, 101, 0.002),
          "y ~ a*exp(-((t - m)/s)^2)");
    };
    const Fit close = with_heights(0.995);
    CHECK(close.result.x[1] == doctest::Approx(20).epsilon(1e-3));
    REQUIRE(close.rivals.size() == 1);
    CHECK(close.rivals[0].x[1] == doctest::Approx(80).epsilon(1e-3));
    check_contains(all_of(close.warnings), "another fit is about as good");
    CHECK(with_heights(0.7).rivals.empty());
  }

  TEST_CASE("the policy decides how far the search goes, and what counts as a rival") {
    const auto peaks =
        simulated([](double t) { return bell(t, 20, 3) + 0.7 * bell(t, 80, 3); }, 0, 100, 101, 0.002);
    const auto with = [&](const FitPolicy& policy) {
      return fit(make_fit(peaks, "y ~ a*exp(-((t - m)/s)^2)", {}, policy), {.threads = 1});
    };
    const Fit usual = with({});
    CHECK(usual.rivals.empty());
    CHECK(with({.search_work = 0}).result.f > 1.5 * usual.result.f);
    CHECK(!with({.rival_chi_square = 150}).rivals.empty());
    CHECK(with({.rival_chi_square = 150, .most_rivals = 0}).rivals.empty());
  }

  TEST_CASE("a start close to an infimum that is not attained is not called converged") {
    const auto convex = simulated([](double t) { return 0.5 * t + 0.004 * t * t; }, 1, 19, 19, 0.1);
    for (const char* model :
         {"y ~ a*(1 - exp(-k*t))", "y ~ a*(1 - exp(-t/k))", "y ~ a*log(1 + k*t)", "y ~ a*t/(k + t)"}) {
      INFO(model);
      const Fit found = fitted(convex, model, subject_to("k >= 0"));
      CHECK(!found.result.success);
      // Each tends to a line through the origin, and rounding error must not seem to do better.
      CHECK(found.result.f == doctest::Approx(fitted(convex, "y ~ b*t").result.f).epsilon(1e-4).scale(0));
    }
  }

  TEST_CASE("constraints that conflict are named") {
    const auto columns = simulated([](double t) { return std::exp(-t); }, 0, 3, 9, 0.01);
    for (const char* constraints : {"k >= 2, k <= 1", "a + k = 1, a >= 1, k >= 1"})
      CHECK(fitted(columns, "y ~ a*exp(-k*t)", subject_to(constraints)).result.status == Status::infeasible);
  }

  TEST_CASE("a search that is stopped tries nothing more, however many terms there are") {
    constexpr int peaks = 30;
    std::string model = "y ~ c";
    for (int k = 0; k < peaks; ++k) model += fmt::format(" + a{0}/(1 + ((t - m{0})/w{0})^2)", k);
    const FitProblem problem =
        make_fit(simulated([](double t) { return std::sin(t); }, 0, 50, 2000, 0.1), model);
    const std::size_t before = allocated_bytes;
    CHECK(fit(problem, {.time_limit = 1, .seconds_spent = 2}).result.status == Status::time_limit);
    // Each trial allocates its linear system, so this counts them.
    CHECK(allocated_bytes - before < 50 * sizeof(double) * 2000 * peaks);
  }

  TEST_CASE("an interrupt ends the search, and the fit says so") {
    const std::atomic<bool> raised = true;
    const FitProblem problem =
        make_fit(simulated([](double t) { return std::sin(t); }, 0, 50, 50, 0.1), "y ~ a*sin(w*t)");
    CHECK(fit(problem, {.interrupt = &raised}).result.status == Status::interrupted);
  }
}

}  // namespace yand::test
