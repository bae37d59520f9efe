// peers ipopt|lbfgs PROBLEM SECONDS: solves with Ipopt or liblbfgs, and prints one JSON object.
// Running them on yand's evaluator and on AMPL's separates what the method gains from what the evaluator
// gains.
#include <fmt/format.h>
#include <lbfgs.h>

#define HAVE_CSTDDEF
#include <coin/IpIpoptApplication.hpp>
#include <coin/IpTNLP.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "peer_evaluator.hpp"
#include "support/deadline.hpp"

namespace yand::benchmark {
namespace {

constexpr double tolerance = 1e-6;

struct Run {
  Objective& objective;
  std::vector<double> x;
  double limit;
  Stopwatch clock;
  int iterations = 0;
};

class IpoptModel final : public Ipopt::TNLP {
 public:
  explicit IpoptModel(Run& run) : run_(run), objective_(run.objective), size_(objective_.size()) {}

  bool get_nlp_info(int& n, int& m, int& jacobian, int& hessian, IndexStyleEnum& style) override {
    n = static_cast<int>(size_);
    m = jacobian = 0;
    style = C_STYLE;
    // Ipopt would need the low-rank part as a dense block.
    if (!std::isfinite(objective_.hessian_outline().assembly_work) || objective_.hessian_pattern().rank > 0)
      return false;
    hessian = static_cast<int>(objective_.hessian_pattern().rows.size());
    return true;
  }
  bool get_bounds_info(int n, double* low, double* high, int /*m*/, double* /*g_l*/,
                       double* /*g_u*/) override {
    std::fill_n(low, n, -1e20);
    std::fill_n(high, n, 1e20);
    return true;
  }
  bool get_starting_point(int /*n*/, bool /*init_x*/, double* x, bool /*init_z*/, double* /*z_L*/,
                          double* /*z_U*/, int /*m*/, bool /*init_lambda*/, double* /*lambda*/) override {
    std::ranges::copy(run_.x, x);
    return true;
  }
  bool eval_f(int /*n*/, const double* x, bool /*new_x*/, double& f) override {
    return std::isfinite(f = objective_.value({x, size_}));
  }
  bool eval_grad_f(int /*n*/, const double* x, bool /*new_x*/, double* g) override {
    return std::isfinite(objective_.gradient({x, size_}, {g, size_}));
  }
  bool eval_g(int /*n*/, const double* /*x*/, bool /*new_x*/, int /*m*/, double* /*g*/) override {
    return true;
  }
  bool eval_jac_g(int /*n*/, const double* /*x*/, bool /*new_x*/, int /*m*/, int /*count*/, int* /*rows*/,
                  int* /*columns*/, double* /*values*/) override {
    return true;
  }
  bool eval_h(int n, const double* x, bool /*new_x*/, double weight, int /*m*/, const double* /*lambda*/,
              bool /*new_lambda*/, int /*count*/, int* rows, int* columns, double* values) override {
    if (values != nullptr) {
      objective_.hessian({x, size_}, hessian_);
      std::ranges::transform(hessian_.sparse, values, [&](double entry) { return weight * entry; });
      return true;
    }
    const HessianPattern& pattern = objective_.hessian_pattern();
    std::ranges::copy(pattern.rows, rows);
    for (int j = 0; j < n; ++j)
      std::fill(columns + pattern.column_start[j], columns + pattern.column_start[j + 1], j);
    return true;
  }
  void finalize_solution(Ipopt::SolverReturn /*status*/, int n, const double* x, const double* /*z_L*/,
                         const double* /*z_U*/, int /*m*/, const double* /*g*/, const double* /*lambda*/,
                         double /*f*/, const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    run_.x.assign(x, x + n);
  }
  bool intermediate_callback(Ipopt::AlgorithmMode /*mode*/, int iteration, double /*f*/, double /*primal*/,
                             double /*dual*/, double /*mu*/, double /*step*/, double /*shift*/,
                             double /*alpha_dual*/, double /*alpha_primal*/, int /*trials*/,
                             const Ipopt::IpoptData* /*data*/,
                             Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    run_.iterations = iteration;
    return run_.clock.seconds() < run_.limit;
  }

 private:
  Run& run_;
  Objective& objective_;
  std::size_t size_;
  HessianValues hessian_;
};

void run_ipopt(Run& run) {
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = IpoptApplicationFactory();
  ipopt->Options()->SetStringValue("sb", "yes");
  ipopt->Options()->SetIntegerValue("print_level", 0);
  ipopt->Options()->SetNumericValue("dual_inf_tol", tolerance / std::sqrt(run.x.size()));
  ipopt->Initialize();
  ipopt->OptimizeTNLP(new IpoptModel(run));
}

void run_lbfgs(Run& run) {
  lbfgs_parameter_t parameters;
  lbfgs_parameter_init(&parameters);
  parameters.m = 10;
  parameters.epsilon = 0;
  const auto evaluate = [](void* context, const double* x, double* g, int n, double /*step*/) {
    const auto size = static_cast<std::size_t>(n);
    const double f = static_cast<Run*>(context)->objective.gradient({x, size}, {g, size});
    return std::isfinite(f) ? f : HUGE_VAL;
  };
  const auto should_stop = [](void* context, const double* /*x*/, const double* /*g*/, double /*f*/,
                              double /*x_norm*/, double gradient_norm, double /*step*/, int /*n*/,
                              int iteration, int /*trials*/) {
    Run& state = *static_cast<Run*>(context);
    state.iterations = iteration;
    return gradient_norm <= tolerance || state.clock.seconds() > state.limit ? 1 : 0;
  };
  const auto size = static_cast<int>(run.x.size());
  const std::unique_ptr<double, void (*)(double*)> x(lbfgs_malloc(size), lbfgs_free);
  std::ranges::copy(run.x, x.get());
  lbfgs(size, x.get(), nullptr, evaluate, should_stop, &run, &parameters);
  std::copy_n(x.get(), size, run.x.begin());
}

}  // namespace
}  // namespace yand::benchmark

int main(int count, char** words) {
  using namespace yand::benchmark;
  try {
    if (count != 4) throw std::runtime_error("usage: peers ipopt|lbfgs PROBLEM SECONDS");
    const bool is_ipopt = std::string_view(words[1]) == "ipopt";
    const PeerProblem problem = load_peer_problem(words[2], is_ipopt);
    Run run{*problem.objective, problem.start, std::stod(words[3]), {}};
    (is_ipopt ? run_ipopt : run_lbfgs)(run);
    const double seconds = run.clock.seconds();
    std::vector<double> g(run.x.size());
    const double f = run.objective.gradient(run.x, g) + run.objective.offset();
    fmt::print("{{\"f\": {}, \"grad_norm\": {}, \"iterations\": {}, \"seconds\": {{\"solve\": {}}}}}\n", f,
               std::sqrt(std::inner_product(g.begin(), g.end(), g.begin(), 0.0)), run.iterations, seconds);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
