#include "output/iteration_log.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <variant>

#include "io/json/json_writer.hpp"
#include "output/csv.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

using Field = std::variant<std::monostate, std::int64_t, double, std::string_view>;

constexpr auto log_columns =
    std::to_array<std::string_view>({"iter", "f", "grad_norm", "step", "T_k", "case", "action", "step_norm",
                                     "shift", "backend", "f_evals", "krylov_iters", "seconds"});

std::array<Field, log_columns.size()> fields_of(const Iteration& row) {
  const Step step = row.step.value_or(Step{});
  const auto taken = [&](Field field) { return row.step ? field : Field(); };
  return {row.index,
          row.f,
          row.grad_norm,
          taken(step.length),
          step.tangent_norm ? Field(*step.tangent_norm) : Field(),
          step.ellipticity ? Field(to_string(*step.ellipticity)) : Field(),
          taken(to_string(step.action)),
          taken(step.norm),
          taken(step.shift),
          step.backend ? Field(to_string(*step.backend)) : Field(),
          row.evaluations.f,
          row.evaluations.krylov_iters,
          row.seconds};
}

std::array<Field, detail_columns.size()> details_of(const Iteration& row) {
  if (!row.step) return {};
  return {row.step->normal_gain ? Field(*row.step->normal_gain) : Field(), row.step->inner_steps};
}

std::string csv_header(const VariableNames& names, LogExtras extras) {
  std::vector<std::string> cells(log_columns.begin(), log_columns.end());
  std::vector<std::string> last;
  if (extras.detail) last.assign(detail_columns.begin(), detail_columns.end());
  if (extras.violation) last.emplace_back(violation_column);
  std::vector<std::string> fixed = cells;
  fixed.insert(fixed.end(), last.begin(), last.end());
  for (std::size_t i = 0; extras.coordinates && i < names.size(); ++i)
    cells.push_back(coordinate_heading(names[i], fixed));
  cells.insert(cells.end(), last.begin(), last.end());
  return csv_line(cells) + '\n';
}

void append_cells(std::span<const Field> fields, std::string& line) {
  for (const Field& field : fields) {
    std::visit(
        [&]<class Value>(const Value& value) {
          if constexpr (!std::is_same_v<Value, std::monostate>) line += fmt::format("{}", value);
        },
        field);
    line += ',';
  }
}

std::string csv_row(const Iteration& row, LogExtras extras) {
  std::string line;
  append_cells(fields_of(row), line);
  if (extras.coordinates) line += fmt::format("{},", fmt::join(row.x, ","));
  if (extras.detail) append_cells(details_of(row), line);
  if (extras.violation) line += fmt::format("{},", row.violation.value_or(NAN));
  line.back() = '\n';
  return line;
}

void write_members(std::span<const std::string_view> columns, std::span<const Field> fields,
                   JsonWriter& json) {
  auto column = columns.begin();
  for (const Field& field : fields) {
    json.key(*column++);
    if (const auto* word = std::get_if<std::string_view>(&field)) {
      json.string(*word);
    } else if (const auto* count = std::get_if<std::int64_t>(&field)) {
      json.integer(*count);
    } else {
      json.number(std::holds_alternative<double>(field) ? std::optional(std::get<double>(field))
                                                        : std::nullopt);
    }
  }
}

std::string json_row(const Iteration& row, LogExtras extras) {
  std::string line;
  const Sink append = [&](std::string_view text) { line += text; };
  JsonWriter json(append);
  json.begin_object();
  write_members(log_columns, fields_of(row), json);
  if (extras.coordinates) json.key("x").numbers(row.x);
  if (extras.detail) write_members(detail_columns, details_of(row), json);
  if (extras.violation) json.key(violation_column).number(row.violation);
  json.end();
  return line;
}

}  // namespace

IterationLog::Format IterationLog::format_of(const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension == ".jsonl" || extension == ".ndjson") return Format::json_lines;
  if (extension == ".json") return Format::json;
  if (extension == ".csv" || extension.empty() || !Destination(path).is_file) return Format::csv;
  throw InputError(fmt::format("--log {}: the name must end in .csv, .jsonl or .json, or be -", path));
}

IterationLog::IterationLog(const std::string& path, const VariableNames& names, LogExtras extras)
    : format_(format_of(path)), file_(path), names_(names), extras_(extras) {}

void IterationLog::write(const Iteration& iteration) {
  const bool first = !std::exchange(started_, true);
  if (format_ == Format::csv)
    return file_.write((first ? csv_header(names_, extras_) : "") + csv_row(iteration, extras_));
  std::string row = json_row(iteration, extras_);
  if (format_ == Format::json) {
    row.pop_back();
    row = fmt::format("{}{}{}", first ? "[\n" : "", row, iteration.step ? ",\n" : "\n]\n");
  }
  file_.write(row);
}

}  // namespace yand::app
