#include "fit/fitting.hpp"

namespace yand::test {
namespace {

std::vector<DataColumn> small_table() {
  return {{"dose", {0, 1, 2, 3, 4}},
          {"y", {1, 3, 4, -1, 8}},
          {"Time (s)", {1, 2, NAN, 4, 5}},
          {"x2", {1, 0, 1, 0, 2}}};
}

}  // namespace

TEST_SUITE("fit") {
  TEST_CASE("a model means what its sum written out means") {
    // Short tables are expanded row by row, and long ones in lanes. The first t is 0.
    for (const int rows : {12, 2500}) {
      const auto columns = simulated([](double t) { return 2 + t; }, 0, 6, rows, 0.1);
      const auto check = [&](const char* model, const std::function<double(double, double)>& residual) {
        INFO(model, " ", rows);
        const FitProblem problem = make_fit(columns, model);
        double sum = 0;
        for (int i = 0; i < rows; ++i)
          sum += std::pow(residual(columns[0].values[i], columns[1].values[i]), 2);
        CHECK(value_at(problem.problem, {1.5, 0.5}) == doctest::Approx(sum).epsilon(1e-12));
        CHECK(std::isfinite(uncertainty_of(fit(problem)).standard_errors[1]));
      };
      check("y ~ (t/a)^b", [](double t, double y) { return y - std::sqrt(t / 1.5); });
      check("log(y) = if(t > 0, b*log(t), 0) + a",
            [](double t, double y) { return std::log(y) - (t > 0 ? 0.5 * std::log(t) : 0) - 1.5; });
      check("y ~ sum(j = 1..2, p[j]*t^j)", [](double t, double y) { return y - 1.5 * t - 0.5 * t * t; });
      check("`y`/2 ~ b10*floor(\"t\") + b9",
            [](double t, double y) { return y / 2 - 0.5 * std::floor(t) - 1.5; });
    }
  }

  TEST_CASE("a slip in a column's name is pointed out, and a likeness is not") {
    const auto warnings = [](const std::string& model) {
      return all_of(make_fit(small_table(), model).problem.warnings);
    };
    check_contains(warnings("y ~ a*Dose + x2"),
                   "'Dose' is no column, so it is a parameter; did you mean 'dose'?");
    check_contains(warnings("y ~ a*dsoe + x2"), "did you mean 'dose'?");
    check_contains(warnings("y ~ a*dose + b*x3"), "did you mean 'x2'?");
    check_contains(warnings("y ~ a*dose + time"), "did you mean \"Time (s)\"?");
    check_contains(warnings("y ~ a*u + b"), "uses no column");
    check_contains(warnings("y ~ a*y + b"), "on both sides");
    check_contains(warnings("y ~ a*dose/(b + dsoe)"), "did you mean 'dose'?");
    CHECK(warnings("y ~ b2*dose + Y").empty());
    CHECK(warnings("y ~ nose*dose/(dose0 + dose) + dos2").empty());
  }

  TEST_CASE("a faulty model or table is refused, with its place") {
    const auto check = [](const std::string& model, const std::string& part, const FitOptions& options = {}) {
      check_contains(refusal_of([&] { fit(make_fit(small_table(), model, options)); }), part);
    };
    check("Y ~ a*dose", "<model>:1:1: <data> has no column 'Y'; did you mean 'y'?");
    check("y - a ~ b*dose", "no column 'a'");
    check("a*dose", "expected '~'");
    check("y ~ dose", "no parameters");
    check("y ~ a*Time (s)", "needs quotation marks");
    check("y ~ a*dose[1]", "takes no brackets");
    check("y ~ a*e^dose", "Euler");
    check("y ~ floor(a*dose)", "not smooth");
    check("y ~ if(x2 == \"male\", a, b)", "'male' is no column, and no value such as 'x2' has");
    check("y ~ a[dose + 1]", "cannot depend on a parameter or a column");
    check("log(y) ~ a", "row 4: the model is undefined in this row\n<model>:1:1: log(-1)");
    check("y ~ a*log(dose)", "row 1: the model is undefined");
    check("y ~ log(-1 - a^2 - dose)", "found no start");
    check("y ~ a*\"Time (s)\"", "row 3: nan in 'Time (s)'");
    check("y ~ sum(j = 0..5, p[j]*dose^j)", "5 rows cannot determine 6 parameters");
    check("y ~ a*dose", "row 2: --sigma must be positive", {.sigma = "x2"});
    check("y ~ a*dose", "needs --sigma", {.absolute_sigma = true});
    check("y ~ a*dose", "positive number", {.loss = Loss::huber, .loss_scale = 0});
    check("y ~ a*dose", "no such name", {.constants = {{"q", "1"}}});
    check("y ~ a*dose", "To choose rows, use --where", subject_to("dose >= 1"));
    check_contains(refusal_of([] { make_fit({{"t", {1, 2}}, {"y", {1}}}, "y ~ a*t"); }), "'y' has 1 value");
    check_contains(refusal_of([] { fit(FitProblem()); }), "must come from");
  }

  TEST_CASE("only the columns that are used can make a row incomplete") {
    const FitOptions skipping{.skip_missing = true};
    CHECK(make_fit(small_table(), "y ~ a*dose", skipping).data->rows() == 5);
    const FitProblem problem = make_fit(small_table(), "y ~ a*\"Time (s)\"", skipping);
    CHECK(problem.data->response.values == Numbers{1, 3, -1, 8});
    CHECK(problem.data->skipped_rows == 1);
  }
}

}  // namespace yand::test
