#include "eval/vector_function.hpp"

#include "support.hpp"

namespace yand::test {
namespace {

std::unique_ptr<FormulaFunction> residuals_of(const Problem& problem) {
  return compile_residuals(*problem.model, problem.variables.size(), problem.maximize ? -1 : 1);
}

/// The summands of the problem's objective, dealt out in turn to this many rows.
std::unique_ptr<FormulaFunction> dealt_to_rows(const Problem& problem, int rows) {
  REQUIRE(problem.model->monomials.empty());
  VectorModel model = row_for_each_summand(*problem.model);
  for (int& row : model.rows) row %= rows;
  model.row_count = rows;
  return std::make_unique<CompiledVectorFunction>(std::move(model));
}

Vector values_of(FormulaFunction& function, const Vector& x) {
  Vector c(function.rows());
  function.values(span_of(x), span_of(c));
  return c;
}

Matrix jacobian_of(FormulaFunction& function, const Vector& x) {
  const JacobianPattern* pattern = &function.jacobian_pattern();
  Vector c(function.rows());
  Numbers entries(pattern->columns.size(), NAN);
  function.linearize(span_of(x), span_of(c), entries);
  CHECK(relative_error(c, values_of(function, x)) < 1e-14);
  // Entries are assigned and not added, so a column that came twice in a row would show.
  Matrix jacobian = Matrix::Zero(c.size(), x.size());
  for (Index row = 0; row < c.size(); ++row) {
    for (int at = pattern->row_start[row]; at < pattern->row_start[row + 1]; ++at)
      jacobian(row, pattern->columns[at]) = entries[at];
  }
  return jacobian;
}

Vector gradient_of(Objective& objective, const Vector& x) {
  Vector g(x.size());
  objective.gradient(span_of(x), span_of(g));
  return g;
}

Vector product_of(Objective& objective, const Vector& x, const Vector& v) {
  Vector product(x.size());
  objective.hessian_product(span_of(x), span_of(v), span_of(product));
  return product;
}

/// S + B C Bᵀ
Matrix hessian_of(Objective& objective, const Vector& x) {
  const HessianPattern& pattern = objective.hessian_pattern();
  HessianValues values;
  objective.hessian(span_of(x), values);
  Matrix hessian = Matrix::Zero(x.size(), x.size());
  for_each_entry(pattern, [&](int i, int j, int at) { hessian(i, j) = hessian(j, i) = values.sparse[at]; });
  const Eigen::Map<Matrix> basis(values.basis.data(), x.size(), pattern.rank);
  return hessian +
         basis * Eigen::Map<Matrix>(values.core.data(), pattern.rank, pattern.rank) * basis.transpose();
}

template <class Evaluate>
Vector slope_along(const Vector& x, const Vector& v, const Evaluate& evaluate) {
  const double h = 1e-5;
  return (evaluate(x + h * v) - evaluate(x - h * v)) / (2 * h);
}

/// The weights change while the point stays, so nothing may be left over from the earlier ones.
void check_derivatives(FormulaFunction& function, const Vector& x) {
  const Vector u = scattered_vector(x.size(), 1);
  const Vector v = scattered_vector(x.size(), 2);
  const Vector c = values_of(function, x);
  const Matrix jacobian = jacobian_of(function, x);
  CHECK(relative_error(jacobian * u,
                       slope_along(x, u, [&](const Vector& at) { return values_of(function, at); })) < 1e-6);
  for (const Vector& weights : {Vector(Vector::Ones(c.size())), scattered_vector(c.size(), 3)}) {
    Objective& sum = function.weighted_sum(span_of(weights));
    CHECK(relative_error(gradient_of(sum, x), jacobian.transpose() * weights) < 1e-12);
    CHECK(sum.value(span_of(x)) + sum.offset() == doctest::Approx(weights.dot(c)).epsilon(1e-12));
    const Vector product = product_of(sum, x, u);
    CHECK(relative_error(product, slope_along(x, u, [&](const Vector& at) { return gradient_of(sum, at); })) <
          1e-6);
    CHECK(relative_error(hessian_of(sum, x) * u, product) < 1e-11);
    const Vector expected = slope_along(x, v, [&](const Vector& at) { return product_of(sum, at, u); });
    Vector third(x.size());
    sum.third_product(span_of(x), span_of(u), span_of(v), span_of(third));
    CHECK(relative_error(third, expected) < 1e-6);
  }
}

/// One sum of squares for each way that rows are held.
std::vector<std::string> sums_of_squares() {
  const std::string x = "var x[i = 1..90] = 0.5*sin(i) + 0.1\nminimize ";
  return {
      x + "3*(x[1] - exp(x[2]))^2 + abs(x[3]*x[1] - 1)^4 + sin(x[4])*sin(x[4]) + 2*x[5]^2*x[6]^4 + 7",
      // Loops: with two rows to a pass, and with weights from columns.
      x + "sum(i = 1..300, (x[1 + mod(i, 90)] - sin(i*x[2]/99))^2 + 4*(x[3]^3 - i/99)^2)",
      x + "sum(i = 1..300, i*((exp(x[1]) - i/99)^2 + (x[2]*x[3] - 1)^2/(i + 1)) - (-1 - i)*cos(x[4] + i)^2)",
      // Wide sums: as a row, inside one, shared by many, and of exponentials.
      x + "(sum(i = 1..90, x[i]^3) - 3)^2 + (x[1]*sin(sum(i = 1..89, x[i]*x[i+1])/9))^2",
      x + "sum(i = 1..90, (x[i]*sum(j = 1..90, cos(j)*x[j])/9 - 1)^4)",
      x + "sum(i = 1..3, log(sum(j = 1..90, exp(i*x[j])))^2)",
      // Linear forms: alone, and overlapping each other and a variable.
      x + "sum(i = 1..257, (tanh(sum(j = 1..20, sin(i*j*j)*x[j])) - i/300)^2)",
      x + "sum(i = 1..300, (x[1 + mod(i*i, 90)]*sum(j = 1..12, sin(i*j*j)*x[j]) + sum(j = 1..8, cos(i*j)*x[1 "
          "+ mod(j, 5)])^3)^2)",
      // Recurrences: over few variables, over one for each step, and with a branch that is undefined.
      x + "sum(i = 1..300, (s[i] - 1)^2) let s[i = 0..300] = if(i == 0, x[1], s[i-1] + sin(x[2]*s[i-1])/99)",
      x + "sum(i = 1..90, (s[i] - 1)^2) let s[i = 0..90] = if(i == 0, 1, s[i-1] + (x[i] - sin(s[i-1]))/9)",
      x + "sum(i = 1..150, (s[i] - 1)^2) let s[i = 0..150] = if(i == 0, x[1], s[i-1] + if(s[i-1] > -9, "
          "cos(x[2]*s[i-1]), sqrt(-s[i-1] - 9))/50)",
      "var x = 1, y = 2 maximize 4 - (x*y - 1)^2 - 3*y^6",
  };
}

}  // namespace

TEST_SUITE("vector function") {
  TEST_CASE("rows, their pattern and a weighted sum have their closed forms") {
    const auto function =
        dealt_to_rows(parse_problem("var x, y, z minimize exp(x*y) + 3*sin(z) + log(x + 2)"), 2);
    const Vector at{{0.5, -2, 1}};
    const double e = std::exp(-1);
    CHECK(relative_error(values_of(*function, at), Vector{{e + std::log(2.5), 3 * std::sin(1)}}) < 1e-15);
    CHECK(function->jacobian_pattern().row_start == std::vector{0, 2, 3});
    const Matrix jacobian{{-2 * e + 0.4, 0.5 * e, 0}, {0, 0, 3 * std::cos(1)}};
    CHECK((jacobian_of(*function, at) - jacobian).norm() < 1e-15);
    Objective& sum = function->weighted_sum(Numbers{0, 0});
    CHECK(gradient_of(sum, at).isZero(0));
    CHECK(&function->weighted_sum(Numbers{2, -1}) == &sum);
    const Matrix hessian{{8 * e - 0.32, 0, 0}, {0, 0.5 * e, 0}, {0, 0, 3 * std::sin(1)}};
    CHECK((hessian_of(sum, at) - hessian).norm() < 1e-14);
    check_contains(refusal_of([&] { function->weighted_sum(Numbers{1}); }), "needs 2");
  }

  TEST_CASE("residuals add up to their objective, and all their derivatives are difference quotients") {
    for (const std::string& text : sums_of_squares()) {
      INFO(text);
      const Problem problem = parse_problem(text);
      const auto objective = compile(problem);
      const auto residuals = residuals_of(problem);
      REQUIRE(residuals != nullptr);
      const Vector x = vector_of(problem.start);
      const Vector r = values_of(*residuals, x);
      CHECK(r.squaredNorm() == doctest::Approx(objective->value(problem.start)).epsilon(1e-12));
      CHECK(relative_error(2 * jacobian_of(*residuals, x).transpose() * r, gradient_of(*objective, x)) <
            1e-12);
      check_derivatives(*residuals, x);
    }
  }

  TEST_CASE("many summands may add to one row") {
    const Problem problem = parse_problem(
        "var x[i = 1..400] = sin(i) minimize sum(i = 1..399, exp(x[i]*x[i+1])) + cos(x[1]) + cos(x[7]/3)");
    REQUIRE(!problem.model->loops.empty());
    const Vector x = vector_of(problem.start);
    for (const int rows : {1, 3}) {
      const auto function = dealt_to_rows(problem, rows);
      CHECK(values_of(*function, x).sum() ==
            doctest::Approx(value_at(problem, problem.start)).epsilon(1e-13));
      check_derivatives(*function, x);
    }
  }

  TEST_CASE("a row may be a constant, a variable or empty") {
    const Graph graph{Node::constant(5), {Op::variable, {0}}};
    const Loop loop{.graph = graph, .terms = {{1, 0}}, .passes = 2, .variables = {{0}}};
    CompiledVectorFunction function(
        {{.terms = {{2, 0}, {3, 1}}, .graph = graph, .loops = {loop}, .variables = 1}, {0, 1, 3, 3}, 4});
    const Vector x{{7.0}};
    CHECK(relative_error(values_of(function, x), Vector{{10, 21, 0, 10}}) == 0);
    CHECK(function.jacobian_pattern().row_start == std::vector{0, 0, 1, 1, 1});
    Objective& sum = function.weighted_sum(Numbers{1, 10, 100, 1000});
    CHECK(sum.value(span_of(x)) + sum.offset() == 10220);
    CHECK(gradient_of(sum, x)[0] == 30);
    CHECK(hessian_of(sum, x).isZero(0));
  }

  TEST_CASE("what the verdicts ask of a weighted sum follows its weights") {
    const auto function = dealt_to_rows(parse_problem("(x - 1)^2 + exp(y)"), 2);
    Formula& formula = dynamic_cast<FormulaObjective&>(function->weighted_sum(Numbers{1, 1})).formula();
    CHECK(formula.lower_bound() == 0);
    function->weighted_sum(Numbers{1, -1});
    CHECK(formula.lower_bound() == -infinity);
  }

  TEST_CASE("only sums of squares have residuals") {
    for (const char* text : {"(x - 1)^2 - (y - 1)^2", "(x - 1)^2 + x^3", "(x - 1)^3", "sin(x)*cos(x)",
                             "sum(i = 1..300, (i - 99.5)*(x - i)^2)", "sum(i = 1..300, -i*(x - i)^2)",
                             "sum(i = 1..300, i/(x - i)^2)"}) {
      INFO(text);
      CHECK(residuals_of(parse_problem(text)) == nullptr);
    }
  }

  TEST_CASE("residuals that each sweep a long recurrence have no Jacobian") {
    const auto residuals =
        residuals_of(parse_problem("var a, b let s[i = 0..20000] = if(i == 0, a, s[i-1] + sin(b*s[i-1])) "
                                   "minimize sum(i = 1..20000, (s[i] - 1)^2)"));
    const std::atomic<bool> raised = true;
    residuals->set_deadline(Deadline(infinity, &raised));
    CHECK_THROWS_AS(residuals->has_jacobian(), Stopped);
    residuals->set_deadline({});
    CHECK_FALSE(residuals->has_jacobian());
  }

  TEST_CASE("a long loop is not written out") {
    constexpr std::size_t rows = 100'000;
    const Problem problem = parse_problem(fmt::format(
        "var a = 0.1, b = 0.2 minimize sum(i = 1..{}, (sum(k = 1..20, sin(k*a + b*i)) - 1)^2)", rows));
    const std::size_t before = allocated_bytes;
    const auto residuals = residuals_of(problem);
    const Vector x = vector_of(problem.start);
    CHECK(jacobian_of(*residuals, x).rows() == rows);
    gradient_of(residuals->weighted_sum(Numbers(rows, 1)), x);
    // The nodes alone would take over 1,000 bytes for each row.
    REQUIRE(unrolled_size(problem.model->loops.at(0)) * sizeof(Node) > 1000 * rows);
    CHECK(allocated_bytes - before < 250 * rows);
  }
}

}  // namespace yand::test
