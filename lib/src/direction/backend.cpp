#include "direction/backend.hpp"

#include <fmt/format.h>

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

// Each limit is where one direction takes seconds, or its dense matrices hundreds of megabytes.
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

[[noreturn]] void refuse_backend(Backend backend, std::string_view why, Backend instead) {
  throw InputError(fmt::format("the {} backend {}; use --backend {} or auto", to_string(backend), why,
                               to_string(instead)));
}

void require_local(const BackendRow& row) {
  if (row.geometric)
    refuse_backend(row.backend, "samples f far from the point, so it cannot take bounds or constraints",
                   Backend::logdet);
}

[[noreturn]] void refuse_size(const BackendRow& row, Index size, Backend instead) {
  refuse_backend(
      row.backend,
      fmt::format("has a limit of {} variables, and this problem has {}", row.most_variables, size), instead);
}

}  // namespace

Normal affine_normal(Backend backend, const NormalRequest& request) {
  const Vector& g = request.point.g;
  // In one variable a level set is a point, and has no tangent to curve.
  if (g.size() == 1) return {-g.cwiseSign(), Ellipticity::elliptic, {}};
  const ReducedFunction& function = request.workspace.function();
  if (function.dimension() == 1) {
    Vector along = function.has_working_rows() ? g.cwiseQuotient(function.polyhedron()->scaling()) : g;
    function.project_on_null_space(along);
    return {along * (-safe_norm(g) / along.dot(g)), Ellipticity::elliptic, {}};
  }
  Normal normal = row_of(backend).compute(request);
  if (!std::isfinite(normal.direction.sum()))
    return {{}, normal.ellipticity, "the higher derivatives are not finite at this point"};
  if (normal.direction.size() == 0) return normal;
  // Rounding must not disturb the normal component.
  const Vector unit = g / safe_norm(g);
  function.project_on_null_space(normal.direction);
  if (function.has_working_rows()) {
    const double component = unit.dot(normal.direction);
    if (component < 0) normal.direction /= -component;
    return normal;
  }
  normal.direction -= (1 + unit.dot(normal.direction)) * unit;
  return normal;
}

Normal normal_with_fallback(Backend& backend, const NormalRequest& request) {
  Normal normal = affine_normal(backend, request);
  if (normal.direction.size() > 0 || !row_of(backend).geometric) return normal;
  backend = Backend::logdet;
  return affine_normal(backend, request);
}

void require_capacity(Backend backend, Workspace& workspace) {
  if (backend == Backend::automatic) return;
  const BackendRow& row = row_of(backend);
  const Index size = workspace.function().size();
  if (workspace.function().polyhedron() != nullptr) require_local(row);
  if (size <= row.most_variables && !row.assembles) return;
  const bool assembles = std::isfinite(workspace.outline().assembly_work);
  if (size > row.most_variables) {
    // Beyond this bandwidth a sparse factor may not fit either.
    constexpr std::size_t widest_factorable_band = 2000;
    const bool fills = !assembles || workspace.outline().bandwidth > widest_factorable_band;
    refuse_size(row, size, fills ? Backend::hutchinson : Backend::sparse);
  }
  if (assembles && workspace.function().polyhedron() != nullptr)
    workspace.factor().reduced().set_dense(backend == Backend::logdet);
  if (assembles && backend == Backend::sparse) workspace.factor().improve_order();
  if (!assembles || (backend == Backend::sparse && !workspace.can_factor()))
    refuse_backend(backend, "cannot hold this Hessian: it fills in beyond the limit", Backend::hutchinson);
}

void require_capacity_on_curved_set(Backend backend, Index size) {
  if (backend == Backend::automatic) return;
  require_local(row_of(backend));
  if (size > row_of(backend).most_variables) refuse_size(row_of(backend), size, Backend::sparse);
}

double tangent_norm(const ReducedFunction& function, const Vector& direction, const Point& point) {
  const Vector normal = function.unit_normal(point);
  // On a plane, the point's gradient need not have the length that the direction was scaled by.
  return safe_norm((function.has_working_rows() ? -1 / direction.dot(normal) : 1) * direction + normal);
}

Shift uniform_shift(double amount, Index size) { return Vector::Constant(amount > 0 ? size : 0, amount); }

}  // namespace yand
