#include "io/json/json_problem.hpp"
#include "io/nl/nl.hpp"
#include "io/text/writing/text_writer.hpp"
#include "support/lengths.hpp"
#include "yand/error.hpp"

namespace yand {

void write_problem(const Problem& problem, ProblemFormat format, const Sink& sink) {
  require_consistent(problem);
  require_length("Problem::start", problem.start.size(), problem.variables.size());
  const Constraints& constraints = problem.constraints;
  const bool has_own_rows =
      constraints.formulas == (problem.model->row_terms.empty() ? nullptr : problem.model);
  if (!constraints.functions.empty() || !has_own_rows)
    throw InputError("nonlinear constraints can be written only with the problem that they were read with");
  Problem flat = problem;
  flat.model = unrolled(problem.model);
  switch (format) {
    case ProblemFormat::text: return write_text(flat, sink);
    case ProblemFormat::json: return write_as_json(flat, sink);
    case ProblemFormat::nl: return write_nl(flat, sink);
  }
}

}  // namespace yand
