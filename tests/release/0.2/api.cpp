// A program written against release 0.2. It uses every public name that 0.1 lacked, and initialises structs
// by position and by name, so a field that is removed, renamed or moved fails here.
#include <cmath>
#include <cstdio>
#include <yand/yand.hpp>

namespace {

using Numbers = std::vector<double>;

int failures = 0;

void expect(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "does not hold: %s\n", what);
  ++failures;
}

bool near(double a, double b) { return std::abs(a - b) < 1e-6; }

bool near(const Numbers& a, const Numbers& b) {
  bool holds = a.size() == b.size();
  for (std::size_t i = 0; holds && i < a.size(); ++i) holds = near(a[i], b[i]);
  return holds;
}

/// Half the squared distance from (1, 0.5, −1).
class Distance final : public yand::Objective {
 public:
  [[nodiscard]] std::size_t size() const override { return 3; }
  double value(yand::ConstSpan x) override {
    Numbers g(3);
    return gradient(x, g);
  }
  double gradient(yand::ConstSpan x, yand::Span g) override {
    const Numbers centre{1, 0.5, -1};
    for (int i = 0; i < 3; ++i) g[i] = x[i] - centre[i];
    return (g[0] * g[0] + g[1] * g[1] + g[2] * g[2]) / 2;
  }
};

template <class Enum>
bool are_numbered_from(int number, std::initializer_list<Enum> values) {
  bool holds = true;
  for (const Enum value : values) holds = holds && static_cast<int>(value) == number++;
  return holds;
}

void use_enumerations() {
  using L = yand::Loss;
  using R = yand::Uncertainty::Reason;
  expect(
      are_numbered_from(7, {yand::Status::infeasible}) && to_string(yand::Status::infeasible) == "infeasible",
      "statuses");
  expect(are_numbered_from(9, {yand::Action::gauss_newton}) &&
             to_string(yand::Action::gauss_newton) == "gauss-newton",
         "actions");
  expect(are_numbered_from(0, {L::squares, L::huber, L::soft_l1, L::cauchy}) &&
             to_string(L::soft_l1) == "soft-l1",
         "losses");
  expect(are_numbered_from(0, {R::none, R::not_converged, R::held, R::not_determined, R::no_spare_rows}),
         "reasons");
}

void use_own_constraints() {
  constexpr double none = yand::Constraints::no_limit;
  yand::Constraints simplex{
      .lower = {0, 0, 0},
      .upper = {none, none, none},
      .row_start = {0, 3},
      .entries = {{0, 1}, {1, 1}, yand::Constraints::Entry{.variable = 2, .coefficient = 1}},
      .row_lower = {1},
      .row_upper = {1},
      .row_names = {},
      .variable_names = {}};
  expect(yand::Constraints{}.empty() && !simplex.empty() && simplex.rows() == 1, "the size of constraints");
  Distance objective;
  const Numbers start{0.2, 0.3, 0.5};
  std::atomic<int> finished = 0;
  const yand::Options options{.starts = 2, .seconds_spent = 100, .finished_starts = &finished};
  int seen = 0;
  const yand::Result result =
      yand::solve(objective, simplex, start, options, [&](const yand::Iteration&) { ++seen; });
  expect(result.success && near(result.x, {0.75, 0.25, 0}) && result.violation < 1e-12, "a projection");
  expect(near(result.multipliers, {-0.25}) && near(result.bound_multipliers, {0, 0, 1.25}),
         "its multipliers");
  expect(
      seen > 0 && finished == 2 && result.solve_seconds >= 100 && result.f_error >= 0 && !result.uncertainty,
      "its progress");
  const Numbers d = yand::direction(objective, simplex, start).direction;
  expect(d.size() == 3 && d[0] > 0 && near(d[0] + d[1] + d[2], 0), "a direction within a plane");

  simplex.add_row({{0, 1}, {1, 1}}, 2, none);
  const yand::Result refuted = yand::solve(objective, simplex, start);
  const yand::Conflict expected{{0, 1}, {2}, {}};
  expect(refuted.status == yand::Status::infeasible && refuted.conflict.rows == expected.rows &&
             refuted.conflict.lower == expected.lower && refuted.conflict.upper == expected.upper,
         "a conflict");
}

void use_constrained_problems(const std::string& folder) {
  const yand::Problem problem =
      yand::read_problem(folder + "/model.yand", {}, yand::ReadOptions{1, {"level <= 1.5"}});
  expect(problem.constraints.rows() == 5 && problem.constraints.row_names[0] == "budget" &&
             problem.constraints.variable_names[3] == "shift",
         "a file's constraints");
  const auto objective = yand::compile(problem);
  yand::require_startable(problem, *objective);
  const Numbers start = yand::feasible_start(problem, *objective).value_or(Numbers(5));
  expect(near(start[0] + start[1] + start[2], 1), "a feasible start");
  expect(near(yand::solve(problem).x, {0.5, 0.3, 0.2, 1, 1.5}), "a file's minimum");

  const yand::Problem likelihood =
      yand::parse_problem("2*(x - 1)^2 + (y - 1)^2", {}, "text", {.threads = 1, .subject_to = {"y <= 0"}});
  const yand::Uncertainty found = yand::likelihood_uncertainty(
      *yand::compile(likelihood), likelihood.constraints, yand::solve(likelihood));
  const yand::Uncertainty u{found.standard_errors, found.reasons, found.covariance, found.factor};
  expect(near(u.standard_errors.at(0), 0.5) && near(u.covariance.at(0), 0.25) &&
             near(std::abs(u.factor.at(0)), 0.5) && u.reasons.at(1) == yand::Uncertainty::Reason::held &&
             yand::most_uncertain_variables >= 2000,
         "the errors of a likelihood");
}

/// The line 1 + 2t with residuals of ±0.1, whose statistics have closed forms.
void use_fit_in_memory() {
  const yand::DataColumn t{"t", {0, 1, 2, 3, 4}};
  const yand::DataColumn y{.name = "y", .values = {1.1, 2.9, 4.9, 7.1, NAN}};
  const yand::FitOptions options{"", false, yand::Loss::squares, std::nullopt, true, {{"unit", "1"}}, {}};
  const yand::FitProblem line = yand::make_fit({t, y}, "y ~ a + b*t*unit", options);
  const yand::FitData data{line.data->response, line.data->predictors, line.data->sigma, line.data->names,
                           line.data->skipped_rows};
  expect(data.rows() == 4 && data.skipped_rows == 1 && data.response.name == "y" &&
             data.predictors.at(0).name == "t" && data.sigma.empty() && data.names.size() == 2,
         "a fit's data");
  expect(line.model != nullptr && line.problem.variables[1] == "b" && std::isnan(line.problem.start.at(0)),
         "a fit's parameters");

  const yand::Fit found = yand::fit(line);
  const yand::Fit fit{
      found.result,      found.problem,   found.intervals, found.interval_factor, found.degrees_of_freedom,
      found.residual_sd, found.r_squared, found.loss,      found.loss_scale,      found.rivals,
      found.warnings};
  const double slope_error = std::sqrt(0.02 / 5);
  expect(near(fit.result.x, {1, 2}) && fit.result.uncertainty &&
             near(fit.result.uncertainty->standard_errors.at(1), slope_error),
         "a line");
  expect(fit.degrees_of_freedom == 2 && near(fit.residual_sd, std::sqrt(0.02)) &&
             near(fit.r_squared, 20 / 20.04) && near(fit.interval_factor, 4.3026527) &&
             near(fit.intervals.at(1)[1], 2 + fit.interval_factor * slope_error),
         "its statistics");
  expect(fit.loss == yand::Loss::squares && !fit.loss_scale && fit.rivals.empty() &&
             std::isfinite(fit.problem.start.at(0)),
         "its settings");

  const yand::Prediction middle = yand::predict(line, fit, {{"t", {1.5}}});
  const yand::Prediction expected{{4}, {std::sqrt(0.02 / 4)}};
  expect(near(middle.values, expected.values) && near(middle.standard_errors, expected.standard_errors),
         "a prediction");
  std::string text;
  yand::write_json(fit, data, [&](std::string_view piece) { text += piece; });
  expect(text.find("\"standard_errors\"") != std::string::npos && text.ends_with("}\n"), "JSON");
}

void use_fit_from_file(const std::string& folder) {
  const yand::FitOptions options{.sigma = "error",
                                 .absolute_sigma = true,
                                 .loss = yand::Loss::huber,
                                 .loss_scale = 5,
                                 .skip_missing = false,
                                 .constants = {},
                                 .reading = {.threads = 1, .subject_to = {"c >= 0"}}};
  yand::FitProblem decay = yand::read_fit(folder + "/decay.csv", "counts ~ a*exp(-k*t) + c", options);
  decay.problem.start = {4, 0.5, 0.5};
  int seen = 0;
  const yand::Fit fit = yand::fit(decay, yand::Options{}, [&](const yand::Iteration&) { ++seen; });
  // No residual reaches the scale of the loss, so this is the minimum in fit.json.
  expect(fit.result.success && near(fit.result.x, {5.0424634, 0.9996341, 0.3983466}) && seen > 0, "a decay");
  expect(fit.loss == yand::Loss::huber && fit.loss_scale == 5 && decay.data->sigma.size() == 12, "its loss");
}

}  // namespace

/// The argument is the folder of this file.
int main(int count, char** words) {
  try {
    const std::string folder = count > 1 ? words[1] : ".";
    use_enumerations();
    use_own_constraints();
    use_constrained_problems(folder);
    use_fit_in_memory();
    use_fit_from_file(folder);
  } catch (const std::exception& error) {
    expect(false, error.what());
  }
  return failures == 0 ? 0 : 1;
}
