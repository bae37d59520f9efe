#include "core/refusals.hpp"

#include <fmt/format.h>

#include "yand/error.hpp"

namespace yand {

void refuse_size(Backend backend, std::ptrdiff_t limit, std::ptrdiff_t size, Backend instead) {
  throw InputError(fmt::format(
      "the {} backend has a limit of {} variables, and this problem has {}; use --backend {} or auto",
      to_string(backend), limit, size, to_string(instead)));
}

void refuse_size(Method method, std::ptrdiff_t limit) {
  throw InputError(fmt::format("{} keeps a dense matrix and has a limit of {} variables; use --method lbfgs",
                               to_string(method), limit));
}

void refuse_constraints(Backend backend) {
  throw InputError(
      fmt::format("the {} backend samples f far from the point, so it cannot take bounds or constraints; use "
                  "--backend logdet or auto",
                  to_string(backend)));
}

void refuse_constraints(Method method) {
  throw InputError(fmt::format("{} cannot take bounds or constraints; use --method yand, newton or lbfgs",
                               to_string(method)));
}

void refuse_fill(Backend backend) {
  throw InputError(
      fmt::format("the {} backend cannot hold this Hessian: it fills in beyond the limit; use --backend "
                  "hutchinson or auto",
                  to_string(backend)));
}

void refuse_assembled_preconditioner() {
  throw InputError(
      "this preconditioner needs the Hessian's entries, and they are too many; use --preconditioner jacobi");
}

}  // namespace yand
