#include "io/text/loops/lanes.hpp"

#include <algorithm>
#include <cmath>

#include "support/simd.hpp"

namespace yand {
namespace {

/// One of the operands is a column.
template <class Function>
void combine_lanes(const Lanes& a, const Lanes& b, Column& result, const Function& function) {
  const double* left = a.column ? a.column->data() : nullptr;
  const double* right = b.column ? b.column->data() : nullptr;
  const double same_left = a.number;
  const double same_right = b.number;
  double* out = result.data();
  const std::size_t lanes = result.size();
  if (left == nullptr) {
    for (std::size_t k = 0; k < lanes && right != nullptr; ++k) out[k] = function(same_left, right[k]);
  } else if (right == nullptr) {
    for (std::size_t k = 0; k < lanes; ++k) out[k] = function(left[k], same_right);
  } else {
    for (std::size_t k = 0; k < lanes; ++k) out[k] = function(left[k], right[k]);
  }
}

}  // namespace

bool are_equal(const Lanes& a, const Lanes& b) {
  return a.column && b.column ? *a.column == *b.column : a.column == b.column && a.number == b.number;
}

bool is_same_in_all(const Lanes& constant) {
  return !constant.column ||
         std::ranges::adjacent_find(*constant.column, std::not_equal_to()) == constant.column->end();
}

double common_value(const Lanes& constant) {
  if (!constant.is_constant()) throw NotInLanes();
  if (!is_same_in_all(constant)) throw Divergence{*constant.column};
  return constant.at(0);
}

Lanes fold_lanes(Op op, const Lanes& a, const Lanes& b, const Lanes& c) {
  if (a.is_uniform() && b.is_uniform() && c.is_uniform()) {
    const double number = evaluate(op, a.number, b.number, c.number);
    if (!std::isfinite(number)) throw NotInLanes();
    return {number};
  }
  Column result((a.column ? a : (b.column ? b : c)).column->size());
  const auto each = [&](const auto& function) { combine_lanes(a, b, result, function); };
  if (op == Op::add) {
    each(std::plus());
  } else if (op == Op::subtract) {
    each(std::minus());
  } else if (op == Op::multiply) {
    each(std::multiplies());
  } else if (op == Op::divide) {
    each(std::divides());
  } else if (op == Op::negate) {
    each([](double p, double /*unused*/) { return -p; });
  } else if (op == Op::power && b.is_uniform() && b.number == 2) {
    each([](double p, double /*unused*/) { return p * p; });
  } else {
    // Functions are costly, and an outer index keeps its value over many lanes.
    for (std::size_t k = 0; k < result.size(); ++k) {
      const bool repeats =
          k > 0 && a.at(k) != 0 && a.at(k) == a.at(k - 1) && b.at(k) == b.at(k - 1) && c.at(k) == c.at(k - 1);
      result[k] = repeats ? result[k - 1] : evaluate(op, a.at(k), b.at(k), c.at(k));
    }
  }
  if (!std::isfinite(simd::sum(result.data(), std::ssize(result)))) throw NotInLanes();
  return Lanes::of(std::move(result));
}

}  // namespace yand
