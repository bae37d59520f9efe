#include "peer_evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "yand/problem.hpp"

// Last, since it defines short macros.
#define NO_STDIO1
#include <ampl-netlib-solvers/asl_pfgh.h>

namespace yand::benchmark {
namespace {

/// All rows, the linear ones too.
class AmplRows final : public VectorFunction {
 public:
  explicit AmplRows(ASL* library) : asl(library) {
    for (int row = 0; row < n_con; ++row) {
      for (const cgrad* entry = Cgrad[row]; entry != nullptr; entry = entry->next) {
        pattern_.columns.push_back(entry->varno);
        places_.push_back(static_cast<int>(entry->goff));
      }
      pattern_.row_start.push_back(static_cast<int>(places_.size()));
    }
  }

  [[nodiscard]] std::size_t size() const override { return n_var; }
  [[nodiscard]] std::size_t rows() const override { return n_con; }
  const JacobianPattern& jacobian_pattern() override { return pattern_; }

  void values(ConstSpan x, Span c) override {
    fint failed = 0;
    conval(const_cast<double*>(x.data()), c.data(), &failed);
    if (failed != 0) std::ranges::fill(c, NAN);
  }

  void linearize(ConstSpan x, Span c, Span jacobian) override {
    values(x, c);
    by_columns_.resize(places_.size());
    fint failed = 0;
    jacval(const_cast<double*>(x.data()), by_columns_.data(), &failed);
    std::ranges::transform(places_, jacobian.begin(),
                           [&](int place) { return failed != 0 ? NAN : by_columns_[place]; });
  }

 private:
  ASL* asl;  // NOLINT(readability-identifier-naming): the library's macros use this name
  JacobianPattern pattern_;
  std::vector<int> places_;
  std::vector<double> by_columns_;
};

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

  [[nodiscard]] Constraints constraints() const {
    Constraints all;
    for (int i = 0; i < n_var; ++i) {
      all.lower.push_back(LUv[2 * i]);
      all.upper.push_back(LUv[2 * i + 1]);
    }
    if (nlc > 0) {
      std::vector<double> least;
      std::vector<double> most;
      for (int row = 0; row < n_con; ++row) {
        least.push_back(LUrhs[2 * row]);
        most.push_back(LUrhs[2 * row + 1]);
      }
      all.add_rows(std::make_shared<AmplRows>(asl), least, most);
      return all;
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
    const fint entries = sphsetup(-1, 1, nlc > 0 ? 1 : 0, 1);
    pattern_.column_start.assign(sputinfo->hcolstarts, sputinfo->hcolstarts + n_var + 1);
    pattern_.rows.assign(sputinfo->hrownos, sputinfo->hrownos + entries);
    return pattern_;
  }

  void lagrangian_hessian(ConstSpan x, double weight, const double* multipliers, double* values) {
    value(x);
    rows_.resize(n_con);
    fint failed = 0;
    if (nlc > 0) conval(const_cast<double*>(x.data()), rows_.data(), &failed);
    sphes(values, -1, &weight, nlc > 0 ? const_cast<double*>(multipliers) : nullptr);
  }

 private:
  ASL* asl;  // NOLINT(readability-identifier-naming): the library's macros use this name
  HessianPattern pattern_;
  std::vector<double> rows_;
};

}  // namespace

PeerProblem load_peer_problem(const std::string& path, bool needs_hessian) {
  PeerProblem peer;
  if (path.ends_with(".nl")) {
    auto objective = std::make_unique<AmplObjective>(path, needs_hessian, peer.start);
    peer.constraints = objective->constraints();
    peer.maximize = objective->is_maximised();
    peer.lagrangian_hessian = std::bind_front(&AmplObjective::lagrangian_hessian, objective.get());
    peer.objective = std::move(objective);
    return peer;
  }
  const Problem problem = read_problem(path);
  if (!problem.constraints.is_linear())
    throw std::runtime_error("the peers take nonlinear constraints only as .nl");
  peer = {compile(problem), problem.start, problem.constraints, problem.maximize};
  peer.lagrangian_hessian = [objective = peer.objective.get(), hessian = HessianValues()](
                                ConstSpan x, double weight, const double* /*multipliers*/,
                                double* values) mutable {
    objective->hessian(x, hessian);
    std::ranges::transform(hessian.sparse, values, [&](double entry) { return weight * entry; });
  };
  return peer;
}

}  // namespace yand::benchmark
