#include "cli/problem_file.hpp"

#include <fmt/format.h>

#include "io/common/text_buffer.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "output/console.hpp"
#include "output/files.hpp"
#include "support/constraint_text.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

const std::vector<std::string> format_names{"text", "json", "nl"};

ProblemFormat format_for(const std::string& name, const std::string& path) {
  const std::string wanted = name.empty() ? extension_of(path) : "." + lowercase(name);
  if (wanted == ".json" || wanted.empty()) return ProblemFormat::json;
  if (wanted == ".yand" || wanted == ".txt" || wanted == ".text") return ProblemFormat::text;
  if (wanted == ".nl") return ProblemFormat::nl;
  if (!name.empty())
    throw InputError(
        fmt::format("--format takes text, json or nl, not '{}'{}", name, did_you_mean(name, format_names)));
  throw InputError(fmt::format("{}: the name must end in .yand, .txt, .json or .nl; or give --format", path));
}

}  // namespace

std::vector<Flag> ProblemFile::flags() {
  Flag format_flag =
      text_flag("--format", "NAME", "The format, where the name does not tell (default json)", format);
  format_flag.choices = format_names;
  return {
      text_flag("-o,--output", "FILE", "A .yand, .txt, .json or .nl file (default: standard output)", path),
      format_flag};
}

void ProblemFile::write(const Problem& problem, const std::vector<std::string>& inputs) const {
  const ProblemFormat chosen = format_for(format, path);
  const bool names_beside = chosen == ProblemFormat::nl && extension_of(path) == ".nl";
  const std::string names_path =
      names_beside ? std::filesystem::path(path).replace_extension(".col").string() : "";
  const std::string rows_path = names_beside && problem.constraints.rows() > 0
                                    ? std::filesystem::path(path).replace_extension(".row").string()
                                    : "";
  require_distinct(inputs, {path, names_path, rows_path});
  const auto rows = rows_path.empty() ? std::nullopt : std::optional<AtomicFile>(rows_path);
  const auto names = names_beside ? std::optional<AtomicFile>(names_path) : std::nullopt;
  AtomicFile(path).write([&](const Sink& sink) { write_problem(problem, chosen, sink); });
  if (chosen == ProblemFormat::nl &&
      (problem.optimum || !problem.options.empty() || !problem.description.empty())) {
    report_warning(
        "the .nl format has no place for a description, an optimum or options, so those are left out");
  }
  if (!names) return;
  names->write([&](const Sink& sink) {
    TextBuffer out(sink);
    for (std::size_t i = 0; i < problem.variables.size(); ++i) out.print("{}\n", problem.variables[i]);
    out.flush();
  });
  if (!rows) return;
  rows->write([&](const Sink& sink) {
    TextBuffer out(sink);
    for (std::size_t row = 0; row < problem.constraints.rows(); ++row)
      out.print("{}\n", describe_row(problem.constraints, row));
    out.put("objective\n");
    out.flush();
  });
}

}  // namespace yand::app
