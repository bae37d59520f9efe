// peers ipopt|lbfgs PROBLEM SECONDS: solves with Ipopt or liblbfgs, and prints one JSON object.
// Running them on yand's evaluator and on AMPL's separates what the method gains from what the evaluator
// gains.
// peers measure PROBLEM FILE: prints the same for another solver's point. The file holds x, and then the
// rows' multipliers.
#include <fmt/format.h>
#include <lbfgs.h>

#define HAVE_CSTDDEF
#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "eval/constraints/row_function.hpp"
#include "peer_evaluator.hpp"
#include "support/constraint_text.hpp"
#include "support/deadline.hpp"

namespace yand::benchmark {
namespace {

constexpr double tolerance = 1e-6;

struct Run {
  const PeerProblem& problem;
  Objective& objective;
  const Constraints& constraints;
  RowFunction& rows;
  std::vector<double> x;
  std::vector<double> multipliers;  ///< with yand's signs
  double limit = 0;
  Stopwatch clock;
  int iterations = 0;
};

class IpoptModel final : public Ipopt::TNLP {
 public:
  explicit IpoptModel(Run& run)
      : run_(run), objective_(run.objective), constraints_(run.constraints), size_(objective_.size()) {}

  bool get_nlp_info(int& n, int& m, int& jacobian, int& hessian, IndexStyleEnum& style) override {
    n = static_cast<int>(size_);
    m = static_cast<int>(constraints_.rows());
    jacobian = static_cast<int>(run_.rows.pattern().columns.size());
    style = C_STYLE;
    // Ipopt would need the low-rank part as a dense block.
    if (!std::isfinite(objective_.hessian_outline().assembly_work) || objective_.hessian_pattern().rank > 0)
      return false;
    hessian = static_cast<int>(objective_.hessian_pattern().rows.size());
    return true;
  }
  bool get_bounds_info(int n, double* low, double* high, int m, double* row_low, double* row_high) override {
    const auto put = [](Limits limits, double& lower, double& upper) {
      lower = std::max(limits.lower, -Constraints::no_limit);
      upper = std::min(limits.upper, Constraints::no_limit);
    };
    for (int i = 0; i < n; ++i) put(bounds_of(constraints_, i), low[i], high[i]);
    for (int row = 0; row < m; ++row) put(limits_of(constraints_, row), row_low[row], row_high[row]);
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
  bool eval_g(int n, const double* x, bool /*new_x*/, int /*m*/, double* g) override {
    run_.rows.values(Eigen::Map<const Vector>(x, n), row_values_);
    std::ranges::copy(row_values_, g);
    return row_values_.allFinite();
  }
  bool eval_jac_g(int n, const double* x, bool /*new_x*/, int m, int /*count*/, int* rows, int* columns,
                  double* values) override {
    if (values != nullptr) {
      run_.rows.linearize(Eigen::Map<const Vector>(x, n), row_values_, jacobian_);
      std::ranges::copy(jacobian_, values);
      return as_vector(jacobian_).allFinite();
    }
    const SparseRows& pattern = run_.rows.pattern();
    std::ranges::copy(pattern.columns, columns);
    for (int row = 0; row < m; ++row)
      std::fill(rows + pattern.start[row], rows + pattern.start[row + 1], row);
    return true;
  }
  bool eval_h(int n, const double* x, bool /*new_x*/, double weight, int /*m*/, const double* lambda,
              bool /*new_lambda*/, int /*count*/, int* rows, int* columns, double* values) override {
    if (values != nullptr) {
      run_.problem.lagrangian_hessian({x, size_}, weight, lambda, values);
      return true;
    }
    const HessianPattern& pattern = objective_.hessian_pattern();
    std::ranges::copy(pattern.rows, rows);
    for (int j = 0; j < n; ++j)
      std::fill(columns + pattern.column_start[j], columns + pattern.column_start[j + 1], j);
    return true;
  }
  void finalize_solution(Ipopt::SolverReturn /*status*/, int n, const double* x, const double* /*z_L*/,
                         const double* /*z_U*/, int m, const double* /*g*/, const double* lambda,
                         double /*f*/, const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    run_.x.assign(x, x + n);
    std::transform(lambda, lambda + m, run_.multipliers.begin(), std::negate());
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
  const Constraints& constraints_;
  std::size_t size_;
  Vector row_values_;
  std::vector<double> jacobian_;
};

void run_ipopt(Run& run) {
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = IpoptApplicationFactory();
  ipopt->Options()->SetStringValue("sb", "yes");
  ipopt->Options()->SetIntegerValue("print_level", 0);
  ipopt->Options()->SetNumericValue("dual_inf_tol", tolerance / std::sqrt(run.x.size()));
  if (!run.constraints.empty()) {
    // By default Ipopt widens the limits, and stops further from them than `print_measures` is held to.
    ipopt->Options()->SetNumericValue("bound_relax_factor", 0);
    ipopt->Options()->SetNumericValue("constr_viol_tol", 1e-7);
    ipopt->Options()->SetNumericValue("tol", 1e-10);
  }
  if (run.constraints.is_linear()) {
    ipopt->Options()->SetStringValue("jac_c_constant", "yes");
    ipopt->Options()->SetStringValue("jac_d_constant", "yes");
  }
  ipopt->Initialize();
  ipopt->OptimizeTNLP(new IpoptModel(run));
}

void run_lbfgs(Run& run) {
  if (!run.constraints.empty()) throw std::runtime_error("liblbfgs takes no constraints");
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

void read_point(const std::string& path, Run& run) {
  std::ifstream file(path);
  for (double& value : run.x) file >> value;
  for (double& value : run.multipliers) file >> value;
  if (!file) throw std::runtime_error(path + ": too few numbers");
}

/// With constraints, `grad_norm` is the length of the projected KKT residual.
void print_measures(const Run& run, double seconds) {
  std::vector<double> g(run.x.size());
  const double f = run.objective.gradient(run.x, g) + run.objective.offset();
  double squares = 0;
  double violation = 0;
  const auto add = [&](double value, Limits limits, double slope) {
    squares += std::pow(std::clamp(slope, value - limits.upper, value - limits.lower), 2);
    violation = std::max({violation, limits.lower - value, value - limits.upper});
  };
  const SparseRows& pattern = run.rows.pattern();
  Vector values;
  std::vector<double> jacobian;
  run.rows.linearize(as_vector(run.x), values, jacobian);
  for (std::size_t row = 0; row < run.constraints.rows(); ++row) {
    add(span_of(values)[row], limits_of(run.constraints, row), run.multipliers[row]);
    for (int at = pattern.start[row]; at < pattern.start[row + 1]; ++at)
      g[pattern.columns[at]] -= run.multipliers[row] * jacobian[at];
  }
  for (std::size_t i = 0; i < g.size(); ++i) add(run.x[i], bounds_of(run.constraints, i), g[i]);
  fmt::print(R"({{"f": {}, "grad_norm": {}, "violation": {}, "iterations": {}, "seconds": {{"solve": {}}}}})"
             "\n",
             f, std::sqrt(squares), violation, run.iterations, seconds);
}

}  // namespace
}  // namespace yand::benchmark

int main(int count, char** words) {
  using namespace yand::benchmark;
  try {
    const std::string_view job = count == 4 ? words[1] : "";
    if (job != "ipopt" && job != "lbfgs" && job != "measure")
      throw std::runtime_error("usage: peers ipopt|lbfgs PROBLEM SECONDS, or peers measure PROBLEM FILE");
    const PeerProblem problem = load_peer_problem(words[2], job == "ipopt");
    if (problem.maximize) throw std::runtime_error("the peers only minimise");
    yand::RowFunction rows(problem.constraints, std::ssize(problem.start));
    Run run{problem, *problem.objective, problem.constraints,
            rows,    problem.start,      std::vector<double>(problem.constraints.rows())};
    if (job == "measure") {
      read_point(words[3], run);
    } else {
      run.limit = std::stod(words[3]);
      (job == "ipopt" ? run_ipopt : run_lbfgs)(run);
    }
    print_measures(run, run.clock.seconds());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
