#include "yand/result.hpp"

#include <array>

namespace yand {
namespace {

template <class Enum, std::size_t Count>
std::string_view pick(Enum value, const std::array<const char*, Count>& names) {
  return names.at(static_cast<std::size_t>(value));
}

}  // namespace

std::string_view to_string(Status status) {
  return pick(status, std::array{"converged", "iteration_limit", "time_limit", "stalled", "unbounded",
                                 "interrupted", "numerical_error", "infeasible", "locally_infeasible"});
}

std::string_view to_string(Proof proof) {
  return pick(proof, std::array{"none", "convexity", "sum_of_squares", "branch_and_bound"});
}

std::string_view to_string(PointKind kind) {
  return pick(kind, std::array{"minimum", "degenerate", "saddle", "maximum", "unknown"});
}

std::string_view to_string(Ellipticity ellipticity) {
  return pick(ellipticity, std::array{"elliptic", "hyperbolic", "parabolic"});
}

std::string_view to_string(Action action) {
  return pick(action, std::array{"normal", "flipped", "shifted", "gradient", "escape", "newton",
                                 "quasi-newton", "conjugate", "poll", "gauss-newton", "restoration"});
}

Evaluations& Evaluations::operator+=(const Evaluations& other) {
  f += other.f;
  gradient += other.gradient;
  hessian += other.hessian;
  hessian_products += other.hessian_products;
  third += other.third;
  factorizations += other.factorizations;
  krylov_iters += other.krylov_iters;
  return *this;
}

}  // namespace yand
