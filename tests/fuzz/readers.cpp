// Any input must be refused with an InputError, or give a problem that evaluates and that our writers can
// carry.
#include "readers.hpp"

#include <cstdlib>

#include "io/common/file.hpp"
#include "io/json/json_document.hpp"
#include "io/nl/nl.hpp"
#include "io/read_point.hpp"
#include "io/table/data_table.hpp"
#include "yand/yand.hpp"

namespace {

void exercise(const yand::Problem& problem) {
  if (problem.variables.size() > 60) return;
  for (const auto format : {yand::ProblemFormat::nl, yand::ProblemFormat::json, yand::ProblemFormat::text}) {
    std::string text;
    yand::write_problem(problem, format, [&](std::string_view piece) { text += piece; });
    try {
      const yand::Problem again = yand::parse_problem(text);
      // An .nl file gives a fixed variable its value.
      const bool same_start = again.start == problem.start || !again.fixed.empty();
      if (!same_start || again.constraints.rows() != problem.constraints.rows()) std::abort();
    } catch (const yand::InputError& error) {
      if (std::string_view(error.what()).find("limit") != std::string_view::npos) continue;
      std::fprintf(stderr, "our own output was refused: %s\n", error.what());
      std::abort();
    }
  }
  const yand::Result result = yand::solve(problem, {.max_iter = 2, .time_limit = 1, .threads = 1});
  for (std::size_t j = 0; j < problem.constraints.lower.size(); ++j) {
    if (result.x[j] < problem.constraints.lower[j] || result.x[j] > problem.constraints.upper[j]) {
      if (result.status != yand::Status::infeasible) std::abort();
    }
  }
}

void read_table(const std::string& bytes) {
  static const yand::Problem problem = yand::parse_problem("var x, y, u[1..2]\nminimize x + y + u[1] + u[2]");
  const yand::Source source = yand::decode("fuzz", bytes);
  try {
    if (yand::point_from_file(source, problem).values.size() != 4) std::abort();
  } catch (const yand::InputError&) {  // it may still be data
  }
  const bool by_name = bytes.size() % 2 == 0;
  yand::DataTable table(source, by_name ? yand::WantedColumns{{"y"}} : yand::WantedColumns{});
  const std::vector<std::size_t> columns =
      by_name ? std::vector{table.column_headed("y")} : table.numeric_columns();
  if (table.values(columns).size() != table.rows() * columns.size()) std::abort();
}

void fit_model(const std::string& model) {
  const std::vector<yand::DataColumn> columns{{"t", {0, 1, 2, 3, 5, 8}}, {"y", {1, 3, 2, -5, 0, 9}}};
  const yand::FitProblem problem =
      yand::make_fit(columns, model, {.loss = static_cast<yand::Loss>(model.size() % 4)});
  const yand::Fit fit = yand::fit(problem, {.max_iter = 2, .time_limit = 0.02, .threads = 1});
  if (yand::predict(problem, fit, columns).values.size() != 6) std::abort();
}

}  // namespace

void run_fuzz_target(std::string_view target, const std::string& bytes) {
  // A data file could be anywhere on the machine; the table target covers that reader.
  for (const char* reader : {"rows", "column", "matrix"}) {
    if (bytes.find(reader) != std::string::npos) return;
  }
  try {
    if (target == "table") {
      read_table(bytes);
    } else if (target == "model") {
      fit_model(bytes);
    } else if (target == (yand::is_nl(bytes) ? "nl" : (yand::is_json(bytes) ? "json" : "text"))) {
      exercise(yand::parse_problem(bytes));
    }
  } catch (const yand::InputError&) {  // a refusal is a right answer
  }
}
