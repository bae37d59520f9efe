#include "direction/backend.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "yand/error.hpp"

namespace yand {
namespace {

struct BackendRow {
  Backend backend;
  Normal (*compute)(const NormalRequest&);
  Index most_variables;
  bool assembles;
  bool geometric;
};

constexpr Index any_size = std::numeric_limits<Index>::max();

constexpr auto backends = std::to_array<BackendRow>({
    {Backend::explicit_tensor, explicit_normal, 200, false, false},
    {Backend::logdet, logdet_normal, 5000, true, false},
    {Backend::sparse, sparse_normal, any_size, true, false},
    {Backend::hutchinson, hutchinson_normal, any_size, false, false},
    {Backend::slice, slice_normal, 200, false, true},
    {Backend::cap, cap_normal, 200, false, true},
    {Backend::ellipsoid, ellipsoid_normal, 25, false, true},
});

const BackendRow& row_of(Backend backend) {
  return *std::ranges::find(backends, backend, &BackendRow::backend);
}

}  // namespace

Normal affine_normal(Backend backend, const NormalRequest& request) {
  const Vector& g = request.point.g;
  // In one variable a level set is a point, and has no tangent to curve.
  if (g.size() == 1) return {-g.cwiseSign(), Ellipticity::elliptic, {}};
  Normal normal = row_of(backend).compute(request);
  if (!std::isfinite(normal.direction.sum()))
    return {{}, normal.ellipticity, "the higher derivatives are not finite at this point"};
  if (normal.direction.size() == 0) return normal;
  // Rounding must not disturb the normal component.
  const Vector unit = g / safe_norm(g);
  normal.direction -= (1 + unit.dot(normal.direction)) * unit;
  return normal;
}

Normal normal_with_fallback(Backend& backend, const NormalRequest& request) {
  Normal normal = affine_normal(backend, request);
  if (normal.direction.size() > 0 || !row_of(backend).geometric) return normal;
  backend = Backend::logdet;
  return affine_normal(backend, request);
}

bool can_factor(Workspace& workspace) {
  constexpr double most_entries = 1.5e8;
  constexpr double most_flops = 5e11;
  if (!std::isfinite(workspace.outline().assembly_work)) return false;
  const Elimination& plan = workspace.factor().plan();
  return plan.factor_entries <= most_entries && plan.flops <= most_flops;
}

Backend exact_backend(Workspace& workspace) {
  const auto size = static_cast<double>(workspace.evaluator().size());
  const bool full = workspace.factor().plan().factor_entries >= 0.4 * size * size;
  return size <= 8 || (full && size <= 64) ? Backend::logdet : Backend::sparse;
}

void require_capacity(Backend backend, Workspace& workspace) {
  if (backend == Backend::automatic) return;
  const BackendRow& row = row_of(backend);
  const Index size = workspace.evaluator().size();
  if (size <= row.most_variables && !row.assembles) return;
  const bool assembles = std::isfinite(workspace.outline().assembly_work);
  if (size > row.most_variables) {
    constexpr std::size_t narrow_band = 2000;
    const bool fills = !assembles || workspace.outline().bandwidth > narrow_band;
    throw InputError(fmt::format(
        "the {} backend has a limit of {} variables, and this problem has {}; use --backend {} or auto",
        to_string(backend), row.most_variables, size, fills ? "hutchinson" : "sparse"));
  }
  if (!assembles || (backend == Backend::sparse && !can_factor(workspace))) {
    throw InputError(
        fmt::format("the {} backend cannot hold this Hessian: it fills in beyond the limit; use --backend "
                    "hutchinson or auto",
                    to_string(backend)));
  }
}

double tangent_norm(const Vector& direction, const Vector& gradient) {
  return safe_norm(direction + gradient / safe_norm(gradient));
}

Shift uniform_shift(double amount, Index size) { return Vector::Constant(amount > 0 ? size : 0, amount); }

}  // namespace yand
