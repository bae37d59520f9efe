#include "global/sos/frame.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "global/sos/cliques.hpp"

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

/// What the pure powers of each variable say about where a polynomial's features are.
class LeadingPowers {
 public:
  LeadingPowers(const Polynomial& polynomial, const Frame& at, MonomialTable& table, Accumulator& sum,
                const Deadline& deadline)
      : table_(table) {
    substitute(polynomial, at, table, sum, deadline);
    terms_ = sum.take();
    for (const auto& [monomial, value] : terms_) {
      const auto factors = table.factors(monomial);
      if (factors.size() < 2 || factors.front() != factors.back() || value.contains(0)) continue;
      Leading& known = leading_[factors[0]];
      if (std::ssize(factors) > known.exponent) known = {std::ssize(factors), value.middle()};
    }
  }

  /// Whether the polynomial rises without end on both sides, in this variable alone.
  [[nodiscard]] bool confines(int j) const {
    const auto found = leading_.find(j);
    return found != leading_.end() && found->second.exponent % 2 == 0 && found->second.coefficient > 0;
  }

  /// The mean of the roots in each variable alone.
  void set_centres(std::vector<double>& centres) const {
    for (const auto& [j, leading] : leading_) centres[j] = 0;
    for (const auto& [monomial, value] : terms_) {
      const auto factors = table_.factors(monomial);
      if (factors.empty() || factors.front() != factors.back() || !leading_.contains(factors[0])) continue;
      const auto [exponent, coefficient] = leading_.at(factors[0]);
      if (std::ssize(factors) + 1 == exponent)
        centres[factors[0]] = -value.middle() / coefficient / static_cast<double>(exponent);
    }
  }

  /// Raises each length to where the variable's highest power outweighs each other term that it is in. In one
  /// variable, that is about Fujiwara's bound on the roots.
  void raise_lengths(bool with_constant, std::vector<double>& lengths) const {
    const auto raise = [&](int j, double size, std::ptrdiff_t exponent) {
      const auto found = leading_.find(j);
      if (found == leading_.end() || found->second.exponent <= exponent) return;
      const auto lacking = static_cast<double>(found->second.exponent - exponent);
      lengths[j] =
          std::max(lengths[j], std::pow(size / std::abs(found->second.coefficient), 1 / lacking) / 2);
    };
    for (const auto& [monomial, value] : terms_) {
      const auto factors = table_.factors(monomial);
      for (const int j : factors) {
        double size = value.magnitude().low;
        for (const int other : factors) size *= other == j ? 1 : lengths[other];
        raise(j, size, std::ranges::count(factors, j));
      }
      if (monomial != 0 || !with_constant) continue;
      for (const auto& entry : leading_) raise(entry.first, value.magnitude().low, 0);
    }
  }

 private:
  struct Leading {
    std::ptrdiff_t exponent = 0;
    double coefficient = 0;
  };

  const MonomialTable& table_;
  Terms terms_;
  std::unordered_map<int, Leading> leading_;
};

/// About a centre: the lengths over which the highest powers take over, and the means of the roots. A length
/// is 0 where nothing suggests one. The rows decide, unless the objective confines the variable more closely.
Frame natural_frame(const PolynomialProgram& program, const std::vector<double>& centre,
                    const Deadline& deadline) {
  MonomialTable table;
  Accumulator sum;
  const Frame shifted{centre, std::vector<double>(centre.size(), 1)};
  Frame natural{std::vector<double>(centre.size()), std::vector<double>(centre.size())};
  const auto take = [&](const LeadingPowers& powers, bool is_row) {
    powers.set_centres(natural.centre);
    for (int sweep = 0; sweep < 2; ++sweep)
      powers.raise_lengths(is_row, natural.scale);  // for the mixed terms
  };
  const LeadingPowers objective(program.objective, shifted, table, sum, deadline);
  take(objective, false);
  const Frame own = natural;
  for (auto row : program.rows) {
    const double limit = std::isfinite(row.limits.high) ? row.limits.high : row.limits.low;
    if (std::isfinite(limit)) row.polynomial.add_term({}, -limit);
    take(LeadingPowers(row.polynomial, shifted, table, sum, deadline), true);
  }
  for (int j = 0; j < program.variables; ++j) {
    if (!objective.confines(j) || own.scale[j] == 0) continue;
    natural.centre[j] = own.centre[j];
    natural.scale[j] = own.scale[j];
  }
  return natural;
}

void fit_to_range(Interval range, double& centre, double& scale) {
  scale = range.is_point() ? 0 : power_of_two_above(range.radius());
  centre = range.is_point() ? range.low : rounded(range.middle(), scale);
}

}  // namespace

Polynomial Frame::variable(int j) const {
  Polynomial u(Interval(-centre[j]) / scale[j]);
  u.add(Polynomial::variable(j), Interval(1) / scale[j]);
  return u;
}

Frame frame_of_box(const PolynomialProgram& program, const Box& box, ConstSpan x, double widest,
                   const Deadline& deadline) {
  Frame frame{std::vector<double>(program.variables), std::vector<double>(program.variables)};
  const auto is_finite = [](Interval range) { return range.is_finite(); };
  const bool is_all_box =
      widest == infinity && std::all_of(box.begin(), box.begin() + program.variables, is_finite);
  const Frame at_origin = is_all_box ? frame : natural_frame(program, frame.centre, deadline);
  const bool moves = std::ranges::any_of(at_origin.centre, [](double centre) { return centre != 0; });
  const Frame moved = moves ? natural_frame(program, at_origin.centre, deadline) : at_origin;
  for (int j = 0; j < program.variables; ++j) {
    const auto scale_about = [&](double centre, double length) {
      const double distance = std::abs(x[j] - centre);
      return power_of_two_above(length > 0 ? std::max(length, distance / 2) : std::max(1.0, distance));
    };
    const double staying = scale_about(0, at_origin.scale[j]);
    const double moving = scale_about(at_origin.centre[j], moved.scale[j]);
    // A move costs sparsity, so it must at least halve the scale.
    const bool is_moved = moving < staying && std::abs(at_origin.centre[j]) > moving / 2;
    frame.scale[j] = is_moved ? moving : staying;
    frame.centre[j] = is_moved ? rounded(at_origin.centre[j], moving) : 0;
    if (box[j].is_finite() && (at_origin.scale[j] == 0 || box[j].radius() <= widest * frame.scale[j]))
      fit_to_range(box[j], frame.centre[j], frame.scale[j]);
  }
  return frame;
}

Frame frame_at_point(const PolynomialProgram& program, const Box& box, ConstSpan x, ConstSpan spread,
                     const Deadline& deadline) {
  Frame frame{{x.begin(), x.end()}, {}};
  frame.scale = natural_frame(program, frame.centre, deadline).scale;
  for (int j = 0; j < program.variables; ++j) {
    const double unknown = std::isfinite(box[j].radius()) ? box[j].radius() : std::max(1.0, std::abs(x[j]));
    frame.scale[j] = power_of_two_above(frame.scale[j] > 0 ? std::max(frame.scale[j], spread[j]) : unknown);
    frame.centre[j] = rounded(x[j], frame.scale[j]);
    if (box[j].radius() <= 2 * frame.scale[j]) fit_to_range(box[j], frame.centre[j], frame.scale[j]);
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
      used = without_repeats(used);
      if (!used.empty()) constraints.push_back(std::move(constraint));
    }
  };
  for (const auto& row : program.rows) add_slacks(row.polynomial, row.limits, true, row.number);
  std::vector<bool> is_used(program.variables);
  for (int monomial = 0; monomial < table.size(); ++monomial) {
    for (const int j : table.factors(monomial)) is_used[j] = true;
  }
  constexpr double widest_boxed = 2;
  for (int j = 0; j < program.variables; ++j) {
    deadline.check_now_and_then(j + 1);
    box.push_back(frame.scale[j] == 0 ? 0 : (bounds[j] - frame.centre[j]) / frame.scale[j]);
    is_boxed.push_back(box[j].magnitude().high <= widest_boxed);
    if (is_used[j] && bounds[j] != Interval::whole())
      add_slacks(Polynomial::variable(j), bounds[j], false, j);
  }
}

FramedProgram::Terms FramedProgram::product(std::span<const int> factors) {
  thread_local Accumulator sum;
  sum.take();  // what an exception may have left
  Terms terms{{0, 1}};
  for (const int k : factors) {
    if (k < 0) continue;
    for (const Coefficient& left : terms) {
      for (const Coefficient& right : constraints[k].terms)
        sum.add(table.product(left.monomial, right.monomial), left.value * right.value);
    }
    terms = sum.take();
  }
  return terms;
}

}  // namespace yand::global
