#include "global/ending.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <numeric>

namespace yand::global {
namespace {

std::string_view in_words(Proof proof) {
  return std::array{"", "convexity", "sums of squares", "branch and bound"}.at(
      static_cast<std::size_t>(proof));
}

/// "x, y and 3 more": those that something is not linear in, and that lack a bound. Empty if there are none.
std::string open_variables(const Problem& problem, const SearchState& state) {
  constexpr std::size_t most_named = 5;
  const std::vector<bool> is_nonlinear = state.form.nonlinear_columns();
  std::vector<std::string> names;
  std::size_t count = 0;
  for (int j = 0; j < state.form.variables; ++j) {
    if (is_nonlinear[j] && !state.box()[j].is_finite() && ++count <= most_named)
      names.push_back(problem.variables[j]);
  }
  return fmt::format("{}{}", fmt::join(names, ", "),
                     count > most_named ? fmt::format(" and {} more", count - most_named) : "");
}

struct Stall {
  std::string cause;
  std::string reason;
};

Stall why_stalled(const Problem& problem, SearchState& state) {
  if (state.is_done()) {
    return {"rounding", fmt::format("the rounding error of f, up to {:.1e}, is over a quarter of the gap "
                                    "that is asked for; give a larger --gap, "
                                    "or write f so that its terms cancel less",
                                    state.incumbent.result().f_error)};
  }
  const Tree* const tree = state.tree();
  if (tree != nullptr && tree->obstacle() == Tree::Obstacle::memory)
    return {"too_large", "the search has filled its memory"};
  const std::string open = open_variables(problem, state);
  if (!open.empty() && !state.form.is_polynomial())
    return {"no_bounds",
            "a formula that is no polynomial, and not known to be convex, needs bounds on its variables; "
            "give both to " +
                open};
  if (tree == nullptr)
    return {"too_large",
            "no relaxation that fits closes the gap, and there are too many variables to branch on"};
  if (!open.empty())
    return {"no_bounds",
            "no sum of squares closes the gap, and branching needs bounds; give both to " + open};
  return {"discontinuity",
          "a part of the box could not be bounded, however small; f may have a pole, a jump or an undefined "
          "point there"};
}

void warn_of_certificate(const SearchState* state, Result& result) {
  const auto& certificate = result.global.value().certificate;
  if (certificate && (!state->is_done() || certificate->is_infeasible || state->closes(certificate->bound)))
    return;
  if (certificate) {
    result.warnings.push_back(
        fmt::format("the certificate proves only the bound {}; the rest of the proof has no such form",
                    (result.global.value().is_upper ? -1 : 1) * certificate->bound));
  } else if (state != nullptr && !state->form.is_polynomial()) {
    result.warnings.emplace_back("there is no certificate, since sums of squares need a polynomial");
  } else {
    result.warnings.emplace_back(
        "there is no certificate, since no Gram matrices were found that could be verified");
  }
}

/// Returns false if the bound contradicts the point.
bool set_bound(const SearchState& state, Result& result) {
  GlobalBound& global = result.global.value();
  const double sign = global.is_upper ? -1 : 1;
  const double value = state.incumbent.value();
  const double excess = state.bound() - value;
  const double rounding = result.f_error + 4 * epsilon * std::abs(value);
  // A point that meets the constraints only within a tolerance may be below all that meet them exactly.
  const bool is_consistent = !(excess > rounding) || result.violation > 0 || !state.form.rows.empty();
  global.bound = sign * (is_consistent ? std::min(state.bound(), value) : state.bound());
  global.certificate = state.certificate();
  if (!state.incumbent.exists()) return true;
  global.gap = std::abs(result.f - global.bound) / std::max(1.0, std::abs(result.f));
  if (excess > std::max(rounding, state.incumbent.tolerance(value))) {
    result.warnings.push_back(fmt::format(
        "x is better than the bound {} on exactly feasible points, through {}", sign * state.bound(),
        is_consistent ? "its slight violation of the constraints" : "rounding error in f"));
  }
  return is_consistent || !(excess > state.incumbent.tolerance(value));
}

void declare_infeasible(const Problem& problem, const SearchState& state, Result& result) {
  result.global.value().proof = state.proof();
  result.status = Status::infeasible;
  result.point = PointKind::unknown;
  result.message = fmt::format("no point {}meets all the constraints, as is proved by {}",
                               state.form.is_polynomial() ? "" : "at which the formulas are defined ",
                               in_words(state.proof()));
  result.conflict = {std::vector<std::size_t>(problem.constraints.rows())};
  std::iota(result.conflict.rows.begin(), result.conflict.rows.end(), 0);
}

void declare_unfinished(const Problem& problem, SearchState* state, std::optional<Status> stop,
                        const std::string& found, Result& result) {
  result.status = stop.value_or(Status::stalled);
  if (!stop) {
    const Stall stall = why_stalled(problem, *state);
    result.cause = stall.cause;
    result.message = fmt::format("{}: {}", found, stall.reason);
    return;
  }
  const char* const limit = stop == Status::time_limit
                                ? "the time ran out"
                                : (stop == Status::interrupted ? "stopped on request" : "out of memory");
  result.message = fmt::format("{}; {}", limit, found);
  const std::string open =
      state != nullptr && !state->form.is_polynomial() ? open_variables(problem, *state) : "";
  if (!open.empty()) result.message += "; a proof needs both bounds on " + open;
}

void judge(const Problem& problem, const Incumbent& incumbent, SearchState* state, std::optional<Status> stop,
           Result& result) {
  GlobalBound& global = result.global.value();
  const bool is_closed = state != nullptr && state->is_done();
  const bool is_consistent = state == nullptr || set_bound(*state, result);
  if (state != nullptr && !is_closed)
    result.warnings.insert(result.warnings.end(), state->warnings.begin(), state->warnings.end());
  const std::string_view extremum = problem.maximize ? "maximum" : "minimum";
  result.cause.clear();
  result.success = global.is_proved =
      is_closed && is_consistent && incumbent.exists() && incumbent.is_resolved();
  if (global.is_proved) {
    global.proof = state->proof();
    result.status = Status::converged;
    result.message = fmt::format("the global {}, proved by {}", extremum, in_words(global.proof));
  } else if (is_closed && !incumbent.exists()) {
    declare_infeasible(problem, *state, result);
  } else {
    declare_unfinished(problem, state, stop,
                       incumbent.exists() ? fmt::format("this is not proved to be the global {}", extremum)
                                          : "no feasible point was found",
                       result);
  }
}

}  // namespace

Result conclude(const Problem& problem, const Options& options, const Incumbent& incumbent,
                SearchState* state, std::optional<Status> stop) {
  Result result = incumbent.result();
  result.evaluations = incumbent.evaluations();
  result.minima.clear();
  result.global = {.bound = problem.maximize ? infinity : -infinity, .is_upper = problem.maximize};
  if (!incumbent.has_verdict()) judge(problem, incumbent, state, stop, result);
  if (options.certify) warn_of_certificate(state, result);
  return result;
}

}  // namespace yand::global
