#include "io/json/json_problem.hpp"
#include "io/nl/nl.hpp"
#include "io/text/writing/text_writer.hpp"
#include "support/lengths.hpp"

namespace yand {

void write_problem(const Problem& problem, ProblemFormat format, const Sink& sink) {
  require_consistent(problem);
  require_length("Problem::start", problem.start.size(), problem.variables.size());
  Problem flat = problem;
  flat.model = unrolled(problem.model);
  switch (format) {
    case ProblemFormat::text: return write_text(flat, sink);
    case ProblemFormat::json: return write_as_json(flat, sink);
    case ProblemFormat::nl: return write_nl(flat, sink);
  }
}

}  // namespace yand
