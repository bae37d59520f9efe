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
    return {
        "rounding",
        fmt::format("the rounding error of f, up to {:.1e}, is too large for the gap; give a larger --gap, "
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
  if (state.bound() == -infinite)
    return {"no_bounds", "no bound on f was found; it may have a pole, or fall without end"};
  return {"rounding", "a part of the box cannot be divided any further; f may jump there"};
}

void warn_of_certificate(const SearchState& state, Result& result) {
  const auto& certificate = state.certificate();
  if (!certificate) {
    result.warnings.emplace_back(state.form.is_polynomial()
                                     ? "there is no certificate, since no sums of squares were found that "
                                       "give a bound from the problem as it is stated"
                                     : "there is no certificate, since sums of squares need a polynomial");
  } else if (state.is_done() && !certificate->is_infeasible && !state.closes(certificate->bound)) {
    result.warnings.push_back(
        fmt::format("the certificate proves only the bound {}; the rest of the proof has no such form",
                    (result.global.value().is_upper ? -1 : 1) * certificate->bound));
  }
}

}  // namespace

Result conclude(const Problem& problem, const Incumbent& incumbent, SearchState* state,
                std::optional<Status> stop) {
  Result result = incumbent.result();
  result.evaluations = incumbent.evaluations();
  result.minima.clear();
  const double sign = problem.maximize ? -1 : 1;
  GlobalBound& global =
      result.global.emplace(GlobalBound{.bound = -sign * infinite, .is_upper = problem.maximize});
  if (incumbent.has_verdict()) return result;
  const bool is_closed = state != nullptr && state->is_done();
  if (state != nullptr) {
    // A point that meets the constraints only within a tolerance may be below the bound.
    global.bound = sign * std::min(state->bound(), incumbent.value());
    global.certificate = state->certificate();
    if (!is_closed || state->proof() == Proof::sum_of_squares)
      result.warnings.insert(result.warnings.end(), state->warnings.begin(), state->warnings.end());
  }
  if (incumbent.exists()) global.gap = sign * (result.f - global.bound) / std::max(1.0, std::abs(result.f));
  const std::string_view extremum = problem.maximize ? "maximum" : "minimum";
  result.cause.clear();
  result.success = global.is_proved = is_closed && incumbent.exists() && incumbent.is_resolved();
  if (global.is_proved) {
    global.proof = state->proof();
    result.status = Status::converged;
    result.message = fmt::format("the global {}, proved by {}", extremum, in_words(global.proof));
  } else if (is_closed && !incumbent.exists()) {
    global.proof = state->proof();
    result.status = Status::infeasible;
    result.point = PointKind::unknown;
    result.message =
        fmt::format("no point meets all the constraints, as is proved by {}", in_words(global.proof));
    result.conflict = {std::vector<std::size_t>(problem.constraints.rows())};
    std::iota(result.conflict.rows.begin(), result.conflict.rows.end(), 0);
  } else {
    const std::string found = incumbent.exists()
                                  ? fmt::format("this is not proved to be the global {}", extremum)
                                  : "no feasible point was found";
    result.status = stop.value_or(Status::stalled);
    if (stop) {
      result.message = fmt::format("{}; {}",
                                   stop == Status::time_limit    ? "the time ran out"
                                   : stop == Status::interrupted ? "stopped on request"
                                                                 : "out of memory",
                                   found);
      const std::string open =
          state != nullptr && !state->form.is_polynomial() ? open_variables(problem, *state) : "";
      if (!open.empty()) result.message += ", which needs both bounds on " + open;
    } else {
      const Stall stall = why_stalled(problem, *state);
      result.cause = stall.cause;
      result.message = fmt::format("{}: {}", found, stall.reason);
    }
  }
  if (state != nullptr && state->options.certify) warn_of_certificate(*state, result);
  return result;
}

}  // namespace yand::global
