#include <Eigen/Eigenvalues>

#include "global/forms.hpp"
#include "global/sos/build_identity.hpp"
#include "global/sos/relaxation.hpp"
#include "global/sos/triangles.hpp"
#include "global/sos/verification.hpp"

namespace yand::test {
namespace {

using Kind = global::Sparsity::Kind;

/// A problem in its own variables.
struct Unframed {
  explicit Unframed(const std::string& text)
      : form(form_of(text)), program(global::multiply_out(form, 1e6, {}).value()) {}

  [[nodiscard]] global::FramedProgram framed() const {
    return {program, form.bounds, {Numbers(form.variables, 0), Numbers(form.variables, 1)}, {}};
  }

  std::unique_ptr<global::Relaxation> solved() {
    auto relaxation =
        std::make_unique<global::Relaxation>(framed(), sparsity, global::Effort{1e9, 1e12}, team, never);
    REQUIRE(relaxation->is_built());
    relaxation->advance(infinity, 1e-7, 0);
    return relaxation;
  }

  global::Factorable form;
  global::PolynomialProgram program;
  global::Sparsity sparsity;
  ThreadTeam team;
  Deadline never;
};

void check_bound(double bound, double minimum) {
  CHECK(bound <= minimum);
  CHECK(bound > minimum - 1e-5);
}

}  // namespace

TEST_SUITE("global") {
  TEST_CASE("chordal cliques hold every edge, and have the running intersection property") {
    Random random(3);
    for (int trial = 0; trial < 50; ++trial) {
      std::vector<global::Clique> edges(random.below(50));
      for (auto& edge : edges)
        edge = global::without_repeats(
            std::array{static_cast<int>(random.below(25)), static_cast<int>(random.below(25))});
      const auto cliques = global::chordal_cliques(25, edges, 25, {}).value();
      const auto holders = [&](const global::Clique& part, std::size_t among) {
        return std::ranges::count_if(std::span(cliques).first(among),
                                     [&](const auto& clique) { return std::ranges::includes(clique, part); });
      };
      for (const auto& edge : edges) CHECK(holders(edge, cliques.size()) > 0);
      for (std::size_t c = 0; c < cliques.size(); ++c) {
        CHECK(holders(cliques[c], cliques.size()) == 1);
        global::Clique shared = cliques[c];
        std::erase_if(shared, [&](int vertex) { return holders({vertex}, c) == 0; });
        CHECK((c == 0 || holders(shared, c) > 0));
      }
    }
    CHECK(!global::chordal_cliques(4, {{0, 1}, {1, 2}, {2, 3}, {0, 3}}, 2, {}));
  }

  TEST_CASE("on a sphere, the relaxation of a quadratic form is its least eigenvalue") {
    // The longer row gets an unknown of its own in the normal equations.
    for (const int size : {6, 300}) {
      Unframed sphere(fmt::format(
          "var x[1..{0}]\nminimize sum(i = 1..{0}, cos(i*i)*x[i]^2) + sum(i = 2..{0}, x[i]*x[i-1])\n"
          "subject to sum(i = 1..{0}, x[i]^2) = 1",
          size));
      Eigen::SelfAdjointEigenSolver<Matrix> solver;
      const Vector diagonal = Vector::LinSpaced(size, 1, size).array().square().cos();
      solver.computeFromTridiagonal(diagonal, Vector::Constant(size - 1, 0.5), Eigen::EigenvaluesOnly);
      check_bound(sphere.solved()->bound(), solver.eigenvalues()[0] + 1e-13);
    }
  }

  TEST_CASE("each sparsity gives a true bound, and a cheaper one gives no better") {
    double last = 0;
    for (const Kind kind : {Kind::cliques, Kind::terms, Kind::pairs}) {
      Unframed wells(
          "var x[1..5]\nminimize sum(i = 1..5, (x[i]^2 - 1)^2) + sum(i = 1..5, j = 1..i-1, (x[i] - "
          "x[j])^2*(x[i] - 1)^2/8)");
      wells.sparsity.kind = kind;
      const double bound = wells.solved()->bound();
      if (kind == Kind::cliques) check_bound(bound, 0);
      CHECK(bound <= last + 1e-6);
      CHECK(bound > -100);
      last = bound;
    }
  }

  TEST_CASE("the moments give the minimiser, and a draw gives one of two that average out") {
    Numbers x(2);
    Unframed single("(x - 1)^2*(x^2 + 1) + (y + x)^2");
    single.solved()->suggest(x, nullptr);
    CHECK(distance(x, {1, -1}) < 1e-3);
    Unframed twins("(x^2 - 1)^2 + (y + x)^2");
    Random random(4);
    twins.solved()->suggest(x, &random);
    CHECK(std::min(distance(x, {1, -1}), distance(x, {-1, 1})) < 1e-2);
  }

  TEST_CASE("a higher order, and triangles, close the gap of a frustrated triangle") {
    const std::string text = "var x[1..3], >= -1, <= 1\nminimize x[1]*x[2] + x[2]*x[3] + x[1]*x[3]";
    Unframed raised(text);
    check_bound(raised.solved()->bound(), -1.5);
    REQUIRE(raised.sparsity.strengthen({true, true, true}));
    check_bound(raised.solved()->bound(), -1);
    Unframed cut(text);
    cut.program.rows = global::broken_triangles(*cut.solved(), cut.sparsity, cut.form.bounds, {});
    CHECK(cut.program.rows.size() == 1);
    check_bound(cut.solved()->bound(), -1);
  }

  TEST_CASE("an excerpt has only the loose end of a chain, lies below f, and has its minimum") {
    Unframed chain(
        "var x[1..60], >= -1, <= 1\nminimize x[1]*x[2] + x[2]*x[3] + x[1]*x[3] + (x[3] + 1)*(x[4] + 1)/64 + "
        "sum(i = 4..60, x[i]/4) + sum(i = 5..60, (x[i] - x[i-1])^2)");
    Numbers best(60, -1);
    best[0] = 1;
    const double minimum = chain.form.objective.range(columns_at(chain.form, best)).low;
    const auto relaxation = chain.solved();
    REQUIRE(relaxation->bound() < minimum - 0.1);
    chain.program = chain.program.restricted_to(relaxation->excerpt(best, 1e-6, {}).value());
    CHECK(std::ranges::count(chain.program.objective_variables(), true) < 15);
    Random random(8);
    for (int trial = 0; trial < 100; ++trial) {
      Numbers x = best;
      for (int j = 0; j < trial % 20; ++j) x[j] = random.uniform(-1, 1);
      double value = 0;
      for (const auto& [monomial, coefficient] : chain.program.objective.terms()) {
        double term = coefficient.middle();
        for (const auto& power : monomial) term *= std::pow(x[power.variable], power.exponent);
        value += term;
      }
      CHECK(value <= chain.form.objective.range(columns_at(chain.form, x)).high + 1e-12);
      CHECK(value >= minimum - 1e-5);
    }
  }

  TEST_CASE("completing a square leaves the minimum over that variable") {
    Unframed valley("100*x^4 - 200*x^2*y + 100*y^2 + x^2 - 2*x + 1");
    CHECK(global::complete_squares(valley.program, valley.form.bounds, {}) == std::vector{1, 0});
    CHECK(valley.program.objective.size() == 0);
  }

  TEST_CASE("however Gram matrices are spoilt, what they prove is true") {
    Random random(5);
    for (const char* text : {"x^4 - 2*x^2 + (x - y)^2 + y^4 - 2*y^2 + 2",
                             "var x, >= -1, <= 1\nvar y, >= -1, <= 1\nminimize x*y^2 + 1"}) {
      const Unframed problem(text);
      auto framed = problem.framed();
      global::Sparsity sparsity;
      const auto identity =
          global::build_identity(framed, global::choose_summands(framed, sparsity, 1e6, {}).value(), {});
      ThreadTeam team;
      global::Sdp sdp(identity, team, problem.never);
      while (sdp.gap() > 1e-7) REQUIRE(sdp.step());
      int proofs = 0;
      for (int trial = 0; trial < 200; ++trial) {
        global::Grams grams = sdp.grams();
        const double size = std::pow(10, random.uniform(-12, 0));
        for (double& entry : grams) entry += size * random.normal();
        const double bound = global::verify(framed, identity, grams);
        CHECK(bound <= 0);
        proofs += bound > -1e-5 ? 1 : 0;
      }
      CHECK(proofs > 20);
    }
  }
}

}  // namespace yand::test
