#include "global/form/convexity.hpp"
#include "global/form/defined_variables.hpp"
#include "global/form/hessian.hpp"
#include "global/forms.hpp"
#include "global/recombination.hpp"

namespace yand::test {

TEST_SUITE("global") {
  TEST_CASE("a factorable form has the values of its formula, and its ranges hold them") {
    Random random(1);
    for (const std::string& text : assorted_formulas()) {
      INFO(text);
      const Problem problem = parse_problem(text);
      const auto form = global::factorable_form(problem, {});
      for (int trial = 0; trial < 40; ++trial) {
        const global::Box part = random_part(form.bounds, random);
        const Numbers x = random_point(part, random);
        const global::Box at_x = columns_at(form, x);
        const Interval value = form.objective.range(at_x);
        CHECK(value.middle() == doctest::Approx(value_at(problem, x)).epsilon(1e-9));
        // The point survives a cutoff that it just meets.
        global::Box box = global::ranges_over(form, part);
        REQUIRE(global::propagate(form, value.high, box, {}));
        for (int k = 0; k < form.size(); ++k) CHECK(meet(box[k], at_x[k]));
      }
    }
  }

  TEST_CASE("interval gradients and Hessians agree with the compiled derivatives") {
    Random random(2);
    int hessians = 0;
    for (const std::string& text : std::span(assorted_formulas()).first(8)) {
      INFO(text);
      const Problem problem = parse_problem(text);
      const auto form = global::factorable_form(problem, {});
      const auto objective = compile(problem);
      for (int trial = 0; trial < 20; ++trial) {
        const global::Box part = random_part(form.bounds, random);
        const Numbers x = random_point(part, random);
        Numbers gradient(3);
        Numbers hessian(9);
        objective->gradient(x, gradient);
        objective->hessian_product(x, Numbers{1, 0, 0, 0, 1, 0, 0, 0, 1}, hessian);
        const auto near = [](double value) { return Interval::around(value, 1e-9 * (1 + std::abs(value))); };
        for (const global::Box& ranges : {columns_at(form, x), global::ranges_over(form, part)}) {
          const global::Box slopes = global::slopes_of(form, form.objective, ranges);
          for (int j = 0; j < 3; ++j) CHECK(meet(slopes[j], near(gradient[j])));
          auto enclosure = global::hessian_of(form, form.objective, ranges, 1e4, {});
          if (!enclosure) continue;
          ++hessians;
          for (int k = 0; k < 9; ++k) CHECK(meet((*enclosure)[std::minmax(k / 3, k % 3)], near(hessian[k])));
        }
      }
    }
    CHECK(hessians == 7 * 40);
  }

  TEST_CASE("equal parts share a column, and a defined variable goes") {
    CHECK(form_of("x*y + y*x*3 + x*(y + 1)").size() == 3);
    auto form = form_of("minimize 2*t\nsubject to 4*t - x^4 = 8 + x");
    const auto removed = global::remove_defined_variables(form);
    REQUIRE(removed.size() == 1);
    CHECK(form.rows.empty());
    Numbers x{0, 2};
    CHECK(form.objective.range(columns_at(form, x)) == Interval(13));
    global::restore(form, removed, x);
    CHECK(x[0] == 6.5);
    auto open_below = form_of("minimize t\nsubject to t <= x^2");
    CHECK(global::remove_defined_variables(open_below).empty());
  }

  TEST_CASE("convexity is recognised, and never wrongly") {
    const auto is_convex = [](const char* text) {
      const auto form = form_of(text);
      return global::is_convex(form, form.objective, 1e4, {});
    };
    for (const char* text :
         {"exp(x) + (x - y)^4", "2*x^2 - 3*x*y + 2*y^2", "x^2 - 2*x*y + y^2", "log(exp(x) + exp(x*2 - y))",
          "sqrt(1 + x^2 + (x - y)^2)", "-log(1 - x^2)", "x*log(x) - sqrt(x)", "max(x^2, abs(y))",
          "maximize -exp(x^2)", "var x, >= 0\nminimize x^3 + 1/x"}) {
      INFO(std::string(text));
      CHECK(is_convex(text));
    }
    for (const char* text : {"x^3", "x*y", "x^2 - 2.0000001*x*y + y^2", "(x^2 - 1)^2", "1/x", "x^-2",
                             "(x^2 - 1)^1.5", "-log(x^2)", "sqrt(x^2 - 1)", "log(exp(x) - 1)",
                             "min(x^2, y^2)", "exp(-x^2)", "abs(x^2 - 1)", "if(x > 0, 1, x^2)"}) {
      INFO(std::string(text));
      CHECK(!is_convex(text));
    }
  }

  TEST_CASE("the bound of a convex function is below its minimum, from any point") {
    const auto form = form_of("exp(x) + exp(-x) + (x - y)^2");
    for (const double offset : {0.0, 1e-9, 1e-5, 1e-2, 1.0}) {
      const double bound = global::convex_bound(form, form.objective, Numbers{offset, -offset}, 1e4, {});
      CHECK(bound <= 2);
      if (offset < 1e-6) CHECK(bound > 2 - 1e-12);
    }
    const auto asymptote = form_of("exp(x)");
    CHECK(global::convex_bound(asymptote, asymptote.objective, Numbers{-30}, 1e4, {}) <= 0);
  }

  TEST_CASE("a matrix is proved semidefinite only if all within its intervals are") {
    const auto holds = [](Interval corner, Interval last) {
      const bool dense = global::is_semidefinite(std::vector<Interval>{1e-8, corner * 1e-4, last}, 2);
      const global::SparseIntervals sparse{{{0, 0}, 1e-8}, {{0, 1}, corner * 1e-4}, {{1, 1}, last}};
      CHECK(global::is_semidefinite(sparse, 2, 1e6, {}) == dense);
      return dense;
    };
    CHECK(holds(3, 9 + 1e-11));
    CHECK(!holds(3, std::nextafter(9.0, 0.0)));
    CHECK(!holds({3, 3 + 1e-9}, 9 + 1e-11));
    CHECK(!holds(Interval::whole(), 9));
  }

  TEST_CASE("recombination takes the better well of each variable") {
    const auto form = form_of("var x[1..20]\nminimize sum(i = 1..20, (x[i]^2 - 1)^2 + x[i]/4)");
    Numbers first(20, 1);
    Numbers second(20, -1);
    for (int j = 0; j < 20; j += 2) std::swap(first[j], second[j]);
    CHECK(global::recombine(form, first, second) == Numbers(20, -1));
    CHECK(!global::recombine(form, first, Numbers(20, -1)));
  }
}

}  // namespace yand::test
