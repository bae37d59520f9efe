#include "methods/toolkit/second_order.hpp"

#include <cmath>

#include "core/sizes.hpp"

namespace yand {
namespace {

/// The products of a Krylov solve of middling difficulty.
constexpr int usual_solve = 60;
/// The products that take as long as ordering the Hessian's pattern.
constexpr int ordering_cost = 100;

// Work is counted in numbers read or written, as in HessianOutline.

/// A Krylov iteration reads the problem once, and its solution, residual, direction and product.
double product_work(Workspace& workspace) {
  constexpr double vectors = 4;
  const double own = workspace.outline().product_work;
  return std::min(own, workspace.products().assembled_work()) +
         vectors * static_cast<double>(workspace.evaluator().size());
}

/// Each number of the Hessian is computed and then added into its place.
double assembly_work(Workspace& workspace) { return 2 * workspace.outline().assembly_work; }

double factor_work(const Elimination& plan, double rank) {
  // Operations done in the time of one number read: by scattered scalar code, and by the dense kernels.
  constexpr double thin_speed = 0.5;
  constexpr double dense_speed = 20;
  // Passes over the factor: to clear, fill and scale it, and for the solves of an iteration.
  constexpr double factor_passes = 7;
  // Each column of the low-rank border is solved for, forwards and backwards, then multiplied with the
  // others.
  constexpr double border_passes = 4;
  constexpr double border_speed = 4;
  const double border = rank * (border_passes * plan.factor_entries + rank * plan.size() / border_speed);
  return factor_passes * plan.factor_entries + plan.flops / (plan.is_thin() ? thin_speed : dense_speed) +
         border;
}

}  // namespace

double SecondOrder::factor_cost() {
  if (!can_factor(workspace_)) return infinity;
  const double work = factor_work(workspace_.factor().plan(), workspace_.hessian().pattern().rank);
  return (assembly_work(workspace_) + work) / product_work(workspace_);
}

void SecondOrder::use_factor() {
  workspace_.factor().improve_order();
  system_ = make_direct_system(workspace_.hessian(), workspace_.factor());
  if (workspace_.evaluator().formula() != nullptr)
    system_ = make_jacobian_system(std::move(system_), workspace_.evaluator(), workspace_.factor().plan());
  matrix_free_ = false;
  backend_ = options_.backend == Backend::automatic ? exact_backend(workspace_) : options_.backend;
}

void SecondOrder::use_products(bool may_switch) {
  KrylovSettings settings{
      options_.krylov_iters, options_.krylov_tol, options_.method == Method::newton_cg, {}, {}};
  settings.worth_inspecting = [this](int done) { return worth_inspecting(done); };
  if (may_switch) settings.worth_product = [this](int in_this_solve) { return worth_product(in_this_solve); };
  system_ = make_krylov_system(workspace_.products(), workspace_.preconditioner(), settings);
  if (may_switch)
    workspace_.products().allow_assembly([this]() -> AssembledHessian& { return workspace_.hessian(); },
                                         workspace_.outline());
  matrix_free_ = true;
  backend_ = options_.backend == Backend::automatic ? Backend::hutchinson : options_.backend;
}

/// To learn the cost of a factorisation takes an ordering. So that waits until the products have cost as
/// much, and this solve is long enough for the answer to matter.
bool SecondOrder::worth_product(int in_this_solve) {
  const bool worth_asking = in_this_solve > usual_solve / 2 &&
                            workspace_.evaluator().counts.krylov_iters > ordering_cost &&
                            in_this_solve > assembly_work(workspace_) / product_work(workspace_);
  if (!worth_asking) return true;
  // Likewise for a better order, which may bring the factorisation within reach.
  constexpr double best_saving = 10;
  constexpr double share_of_run = 0.2;
  HessianFactor& factor = workspace_.factor();
  if (best_saving * in_this_solve > factor_cost() &&
      dissection_work(factor.plan()) < share_of_run * work_done())
    factor.improve_order();
  return in_this_solve <= factor_cost();
}

/// A verdict is worth as much work as the run has taken so far, and always about a second's.
double SecondOrder::verdict_allowance() {
  constexpr double always_allowed = 1e9;
  const Evaluations& counts = workspace_.evaluator().counts;
  return always_allowed / product_work(workspace_) +
         static_cast<double>(counts.krylov_iters + counts.gradient);
}

/// Lanczos goes on until a factorisation would have been cheaper, or the allowance is spent.
bool SecondOrder::worth_inspecting(int done) {
  // N steps would do in exact arithmetic. Rounding delays them, and the Ritz vector costs their cube.
  constexpr int most_steps = 1500;
  if (done >= most_steps || done > std::max<double>(ordering_cost, verdict_allowance())) return false;
  return done <= ordering_cost || !may_assemble() || done <= factor_cost();
}

Curvature SecondOrder::inspect(const Point& point) {
  Curvature curvature = at(point).inspect(point);
  const bool doubtful = curvature.kind == PointKind::unknown || curvature.kind == PointKind::degenerate;
  if (!matrix_free_ || !doubtful || !may_assemble()) return curvature;
  // Products have shown that H is singular, so a factor only makes the probes quicker, if it is cheap.
  const double affordable = curvature.kind == PointKind::degenerate ? 2 * usual_solve : verdict_allowance();
  if (factor_cost() > affordable) return curvature;
  // The probes that follow may take this many steps, which must stay matrix-free if factors are too dear.
  constexpr double probe_steps = 50;
  if (options_.backend == Backend::hutchinson || options_.method == Method::newton_cg ||
      probe_steps * factor_cost() > verdict_allowance())

    return make_direct_system(workspace_.hessian(), workspace_.factor())->inspect(point);
  use_factor();
  return system_->inspect(point);
}

double SecondOrder::step_work() {
  return product_work(workspace_) * (matrix_free_ ? usual_solve : std::max(1.0, factor_cost()));
}

double SecondOrder::gradient_work() { return workspace_.outline().product_work / 2; }

double SecondOrder::solve_work() {
  if (matrix_free_) return 0;
  // To reorder the vector, and for the short columns that most factors start with.
  constexpr double per_column = 30;
  const Elimination& plan = workspace_.factor().plan();
  return plan.factor_entries + per_column * plan.size();
}

double SecondOrder::work_done() {
  // `factor_work` is for a whole iteration, with its solves and a search for the shift.
  constexpr double factorization_share = 0.5;
  constexpr double solves_per_iteration = 4;
  constexpr double gradients_per_third = 4;
  const Evaluations& counts = workspace_.evaluator().counts;
  const auto since = [&](std::int64_t Evaluations::*count) {
    return static_cast<double>(counts.*count - counted_.*count);
  };
  work_ += gradient_work() * (since(&Evaluations::f) + gradients_per_third * since(&Evaluations::third));
  work_ += product_work(workspace_) * since(&Evaluations::hessian_products);
  if (since(&Evaluations::hessian) > 0)
    work_ += since(&Evaluations::hessian) * (assembly_work(workspace_) + solves_per_iteration * solve_work());
  if (since(&Evaluations::factorizations) > 0)
    work_ += since(&Evaluations::factorizations) * factorization_share *
             factor_work(workspace_.factor().plan(), workspace_.hessian().pattern().rank);
  counted_ = counts;
  return work_;
}

/// A first-order method is chosen for its small memory. It assembles a Hessian only if that is at most a
/// fixed multiple of the problem's own size, as a small dense one is.
bool SecondOrder::may_assemble() {
  const HessianOutline& outline = workspace_.outline();
  if (!std::isfinite(outline.assembly_work)) return false;
  if (uses_hessian_ || (options_.backend != Backend::automatic && options_.backend != Backend::hutchinson))
    return true;
  return outline.assembly_work <= sizes::cheap_to_hold * outline.product_work;
}

/// Only patterns that are quick to analyse are looked at.
bool SecondOrder::factor_is_plainly_cheap() {
  constexpr double quick_analysis = 2e5;   // entries: a few milliseconds of ordering
  constexpr std::size_t narrow_band = 40;  // a band this narrow has little fill at any size
  constexpr double quick_factor = 3e6;     // work: a few milliseconds, which exact steps repay
  const HessianOutline& outline = workspace_.outline();
  const bool quick = outline.assembly_work <= quick_analysis || outline.bandwidth <= narrow_band ||
                     workspace_.evaluator().size() <= sizes::cheap_to_hold;
  return quick && (factor_cost() * product_work(workspace_) <= quick_factor || factor_cost() <= usual_solve);
}

/// A factor lets one step take up any number of constraints, so it is worth more than without them. Rows
/// spoil a diagonal preconditioner, about as much for each as a further Krylov iteration does.
bool SecondOrder::factor_pays_with_walls() {
  constexpr double worth = 10;  // times a usual solve
  const Region* region = workspace_.evaluator().region();
  if (region == nullptr) return false;
  const double products = worth * (usual_solve + static_cast<double>(region->set.rows.count()));
  constexpr double share_for_assembly = 0.1;
  return assembly_work(workspace_) <= share_for_assembly * products * product_work(workspace_) &&
         factor_cost() <= products;
}

void SecondOrder::factor_if_repaid() {
  constexpr double barrier_steps = 15;
  if (!matrix_free_ || options_.backend != Backend::automatic || options_.method == Method::newton_cg ||
      !may_assemble())
    return;
  const double spent = work_done() / barrier_steps;
  if (assembly_work(workspace_) < spent && factor_cost() * product_work(workspace_) < spent) use_factor();
}

void SecondOrder::choose() {
  if (options_.backend == Backend::hutchinson || options_.method == Method::newton_cg || !may_assemble())
    return use_products(false);
  if (options_.backend != Backend::automatic) return use_factor();
  if (options_.method == Method::newton) {
    workspace_.factor().improve_order();
    return can_factor(workspace_) ? use_factor() : use_products(false);
  }
  return factor_is_plainly_cheap() || factor_pays_with_walls() ? use_factor() : use_products(true);
}

Backend SecondOrder::backend() {
  if (options_.backend != Backend::automatic) return options_.backend;
  if (!system_) choose();
  return *backend_;
}

NewtonSystem& SecondOrder::at(const Point& point) {
  if (!system_) choose();
  if (!system_->prepare(point)) use_factor();
  return *system_;
}

}  // namespace yand
