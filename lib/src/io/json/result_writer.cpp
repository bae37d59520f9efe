#include "io/json/result_writer.hpp"

#include "support/lengths.hpp"
#include "yand/write.hpp"

namespace yand {
namespace {

using Layout = JsonWriter::Layout;

/// A problem without variables stands in for an objective of the caller's own, which has no names.
void require_names_for(std::string_view what, ConstSpan values, const Problem& problem) {
  if (problem.variables.size() > 0) require_length(what, values.size(), problem.variables.size());
}

void write_counts(JsonWriter& json, const Evaluations& counts) {
  json.key("evaluations").begin_object();
  json.key("f").integer(counts.f);
  json.key("gradient").integer(counts.gradient);
  json.key("hessian").integer(counts.hessian);
  json.key("hessian_products").integer(counts.hessian_products);
  json.key("third").integer(counts.third);
  json.key("factorizations").integer(counts.factorizations);
  json.key("krylov_iters").integer(counts.krylov_iters);
  json.end();
}

void write_conflict(JsonWriter& json, const Conflict& conflict) {
  json.key("conflict").begin_object();
  for (const auto& [key, members] :
       {std::pair("rows", &conflict.rows), {"lower", &conflict.lower}, {"upper", &conflict.upper}}) {
    json.key(key).begin_array();
    for (const std::size_t index : *members) json.integer(static_cast<std::int64_t>(index + 1));
    json.end();
  }
  json.end();
}

void write_uncertainty(JsonWriter& json, const Uncertainty& uncertainty) {
  const std::size_t count = uncertainty.standard_errors.size();
  require_length("Uncertainty::covariance", uncertainty.covariance.size(), count * count);
  json.key("standard_errors").numbers(uncertainty.standard_errors);
  json.key("covariance").begin_array(Layout::line_per_item);
  for (std::size_t row = 0; row < count; ++row)
    json.numbers(ConstSpan(uncertainty.covariance).subspan(row * count, count));
  json.end();
}

}  // namespace

void write_minima(JsonWriter& json, const std::vector<Minimum>& minima) {
  json.begin_array(Layout::line_per_item);
  for (const Minimum& minimum : minima) {
    json.begin_object();
    json.key("f").number(minimum.f);
    json.key("point").string(to_string(minimum.point));
    json.key("count").integer(minimum.count);
    json.key("x").numbers(minimum.x);
    json.end();
  }
  json.end();
}

void write_texts(JsonWriter& json, const std::vector<std::string>& texts) {
  json.begin_array();
  for (const std::string& text : texts) json.string(text);
  json.end();
}

std::vector<std::string> warnings_of(const Problem& problem, const Result& result) {
  std::vector<std::string> warnings = problem.warnings;
  warnings.insert(warnings.end(), result.warnings.begin(), result.warnings.end());
  return warnings;
}

void write_members(JsonWriter& json, const Result& result, const Problem& problem) {
  require_names_for("Result::x", result.x, problem);
  json.key("version").integer(1);
  json.key("name").string(problem.name);
  json.key("status").string(to_string(result.status));
  json.key("message").string(result.message);
  if (!result.cause.empty()) json.key("cause").string(result.cause);
  json.key("point").string(to_string(result.point));
  json.key("f").number(result.f);
  json.key("f_error").number(result.f_error);
  if (const auto& global = result.global) {
    json.key("global").boolean(global->is_proved);
    json.key(global->is_upper ? "upper_bound" : "lower_bound").number(global->bound);
    json.key("gap").number(global->gap);
    json.key("proof").string(to_string(global->proof));
  }
  json.key("grad_norm").number(result.grad_norm);
  json.key("iterations").integer(result.iterations);
  json.key("variables").names(problem.variables);
  json.key("x").numbers(result.x);
  if (result.uncertainty) write_uncertainty(json, *result.uncertainty);
  if (!result.bound_multipliers.empty()) {
    json.key("violation").number(result.violation);
    json.key("multipliers").numbers(result.multipliers);
    json.key("bound_multipliers").numbers(result.bound_multipliers);
  }
  if (result.status == Status::infeasible) write_conflict(json, result.conflict);
  if (result.options.starts > 1 && !result.global) write_minima(json.key("minima"), result.minima);
  write_counts(json, result.evaluations);
  json.key("seconds").begin_object();
  json.key("load").number(result.load_seconds);
  json.key("solve").number(result.solve_seconds);
  json.end();
  json.key("options").settings(to_settings(result.options));
}

void write_json(const Result& result, const Problem& problem, const Sink& sink) {
  JsonWriter json(sink);
  json.begin_object(Layout::line_per_item);
  write_members(json, result, problem);
  if (const auto warnings = warnings_of(problem, result); !warnings.empty())
    write_texts(json.key("warnings"), warnings);
  json.end();
}

void write_json(const Direction& direction, const Problem& problem, const Sink& sink) {
  require_names_for("Direction::gradient", direction.gradient, problem);
  const bool found = !direction.direction.empty();
  JsonWriter json(sink);
  json.begin_object(Layout::line_per_item);
  json.key("version").integer(1);
  json.key("message").string(direction.message);
  json.key("f").number(direction.f);
  json.key("grad_norm").number(direction.grad_norm);
  json.key("variables").names(problem.variables);
  json.key("gradient").numbers(direction.gradient);
  if (found) {
    json.key("direction").numbers(direction.direction);
  } else {
    json.key("direction").number(std::nullopt);
  }
  json.key("T").number(found ? std::optional(direction.tangent_norm) : std::nullopt);
  json.key("case").word(direction.ellipticity);
  json.key("backend").string(to_string(direction.backend));
  json.key("angle_to_newton").number(direction.angle_to_newton);
  json.key("angle_to_steepest_descent")
      .number(found ? std::optional(direction.angle_to_gradient) : std::nullopt);
  write_counts(json, direction.evaluations);
  json.key("seconds").number(direction.seconds);
  json.end();
}

}  // namespace yand
