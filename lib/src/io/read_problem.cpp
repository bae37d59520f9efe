#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "io/json/json_document.hpp"
#include "io/json/json_problem.hpp"
#include "io/nl/nl.hpp"
#include "io/text/text_reader.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

void warn_of_unused(const Model& model, Problem& problem) {
  constexpr std::size_t most_named = 5;

  std::string names;
  std::size_t count = 0;
  for (const std::size_t i : model.idle) {
    const bool fixed =
        std::ranges::binary_search(problem.fixed, i, {}, &std::pair<std::size_t, double>::first);
    if (!fixed && ++count <= most_named) names += (count > 1 ? ", " : "") + problem.variables[i];
  }
  if (count == 0) return;
  if (count > most_named) names += fmt::format(" and {} more", count - most_named);
  problem.warnings.push_back(fmt::format("{}: the objective never uses the variable{} {}", model.source.name,
                                         count > 1 ? "s" : "", names));
}

Problem read(std::string content, const Settings& parameters, const std::string& name,
             const std::filesystem::path& path, const ReadOptions& options) {
  const auto model = std::make_shared<Model>();
  Problem problem;
  problem.name = path.stem().string();
  if (!path.empty()) problem.files.push_back(path.string());
  const TextContext context{
      .parameters = {}, .overrides = parameters, .folder = path.parent_path(), .threads = options.threads};
  const bool binary = is_nl(content) && content[0] != 'g';
  model->source = binary ? Source{name, std::move(content), true} : decode(name, std::move(content));
  if (is_nl(model->source.text)) {
    if (!parameters.empty())
      throw InputError(
          fmt::format("{}: an .nl file has no parameter '{}' to set", name, parameters[0].first));
    read_nl(path, *model, problem);
  } else if (is_json(model->source.text)) {
    read_json(context, *model, problem);
  } else {
    read_text(context, *model, problem);
  }
  if (problem.variables.size() == 0) throw InputError(name + ": the problem has no variables");
  if (!std::isfinite(model->constant)) throw InputError(name + ": the constant terms overflow");
  problem.start.resize(problem.variables.size());
  model->variables = problem.variables.size();
  model->idle = find_idle_variables(*model, model->variables);
  warn_of_unused(*model, problem);
  if (model->graph.empty() && model->loops.empty())
    std::string().swap(model->source.text);  // nothing points into it
  problem.model = model;
  return problem;
}

}  // namespace

Problem parse_problem(std::string content, const Settings& parameters, const std::string& name,
                      const ReadOptions& options) {
  return read(std::move(content), parameters, name, {}, options);
}

Problem read_problem(const std::string& path, const Settings& parameters, const ReadOptions& options) {
  if (path == "-") return parse_problem(read_bytes(path), parameters, "<stdin>", options);
  return read(read_bytes(path), parameters, path, path, options);
}

}  // namespace yand
