#include "global/sos/program.hpp"

#include <algorithm>
#include <set>

namespace yand::global {
namespace {

class Expansion {
 public:
  Expansion(const Factorable& form, double most_operations, const Deadline& deadline)
      : left_(most_operations), deadline_(deadline), columns_(form.size()) {
    Sum all = form.objective;
    for (const Row& row : form.rows) all.add(row.sum);
    const std::vector<bool> used = form.columns_under(all);
    for (int k = 0; k < form.size() && !is_spent(); ++k) {
      if (used[k]) columns_[k] = k < form.variables ? Polynomial::variable(k) : of(form.columns[k]);
    }
  }

  [[nodiscard]] bool is_spent() const { return left_ < 0; }

  Polynomial of(const Sum& sum) {
    Polynomial total(sum.constant);
    for (const Term& term : sum.terms) {
      if (spend(columns_[term.column].size(), 1)) total.add(columns_[term.column], term.coefficient);
    }
    return total;
  }

 private:
  bool spend(std::size_t a, std::size_t b) {
    constexpr std::size_t worth_a_check = 1000;
    deadline_.check_now_and_then(a * b > worth_a_check ? 0 : ++turn_);
    left_ -= static_cast<double>(a) * static_cast<double>(b);
    return !is_spent();
  }

  Polynomial times(const Polynomial& a, const Polynomial& b) {
    return spend(a.size(), b.size()) ? a * b : Polynomial();
  }

  Polynomial of(const Column& column) {
    if (column.kind == Column::Kind::sum) return of(column.sum);
    const Polynomial& base = columns_[column.operands[0]];
    if (column.kind == Column::Kind::product) return times(base, columns_[column.operands[1]]);
    Polynomial power = base;
    for (int k = 1; k < column.function.degree(); ++k) power = times(power, base);
    return power;
  }

  double left_;
  const Deadline& deadline_;
  std::ptrdiff_t turn_ = 0;
  std::vector<Polynomial> columns_;
};

}  // namespace

std::vector<bool> PolynomialProgram::objective_variables() const {
  std::vector<bool> used(variables);
  for (const auto& term : objective.terms()) {
    for (const auto& power : term.first) used[power.variable] = true;
  }
  return used;
}

PolynomialProgram PolynomialProgram::restricted_to(Polynomial other) const {
  PolynomialProgram part{variables, std::move(other)};
  const std::vector<bool> used = part.objective_variables();
  std::ranges::copy_if(rows, std::back_inserter(part.rows), [&](const Constraint& row) {
    return std::ranges::all_of(row.polynomial.terms(), [&](const auto& term) {
      return std::ranges::all_of(term.first, [&](const auto& power) { return used[power.variable]; });
    });
  });
  return part;
}

std::optional<PolynomialProgram> multiply_out(const Factorable& form, double most_operations,
                                              const Deadline& deadline) {
  Expansion expansion(form, most_operations, deadline);
  PolynomialProgram program{form.variables, expansion.of(form.objective)};
  for (const Row& row : form.rows) program.rows.push_back({expansion.of(row.sum), row.limits, row.number});
  return expansion.is_spent() ? std::nullopt : std::optional(std::move(program));
}

std::vector<int> complete_squares(PolynomialProgram& program, const Box& bounds, const Deadline& deadline) {
  using Monomial = Polynomial::Monomial;
  constexpr std::size_t most_terms = 12;  // of b, whose square takes its place
  std::vector<bool> is_free(program.variables);
  for (int j = 0; j < program.variables; ++j) is_free[j] = bounds[j] == Interval::whole();
  for (const auto& row : program.rows) {
    for (const auto& term : row.polynomial.terms()) {
      for (const auto& power : term.first) is_free[power.variable] = false;
    }
  }
  Polynomial& f = program.objective;
  std::vector<std::set<Monomial>> terms_with(program.variables);
  const auto set_term = [&](const Monomial& monomial, bool is_there) {
    for (const auto& power : monomial) {
      if (is_there) terms_with[power.variable].insert(monomial);
      if (!is_there) terms_with[power.variable].erase(monomial);
    }
  };
  std::vector<int> waiting;
  for (const auto& term : f.terms()) set_term(term.first, true);
  for (int j = program.variables; j-- > 0;) waiting.push_back(j);
  std::vector<int> removed;
  for (std::ptrdiff_t turn = 1; !waiting.empty(); ++turn) {
    deadline.check_now_and_then(turn);
    const int y = waiting.back();
    waiting.pop_back();
    const Monomial square{{y, 2}};
    const Interval a = f.coefficient(square);
    if (!is_free[y] || !(a.low > 0) || terms_with[y].size() > most_terms + 1) continue;
    Polynomial b;
    bool is_quadratic = true;
    for (Monomial monomial : terms_with[y]) {
      if (monomial == square) continue;
      const Interval coefficient = f.coefficient(monomial);
      is_quadratic = is_quadratic && std::erase(monomial, Polynomial::Power{y, 1}) == 1;
      b.add_term(monomial, coefficient);
    }
    if (!is_quadratic) continue;
    for (const Monomial& monomial : std::set(terms_with[y])) {
      f.erase(monomial);
      set_term(monomial, false);
    }
    const Polynomial b_squared = b * b;
    for (const auto& [monomial, coefficient] : b_squared.terms()) {
      f.add_term(monomial, -coefficient / (a * 4));
      set_term(monomial, !f.coefficient(monomial).is_zero());
      for (const auto& power : monomial) waiting.push_back(power.variable);
    }
    removed.push_back(y);
  }
  return removed;
}

}  // namespace yand::global
