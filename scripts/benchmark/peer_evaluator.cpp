#include "peer_evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "yand/problem.hpp"

// Last, since it defines short macros.
#define NO_STDIO1
#include <ampl-netlib-solvers/asl_pfgh.h>

namespace yand::benchmark {
namespace {

class AmplObjective final : public Objective {
 public:
  AmplObjective(const std::string& path, bool needs_hessian, std::vector<double>& start)
      : asl(ASL_alloc(needs_hessian ? ASL_read_pfgh : ASL_read_fg)) {
    FILE* file = jac0dim(path.c_str(), static_cast<fint>(path.size()));
    start.assign(n_var, 0);
    X0 = start.data();
    if (needs_hessian) {
      pfgh_read(file, ASL_findgroups);
    } else {
      fg_read(file, 0);
    }
  }

  [[nodiscard]] bool is_maximised() const { return objtype[0] != 0; }

  /// Only the linear parts of the rows are read.
  [[nodiscard]] Constraints constraints() const {
    Constraints all;
    for (int i = 0; i < n_var; ++i) {
      all.lower.push_back(LUv[2 * i]);
      all.upper.push_back(LUv[2 * i + 1]);
    }
    for (int row = 0; row < n_con; ++row) {
      std::vector<Constraints::Entry> entries;
      for (const cgrad* entry = Cgrad[row]; entry != nullptr; entry = entry->next)
        entries.push_back({static_cast<std::size_t>(entry->varno), entry->coef});
      all.add_row(std::move(entries), LUrhs[2 * row], LUrhs[2 * row + 1]);
    }
    return all;
  }

  [[nodiscard]] std::size_t size() const override { return n_var; }

  double value(ConstSpan x) override {
    fint failed = 0;
    const double f = objval(0, const_cast<double*>(x.data()), &failed);
    return failed != 0 ? NAN : f;
  }

  double gradient(ConstSpan x, Span g) override {
    const double f = value(x);
    fint failed = 0;
    objgrd(0, const_cast<double*>(x.data()), g.data(), &failed);
    return failed != 0 ? NAN : f;
  }

  HessianOutline hessian_outline() override { return {}; }

  /// The upper triangle by columns, which Ipopt takes as well as the lower.
  const HessianPattern& hessian_pattern() override {
    if (!pattern_.column_start.empty()) return pattern_;
    const fint entries = sphsetup(-1, 1, 0, 1);
    pattern_.column_start.assign(sputinfo->hcolstarts, sputinfo->hcolstarts + n_var + 1);
    pattern_.rows.assign(sputinfo->hrownos, sputinfo->hrownos + entries);
    return pattern_;
  }

  void hessian(ConstSpan x, HessianValues& values) override {
    values.sparse.resize(hessian_pattern().rows.size());
    value(x);
    double weight = 1;
    sphes(values.sparse.data(), -1, &weight, nullptr);
  }

 private:
  ASL* asl;  // NOLINT(readability-identifier-naming): the library's macros use this name
  HessianPattern pattern_;
};

}  // namespace

PeerProblem load_peer_problem(const std::string& path, bool needs_hessian) {
  PeerProblem peer;
  if (path.ends_with(".nl")) {
    auto objective = std::make_unique<AmplObjective>(path, needs_hessian, peer.start);
    peer.constraints = objective->constraints();
    peer.maximize = objective->is_maximised();
    peer.objective = std::move(objective);
    return peer;
  }
  const Problem problem = read_problem(path);
  return {compile(problem), problem.start, problem.constraints, problem.maximize};
}

}  // namespace yand::benchmark
