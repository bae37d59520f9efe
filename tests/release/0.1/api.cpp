// A program written against release 0.1. It uses every public name, and initialises structs by position and
// by name, so a field that is removed, renamed or moved fails here.
#include <cmath>
#include <cstdio>
#include <yand/yand.hpp>

namespace {

int failures = 0;

void expect(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "does not hold: %s\n", what);
  ++failures;
}

bool near(double a, double b) { return std::abs(a - b) < 1e-7; }

/// 5 − Σ cosh(x_i − i) over the first two of three variables, to be maximised. It overrides every method.
class Everything final : public yand::Objective {
 public:
  [[nodiscard]] std::size_t size() const override { return 3; }
  double value(yand::ConstSpan x) override { return std::cosh(x[0]) + std::cosh(x[1] - 1); }
  double gradient(yand::ConstSpan x, yand::Span g) override {
    for (int i = 0; i < 3; ++i) g[i] = odd(x, i);
    return value(x);
  }
  void hessian_product(yand::ConstSpan x, yand::ConstSpan vectors, yand::Span products) override {
    for (std::size_t k = 0; k < vectors.size(); ++k)
      products[k] = even(x, static_cast<int>(k % 3)) * vectors[k];
  }
  void third_product(yand::ConstSpan x, yand::ConstSpan u, yand::ConstSpan v, yand::Span product) override {
    for (int i = 0; i < 3; ++i) product[i] = odd(x, i) * u[i] * v[i];
  }
  bool hessian_diagonal(yand::ConstSpan x, yand::Span diagonal) override {
    for (int i = 0; i < 3; ++i) diagonal[i] = even(x, i);
    return true;
  }
  yand::HessianOutline hessian_outline() override {
    return {.assembly_work = 3, .product_work = 3, .bandwidth = 0};
  }
  const yand::HessianPattern& hessian_pattern() override { return pattern_; }
  void hessian(yand::ConstSpan x, yand::HessianValues& values) override {
    values = {.sparse = {even(x, 0), even(x, 1), even(x, 2)}, .basis = {}, .core = {}};
  }
  void contract_third(yand::ConstSpan x, yand::ConstSpan on_pattern, yand::ConstSpan /*times_basis*/,
                      yand::Span a) override {
    for (int i = 0; i < 3; ++i) a[i] = on_pattern[i] * odd(x, i);
  }
  bool restrict_to_line(yand::ConstSpan x, yand::ConstSpan d, std::vector<double>& coefficients) override {
    return Objective::restrict_to_line(x, d, coefficients);
  }
  double rounding_error(yand::ConstSpan x, yand::Span gradient_error) override {
    return Objective::rounding_error(x, gradient_error);
  }
  [[nodiscard]] double offset() const override { return -5; }
  [[nodiscard]] bool negated() const override { return true; }
  [[nodiscard]] std::span<const std::size_t> idle_variables() const override { return idle_; }
  void set_threads(int /*threads*/) override {}
  [[nodiscard]] std::unique_ptr<Objective> clone() const override {
    return std::make_unique<Everything>(*this);
  }

 private:
  static double odd(yand::ConstSpan x, int i) { return i < 2 ? std::sinh(x[i] - i) : 0; }
  static double even(yand::ConstSpan x, int i) { return i < 2 ? std::cosh(x[i] - i) : 0; }

  yand::HessianPattern pattern_{.column_start = {0, 1, 2, 3}, .rows = {0, 1, 2}, .rank = 0};
  std::vector<std::size_t> idle_{2};
};

/// The words, in the order of the enumerators' numbers.
template <class Enum>
std::string words(std::initializer_list<Enum> values) {
  std::string text;
  int number = 0;
  for (const Enum value : values)
    text += static_cast<int>(value) == number++ ? std::string(to_string(value)) + " " : "moved ";
  return text;
}

void use_enumerations() {
  using M = yand::Method;
  using B = yand::Backend;
  using L = yand::LineSearch;
  using S = yand::Status;
  using P = yand::PointKind;
  using E = yand::Ellipticity;
  using A = yand::Action;
  expect(
      words({M::yand, M::newton, M::newton_cg, M::trust_region, M::halley, M::gd, M::cg, M::dfp, M::bfgs,
             M::lbfgs, M::coordinate_search, M::direct_search}) ==
          "yand newton newton-cg trust-region halley gd cg dfp bfgs lbfgs coordinate-search direct-search ",
      "methods");
  expect(words({B::automatic, B::explicit_tensor, B::logdet, B::sparse, B::hutchinson, B::slice, B::cap,
                B::ellipsoid}) == "auto explicit logdet sparse hutchinson slice cap ellipsoid ",
         "backends");
  expect(words({L::automatic, L::subspace, L::exact, L::wolfe, L::armijo, L::fixed}) ==
             "auto subspace exact wolfe armijo fixed ",
         "searches");
  expect(words({S::converged, S::iteration_limit, S::time_limit, S::stalled, S::unbounded, S::interrupted,
                S::numerical_error}) ==
             "converged iteration_limit time_limit stalled unbounded interrupted numerical_error ",
         "statuses");
  expect(words({P::minimum, P::degenerate, P::saddle, P::maximum, P::unknown}) ==
             "minimum degenerate saddle maximum unknown ",
         "points");
  expect(words({E::elliptic, E::hyperbolic, E::parabolic}) == "elliptic hyperbolic parabolic ", "cases");
  expect(words({A::normal, A::flipped, A::shifted, A::gradient, A::escape, A::newton, A::quasi_newton,
                A::conjugate, A::poll}) ==
             "normal flipped shifted gradient escape newton quasi-newton conjugate poll ",
         "actions");
}

void use_options() {
  const std::atomic<bool> never = false;
  const yand::Options options{.method = yand::Method::yand,
                              .backend = yand::Backend::sparse,
                              .line_search = yand::LineSearch::wolfe,
                              .nonelliptic = yand::NonElliptic::flip,
                              .step_scale = yand::StepScale::unit,
                              .correction = yand::Correction::always,
                              .escape = false,
                              .initial_rule = yand::InitialStep::bb2,
                              .initial_step = 1,
                              .alpha_min = 1e-9,
                              .alpha_max = 5,
                              .c1 = 1e-3,
                              .c2 = 0.5,
                              .backtrack = 0.3,
                              .tol = 1e-6,
                              .max_iter = 70,
                              .time_limit = 600,
                              .threads = 1,
                              .seed = 3,
                              .starts = 2,
                              .probes = 4,
                              .regularization = 0,
                              .krylov = yand::Krylov::gmres,
                              .krylov_iters = 9,
                              .krylov_tol = 0.1,
                              .preconditioner = yand::Preconditioner::ichol,
                              .slice_size = 0.01,
                              .newton_variant = yand::NewtonVariant::damped,
                              .cg_formula = yand::CgFormula::fletcher_reeves,
                              .memory = 4,
                              .interrupt = &never};
  yand::validate(options);
  yand::Options copy;
  yand::apply_settings(copy, yand::to_settings(options));
  expect(copy.max_iter == 70 && copy.krylov == yand::Krylov::gmres, "settings read back");
  const yand::OptionInfo& info = yand::option_table().at(0);
  expect(!info.name.empty() && !info.group.empty() && !info.values.empty() && !info.help.empty(),
         "the option table");
  try {
    yand::apply_settings(copy, yand::Settings{{"method", "none"}});
    expect(false, "a bad option throws");
  } catch (const yand::InputError& error) {
    expect(*error.what() != '\0', "an error has words");
  }
}

void use_own_objective() {
  Everything objective;
  yand::Options options;
  options.starts = 3;
  std::int64_t steps = 0;
  const yand::Observer observer = [&](const yand::Iteration& it) {
    expect(it.index == steps && it.f <= 3 && it.grad_norm >= 0 && it.x.size() == 3 && it.evaluations.f > 0 &&
               it.seconds >= 0,
           "an iteration");
    if (!it.step) return;
    const yand::Step& step = *it.step;
    const yand::Step copy{step.length,       step.norm,        step.shift,  step.action,
                          step.tangent_norm, step.ellipticity, step.backend};
    steps += copy.norm > 0 ? 1 : 0;
  };
  const yand::Result r = yand::solve(objective, std::vector{2.0, -1.0, 7.0}, options, observer);
  expect(r.success && r.status == yand::Status::converged && !r.message.empty() && r.iterations == steps,
         "the verdict");
  expect(near(r.f, 3) && near(r.x[1], 1) && r.x[2] == 7 && near(r.grad_norm, 0) && near(r.gradient[0], 0),
         "the maximum");
  expect(r.point != yand::PointKind::saddle && r.options.starts == 3 && r.load_seconds + r.solve_seconds > 0,
         "the rest of the result");
  const yand::Minimum& best = r.minima.at(0);
  expect(near(best.f, 3) && best.x.size() == 3 && best.point == r.point && best.count == 3, "the minima");
  yand::Evaluations sum{.f = 1,
                        .gradient = 1,
                        .hessian = 0,
                        .hessian_products = 0,
                        .third = 0,
                        .factorizations = 0,
                        .krylov_iters = 0};
  sum += r.evaluations;
  expect(sum.f == r.evaluations.f + 1 && sum.hessian > 0, "the counts");
  expect(yand::HessianPattern::dense(4).size() == 4, "a dense pattern");
}

void use_problems(const std::string& folder) {
  const yand::Problem model = yand::read_problem(folder + "/model.yand", {{"violation", "3"}});
  expect(near(yand::solve(model).x[1], 9), "a file with a parameter");
  expect(model.name == "model" && !model.description.empty() && model.fixed.empty() && !model.maximize &&
             !model.optimum && model.options.empty() && !model.parameters.empty() &&
             model.files.size() == 2 && model.warnings.empty() && model.model,
         "its fields");
  const yand::VariableNames::Block& block = model.variables.blocks().at(5);
  expect(block.name == "hypot" && block.ranges[0].first == 1 && block.ranges[0].count == 3 &&
             !block.numbered && block.offset == 5,
         "its names");
  std::vector<std::string> warnings;
  expect(yand::read_point(folder + "/result.json", model, 0, &warnings).at(1) == 4, "a result as a point");

  yand::Problem problem = yand::parse_problem("x^2 + 4*y^2", {}, "bowl");
  problem.start = {2, 1};
  problem.variables = {};
  problem.variables.add("u", {yand::VariableNames::Range{0, 1}});
  problem.variables.add_numbered("v", 1);
  expect(problem.variables.size() == 2 && problem.variables[1] == "v1", "new names");
  const yand::ProblemSummary summary = yand::summarize(problem);
  expect(summary.terms == 2 && summary.degree == 2U, "the summary");
  const std::unique_ptr<yand::Objective> objective = yand::compile(problem);
  yand::require_defined(problem, *objective, problem.start, "the start");
  const yand::Direction d = yand::direction(*objective, problem.start, {});
  expect(d.f == 8 && near(d.grad_norm, std::sqrt(80)) && d.gradient[1] == 8 &&
             near(d.direction[0], 2 * d.direction[1]) && d.message.empty() && near(d.tangent_norm, 0.75) &&
             d.ellipticity == yand::Ellipticity::elliptic && d.backend != yand::Backend::automatic,
         "the direction");
  expect(near(d.newton[0], -2) && near(d.angle_to_newton.value_or(1), 0) && d.angle_to_gradient > 0 &&
             d.evaluations.f > 0 && d.seconds >= 0,
         "its angles");

  std::string text;
  const yand::Sink sink = [&](std::string_view piece) { text += piece; };
  for (const auto format : {yand::ProblemFormat::text, yand::ProblemFormat::json, yand::ProblemFormat::nl}) {
    text.clear();
    yand::write_problem(problem, format, sink);
    expect(yand::parse_problem(text).start == problem.start, "a written problem reads back");
  }
  yand::write_json(yand::solve(problem, yand::Options{}), problem, sink);
  yand::write_json(d, problem, sink);
  expect(text.find("\"converged\"") < text.find("\"elliptic\"") && text.ends_with("}\n"), "JSON");
}

}  // namespace

/// The argument is the folder of this file.
int main(int count, char** words) {
  try {
    expect(!yand::version().empty(), "a version");
    use_enumerations();
    use_options();
    use_own_objective();
    use_problems(count > 1 ? words[1] : ".");
  } catch (const std::exception& error) {
    expect(false, error.what());
  }
  return failures == 0 ? 0 : 1;
}
