#include "global/form/factorable.hpp"

#include <algorithm>

namespace yand::global {
namespace {

void mark_operands(const Factorable& form, std::vector<bool>& marked) {
  for (int k = form.size(); k-- > form.variables;) {
    if (marked[k]) form.columns[k].for_each_operand([&](int operand) { marked[operand] = true; });
  }
}

}  // namespace

void Sum::add(const Sum& other, Interval weight) {
  constant += other.constant * weight;
  for (const Term& term : other.terms) terms.push_back({term.column, term.coefficient * weight});
}

void Sum::combine() {
  std::ranges::stable_sort(terms, {}, &Term::column);
  std::size_t kept = 0;
  for (const Term& term : terms) {
    if (kept > 0 && terms[kept - 1].column == term.column) {
      terms[kept - 1].coefficient += term.coefficient;
    } else {
      terms[kept++] = term;
    }
  }
  terms.resize(kept);
  std::erase_if(terms, [](const Term& term) { return term.coefficient.is_zero(); });
}

Interval Sum::range(const Box& box) const {
  Interval total = constant;
  for (const Term& term : terms) total += term.coefficient * box[term.column];
  return total;
}

double Factorable::degree(const Sum& sum) const {
  double highest = 0;
  for (const Term& term : sum.terms) highest = std::max(highest, columns[term.column].degree);
  return highest;
}

bool Factorable::is_polynomial() const {
  return degree(objective) < infinity &&
         std::ranges::all_of(rows, [&](const Row& row) { return degree(row.sum) < infinity; });
}

std::vector<bool> Factorable::columns_under(const Sum& sum) const {
  std::vector<bool> used(columns.size());
  for (const Term& term : sum.terms) used[term.column] = true;
  mark_operands(*this, used);
  return used;
}

std::vector<bool> Factorable::nonlinear_columns() const {
  std::vector<bool> marked(columns.size());
  for (const Column& column : columns) {
    if (column.kind != Column::Kind::sum)
      column.for_each_operand([&](int operand) { marked[operand] = true; });
  }
  mark_operands(*this, marked);
  return marked;
}

}  // namespace yand::global
