#include "global/sos/frame.hpp"

#include <algorithm>
#include <cmath>

namespace yand::global {
namespace {

using Terms = FramedProgram::Terms;

double power_of_two_above(double size) {
  return std::isnormal(size) ? std::exp2(std::ceil(std::log2(size))) : 1;
}

/// With few digits, so that most coefficients stay exact.
double rounded(double centre, double scale) {
  constexpr double steps = 64;
  return std::round(centre / scale * steps) / steps * scale;
}

/// Sums coefficients by monomial.
class Accumulator {
 public:
  void add(int monomial, Interval value) {
    if (monomial >= std::ssize(places_)) places_.resize(2 * monomial + 1, -1);
    if (places_[monomial] < 0) {
      places_[monomial] = static_cast<int>(terms_.size());
      terms_.push_back({monomial, value});
    } else {
      terms_[places_[monomial]].value += value;
    }
  }

  Terms take() {
    Terms terms;
    for (const auto& term : terms_) {
      places_[term.monomial] = -1;
      if (!term.value.is_zero()) terms.push_back(term);
    }
    terms_.clear();
    return terms;
  }

 private:
  std::vector<int> places_;
  Terms terms_;
};

/// Adds the polynomial with centre + scale · u in place of x.
void substitute(const Polynomial& polynomial, const Frame& frame, MonomialTable& table, Accumulator& sum,
                const Deadline& deadline) {
  std::vector<int> factors;
  std::ptrdiff_t turn = 0;
  const auto expand = [&](const auto& self, std::span<const Polynomial::Power> powers,
                          Interval value) -> void {
    if (powers.empty()) {
      deadline.check_now_and_then(++turn);
      return sum.add(table.number(factors), value);
    }
    const auto [j, exponent] = powers.front();
    const std::size_t before = factors.size();
    Interval binomial = 1;
    for (int k = 0; k <= exponent; ++k) {
      if ((k == exponent || frame.centre[j] != 0) && (k == 0 || frame.scale[j] != 0)) {
        self(self, powers.subspan(1),
             value * binomial * Interval(frame.centre[j]).power(exponent - k) *
                 Interval(frame.scale[j]).power(k));
      }
      factors.push_back(j);
      binomial = binomial * (exponent - k) / (k + 1);
    }
    factors.resize(before);
  };
  for (const auto& [monomial, value] : polynomial.terms()) expand(expand, monomial, value);
}

/// For each variable, the length beyond which its highest pure power outweighs each other term that it is in.
/// In one variable that is about Fujiwara's bound on the roots. It is 0 where there is no such pair of terms.
std::vector<double> natural_lengths(const PolynomialProgram& program, const std::vector<double>& centre) {
  MonomialTable table;
  Accumulator sum;
  substitute(program.objective, {centre, std::vector<double>(centre.size(), 1)}, table, sum, {});
  const Terms terms = sum.take();
  std::vector<std::pair<std::ptrdiff_t, double>> highest(centre.size());  // the exponent and the coefficient
  for (const auto& [monomial, value] : terms) {
    const auto factors = table.factors(monomial);
    if (!factors.empty() && factors.front() == factors.back() && !value.contains(0))
      highest[factors[0]] = std::max(highest[factors[0]], {std::ssize(factors), value.magnitude().high});
  }
  std::vector<double> lengths(centre.size());
  for (int sweep = 0; sweep < 2; ++sweep) {  // the second brings in the mixed terms
    const std::vector<double> known = lengths;
    for (const auto& [monomial, value] : terms) {
      const auto factors = table.factors(monomial);
      for (const int j : factors) {
        const std::ptrdiff_t lacking = highest[j].first - std::ranges::count(factors, j);
        if (lacking <= 0) continue;
        double size = value.magnitude().low / highest[j].second;
        for (const int other : factors) size *= other == j ? 1 : known[other];
        lengths[j] = std::max(lengths[j], std::pow(size, 1 / static_cast<double>(lacking)) / 2);
      }
    }
  }
  return lengths;
}

void fit_to_range(Interval range, double& centre, double& scale) {
  scale = range.is_point() ? 0 : power_of_two_above(range.radius());
  centre = range.is_point() ? range.low : rounded(range.middle(), scale);
}

}  // namespace

Frame frame_of_box(const PolynomialProgram& program, const Box& box, ConstSpan x) {
  Frame frame{std::vector<double>(program.variables), std::vector<double>(program.variables)};
  std::vector<double> lengths;
  for (int j = 0; j < program.variables; ++j) {
    if (box[j].is_finite()) {
      fit_to_range(box[j], frame.centre[j], frame.scale[j]);
      continue;
    }
    if (lengths.empty()) lengths = natural_lengths(program, std::vector<double>(program.variables));
    frame.scale[j] = power_of_two_above(lengths[j] > 0 ? std::max(lengths[j], std::abs(x[j]) / 2)
                                                       : std::max(1.0, std::abs(x[j])));
  }
  return frame;
}

Frame frame_at_point(const PolynomialProgram& program, const Box& box, ConstSpan x) {
  Frame frame{{x.begin(), x.end()}, {}};
  frame.scale = natural_lengths(program, frame.centre);
  for (int j = 0; j < program.variables; ++j) {
    frame.scale[j] = power_of_two_above(frame.scale[j]);
    frame.centre[j] = rounded(x[j], frame.scale[j]);
    if (box[j].radius() <= frame.scale[j]) fit_to_range(box[j], frame.centre[j], frame.scale[j]);
  }
  return frame;
}

FramedProgram::FramedProgram(const PolynomialProgram& program, const Box& bounds, Frame chosen,
                             const Deadline& deadline)
    : frame(std::move(chosen)) {
  for (int j = 0; j < program.variables; ++j) {
    if (frame.scale[j] == 0 && !bounds[j].is_point()) frame.scale[j] = 1;
  }
  Accumulator sum;
  substitute(program.objective, frame, table, sum, deadline);
  objective = sum.take();
  const auto add_slacks = [&](const Polynomial& polynomial, Interval limits, bool is_row, int index) {
    for (const bool is_upper : {false, true}) {
      const double limit = is_upper ? limits.high : limits.low;
      if (std::isinf(limit) || (is_upper && limits.is_point())) continue;
      sum.add(0, -limit);
      substitute(polynomial, frame, table, sum, deadline);
      Constraint constraint{{is_row, index, is_upper}, sum.take(), limits.is_point()};
      std::vector<int>& used = constraint.variables;
      for (Coefficient& term : constraint.terms) {
        if (is_upper) term.value = -term.value;
        used.insert(used.end(), table.factors(term.monomial).begin(), table.factors(term.monomial).end());
      }
      std::ranges::sort(used);
      used.erase(std::unique(used.begin(), used.end()), used.end());
      if (!used.empty()) constraints.push_back(std::move(constraint));
    }
  };
  for (const auto& row : program.rows) add_slacks(row.polynomial, row.limits, true, row.number);
  constexpr double widest_boxed = 2;
  for (int j = 0; j < program.variables; ++j) {
    deadline.check_now_and_then(j + 1);
    box.push_back(frame.scale[j] == 0 ? 0 : (bounds[j] - frame.centre[j]) / frame.scale[j]);
    is_boxed.push_back(box[j].magnitude().high <= widest_boxed);
    if (bounds[j] != Interval::whole()) add_slacks(Polynomial::variable(j), bounds[j], false, j);
  }
}

FramedProgram::Terms FramedProgram::product(const Terms& a, const Terms& b) {
  thread_local Accumulator sum;
  sum.take();  // what an exception may have left
  for (const Coefficient& left : a) {
    for (const Coefficient& right : b)
      sum.add(table.product(left.monomial, right.monomial), left.value * right.value);
  }
  return sum.take();
}

}  // namespace yand::global
