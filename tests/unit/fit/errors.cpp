#include <numbers>
#include <numeric>

#include "fit/fitting.hpp"
#include "fit/statistics/uncertainty.hpp"

namespace yand::test {
namespace {

double decay(double t) { return 5 * std::exp(-0.7 * t) + 1; }

/// The textbook's weighted straight line.
struct TextbookLine {
  TextbookLine(const Numbers& t, const Numbers& y, const Numbers& sigma) {
    const Vector w =
        sigma.empty() ? Vector::Ones(std::ssize(t)) : Vector(vector_of(sigma).cwiseAbs2().cwiseInverse());
    weight = w.sum();
    centre = w.dot(vector_of(t)) / weight;
    const double mean = w.dot(vector_of(y)) / weight;
    const Vector dt = vector_of(t).array() - centre;
    const Vector dy = vector_of(y).array() - mean;
    spread = w.dot(dt.cwiseAbs2());
    slope = w.dot(dt.cwiseProduct(dy)) / spread;
    intercept = mean - slope * centre;
    squares = w.dot((dy - slope * dt).cwiseAbs2());
    total = w.dot(dy.cwiseAbs2());
  }

  /// In units of the errors' variance.
  [[nodiscard]] double variance_at(double t) const { return 1 / weight + std::pow(t - centre, 2) / spread; }

  double weight, centre, spread, slope, intercept, squares, total;
};

/// The share of simulated fits whose intervals hold the true values.
double coverage(const std::function<Fit(std::uint64_t)>& simulate, const Numbers& truth, int fits) {
  int covered = 0;
  for (int seed = 0; seed < fits; ++seed) {
    const Fit found = simulate(seed);
    REQUIRE(found.result.success);
    for (std::size_t j = 0; j < truth.size(); ++j)
      covered += found.intervals[j][0] <= truth[j] && truth[j] <= found.intervals[j][1] ? 1 : 0;
  }
  return covered / static_cast<double>(fits * truth.size());
}

}  // namespace

TEST_SUITE("fit") {
  TEST_CASE("a straight line has the textbook's errors, band and statistics") {
    for (const double origin : {0.0, 1.7e9}) {
      for (const int rows : {7, 3000}) {
        for (const int weighting : {0, 1, 2}) {
          INFO(origin, " ", rows, " ", weighting);
          auto columns =
              simulated([&](double t) { return 2 + 0.03 * (t - origin); }, origin, origin + 100, rows, 0.5);
          Numbers sigma;
          for (int i = 0; weighting > 0 && i < rows; ++i) sigma.push_back(0.2 + i % 3);
          if (weighting > 0) columns.push_back({"s", sigma});
          const TextbookLine line(columns[0].values, columns[1].values, sigma);
          const FitProblem problem = make_fit(
              columns, "y ~ a + b*t", {.sigma = weighting > 0 ? "s" : "", .absolute_sigma = weighting == 2});
          const Fit found = fit(problem);
          const Uncertainty errors = uncertainty_of(found);
          const double variance = weighting == 2 ? 1 : line.squares / (rows - 2);
          const double tolerance = origin == 0 ? 1e-10 : 1e-6;
          CHECK(found.result.x[0] == near(line.intercept, tolerance));
          CHECK(found.result.x[1] == near(line.slope, tolerance));
          CHECK(found.result.f == near(line.squares, tolerance));
          CHECK(errors.standard_errors[0] == near(std::sqrt(variance * line.variance_at(0)), tolerance));
          CHECK(errors.standard_errors[1] == near(std::sqrt(variance / line.spread), tolerance));
          CHECK(errors.covariance[1] == near(-variance * line.centre / line.spread, tolerance));
          CHECK(found.r_squared == near(1 - line.squares / line.total, 10 * tolerance));
          CHECK(found.residual_sd == near(std::sqrt(line.squares / (rows - 2)), tolerance));
          CHECK(found.degrees_of_freedom == rows - 2);
          const double t = origin + 30;
          CHECK(predict(problem, found, {{"t", {t}}}).standard_errors[0] ==
                near(std::sqrt(variance * line.variance_at(t)), tolerance));
        }
      }
    }
  }

  TEST_CASE("Student's quantile") {
    CHECK(student_95(1) == near(std::tan(0.475 * std::numbers::pi)));
    CHECK(student_95(2) == near(0.95 * std::sqrt(2 / (1 - 0.95 * 0.95))));
    CHECK(student_95(5) == near(2.570581836, 1e-9));
    CHECK(student_95(30) == near(2.042272456, 1e-9));
    // The series ends at 5,000, and the expansion goes on from there without a step.
    CHECK(student_95(5001) - student_95(5000) == near(student_95(5000) - student_95(4999), 1e-2));
  }

  TEST_CASE("intervals hold the truth 95 times in 100") {
    const Numbers truth{5, 1, 0.7};
    const std::string model = "y ~ a*exp(-k*t) + c";
    constexpr int fits = 300;
    // Three standard deviations of the share. With so few rows, the normal quantile would cover 88%.
    const auto usual = doctest::Approx(0.95).epsilon(0.03).scale(0);
    CHECK(
        coverage(
            [&](std::uint64_t seed) { return fitted(simulated(decay, 0, 8, 7, 0.05, seed), model, {}, "1"); },
            truth, fits) == usual);
    for (const Loss loss : {Loss::huber, Loss::soft_l1, Loss::cauchy}) {
      INFO(to_string(loss));
      const auto with_outliers = [&](std::uint64_t seed) {
        auto columns = simulated(decay, 0, 8, 60, 0.05, seed);
        Random random(seed + fits);
        for (double& y : columns[1].values) y += random.below(20) == 0 ? random.normal() : 0;
        return fitted(columns, model, {.loss = loss}, "1");
      };
      CHECK(coverage(with_outliers, truth, fits / 2) == usual);
    }
  }

  TEST_CASE("a narrow loss scale, or a mass of zeros, does not shrink the errors") {
    const auto nearly_median = [](std::uint64_t seed) {
      return fitted(simulated(decay, 0, 8, 60, 0.05, seed), "y ~ a*exp(-k*t) + c",
                    {.loss = Loss::soft_l1, .loss_scale = 3e-4}, "5,1,0.7");
    };
    CHECK(coverage(nearly_median, {5, 1, 0.7}, 100) == doctest::Approx(0.95).epsilon(0.05).scale(0));

    auto counts =
        simulated([](double t) { return 200 * std::exp(-std::pow((t - 50) / 6, 2)); }, 0, 100, 101, 0);
    Random random(3);
    for (double& y : counts[1].values) y = std::max(0.0, std::round(y + std::sqrt(y) * random.normal()));
    const Fit peak = fitted(counts, "y ~ a*exp(-((t - m)/w)^2)", {.loss = Loss::cauchy});
    CHECK(peak.result.x[0] == near(200, 0.1));
    CHECK(uncertainty_of(peak).standard_errors[0] > 0.3);
  }

  TEST_CASE("a robust fit minimises the loss that the manual gives") {
    const Numbers y{0.1, -0.3, 0.25, 0, 0.05, 9, 14};
    constexpr double c = 0.5;
    const std::vector<std::pair<Loss, std::function<double(double)>>> losses{
        {Loss::huber, [](double r) { return std::abs(r) <= c ? r * r : 2 * c * std::abs(r) - c * c; }},
        {Loss::soft_l1, [](double r) { return 2 * c * c * (std::sqrt(1 + r * r / (c * c)) - 1); }},
        {Loss::cauchy, [](double r) { return c * c * std::log(1 + r * r / (c * c)); }}};
    for (const auto& entry : losses) {
      const auto total = [&](double m) {
        return std::accumulate(y.begin(), y.end(), 0.0,
                               [&](double sum, double value) { return sum + entry.second(value - m); });
      };
      // From 0, one residual is exactly zero.
      const Result result = fitted({{"y", y}}, "y ~ m", {.loss = entry.first, .loss_scale = c}, "0").result;
      CHECK(result.point == PointKind::minimum);
      CHECK(result.f == near(total(result.x[0])));
      CHECK(std::abs(total(result.x[0] + 1e-5) - total(result.x[0] - 1e-5)) < 1e-12);
    }
  }

  TEST_CASE("a robust fit does not depend on units, and copes with timestamps") {
    for (const Loss loss : {Loss::huber, Loss::soft_l1, Loss::cauchy}) {
      auto columns = simulated([](double t) { return 3 + 0.02 * t; }, 0, 413, 60, 0.2);
      for (const int row : {3, 17, 40}) columns[1].values[row] += 9;
      const Fit plain = fitted(columns, "y ~ a + b*t", {.loss = loss});
      CHECK(plain.result.x[1] == near(0.02, 0.05));
      auto raised = columns;
      for (double& y : raised[1].values) y += 1e9;
      CHECK(fitted(raised, "y ~ a + b*t", {.loss = loss}).result.x[1] == near(plain.result.x[1], 1e-3));
      for (double& t : columns[0].values) t += 1.7e9;
      for (double& y : columns[1].values) y *= 1e-9;
      const Fit moved = fitted(columns, "y ~ a + b*t", {.loss = loss}, "0");
      CHECK(moved.result.point == PointKind::minimum);
      CHECK(moved.result.x[1] == near(1e-9 * plain.result.x[1], 1e-4));
      CHECK(uncertainty_of(moved).standard_errors[1] ==
            near(1e-9 * uncertainty_of(plain).standard_errors[1], 1e-3));
    }
  }

  TEST_CASE("what the data cannot separate has no error, and the rest keep theirs") {
    const auto columns = simulated(decay, 0, 8, 30, 0.05);
    const Fit plain = fitted(columns, "y ~ a*exp(-k*t) + c");
    CHECK(plain.warnings.empty());
    for (const char* model :
         {"y ~ a*b*exp(-k*t) + c", "y ~ a*exp(b - k*t) + c", "y ~ (a + b)*exp(-k*t) + c"}) {
      const Fit found = fitted(columns, model);
      const Uncertainty errors = uncertainty_of(found);
      CHECK(found.result.success);
      CHECK(errors.reasons[0] == Uncertainty::Reason::not_determined);
      CHECK(std::isnan(errors.standard_errors[1]));
      CHECK(errors.standard_errors[3] == near(uncertainty_of(plain).standard_errors[2], 1e-7));
      CHECK(found.degrees_of_freedom == 27);
      check_contains(all_of(found.warnings), "cannot separate a and b");
    }
    const auto years = simulated([](double t) { return t / 1000; }, 2000, 2020, 21, 0.1);
    for (const char* part : {"can hardly separate", "(t - 2000)"})
      check_contains(all_of(fitted(years, "y ~ a + b*t + c*t^2").warnings), part);
  }

  TEST_CASE("a constraint gives the errors of the model with it put in") {
    const auto columns = simulated(decay, 0, 8, 30, 0.05);
    const Fit bounded = fitted(columns, "y ~ a*exp(-k*t) + c", subject_to("c <= 0.9"));
    const Fit fixed = fitted(columns, "y ~ a*exp(-k*t) + c", {.constants = {{"c", "0.9"}}});
    CHECK(bounded.result.x[1] == 0.9);
    CHECK(uncertainty_of(bounded).reasons[1] == Uncertainty::Reason::held);
    CHECK(uncertainty_of(bounded).standard_errors[2] == near(uncertainty_of(fixed).standard_errors[1], 1e-8));
    check_contains(all_of(bounded.warnings), "c is at its bound of 0.9");

    const Fit tied = fitted(columns, "y ~ a*exp(-k*t) + c", subject_to("a + 2*c = 7"));
    const Fit substituted = fitted(columns, "y ~ (7 - 2*c)*exp(-k*t) + c");
    CHECK(uncertainty_of(tied).standard_errors[0] ==
          near(2 * uncertainty_of(substituted).standard_errors[0], 1e-8));
    CHECK(tied.degrees_of_freedom == substituted.degrees_of_freedom);
    CHECK(tied.warnings.empty());
  }

  TEST_CASE("constraints may hold every parameter") {
    const FitProblem problem =
        make_fit(simulated(decay, 0, 8, 9, 0.05), "y ~ a*exp(-k*t)", subject_to("a = 5, k <= 0.1"));
    const Fit found = fit(problem);
    CHECK(uncertainty_of(found).reasons == std::vector(2, Uncertainty::Reason::held));
    CHECK(found.degrees_of_freedom == 9);
    CHECK(predict(problem, found, {{"t", {0, 1}}}).standard_errors == Numbers{0, 0});
    const Problem corner = parse_problem("var x >= 1, y >= 1 minimize x^2 + y^2");
    CHECK(likelihood_uncertainty(*compile(corner), corner.constraints, solve(corner)).reasons[1] ==
          Uncertainty::Reason::held);
  }

  TEST_CASE("there are no errors without spare rows, or without convergence") {
    const Fit exact = fitted({{"t", {1, 2}}, {"y", {3, 7}}}, "y ~ a + b*t");
    CHECK(exact.result.success);
    CHECK(uncertainty_of(exact).reasons[0] == Uncertainty::Reason::no_spare_rows);
    FitProblem problem = make_fit(simulated(decay, 0, 8, 30, 0.05), "y ~ a*exp(-k*t) + c");
    problem.problem.start = {1, 1, 1};
    CHECK(uncertainty_of(fit(problem, {.max_iter = 0})).reasons[0] == Uncertainty::Reason::not_converged);
  }

  TEST_CASE("the errors of a likelihood") {
    const auto errors_of = [](const std::string& text) {
      const Problem problem = parse_problem(text);
      return likelihood_uncertainty(*compile(problem), problem.constraints, solve(problem)).standard_errors;
    };
    // Binomial, maximised: p(1 − p)/n.
    CHECK(errors_of("var p = 0.5 maximize 30*log(p) + 70*log(1 - p)")[0] == near(std::sqrt(0.3 * 0.7 / 100)));
    // Multinomial, on the simplex: the same for each share.
    CHECK(errors_of("var p[1..3] = 1/3, >= 0 minimize -20*log(p[1]) - 30*log(p[2]) - 50*log(p[3]) s.t. sum(i "
                    "= 1..3, p[i]) = 1")[0] == near(std::sqrt(0.2 * 0.8 / 100)));
    // Poisson, in units far apart: the root of the count.
    const Numbers scaled = errors_of("var a = 1e-9, b = 1e9 minimize 1e10*a - 25*log(a) + 1e-9*b - 4*log(b)");
    CHECK(scaled[0] == near(5e-10));
    CHECK(scaled[1] == near(2e9));
    const Numbers valley = errors_of("var a = 1, b = 2, c minimize (a*b - 3)^2 + 2*c^2");
    CHECK(std::isnan(valley[0]));
    CHECK(valley[2] == near(0.5));
  }
}

}  // namespace yand::test
