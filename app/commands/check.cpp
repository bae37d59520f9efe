#include <fmt/format.h>

#include <cmath>
#include <memory>

#include "cli/problem_flags.hpp"
#include "commands/commands.hpp"
#include "eval/constraints/row_function.hpp"
#include "io/json/json_writer.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "output/console.hpp"
#include "output/files.hpp"
#include "output/tables.hpp"
#include "support/constraint_text.hpp"
#include "support/text.hpp"

namespace yand::app {
namespace {

struct CheckFlags : ProblemFlags {
  bool json = false;
};

struct Facts {
  ProblemSummary summary;
  double f = NAN;  ///< at the start, once that is feasible
  double grad_norm = NAN;
  bool has_start = false;
  std::optional<double> violation;  ///< at the start, under nonlinear constraints
  std::size_t nonlinear = 0;
  std::size_t coefficients = 0;  ///< of the Jacobian
  std::size_t bounded = 0;
  std::size_t equalities = 0;
  std::optional<double> nonzeros;  ///< of the sparse part, in both triangles
  int rank = 0;
};

void examine_rows(const Constraints& constraints, ConstSpan start, Facts& facts) {
  RowFunction rows(constraints, std::ssize(start));
  facts.coefficients = rows.pattern().columns.size();
  Vector values;
  rows.values(as_vector(start), values);
  double worst = 0;
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    const Limits limits = limits_of(constraints, row);
    worst = std::max({worst, limits.lower - span_of(values)[row], span_of(values)[row] - limits.upper});
  }
  facts.violation = worst;
}

Facts examine(const Problem& problem) {
  const std::unique_ptr<Objective> objective = compile(problem);
  Facts facts{summarize(problem)};
  const Constraints& constraints = problem.constraints;
  facts.coefficients = constraints.entries.size();
  if (const auto start = feasible_start(problem, *objective)) {
    std::vector<double> gradient(objective->size());
    facts.has_start = true;
    facts.f = (problem.maximize ? -1 : 1) * (objective->gradient(*start, gradient) + objective->offset());
    long double squares = 0;  // wide enough for the square of any double
    for (const long double entry : gradient) squares += entry * entry;
    facts.grad_norm = static_cast<double>(std::sqrt(squares));
    if (!constraints.is_linear()) examine_rows(constraints, *start, facts);
  }
  for (std::size_t j = 0; j < constraints.lower.size(); ++j)
    facts.bounded += bounds_of(constraints, j).is_free() ? 0 : 1;
  for (std::size_t row = 0; row < constraints.rows(); ++row) {
    facts.equalities += constraints.row_lower[row] == constraints.row_upper[row] ? 1 : 0;
    facts.nonlinear += is_nonlinear(constraints, row) ? 1 : 0;
  }
  if (std::isfinite(objective->hessian_outline().assembly_work)) {
    const HessianPattern& pattern = objective->hessian_pattern();
    facts.nonzeros = 2 * static_cast<double>(pattern.rows.size()) - pattern.size();
    facts.rank = pattern.rank;
  }
  return facts;
}

void print_json(const Problem& problem, const Facts& facts, std::optional<double> density) {
  const Sink sink = print;
  JsonWriter json(sink);
  json.begin_object(JsonWriter::Layout::line_per_item);
  json.key("version").integer(1);
  json.key("name").string(problem.name);
  json.key("sense").string(problem.maximize ? "maximize" : "minimize");
  json.key("variables").integer(static_cast<std::int64_t>(problem.variables.size()));
  json.key("terms").integer(static_cast<std::int64_t>(facts.summary.terms));
  json.key("degree").number(facts.summary.degree);
  json.key("hessian_nonzeros").number(facts.nonzeros);
  json.key("hessian_density").number(density);
  json.key("hessian_low_rank").integer(facts.rank);
  if (const Constraints& constraints = problem.constraints; !constraints.empty()) {
    json.key("bounded_variables").integer(static_cast<std::int64_t>(facts.bounded));
    json.key("constraints").integer(static_cast<std::int64_t>(constraints.rows()));
    json.key("equalities").integer(static_cast<std::int64_t>(facts.equalities));
    json.key("constraint_nonzeros").integer(static_cast<std::int64_t>(facts.coefficients));
    // Only a solve can tell whether nonlinear constraints that the start breaks can be met.
    if (facts.violation.value_or(0) > 0) {
      json.key("feasible").number(std::nullopt);
    } else {
      json.key("feasible").boolean(facts.has_start);
    }
    if (facts.nonlinear > 0) {
      json.key("nonlinear_constraints").integer(static_cast<std::int64_t>(facts.nonlinear));
      json.key("violation").number(facts.violation);
    }
  }
  json.key("f").number(facts.f);
  json.key("grad_norm").number(facts.grad_norm);
  json.end();
}

std::string constraint_lines(const Constraints& constraints, const Facts& facts) {
  if (constraints.empty()) return "";
  return labelled("bounded", counted(facts.bounded, "variable")) +
         labelled("constraints",
                  fmt::format("{}, of which {} with ={}, and {} in all", constraints.rows(), facts.equalities,
                              facts.nonlinear > 0 ? fmt::format(" and {} nonlinear", facts.nonlinear) : "",
                              counted(facts.coefficients, "coefficient")));
}

int run_check(CheckFlags& flags) {
  const Problem problem = flags.load();
  const Facts facts = examine(problem);
  const auto size = static_cast<double>(problem.variables.size());
  const auto density = facts.nonzeros ? std::optional(*facts.nonzeros / size / size) : std::nullopt;
  if (!facts.has_start)
    report_warning("no feasible point was found; yand solve names the constraints that conflict");
  if (flags.json) print_json(problem, facts, density);
  if (flags.json || flags.quiet) return success;
  std::string hessian = density
                            ? fmt::format("{:.0f} entries, {:.3g}% of all", *facts.nonzeros, 100 * *density)
                            : "too large to assemble";
  if (facts.rank > 0) hessian += fmt::format(", plus a part of rank {}", facts.rank);
  print(
      labelled("variables", std::to_string(problem.variables.size())) +
      labelled("terms", std::to_string(facts.summary.terms)) +
      labelled("degree", facts.summary.degree ? std::to_string(*facts.summary.degree) : "not a polynomial") +
      labelled("Hessian", hessian) + constraint_lines(problem.constraints, facts));
  if (facts.has_start)
    print(labelled("f at the start", fmt::format("{}", facts.f)) +
          labelled("gradient norm", fmt::format("{}", facts.grad_norm)));
  if (facts.violation) print(labelled("violation", fmt::format("{}", *facts.violation)));
  return success;
}

}  // namespace

Command check_command() {
  const auto flags = std::make_shared<CheckFlags>();
  Command command{"check",
                  "Read a problem and describe it, without solving",
                  {"yand check problems/rosenbrock.json"},
                  flags->flags(),
                  [flags] { return run_check(*flags); }};
  command.flags.push_back(switch_flag("--json", "Print the result as JSON, and nothing else", flags->json));
  flags->add_options(command.flags, "Run");
  return command;
}

}  // namespace yand::app
