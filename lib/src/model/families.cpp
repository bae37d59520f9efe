#include "model/families.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/model.hpp"
#include "support/random.hpp"

namespace yand {
namespace {

class PolynomialMaker {
 public:
  void add(double coefficient, std::vector<Factor> factors) {
    normalize(factors);
    add_monomial(model_->monomials, coefficient, factors);
  }

  /// Starts on a smooth wave, as the paper's sample points lie.
  Problem finish(std::string name, std::string description, int dimension) {
    Problem problem{.name = std::move(name), .description = std::move(description), .optimum = 0};
    problem.variables.add_numbered("x", dimension);
    for (int i = 1; i <= dimension; ++i) problem.start.push_back(1 + 0.5 * std::sin(i));
    model_->source.name = problem.name;
    model_->variables = dimension;
    problem.model = model_;
    return problem;
  }

 private:
  std::shared_ptr<Model> model_ = std::make_shared<Model>();
};

}  // namespace

Problem structured_quartic(int dimension, std::uint64_t seed) {
  Random random(seed);
  PolynomialMaker maker;
  for (int i = 0; i < dimension; ++i) {
    maker.add(random.uniform(0.7, 1.3), {{i, 4}});
    if (i + 1 < dimension) maker.add(random.uniform(0.3, 0.7), {{i, 2}, {i + 1, 2}});
    if (i + 2 < dimension) maker.add(random.uniform(-0.1, 0.1), {{i, 3}, {i + 2, 1}});
    if (i + 2 < dimension && i % 3 == 0)
      maker.add(random.uniform(-0.05, 0.05), {{i, 2}, {i + 1, 1}, {i + 2, 1}});
  }
  return maker.finish("structured-quartic", fmt::format("Structured quartic family, seed {}", seed),
                      dimension);
}

Problem random_quartic(int dimension, std::int64_t monomials, int support, std::uint64_t seed) {
  Random random(seed);
  PolynomialMaker maker;
  // |c| Π|x_i|^e_i ≤ |c| Σ (e_i/4) x_i⁴, by the inequality of the means.
  std::vector<double> stabilizers(dimension, 1);
  for (std::int64_t k = 0; k < monomials; ++k) {
    std::vector<Factor> factors;
    while (std::ssize(factors) < std::min(support, dimension)) {
      const auto variable = static_cast<int>(random.below(dimension));
      if (std::ranges::count(factors, variable, &Factor::variable) == 0) factors.push_back({variable, 1});
    }
    for (std::size_t degree = factors.size(); degree < 4; ++degree)
      ++factors[random.below(factors.size())].exponent;
    const double coefficient = random.uniform(-0.1, 0.1);
    for (const Factor& factor : factors)
      stabilizers[factor.variable] += std::abs(coefficient) * factor.exponent / 4;
    maker.add(coefficient, factors);
  }
  for (int i = 0; i < dimension; ++i) maker.add(stabilizers[i], {{i, 4}});
  return maker.finish("random-quartic",
                      fmt::format("Random sparse quartic family, support {}, seed {}", support, seed),
                      dimension);
}

Problem scaled_quadratic(int dimension, double gamma) {
  PolynomialMaker maker;
  for (int i = 0; i < dimension; ++i)
    maker.add(std::pow(gamma, 2.0 * i / std::max(1, dimension - 1)) / 2, {{i, 2}});
  Problem problem =
      maker.finish("scaled-quadratic", fmt::format("Affinely scaled quadratic, gamma {}", gamma), dimension);
  std::ranges::fill(problem.start, 1);
  return problem;
}

}  // namespace yand
