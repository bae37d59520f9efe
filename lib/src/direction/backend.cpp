#include "direction/backend.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/refusals.hpp"
#include "core/sizes.hpp"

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

}  // namespace

Normal affine_normal(Backend backend, const NormalRequest& request) {
  const Vector& g = request.point.g;
  // In one variable a level set is a point, and has no tangent to curve.
  if (g.size() == 1) return {-g.cwiseSign(), Ellipticity::elliptic, {}};
  const Evaluator& evaluator = request.workspace.evaluator();
  if (evaluator.dimension() == 1) {
    Vector along = evaluator.holds_rows() ? g.cwiseQuotient(evaluator.region()->metric()) : g;
    evaluator.restrict(along);
    return {along * (-safe_norm(g) / along.dot(g)), Ellipticity::elliptic, {}};
  }
  Normal normal = row_of(backend).compute(request);
  if (!std::isfinite(normal.direction.sum()))
    return {{}, normal.ellipticity, "the higher derivatives are not finite at this point"};
  if (normal.direction.size() == 0) return normal;
  // Rounding must not disturb the normal component.
  const Vector unit = g / safe_norm(g);
  evaluator.restrict(normal.direction);
  if (evaluator.holds_rows()) {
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

bool can_factor(Workspace& workspace) {
  constexpr double most_entries = 1.5e8;  // 1.2 GB, and as much again for the inverse
  constexpr double most_flops = 5e11;     // tens of seconds for each iteration
  if (!std::isfinite(workspace.outline().assembly_work)) return false;
  const Elimination& plan = workspace.factor().plan();
  return plan.factor_entries <= most_entries && plan.flops <= most_flops;
}

Backend exact_backend(Workspace& workspace) {
  const auto size = static_cast<double>(workspace.evaluator().size());
  const Region* region = workspace.evaluator().region();
  if (region != nullptr && region->set.rows.count() > 0)
    return workspace.factor().plane().is_dense() ? Backend::logdet : Backend::sparse;
  constexpr double nearly_full = 0.4;  // of N²; a dense factor has 0.5
  const bool full = workspace.factor().plan().factor_entries >= nearly_full * size * size;
  return size <= sizes::always_dense || (full && size <= sizes::dense_if_full) ? Backend::logdet
                                                                               : Backend::sparse;
}

void require_capacity(Backend backend, Workspace& workspace) {
  if (backend == Backend::automatic) return;
  const BackendRow& row = row_of(backend);
  const Index size = workspace.evaluator().size();
  if (row.geometric && workspace.evaluator().region() != nullptr) refuse_constraints(backend);
  if (size <= row.most_variables && !row.assembles) return;
  const bool assembles = std::isfinite(workspace.outline().assembly_work);
  if (size > row.most_variables) {
    // Beyond this bandwidth a sparse factor may not fit either.
    constexpr std::size_t widest_factorable_band = 2000;
    const bool fills = !assembles || workspace.outline().bandwidth > widest_factorable_band;
    refuse_size(backend, row.most_variables, size, fills ? Backend::hutchinson : Backend::sparse);
  }
  if (assembles && workspace.evaluator().region() != nullptr)
    workspace.factor().plane().set_dense(backend == Backend::logdet);
  if (assembles && backend == Backend::sparse) workspace.factor().improve_order();
  if (!assembles || (backend == Backend::sparse && !can_factor(workspace))) refuse_fill(backend);
}

double tangent_norm(const Evaluator& evaluator, const Vector& direction, const Point& point) {
  const Vector normal = evaluator.unit_normal(point);
  // On a plane, the point's gradient need not have the length that the direction was scaled by.
  return safe_norm((evaluator.holds_rows() ? -1 / direction.dot(normal) : 1) * direction + normal);
}

Shift uniform_shift(double amount, Index size) { return Vector::Constant(amount > 0 ? size : 0, amount); }

}  // namespace yand
