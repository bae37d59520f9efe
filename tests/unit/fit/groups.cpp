#include "fit/model/groups.hpp"
#include "fit/fitting.hpp"

namespace yand::test {
namespace {

/// Columns id, t and y, with the labels S1, S2 and so on. `curve` takes the group's number from 0, and t.
std::vector<DataColumn> in_groups(int groups, const Numbers& times,
                                  const std::function<double(int, double)>& curve, double noise,
                                  std::uint64_t seed = 1) {
  Random random(seed);
  std::vector<DataColumn> columns{{"id"}, {"t"}, {"y"}};
  for (int g = 0; g < groups; ++g) columns[0].labels.push_back(fmt::format("S{}", g + 1));
  // The groups are interleaved.
  for (const double t : times) {
    for (int g = 0; g < groups; ++g) {
      columns[0].values.push_back(g);
      columns[1].values.push_back(t);
      columns[2].values.push_back(curve(g, t) + noise * random.normal());
    }
  }
  return columns;
}

std::vector<DataColumn> three_decays() {
  return in_groups(
      3, {0, 1, 2, 3, 5, 8}, [](int g, double t) { return (2 + g) * std::exp(-0.4 * t); }, 0.05);
}

std::vector<std::string> names_of(const VariableNames& variables) {
  std::vector<std::string> names(variables.size());
  for (std::size_t j = 0; j < names.size(); ++j) names[j] = variables[j];
  return names;
}

}  // namespace

TEST_SUITE("fit") {
  TEST_CASE("a mean for each label is that of its rows, with the pooled error") {
    const Fit found = fitted({{"id", {1, 0, 1, 0, 0}, {"b", "a"}}, {"y", {1, 10, 3, 11, 15}}}, "y ~ m[id]");
    CHECK(names_of(found.problem.variables) == std::vector<std::string>{"m[a]", "m[b]"});
    CHECK(found.result.x[0] == near(2, 1e-12));
    CHECK(found.result.x[1] == near(12, 1e-12));
    const double variance = (2.0 + 14) / 3;
    CHECK(uncertainty_of(found).standard_errors[0] == near(std::sqrt(variance / 2), 1e-12));
    CHECK(uncertainty_of(found).standard_errors[1] == near(std::sqrt(variance / 3), 1e-12));
  }

  TEST_CASE("parameters are in the natural order of their labels, and only those that rows need") {
    const std::vector<DataColumn> factors{{"dose", {0, 1, 2, 3}, {"10", "-1", "0.25", "0.5"}},
                                          {"id", {0, 0, 1, 1}, {"S10", "S2"}}};
    VariableNames slots;
    for (const std::string& slot :
         {"a[" + factor_mark(0) + "]", "b[" + factor_mark(1) + "," + factor_mark(0) + "]", std::string("K")})
      slots.add(slot);
    CHECK(names_of(parameters_for(slots, factors)) ==
          std::vector<std::string>{"K", "a[-1]", "a[0.25]", "a[0.5]", "a[10]", "b[S2,0.25]", "b[S2,0.5]",
                                   "b[S10,-1]", "b[S10,10]"});
  }

  TEST_CASE("a subscript gives what conditions on the labels give") {
    for (const Loss loss : {Loss::squares, Loss::huber}) {
      const Fit indexed = fitted(three_decays(), "y ~ a[id]*exp(-k*t)", {.loss = loss});
      const Fit spelled = fitted(
          three_decays(), R"(y ~ if(id == "S1", a1, if("S3" != id, a2, a3))*exp(-k*t))", {.loss = loss});
      REQUIRE(indexed.result.success);
      for (std::size_t j = 0; j < 4; ++j) {
        CHECK(indexed.result.x[j] == near(spelled.result.x[j], 1e-5));
        CHECK(uncertainty_of(indexed).standard_errors[j] ==
              near(uncertainty_of(spelled).standard_errors[j], 1e-4));
      }
    }
  }

  TEST_CASE("two columns may index one array") {
    const std::vector<DataColumn> games{
        {"home", {0, 1, 0}, {"A", "B"}}, {"away", {0, 1, 1}, {"B", "C"}}, {"y", {1, 2, 3}}};
    const Fit found = fitted(games, "y ~ s[home] - s[away]", subject_to("s[C] = 0"));
    CHECK(found.result.x[0] == near(3, 1e-9));
    CHECK(found.result.x[1] == near(2, 1e-9));
  }

  TEST_CASE("the search finds a shared rate, whichever of two it is") {
    const Numbers times{0.25, 0.5, 1, 2, 4, 7, 12, 24};
    for (const bool shares_slow : {true, false}) {
      const auto curve = [&](int g, double t) {
        const double own = shares_slow ? 0.6 + 0.7 * g : 0.03 + 0.05 * g;
        return (5 + g % 3) * std::abs(std::exp(-(shares_slow ? 0.08 : 1.5) * t) - std::exp(-own * t));
      };
      const auto columns = in_groups(5, times, curve, 0.1);
      const Fit found = fitted(columns, "y ~ ka[id]/(V[id]*(ka[id] - ke))*(exp(-ke*t) - exp(-ka[id]*t))");
      CHECK(found.result.success);
      CHECK(found.result.x.back() == near(shares_slow ? 0.08 : 1.5, 0.15));
      CHECK(found.residual_sd < 0.15);
    }
  }

  TEST_CASE("a constraint, a start and a derived quantity apply to each label") {
    FitOptions options = subject_to("a[id] <= 3.5");
    options.derive = {"area = a[id]/k", R"(more = area[S2] - area["S1"])"};
    const Fit found = fitted(three_decays(), "y ~ a[id]*exp(-k*t)", options, "a=1,a[S2]=2,k=1");
    CHECK(found.problem.start == Numbers{1, 2, 1, 1});
    CHECK(found.problem.constraints.row_upper == Numbers{3.5, 3.5, 3.5});
    CHECK(found.result.x[2] == near(3.5, 1e-12));
    REQUIRE(found.derived.size() == 4);
    CHECK(found.derived[2].name == "area[S3]");
    CHECK(found.derived[3].value == near((found.result.x[1] - found.result.x[0]) / found.result.x[3], 1e-12));
  }

  TEST_CASE("--where chooses rows, and a missing value matters only where it decides") {
    const std::vector<DataColumn> columns{
        {"id", {0, 0, 1, 1, 2}, {"a", "b", ""}}, {"t", {1, 2, NAN, 4, 5}}, {"y", {10, 20, 30, 40, 50}}};
    const auto rows_where = [&](const std::vector<std::string>& conditions) {
      return make_fit(columns, "y ~ m", {.where = conditions}).data->response.values;
    };
    CHECK(rows_where({R"(id == "a" and t > 1)"}) == Numbers{20});
    CHECK(rows_where({R"(id != "b")", "t > 1"}) == Numbers{20, 50});
    CHECK(rows_where({R"((id == "b" or (t - 1)*2 < 1) and y < 35)"}) == Numbers{10, 30});
    CHECK(rows_where({R"(id == "")"}) == Numbers{50});
    for (const auto& refusal :
         std::vector<std::array<std::string, 2>>{{"t > 1", "row 3"},
                                                 {"y > 99", "no row meets"},
                                                 {"id == a", "a label needs quotation marks"},
                                                 {R"(id == "A")", "did you mean 'a'"},
                                                 {R"(id < "b")", "only by == and !="},
                                                 {"y > k", "no column 'k'"}})
      check_contains(refusal_of([&] { rows_where({refusal[0]}); }), refusal[1]);
    check_contains(refusal_of([&] { make_fit(columns, "y ~ m[id]"); }), "row 5");
  }

  TEST_CASE("each fit of --by is that of its rows alone, and a group that is too small costs no other") {
    std::vector<DataColumn> columns = three_decays();
    columns[0].labels.emplace_back("lone");
    for (DataColumn& column : columns) column.values.push_back(3);
    const std::string model = "y ~ a*exp(-k*t)";
    const GroupFits fits = fit_groups(make_fit(columns, model, {.by = "id"}), {.threads = 2});
    REQUIRE(fits.groups.size() == 4);
    for (const GroupFit& group : std::span(fits.groups).first(3))
      CHECK(group.fit.result.x ==
            fitted(columns, model, {.where = {fmt::format("id == '{}'", group.label)}}).result.x);
    CHECK(fits.groups[3].status() == "error");
    check_contains(fits.groups[3].fit.result.message, "too few rows");
    CHECK(fits.status() == "incomplete");
    check_contains(refusal_of([&] { fit_groups(make_fit(columns, model, {.by = "y"})); }),
                   "no group of 'y' can be fitted");
  }

  TEST_CASE("points to predict get the labels that they lack, and the columns that are constant for those") {
    std::vector<DataColumn> columns = three_decays();
    columns.push_back({"dose", columns[0].values});
    const std::string model = "y ~ a[id]*exp(-k*t) + 0.01*dose";
    const Fit found = fitted(columns, model, {.predict = {"t=0,2"}});
    REQUIRE(found.predictions.curve.size() == 6);
    CHECK(found.predictions.curve[5].value ==
          near(found.result.x[2] * std::exp(-2 * found.result.x[3]) + 0.02, 1e-12));
    CHECK(fitted(columns, model, {.predict = {"t=1..3,id=S2"}}).predictions.curve.size() == 3);
    check_contains(refusal_of([&] { make_fit(columns, model, {.predict = {"id=S2"}}); }),
                   "needs values for 't'");
    check_contains(refusal_of([&] { make_fit(columns, model, {.predict = {"t=1", "id=S9"}}); }), "'S9'");
  }
}

}  // namespace yand::test
