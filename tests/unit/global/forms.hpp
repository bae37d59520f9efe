#pragma once

#include "global/form/ranges.hpp"
#include "support.hpp"

namespace yand::test {

inline global::Factorable form_of(const std::string& text) {
  return global::factorable_form(parse_problem(text), {});
}

/// The value of each column at a point.
inline global::Box columns_at(const global::Factorable& form, const Numbers& x) {
  return global::ranges_over(form, global::Box(x.begin(), x.end()));
}

inline bool meet(Interval a, Interval b) { return a.narrow(b); }

inline global::Box random_part(const global::Box& box, Random& random) {
  global::Box part;
  for (const Interval range : box) {
    const double end = random.uniform(range.low, range.high);
    const double other =
        end + (random.uniform(range.low, range.high) - end) * std::pow(10, random.uniform(-3, 0));
    part.emplace_back(std::min(end, other), std::max(end, other));
  }
  return part;
}

inline Numbers random_point(const global::Box& box, Random& random) {
  Numbers x;
  for (const Interval range : box) x.push_back(std::min(range.high, random.uniform(range.low, range.high)));
  return x;
}

/// Between them they have each kind of column and function. All are defined where x and y are in [-3, 3], and
/// z in [0.1, 0.9].
inline const std::vector<std::string>& assorted_formulas() {
  static const std::vector<std::string> all = [] {
    std::vector<std::string> texts;
    for (const char* formula :
         {"x^3*y - (x - y/3)^4 + (x + 1)*(y - 2)*z", "x/z + z^-2 + z^1.5 - sqrt(z)*y + 2^x + z^y",
          "sin(3*x)*cos(x*y) + tan(z) + atan(y) + asin(z) - acos(z)",
          "exp(x - y) + expm1(y)*log(z) + log1p(z) + log2(z) - log10(z)",
          "sinh(x) - cosh(y) + tanh(x*y) + asinh(y) + acosh(1 + z) + atanh(z)",
          "abs(x - y)*z - max(x, y^2) + min(x*z, y) + hypot(x, y)",
          "sigmoid(x*y) - softplus(y) + logaddexp(x, y) + erf(x) + erfc(y)*normcdf(x)",
          "z*log(z)*y + (1 - z)*log(1 - z)", "if(x > 0, sqrt(x), y^2) + cbrt(x) + 1/(x - 0.123456)"})
      texts.push_back(
          fmt::format("var x, >= -3, <= 3\nvar y, >= -3, <= 3\nvar z, >= 0.1, <= 0.9\nminimize {}", formula));
    return texts;
  }();
  return all;
}

}  // namespace yand::test
