#include "global/tree/tree.hpp"

#include <Eigen/LU>

#include "global/forms.hpp"
#include "global/tree/linear_relaxation.hpp"

namespace yand::test {
namespace {

/// The least c·z over the vertices of A z ≥ b in three dimensions; infinite if there is none.
double least_at_vertices(const Matrix& a, const Vector& b, const Vector& c) {
  double least = infinity;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      for (Index k = 0; k < j; ++k) {
        const std::array rows{i, j, k};
        const Eigen::Matrix3d active = a(rows, Eigen::indexing::all);
        if (std::abs(active.determinant()) < 1e-9) continue;
        const Eigen::Vector3d z = active.inverse() * Eigen::Vector3d(b[i], b[j], b[k]);
        if ((a * z - b).minCoeff() > -1e-9) least = std::min(least, c.dot(z));
      }
    }
  }
  return least;
}

}  // namespace

TEST_SUITE("global") {
  TEST_CASE("the dual and the primal simplex method find the best vertex") {
    using Outcome = global::Simplex::Outcome;
    Random random(6);
    const auto drawn = [&](Index size) -> Vector {
      return Vector::NullaryExpr(size, [&] { return random.uniform(-1, 1); });
    };
    const Deadline never;
    int infeasible = 0;
    for (int trial = 0; trial < 100; ++trial) {
      Matrix a(11, 3);
      Vector b = -Vector::Ones(11);
      a.topRows(6) << Matrix::Identity(3, 3), -Matrix::Identity(3, 3);
      global::Simplex simplex(Numbers(3, -1), Numbers(3, 1), never);
      for (Index i = 6; i < 11; ++i) {
        a.row(i) = drawn(3).transpose();
        b[i] = random.uniform(-1, 0.7);
        simplex.add_row(std::vector<global::Simplex::Entry>{{0, a(i, 0)}, {1, a(i, 1)}, {2, a(i, 2)}}, b[i],
                        infinity, 1e-10);
      }
      for (int round = 0; round < 3; ++round) {
        const Vector c = drawn(3);
        const double least = least_at_vertices(a, b, c);
        const Outcome outcome = round == 0 ? simplex.solve(span_of(c)) : simplex.change_costs(span_of(c));
        REQUIRE(outcome == (least == infinity ? Outcome::infeasible : Outcome::optimal));
        if (least == infinity && ++infeasible > 0) break;
        CHECK(c.dot(vector_of(simplex.point())) == doctest::Approx(least).epsilon(1e-8));
      }
    }
    CHECK(infeasible > 5);
  }

  TEST_CASE("no envelope cuts off a true point, and no node's bound is above one") {
    Random random(7);
    const Deadline never;
    for (const std::string& text : assorted_formulas()) {
      INFO(text);
      const auto form = form_of(text);
      for (const int most_columns : {0, 1000}) {
        const global::Policy policy{.most_linearized_columns = most_columns};
        const global::Bounder bounder(form, global::ranges_over(form, form.bounds), policy, never);
        for (int trial = 0; trial < 30; ++trial) {
          const global::Box part = random_part(form.bounds, random);
          const global::Box at_x = columns_at(form, random_point(part, random));
          global::Node node{global::ranges_over(form, part)};
          for (int k = form.variables; k < form.size(); ++k) {
            global::add_envelope(
                form, k, node.box, [&](std::span<const global::Term> terms, Interval limits) {
                  CHECK(meet(global::Sum{0, {terms.begin(), terms.end()}}.range(at_x), limits));
                });
          }
          const double value = form.objective.range(at_x).high;
          CHECK(!bounder.examine(node, std::nextafter(value, infinity)).is_closed);
          CHECK(node.bound <= value);
          for (int j = 0; j < form.variables; ++j) CHECK(meet(node.box[j], at_x[j]));
        }
      }
    }
  }

  TEST_CASE("rows that bound free variables only together do so rigorously") {
    const auto form =
        form_of("minimize x*y\nsubject to x + y/3 <= 1, x - y/3 <= 1, -x + y/3 <= 1, -x - y/3 <= 1");
    global::Box box = global::ranges_over(form, form.bounds);
    const Deadline never;
    global::LinearRelaxation relaxation(form, box, infinity, never);
    REQUIRE(relaxation.minimize());
    REQUIRE(relaxation.tighten(std::array{0, 1}, infinity));
    CHECK(box[0].holds({-1, 1}));
    CHECK(box[1].holds({-3, 3}));
    CHECK(Interval(-3 - 1e-9, 3 + 1e-9).holds(box[1]));
  }

  TEST_CASE("a tree closes under a cutoff below the minimum, and never under one above it") {
    const auto form = form_of(
        "var x, >= -9, <= 9\nvar y, >= -9, <= 9\nminimize sin(3*x)*cos(2*y) + (x - y)^2*(x - pi/2)^2/100");
    const global::Policy policy;
    const Deadline never;
    ThreadTeam team;
    // The product is −1 at x = π/2 and y = 0.
    for (const double cutoff : {-1 - 1e-6, -1 + 1e-6}) {
      global::Tree tree(form, global::ranges_over(form, form.bounds), policy, team, never);
      while (tree.can_advance() && tree.nodes() < 2000) tree.advance(cutoff);
      CHECK(tree.bound() <= -1);
      CHECK(tree.bound() >= -1 - 1e-6);
    }
  }
}

}  // namespace yand::test
