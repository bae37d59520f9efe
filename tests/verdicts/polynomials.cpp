#include "polynomials.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "cores.hpp"

namespace yand::verdicts {
namespace {

using Polynomials = std::vector<Polynomial>;

Polynomial operator+(Polynomial a, const Polynomial& b) {
  a.add(b);
  return a;
}
Polynomial operator*(double factor, const Polynomial& a) { return Polynomial(factor) * a; }
Polynomial operator-(const Polynomial& a, const Polynomial& b) { return a + -1 * b; }
Polynomial raised(const Polynomial& base, int exponent) {
  return exponent == 0 ? Polynomial(1) : base * raised(base, exponent - 1);
}

Polynomial composed(const Polynomial& outer, const Polynomials& inner) {
  Polynomial sum;
  for (const auto& [monomial, coefficient] : outer.terms()) {
    Polynomial term(coefficient);
    for (const auto [variable, exponent] : monomial) term = term * raised(inner[variable], exponent);
    sum.add(term);
  }
  return sum;
}

/// With `as_sizes`, the sum of the sizes of the terms.
Interval range_at(const Polynomial& polynomial, const std::vector<double>& x, bool as_sizes = false) {
  Interval sum;
  for (auto [monomial, term] : polynomial.terms()) {
    for (const auto [variable, exponent] : monomial) term = term * Interval(x[variable]).power(exponent);
    sum += as_sizes ? term.magnitude() : term;
  }
  return sum;
}

class Maker {
 public:
  explicit Maker(Random& random) : random_(random) {}

  /// Residuals that all vanish at one point. With fewer of them than variables, the minima form a valley.
  PolynomialSpecimen squares() {
    set_size(2, 4);
    const std::vector<double> root = whole_point(2);
    PolynomialSpecimen made{.family = "squares", .start = any_start(), .infimum = 0};
    for (int k = between(1, size_ + 1); k > 0; --k) {
      Polynomial residual;
      for (int terms = between(1, 3); terms > 0; --terms) residual.add(monomial(between(1, 4)), nonzero(3));
      made.polynomial.add(raised(residual - range_at(residual, root), 2));
    }
    return made;
  }

  /// As (x²y + 1)². From an axis, f first falls only for vast moves of the other variables.
  PolynomialSpecimen square_of_monomial() {
    set_size(2, 3);
    const Polynomial inner = raised(x(0), between(1, 4)) * raised(x(1), 2 * between(0, 1) + 1) *
                             raised(x(size_ - 1), 2 * (size_ - 2));
    const Polynomial residual = inner + between(0, 1) * raised(x(0), 2) + Polynomial(nonzero(3));
    return {.family = "square of a monomial",
            .polynomial = residual * residual,
            .start = any_start(),
            .infimum = 0};
  }

  PolynomialSpecimen asymptote() {
    set_size(2, 2);
    return {.family = "asymptote",
            .polynomial = raised(x(0) * raised(x(1), between(1, 2)) - Polynomial(between(1, 3)), 2) +
                          between(1, 4) * raised(x(0), 2),
            .start = {random_.uniform(0.1, 2), random_.uniform(0.1, 2)},
            .infimum = 0,
            .is_attained = false};
  }

  /// From the origin. Its weights put its terms on an oblique face of the Newton polytope.
  PolynomialSpecimen form() {
    set_size(2, 8);
    const int degree = size_ <= 4 && between(0, 2) == 0 ? 6 : 4;
    const int kind = between(0, 3);
    PolynomialSpecimen made{.start = std::vector<double>(size_)};
    Polynomial form = kind == 0 ? definite_form(degree) : narrowly_negative_form(degree);
    if (kind == 0) made = {"definite form", {}, between(0, 1) == 0 ? made.start : any_start(), "", 0};
    if (kind == 1) {
      made = {"form under a higher one", {}, made.start, "", NAN, true, 0};
      form = form + pure_powers(degree + 2);
    }
    if (kind > 1) made = {"indefinite form", {}, made.start, "", -INFINITY, false, -INFINITY};
    Polynomials inner;
    const bool has_weights = size_ <= 4 && degree == 4 && between(0, 1) == 0;
    for (int j = 0; j < size_; ++j) inner.push_back(raised(x(j), has_weights ? 1 + 2 * between(0, 1) : 1));
    made.polynomial = composed(form, inner);
    if (has_weights) made.family += " with weights";
    if (!has_weights && size_ <= 4 && between(0, 1) == 0) {
      // A further variable with curvature of its own, which leaves the form on the Hessian's null space.
      made.polynomial.add(raised(x(size_++), 2), between(1, 100));
      made.start.push_back(0);
      made.family += " on a null space";
    }
    return made;
  }

  /// a² + b² − c·a·b for two monomials, with the squares of others. It has an edge that is negative if c > 2.
  PolynomialSpecimen edge() {
    set_size(2, 5);
    std::vector<int> weights(size_);
    Polynomials sides;
    const auto weight_of = [&](const Polynomial& term) {
      int sum = 0;
      for (const auto [variable, exponent] : term.terms().begin()->first) sum += weights[variable] * exponent;
      return sum;
    };
    while (sides.size() < 2) {
      for (int& weight : weights) weight = between(-2, 3);
      sides = {monomial(between(1, 4)), monomial(between(1, 4))};
      if (weight_of(sides[0]) <= 0 || weight_of(sides[0]) != weight_of(sides[1]) ||
          (sides[0] - sides[1]).size() == 0)
        sides.clear();
    }
    const bool is_bounded = between(0, 2) == 0;
    PolynomialSpecimen made{
        .family = is_bounded ? "positive edge" : "negative edge",
        .polynomial = 8 * (sides[0] * sides[0] + sides[1] * sides[1]) -
                      (is_bounded ? between(12, 16) : between(17, 20)) * (sides[0] * sides[1]),
        .start = any_start(),
        .infimum = is_bounded ? 0 : -INFINITY};
    for (int k = 0; k < 2 * size_; ++k) {
      const Polynomial other = monomial(between(1, 4));
      if (weight_of(other) < weight_of(sides[0])) made.polynomial.add(other * other, between(1, 8));
    }
    return made;
  }

  /// A singular quadratic, which a linear term may tilt along its valley. A bound cuts off the other way.
  PolynomialSpecimen trough() {
    set_size(2, 5);
    std::vector<double> along = whole_point(4);
    along[0] = between(1, 4);
    const bool is_tilted = between(0, 2) > 0;
    PolynomialSpecimen made{.family = is_tilted ? "tilted trough" : "level trough", .start = any_start()};
    for (int j = 1; j < size_; ++j) {
      const Polynomial across = along[0] * x(j) - along[j] * x(0);
      made.polynomial.add(raised(across + Polynomial(between(-3, 3)), 2), between(1, 5));
    }
    made.infimum = 0;
    if (is_tilted) {
      made.polynomial.add(x(0), -between(1, 5));
      made.infimum = made.highest_minimum = -INFINITY;
    }
    if (between(0, 1) == 0) made.constraints = fmt::format("x0 >= {}", between(-2, 2));
    if (between(0, 3) == 0) made.constraints = fmt::format("{}*x0 + x1 >= {}", 5, between(-2, 2));
    return made;
  }

  /// Negative only where all variables are positive, and there in a narrow cone.
  PolynomialSpecimen corner() {
    set_size(2, 4);
    std::vector<double> direction(size_);
    Polynomial sum;
    for (int j = 0; j < size_; ++j) sum.add(x(j), direction[j] = between(1, 3));
    PolynomialSpecimen made{
        "corner", -1 * raised(sum, 3), std::vector<double>(size_), "x0 >= 0", -INFINITY, false, -INFINITY};
    for (int j = 1; j < size_; ++j) {
      made.polynomial.add(sum * raised(direction[0] * x(j) - direction[j] * x(0), 2), 1000);
      made.constraints += fmt::format(", x{} >= 0", j);
    }
    return made;
  }

  /// By a unimodular map and a whole shift, and into units that are powers of 2.
  void disguise(PolynomialSpecimen& made) {
    Polynomials inner;
    for (int j = 0; j < size_; ++j) inner.push_back(x(j));
    const auto replace = [&](int j, const Polynomial& value) {
      Polynomials change = inner;
      change[j] = value;
      made.polynomial = composed(made.polynomial, change);
    };
    if (!made.constraints.empty()) return;
    if (made.family.ends_with("null space") || between(0, 3) == 0) {
      const int j = size_ - 1;
      const int shear = nonzero(2);
      replace(j, x(j) + shear * x(0));
      made.start[j] -= shear * made.start[0];
      made.family += ", sheared";
    }
    const bool moves = between(0, 3) == 0;
    const bool scales = between(0, 3) == 0;
    for (int j = 0; j < size_; ++j) {
      const double shift = moves ? between(-2, 2) : 0;
      const double unit = scales ? std::ldexp(1, between(-7, 7)) : 1;
      replace(j, unit * x(j) + Polynomial(shift));
      made.start[j] = (made.start[j] - shift) / unit;
    }
    made.family += fmt::format("{}{}", moves ? ", moved" : "", scales ? ", scaled" : "");
  }

 private:
  int between(int least, int greatest) {
    return least + static_cast<int>(random_.below(greatest - least + 1));
  }
  double nonzero(int greatest) { return random_.sign() * between(1, greatest); }
  void set_size(int least, int greatest) { size_ = between(least, greatest); }
  static Polynomial x(int j) { return Polynomial::variable(j); }

  Polynomial monomial(int degree) {
    return degree == 0 ? Polynomial(1) : monomial(degree - 1) * x(between(0, size_ - 1));
  }

  [[nodiscard]] Polynomial pure_powers(int degree) const {
    Polynomial sum;
    for (int j = 0; j < size_; ++j) sum.add(raised(x(j), degree));
    return sum;
  }

  std::vector<double> whole_point(int greatest) {
    std::vector<double> point(size_);
    for (double& coordinate : point) coordinate = between(-greatest, greatest);
    return point;
  }

  /// Whole numbers are often on an axis, or on some other special place.
  std::vector<double> any_start() {
    std::vector<double> point = whole_point(2);
    if (between(0, 1) == 0) std::ranges::generate(point, [&] { return random_.uniform(-2, 2); });
    return point;
  }

  Polynomial definite_form(int degree) {
    Polynomial form = pure_powers(degree);
    for (int k = 0; k < size_; ++k)
      form.add(raised(nonzero(9) * monomial(degree / 2) + nonzero(9) * monomial(degree / 2), 2));
    return form;
  }

  /// Random terms, with pure powers that are just too weak for the worst point that a crude search finds.
  Polynomial narrowly_negative_form(int degree) {
    while (true) {
      Polynomial mixed;
      for (int k = 0; k < 4 * size_; ++k) mixed.add(monomial(degree), nonzero(300));
      const Polynomial powers = pure_powers(degree);
      std::vector<double> worst(size_);
      double needed = 0;
      for (int trial = 0; trial < 600; ++trial) {
        std::vector<double> point = worst;
        for (double& coordinate : point) coordinate += random_.normal() * (trial < 200 ? 10 : 1);
        const double ratio = -range_at(mixed, point).high / range_at(powers, point).high;
        if (ratio > needed) std::tie(needed, worst) = std::pair(ratio, point);
      }
      if (needed > 10) return mixed + std::floor(random_.uniform(0.9, 0.999) * needed) * powers;
    }
  }

  Random& random_;
  int size_ = 0;
};

/// By sampling at many scales, with interval arithmetic.
bool has_lower_point_nearby(const PolynomialSpecimen& specimen, const std::vector<double>& x, double slack) {
  const double f = range_at(specimen.polynomial, x).low;
  Random random(0);
  for (int trial = 0; trial < 100 && specimen.constraints.empty(); ++trial) {
    std::vector<double> near = x;
    for (double& coordinate : near) coordinate *= 1 + random.sign() * std::pow(10, random.uniform(-9, -4));
    if (range_at(specimen.polynomial, near).high < f - slack) return true;
  }
  return false;
}

}  // namespace

PolynomialSpecimen make_polynomial(std::uint64_t seed) {
  Random random(seed);
  Maker maker(random);
  const auto kind = pick(random, std::array{&Maker::squares, &Maker::squares, &Maker::square_of_monomial,
                                            &Maker::asymptote, &Maker::form, &Maker::form, &Maker::form,
                                            &Maker::edge, &Maker::edge, &Maker::trough, &Maker::corner});
  PolynomialSpecimen made = (maker.*kind)();
  maker.disguise(made);
  made.factor = std::ldexp(random.below(8) == 0 ? -1 : 1,
                           random.below(3) == 0 ? static_cast<int>(random.below(41)) - 20 : 0);
  for (std::size_t j = 0; j < made.start.size(); ++j)
    made.text += fmt::format("var x{} = {}\n", j, made.start[j]);
  made.text += made.factor < 0 ? "maximize 0" : "minimize 0";
  for (const auto& [monomial, coefficient] : made.polynomial.terms()) {
    if (coefficient.low != coefficient.high) throw std::runtime_error("a generated coefficient is not exact");
    made.text += fmt::format(" {:+}", made.factor * coefficient.low);
    for (const auto [variable, exponent] : monomial) made.text += fmt::format("*x{}^{}", variable, exponent);
  }
  made.text += made.constraints.empty() ? "\n" : "\nsubject to " + made.constraints + '\n';
  return made;
}

Mark mark(const PolynomialSpecimen& specimen, const Result& result) {
  if (result.x.empty()) return Mark::wrong;
  const Interval f = range_at(specimen.polynomial, result.x);
  const Interval start_f = range_at(specimen.polynomial, specimen.start);
  const bool is_unbounded = std::isinf(specimen.infimum);
  if (result.status == Status::unbounded) {
    // As it was read, since its terms may be near to overflow.
    const Interval scaled = range_at(std::abs(specimen.factor) * specimen.polynomial, result.x);
    if (!is_unbounded || !(scaled.high < std::abs(specimen.factor) * start_f.low)) return Mark::wrong;
    return result.f / specimen.factor < -1e6 ? Mark::right : Mark::honest;
  }
  const double slack = 1e-12 * (1 + range_at(specimen.polynomial, result.x, true).high);
  const bool is_at_infimum = f.low <= specimen.infimum + slack;
  if (result.status == Status::converged) {
    const bool is_minimum = result.success && f.high < specimen.highest_minimum &&
                            (specimen.is_attained || !is_at_infimum) &&
                            !has_lower_point_nearby(specimen, result.x, slack);
    return is_minimum ? Mark::right : Mark::wrong;
  }
  if (result.cause == "plateau" || result.cause == "kink" || result.cause == "domain_boundary")
    return Mark::wrong;
  if (result.cause != "not_attained") return Mark::honest;
  // Any of these may have an asymptote above its infimum, and it is true to say so.
  if (is_unbounded || (specimen.is_attained && is_at_infimum)) return Mark::wrong;
  return specimen.is_attained ? Mark::honest : Mark::right;
}

}  // namespace yand::verdicts
