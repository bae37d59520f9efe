#include "solver/second_order.hpp"

#include <cmath>

namespace yand {
namespace {

/// The products of a Krylov solve of middling difficulty.
constexpr int usual_solve = 60;

/// A Krylov iteration reads the problem once and a few vectors.
double product_cost(Workspace& workspace) {
  return workspace.outline().product_work + 4 * static_cast<double>(workspace.evaluator().size());
}

}  // namespace

double SecondOrder::factor_cost() {
  if (!can_factor(workspace_)) return infinity;
  const Elimination& plan = workspace_.factor().plan();
  const double rank = workspace_.hessian().pattern().rank;
  const double border = rank * (4 * plan.factor_entries + rank * plan.size() / 4);
  const double arithmetic = plan.flops / (plan.is_thin() ? 0.5 : 10) + border;
  return (2 * workspace_.outline().assembly_work + 10 * plan.factor_entries + arithmetic) /
         product_cost(workspace_);
}

void SecondOrder::use_factor() {
  system_ = make_direct_system(workspace_.hessian(), workspace_.factor());
  matrix_free_ = false;
  backend_ = options_.backend == Backend::automatic ? exact_backend(workspace_) : options_.backend;
}

void SecondOrder::use_products(bool may_switch) {
  KrylovSettings settings{
      options_.krylov_iters, options_.krylov_tol, options_.method == Method::newton_cg, {}};
  if (may_switch)
    settings.on_product = [this](int in_solve, std::int64_t in_all) { weigh(in_solve, in_all); };
  system_ = make_krylov_system(workspace_.evaluator(), workspace_.preconditioner(), settings);
  matrix_free_ = true;
  backend_ = options_.backend == Backend::automatic ? Backend::hutchinson : options_.backend;
}

void SecondOrder::weigh(int in_this_solve, std::int64_t in_all) {
  // The ordering alone costs about a hundred products, so it waits until the products have cost as much.
  const bool worth_asking = in_this_solve > usual_solve / 2 && in_all > 100;
  if (weighing_ && worth_asking && in_this_solve > factor_cost()) throw FactorIsCheaper{};
}

void SecondOrder::choose() {
  constexpr double quick_analysis = 2e5;
  constexpr std::size_t narrow_band = 40;
  constexpr double quick_factor = 3e6;
  const HessianOutline& outline = workspace_.outline();
  if (options_.backend == Backend::hutchinson || options_.method == Method::newton_cg ||
      !std::isfinite(outline.assembly_work)) {
    return use_products(false);
  }
  if (options_.backend != Backend::automatic) return use_factor();
  if (options_.method == Method::newton) return can_factor(workspace_) ? use_factor() : use_products(false);
  const bool evident = outline.assembly_work <= quick_analysis || outline.bandwidth <= narrow_band ||
                       workspace_.evaluator().size() <= 300;
  if (evident && (factor_cost() * product_cost(workspace_) <= quick_factor || factor_cost() <= usual_solve))
    return use_factor();
  use_products(true);
}

Backend SecondOrder::backend() {
  if (options_.backend != Backend::automatic) return options_.backend;
  if (!system_) choose();
  return *backend_;
}

NewtonSystem& SecondOrder::at(const Point& point) {
  if (!system_) choose();
  weighing_ = true;
  try {
    system_->examine(point);
  } catch (const FactorIsCheaper&) {
    use_factor();
  }
  weighing_ = false;
  return *system_;
}

}  // namespace yand
