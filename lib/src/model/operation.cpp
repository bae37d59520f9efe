#include "model/operation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "model/special_functions.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using Spelling = std::pair<std::string_view, Op>;

// An operation's own name comes before its aliases from NumPy, MATLAB and textbooks.
constexpr auto functions = std::to_array<Spelling>({
    {"exp", Op::exp},         {"log", Op::log},           {"log10", Op::log10},
    {"log1p", Op::log1p},     {"expm1", Op::expm1},       {"sqrt", Op::sqrt},
    {"sin", Op::sin},         {"cos", Op::cos},           {"tan", Op::tan},
    {"asin", Op::asin},       {"acos", Op::acos},         {"atan", Op::atan},
    {"sinh", Op::sinh},       {"cosh", Op::cosh},         {"tanh", Op::tanh},
    {"asinh", Op::asinh},     {"acosh", Op::acosh},       {"atanh", Op::atanh},
    {"abs", Op::abs},         {"floor", Op::floor},       {"ceil", Op::ceil},
    {"atan2", Op::atan2},     {"min", Op::min},           {"max", Op::max},
    {"mod", Op::mod},         {"if", Op::select},         {"ln", Op::log},
    {"arcsin", Op::asin},     {"arccos", Op::acos},       {"arctan", Op::atan},
    {"arcsinh", Op::asinh},   {"arccosh", Op::acosh},     {"arctanh", Op::atanh},
    {"arctan2", Op::atan2},   {"fabs", Op::abs},          {"pow", Op::power},
    {"power", Op::power},     {"minimum", Op::min},       {"maximum", Op::max},
    {"where", Op::select},    {"log2", Op::log2},         {"cbrt", Op::cbrt},
    {"sigmoid", Op::sigmoid}, {"softplus", Op::softplus}, {"lgamma", Op::lgamma},
    {"gamma", Op::gamma},     {"erf", Op::erf},           {"erfc", Op::erfc},
    {"normcdf", Op::normcdf}, {"hypot", Op::hypot},       {"logaddexp", Op::logaddexp},
    {"expit", Op::sigmoid},   {"gammaln", Op::lgamma},
});
/// The first so many are those of release 0.1, up to `where`. A new function goes at the end.
constexpr std::size_t reserved_names = 40;
static_assert(functions[reserved_names - 1].first == "where");

/// For messages only: these cannot be called by name.
constexpr auto operators = std::to_array<Spelling>({
    {"-", Op::negate},
    {"+", Op::add},
    {"-", Op::subtract},
    {"*", Op::multiply},
    {"/", Op::divide},
    {"^", Op::power},
    {"<", Op::less},
    {"<=", Op::less_equal},
    {"==", Op::equal},
    {"log cosh", Op::log_cosh},
    {"log normcdf", Op::log_normcdf},
});

/// The remainder with the sign of the divisor.
double modulo(double a, double b) {
  const auto dividend = as_integer(a);
  const auto divisor = as_integer(b);
  const double remainder =
      dividend && divisor && *divisor != 0 ? static_cast<double>(*dividend % *divisor) : std::fmod(a, b);
  return remainder != 0 && (remainder < 0) != (b < 0) ? remainder + b : remainder;
}

}  // namespace

double evaluate(Op op, double a, double b, double c) {
  switch (op) {
    case Op::constant:
    case Op::variable:
    case Op::parameter: return a;
    case Op::negate: return -a;
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::log10: return std::log10(a);
    case Op::log1p: return std::log1p(a);
    case Op::expm1: return std::expm1(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::asinh: return std::asinh(a);
    case Op::acosh: return std::acosh(a);
    case Op::atanh: return std::atanh(a);
    case Op::abs: return std::abs(a);
    case Op::floor: return std::floor(a);
    case Op::ceil: return std::ceil(a);
    case Op::sign: return a == 0 ? 0 : std::copysign(1.0, a);
    case Op::log2: return std::log2(a);
    case Op::cbrt: return std::cbrt(a);
    case Op::sigmoid: return special::sigmoid(a);
    case Op::softplus: return special::softplus(a);
    case Op::lgamma: return special::log_gamma(a);
    case Op::gamma: return std::tgamma(a);
    case Op::erf: return std::erf(a);
    case Op::erfc: return std::erfc(a);
    case Op::normcdf: return special::normal_cdf(a);
    case Op::log_cosh: return special::log_cosh(a);
    case Op::log_normcdf: return special::log_normal_cdf(a);
    case Op::frozen: return a;
    case Op::hypot: return std::hypot(a, b);
    case Op::logaddexp: return special::log_add_exp(a, b);
    case Op::polygamma: return special::polygamma(static_cast<int>(b), a);
    case Op::shifted_exp: return std::exp(a - b);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::integer_power:
    case Op::power: return std::pow(a, b);
    case Op::atan2: return std::atan2(a, b);
    case Op::min: return a <= b || std::isnan(a) ? a : b;
    case Op::max: return a >= b || std::isnan(a) ? a : b;
    case Op::mod: return modulo(a, b);
    case Op::less: return a < b ? 1 : 0;
    case Op::less_equal: return a <= b ? 1 : 0;
    case Op::equal: return a == b ? 1 : 0;
    case Op::guarded_multiply: return a == 0 || b == 0 ? 0 : a * b;
    case Op::select: return a != 0 ? b : c;
  }
  return a;
}

std::string_view name_of(Op op) {
  for (const auto table : std::initializer_list<std::span<const Spelling>>{operators, functions}) {
    const auto found = std::ranges::find(table, op, &Spelling::second);
    if (found != table.end()) return found->first;
  }
  return {};
}

std::optional<Op> function_named(std::string_view name) {
  const auto* const found = std::ranges::find(functions, name, &Spelling::first);
  return found == functions.end() ? std::nullopt : std::optional(found->second);
}

bool is_reserved(std::string_view name) {
  return std::ranges::find(functions, name, &Spelling::first) < functions.begin() + reserved_names;
}

std::vector<std::string> function_names() {
  std::vector<std::string> names;
  names.reserve(functions.size());
  for (const Spelling& function : functions) names.emplace_back(function.first);
  return names;
}

}  // namespace yand
