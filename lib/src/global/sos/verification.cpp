#include "global/sos/verification.hpp"

#include <algorithm>
#include <cmath>

namespace yand::global {
namespace {

class Verification {
 public:
  Verification(const FramedProgram& program, const Identity& identity, Grams& grams,
               std::vector<Interval>* exact)
      : program_(program), identity_(identity), grams_(grams), exact_(exact) {}

  double bound() {
    if (!std::ranges::all_of(grams_, [](double entry) { return std::isfinite(entry); })) return -infinity;
    if (!all_summands([&](const Summand& summand, double* gram) {
          return !summand.is_weighted() || summand.is_free || make_definite(summand, gram);
        }))
      return -infinity;
    find_remainder();
    if (exact_ != nullptr) exact_->assign(grams_.begin(), grams_.end());
    if (!all_summands([&](const Summand& summand, double* gram) {
          return summand.is_weighted() || absorb(summand, gram);
        }))
      return -infinity;
    Interval rest;
    for (int monomial = 0; monomial < std::ssize(remainder_); ++monomial) {
      if (!remainder_[monomial].is_zero()) rest += remainder_[monomial] * range_of(monomial);
    }
    return rest.low;
  }

 private:
  template <class Test>
  bool all_summands(const Test& test) {
    double* gram = grams_.data();
    for (const Summand& summand : identity_.summands) {
      if (!test(summand, gram)) return false;
      gram += triangle_size(summand.size());
    }
    return true;
  }

  [[nodiscard]] bool is_boxed(int monomial) const {
    return std::ranges::all_of(program_.table.factors(monomial), [&](int j) { return program_.is_boxed[j]; });
  }

  [[nodiscard]] Interval range_of(int monomial) const {
    const std::span<const int> factors = program_.table.factors(monomial);
    Interval range = 1;
    for (auto at = factors.begin(); at != factors.end();) {
      const auto end = std::upper_bound(at, factors.end(), *at);
      range = range * program_.box[*at].power(static_cast<int>(end - at));
      at = end;
    }
    return range;
  }

  /// An iterate is definite, but perhaps by too little to prove it.
  bool make_definite(const Summand& summand, double* gram) {
    constexpr double enough_for_rounding = 1e-10;
    for (int attempt = 0; attempt < 2; ++attempt) {
      matrix_.assign(gram, gram + triangle_size(summand.size()));
      if (is_semidefinite(matrix_, summand.size())) return true;
      for (int i = 0; i < summand.size(); ++i) gram[triangle_place(i, i)] *= 1 + enough_for_rounding;
    }
    return false;
  }

  void find_remainder() {
    remainder_ = identity_.objective;
    all_summands([&](const Summand& summand, const double* gram) {
      summand.for_each_product([&](int i, int j, std::size_t t, int monomial) {
        const double entry = gram[triangle_place(i, j)] * (i == j ? -1 : -2);
        remainder_[monomial] += summand.is_weighted() ? summand.weight[t] * entry : entry;
      });
      return true;
    });
  }

  /// If the matrix is not definite then, its diagonal is raised where the box can pay for that. The constant
  /// is always such a place, and it is the one that a single minimiser needs.
  bool absorb(const Summand& summand, double* gram) {
    const int size = summand.size();
    matrix_.assign(gram, gram + triangle_size(size));
    summand.for_each_product([&](int i, int j, std::size_t /*term*/, int monomial) {
      if (remainder_[monomial].is_zero() || is_boxed(monomial)) return;
      matrix_[triangle_place(i, j)] += std::exchange(remainder_[monomial], {}) * (i == j ? 1 : 0.5);
    });
    double largest = 0;
    for (int i = 0; i < size; ++i) largest = std::max(largest, gram[triangle_place(i, i)]);
    constexpr double least_rise = 1e-14;
    constexpr int most_rises = 20;  // each is 4 times the last, up to about a hundredth of the largest entry
    for (int rises = 0; !is_semidefinite(matrix_, size); ++rises) {
      if (rises == most_rises) return false;
      for (int i = 0; i < size; ++i) {
        if (!is_boxed(summand.basis[i])) continue;
        const int place = triangle_place(i, i);
        const double before = gram[place];
        gram[place] += std::ldexp(least_rise * largest, 2 * rises);
        matrix_[place] = gram[place];
        remainder_[summand.products[place]] += Interval(before) - gram[place];
      }
    }
    if (exact_ != nullptr) std::ranges::copy(matrix_, exact_->begin() + (gram - grams_.data()));
    return true;
  }

  const FramedProgram& program_;
  const Identity& identity_;
  Grams& grams_;
  std::vector<Interval>* exact_;
  std::vector<Interval> remainder_;
  std::vector<Interval> matrix_;
};

}  // namespace

double verify(const FramedProgram& program, const Identity& identity, Grams& grams,
              std::vector<Interval>* exact) {
  return Verification(program, identity, grams, exact).bound();
}

}  // namespace yand::global
