#include <cstdlib>
#include <numbers>

#include "fit/fitting.hpp"
#include "fit/statistics/error_variance.hpp"

namespace yand::test {
namespace {

std::vector<DataColumn> noisy_line(std::uint64_t seed = 1) {
  return simulated([](double t) { return 1 + 2 * t; }, 1, 8, 8, 1.5, seed);
}

double wald_reach(const Fit& found, double error) { return found.interval_factor * error; }

void check_interval(const std::array<double, 2>& interval, double lower, double upper,
                    double tolerance = 1e-7) {
  CHECK(std::abs(interval[0] - lower) <= tolerance * std::abs(lower));
  CHECK(interval[1] == near(upper, tolerance));
}

constexpr auto profile = IntervalMethod::profile;

}  // namespace

TEST_SUITE("fit") {
  TEST_CASE("a derived quantity is what a model in terms of it gives") {
    const auto columns = simulated([](double t) { return 5 * std::exp(-0.3 * t); }, 0, 9, 10, 0.4);
    for (const IntervalMethod method : {IntervalMethod::wald, profile}) {
      const Estimate half =
          fitted(columns, "y ~ a*exp(-k*t)", {.derive = {"half = log(2)/k"}, .intervals = method})
              .derived.at(0);
      const Fit direct = fitted(columns, "y ~ a*2^(-t/half)", {.intervals = method});
      CHECK(half.value == near(direct.result.x[1], 1e-9));
      CHECK(half.standard_error == near(uncertainty_of(direct).standard_errors[1], 1e-8));
      check_interval(half.interval, direct.intervals[1][0], direct.intervals[1][1]);
    }
  }

  TEST_CASE("of redundant parameters, only what the data determine has an error") {
    const Fit found = fitted(noisy_line(), "y ~ a + b*c*t", {.derive = {"slope = b*c", "ratio = b/c"}});
    CHECK(found.derived[0].standard_error ==
          near(uncertainty_of(fitted(noisy_line(), "y ~ a + b*t")).standard_errors[1], 1e-7));
    CHECK(std::isnan(found.derived[1].standard_error));
  }

  TEST_CASE("a prediction of a mean, and of a new observation") {
    const std::vector<DataColumn> columns{{"t", {1, 1, 1, 1}}, {"y", {1, 2, 4, 9}}};
    const Predictions found = fitted(columns, "y ~ m*t", {.predict = {"t=1"}}).predictions;
    constexpr double t3 = 3.182446305284263;
    const double deviation = std::sqrt(38.0 / 3);
    check_interval(found.curve.at(0).interval, 4 - t3 * deviation / 2, 4 + t3 * deviation / 2);
    const double wide = t3 * deviation * std::sqrt(1 + 1.0 / 4);
    check_interval(found.observation_intervals.at(0), 4 - wide, 4 + wide);

    const Fit known =
        fitted(columns, "y ~ m*t", {.sigma = "2*t", .absolute_sigma = true, .predict = {"t=3"}});
    const double reach = 1.959963984540054 * std::hypot(3 * 1, 2 * 3);
    check_interval(known.predictions.observation_intervals.at(0), 12 - reach, 12 + reach);
  }

  TEST_CASE("a formula of sigma is as its column") {
    std::vector<DataColumn> columns = noisy_line();
    columns.push_back({"t-1", columns[0].values});
    for (double& value : columns[2].values) value = std::sqrt(value);
    CHECK(fitted(columns, "y ~ a + b*t", {.sigma = "sqrt(t)"}).result.f ==
          near(fitted(columns, "y ~ a + b*t", {.sigma = "t-1"}).result.f, 1e-12));
    check_contains(refusal_of([&] { make_fit(columns, "y ~ a + b*t", {.sigma = "a*t"}); }),
                   "formula of columns");
  }

  TEST_CASE("AIC and BIC are those of the normal likelihood") {
    const auto columns = noisy_line();
    const Fit found = fitted(columns, "y ~ a + b*t", {.sigma = "t"});
    double deviance = 0;
    for (std::size_t i = 0; i < 8; ++i) {
      const double t = columns[0].values[i];
      const double variance = t * t * found.result.f / 8;
      const double residual = columns[1].values[i] - found.result.x[0] - found.result.x[1] * t;
      deviance += std::log(2 * std::numbers::pi * variance) + residual * residual / variance;
    }
    CHECK(found.aic == near(deviance + 2 * 3, 1e-12));
    CHECK(found.bic == near(deviance + std::log(8) * 3, 1e-12));
    CHECK(std::isnan(fitted(columns, "y ~ a + b*t", {.loss = Loss::huber}).aic));
  }

  TEST_CASE("a profile interval is Wald's for a line, and follows a change of parameter") {
    for (const bool is_absolute : {false, true}) {
      const Fit wald = fitted(noisy_line(), "y ~ a + b*t", {.sigma = "1.5", .absolute_sigma = is_absolute});
      const Fit found = fitted(noisy_line(), "y ~ a + exp(b)*t",
                               {.sigma = "1.5", .absolute_sigma = is_absolute, .intervals = profile});
      check_interval(found.intervals[0], wald.intervals[0][0], wald.intervals[0][1]);
      check_interval(found.intervals[1], std::log(wald.intervals[1][0]), std::log(wald.intervals[1][1]));
    }
  }

  TEST_CASE("a profile interval ends at a bound, at the edge of the domain, or nowhere") {
    // The mean is 1 and f is 26 + 4(m − 1)², so m's interval holds zero.
    const std::vector<DataColumn> columns{{"y", {-2, 0, 1, 5}}};
    const auto interval_of = [&](const std::string& model, FitOptions options = {}) {
      options.intervals = profile;
      return fitted(columns, model, options).intervals.at(0);
    };
    const Fit wald = fitted(columns, "y ~ m");
    const double upper = wald.intervals[0][1];
    check_interval(interval_of("y ~ m", subject_to("m >= 0")), 0, upper);
    check_interval(interval_of("y ~ sqrt(m)"), 0, upper * upper);
    CHECK(interval_of("y ~ exp(m)")[0] == -infinity);
    CHECK(interval_of("y ~ 1/m")[1] == infinity);

    FitOptions held = subject_to("m >= 2");
    held.intervals = profile;
    const Fit found = fitted(columns, "y ~ m", held);
    const double rise = std::pow(wald_reach(found, found.residual_sd), 2);
    check_interval(found.intervals[0], 2, 1 + std::sqrt(1 + rise / 4));
  }

  TEST_CASE("95% intervals hold the truth about that often") {
    const char* wanted = std::getenv("YAND_COVERAGE_RUNS");
    const int runs = wanted != nullptr ? std::atoi(wanted) : 150;
    const auto truth = [](double t) { return 10 * t / (2 + t); };
    std::array<int, 5> held{};
    for (int seed = 0; seed < runs; ++seed) {
      const auto columns = simulated(truth, 0.5, 8, 10, 0.5, seed);
      const Fit found =
          fitted(columns, "y ~ V*t/(K + t)",
                 {.derive = {"slope = V/K"}, .predict = {"t=3"}, .intervals = profile}, "K=2,V=10");
      const double reach = wald_reach(found, uncertainty_of(found).standard_errors[0]);
      const double observation = truth(3) + 0.5 * Random(runs + seed).normal();
      const std::array<std::pair<std::array<double, 2>, double>, 5> cases{
          {{{found.result.x[0] - reach, found.result.x[0] + reach}, 2},
           {found.intervals[0], 2},
           {found.derived[0].interval, 5},
           {found.predictions.curve[0].interval, truth(3)},
           {found.predictions.observation_intervals[0], observation}}};
      for (std::size_t k = 0; k < cases.size(); ++k)
        held[k] += cases[k].first[0] <= cases[k].second && cases[k].second <= cases[k].first[1] ? 1 : 0;
    }
    for (const int count : held) {
      if (wanted != nullptr) MESSAGE(count, " of ", runs);
      CHECK(std::abs(count - 0.95 * runs) < 2.7 * std::sqrt(0.95 * 0.05 * runs));
    }
  }

  TEST_CASE("with known sigmas, a robust loss costs the 5% of efficiency that its scale is chosen for") {
    Vector residuals = Vector::Zero(100);
    for (const Loss kind : {Loss::huber, Loss::soft_l1, Loss::cauchy})
      CHECK(known_variance(residuals, loss_of({.loss = kind})).variance == near(1 / 0.95, 1e-3));
    // Under Cauchy's loss, gross outliers are as good as left out.
    residuals.head(20).setConstant(1e4);
    CHECK(known_variance(residuals, loss_of({.loss = Loss::cauchy})).variance == near(1 / 0.95 / 0.8, 1e-3));
  }

  TEST_CASE("an asymptote that runs off is not attained, and a redundant parameter is") {
    for (const std::uint64_t seed : {1, 2, 3, 4}) {
      const auto columns =
          simulated([](double t) { return std::exp(0.1 * t + 0.002 * t * t); }, 0, 20, 12, 0.05, seed);
      const Result logistic = fitted(columns, "y ~ A/(1 + exp((m - t)/s))").result;
      CHECK(logistic.status == Status::stalled);
      CHECK(logistic.cause == "not_attained");
      for (const char* redundant : {"y ~ a*exp(b + k*t)", "y ~ a*t/(b + c*t)", "y ~ a*sin(p)*t"})
        CHECK(fitted(columns, redundant).result.success);
    }
  }

  TEST_CASE("other positive values with the same curve are listed") {
    const auto columns =
        simulated([](double t) { return 4 * (std::exp(-0.1 * t) - std::exp(-t)); }, 0.5, 20, 20, 0.05);
    const std::string model = "y ~ ka/(V*(ka - ke))*(exp(-ke*t) - exp(-ka*t))";
    for (const char* start : {"", "V=1,ka=2,ke=0.2"}) {
      const Fit found = fitted(columns, model, {}, start);
      const Numbers& x = found.result.x;
      REQUIRE(found.equivalents.size() == 1);
      CHECK(found.equivalents[0][0] == near(x[0] * x[2] / x[1], 1e-6));
      CHECK(found.equivalents[0][1] == near(x[2], 1e-6));
      check_contains(all_of(found.warnings), "same curve");
    }
    CHECK(fitted(columns, "y ~ ka/(V*ka - CL)*(exp(-CL/V*t) - exp(-ka*t))").equivalents.size() == 1);
    CHECK(fitted(columns, model, subject_to("ka >= ke")).warnings.empty());
    CHECK(fitted(columns, "y ~ a*(exp(-ke*t) - exp(-ka*t))").warnings.empty());
    const auto mirrored = std::vector<DataColumn>{columns[0], columns[1], {"g", Numbers(20)}};
    CHECK(fitted(mirrored, "y ~ ka/(V[g]*(ka - ke))*(exp(-ke*t) - exp(-ka*t))").equivalents.size() == 1);
  }

  TEST_CASE("a search that ends in a step, or far from a peak, gets a verdict and no error") {
    const std::vector<DataColumn> step{{"x", {0, 0, 1, 1, 10, 10, 100, 100}},
                                       {"y", {101, 99, 100, 102, 1, -1, 0, 1}}};
    CHECK(fitted(step, "y ~ d/(1 + (x/m)^b)").result.f == near(5 + 2 + 1, 1e-6));
    const auto rising =
        simulated([](double t) { return std::exp(0.1 * t + 0.002 * t * t); }, 0, 20, 12, 0.05);
    CHECK(fitted(rising, "y ~ a*exp(-(t - m)^2/(2*s^2))").result.cause == "not_attained");
  }

  TEST_CASE("a limit that is not certain is not guessed") {
    const auto columns = simulated([](double t) { return 3 + t; }, 0, 5, 6, 0.1);
    for (const char* model : {"y ~ a*(1 + k*t)^(1/t)", "y ~ a*atan(b/(1 - exp(t)))"})
      check_contains(refusal_of([&] { fitted(columns, model); }), "row 1: the model is undefined");
  }

  TEST_CASE("a curve has its limit at a zero dose") {
    for (const double power : {1.5, -1.5}) {
      const auto columns =
          simulated([&](double t) { return 1 + 8 / (1 + std::pow(t / 3, power)); }, 0, 12, 13, 0.1);
      const double best =
          fitted(columns, fmt::format("y ~ 1 + if(t == 0, {}, d/(1 + (t/m)^b))", power > 0 ? "d" : "0"))
              .result.f;
      for (const char* model :
           {"y ~ 1 + d/(1 + exp(b*(log(t) - log(m))))", "y ~ 1 + d/(1 + 10^((m - log10(t))*b))",
            "y ~ 1 + d/(1 + (m/t)^b)", "y ~ 1 + d*sigmoid(b*log(t/m))"}) {
        INFO(model);
        const Fit found = fitted(columns, model);
        CHECK(found.result.success);
        CHECK(found.result.f == near(best, 1e-8));
        CHECK(std::isfinite(uncertainty_of(found).standard_errors[0]));
      }
    }
  }
}

}  // namespace yand::test
