#include "io/json/json_terms.hpp"

#include <fmt/format.h>

#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using Type = JsonValue::Type;

int exponent_of(const JsonValue& value) {
  const std::int64_t exponent = value.whole_number("an exponent");
  if (exponent < 0) value.fail("an exponent must not be negative", "Write other powers in \"expression\".");
  if (exponent > limits::degree)
    value.fail(fmt::format("the exponent {} exceeds the degree limit of {}", exponent, limits::degree));
  return static_cast<int>(exponent);
}

}  // namespace

void JsonTerms::add(const JsonValue& term) {
  factors_.clear();
  if (term.type() == Type::object) return add_object(term);
  const std::size_t parts = term.size();
  if (parts == 0 || parts > 3)
    term.fail("a term must be an object, [c], [c, exponents] or [c, exponents, indices]");
  add_list(term);
}

void JsonTerms::store(const JsonValue& term, double coefficient, MonomialList& list) {
  std::int64_t degree = 0;
  for (const Factor& factor : factors_) degree += factor.exponent;
  if (degree > limits::degree)
    term.fail(fmt::format("the term's degree {} exceeds the limit of {}", degree, limits::degree));
  normalize(factors_);
  if (factors_.empty()) {
    constant_ += coefficient;
  } else if (coefficient != 0) {
    add_monomial(list, coefficient, factors_);
  }
}

void JsonTerms::add_list(const JsonValue& term) {
  auto part = term.begin();
  const double coefficient = (*part).fraction("a coefficient");
  if (++part != term.end()) {
    const JsonValue exponents = (*part).require(Type::array, "the exponents");
    for (const JsonValue exponent : exponents)
      factors_.push_back({static_cast<int>(factors_.size()), exponent_of(exponent)});
    ++part;
  }
  if (part != term.end()) {
    const JsonValue indices = (*part).require(Type::array, "the indices");
    if (indices.size() != factors_.size())
      indices.fail(fmt::format("{} but {} indices", counted(factors_.size(), "exponent"), indices.size()));
    auto factor = factors_.begin();
    for (const JsonValue value : indices) {
      const std::int64_t index = value.whole_number("an index");
      if (index < 1) value.fail(fmt::format("the index {} is too small: indices start at 1", index));
      if (index > limits::variables)
        value.fail(fmt::format("the index {} is beyond the limit of {} variables", index, limits::variables));
      (factor++)->variable = static_cast<int>(index - 1);
    }
  }
  for (const Factor& factor : factors_) {
    if (static_cast<std::size_t>(factor.variable) < highest_index_) continue;
    highest_index_ = factor.variable + 1;
    highest_place_ = term.place();
  }
  store(term, coefficient, by_index_);
}

void JsonTerms::add_object(const JsonValue& term) {
  static const std::vector<std::string> keys{"coef", "powers"};
  term.allow_keys(keys);
  const auto coefficient = term.find("coef");
  if (!coefficient) term.fail("this term has no \"coef\"");
  if (const auto powers = term.find("powers")) {
    for (const JsonValue power : powers->require(Type::object, "\"powers\"")) {
      const std::size_t index = *names_.resolve(power.key());
      if (index == name_places_.size()) name_places_.push_back(power.place());
      factors_.push_back({static_cast<int>(index), exponent_of(power)});
    }
  }
  store(term, coefficient->fraction("\"coef\""), by_name_);
}

double JsonTerms::finish(NameLookup& variables, std::size_t count, const Source& source,
                         MonomialList& monomials) {
  if (highest_index_ > count) {
    source.fail(highest_place_, fmt::format("this term uses variable {}, but the problem has {}",
                                            highest_index_, counted(count, "variable")));
  }
  std::vector<std::size_t> indices;
  for (const std::string& name : names_.discovered()) {
    const auto index = variables.resolve(name);
    if (!index) {
      source.fail(name_places_[indices.size()],
                  fmt::format("unknown variable '{}'{}", name, did_you_mean(name, variables.candidates())));
    }
    indices.push_back(*index);
  }
  renumber(by_name_, indices);
  monomials = std::move(by_index_);
  for_each_monomial(by_name_, [&](double coefficient, std::span<const Factor> factors) {
    factors_.assign(factors.begin(), factors.end());
    normalize(factors_);  // x1 and x[1] may be one variable
    add_monomial(monomials, coefficient, factors_);
  });
  return constant_;
}

}  // namespace yand
