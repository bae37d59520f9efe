// Finds the operation that makes an objective undefined at a point.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/analysis/faults.hpp"
#include "model/model.hpp"
#include "support/lengths.hpp"
#include "yand/error.hpp"
#include "yand/problem.hpp"

namespace yand {

void require_defined(const Problem& problem, Objective& objective, ConstSpan x, std::string_view what) {
  require_consistent(problem);
  require_length(what, x.size(), objective.size());
  require_length(what, x.size(), problem.variables.size());
  std::vector<double> gradient(x.size());
  const bool has_value = std::isfinite(objective.gradient(x, gradient) + objective.offset());
  if (has_value && std::ranges::all_of(gradient, [](double g) { return std::isfinite(g); })) return;

  const Model& model = *problem.model;
  Pieces pieces(model);
  const std::string headline =
      fmt::format("the {} is undefined at {}", has_value ? "gradient" : "objective", what);
  const std::string advice =
      fmt::format("Choose another point with {}.", what == "the start" ? "--start" : "--at");
  if (const auto fault = find_fault(pieces, x, has_value)) {
    const bool in_slope = has_value && fault->kind != FaultyOperation::Kind::undefined;
    model.source.fail(fault->place,
                      fmt::format("{}: {} {}", headline, fault->text,
                                  in_slope ? "has no finite derivative" : "is not a finite number"),
                      advice);
  }
  std::string cause = "its terms overflow";
  for_each_monomial(model.monomials, [&](double term, std::span<const Factor> factors) {
    for (const Factor& factor : factors) term *= std::pow(x[factor.variable], factor.exponent);
    if (std::isfinite(term)) return;
    cause = fmt::format("the term in {}^{} overflows", problem.variables[factors[0].variable],
                        factors[0].exponent);
  });
  throw InputError(fmt::format("{}: {}: {}\n{}", model.source.name, headline, cause, advice));
}

}  // namespace yand
