#include "io/json/result_writer.hpp"
#include "yand/fit.hpp"

namespace yand {
namespace {

constexpr auto one_per_line = JsonWriter::Layout::line_per_item;

void write_estimate(JsonWriter& json, const Estimate& estimate) {
  json.key("value").number(estimate.value);
  json.key("standard_error").number(estimate.standard_error);
  json.key("interval").numbers(estimate.interval);
}

void write_derived(JsonWriter& json, const std::vector<Estimate>& derived) {
  json.key("derived").begin_array(one_per_line);
  for (const Estimate& estimate : derived) {
    json.begin_object();
    json.key("name").string(estimate.name);
    write_estimate(json, estimate);
    json.end();
  }
  json.end();
}

void write_predictions(JsonWriter& json, const Predictions& predictions) {
  json.key("predictions").begin_array(one_per_line);
  for (std::size_t k = 0; k < predictions.curve.size(); ++k) {
    json.begin_object();
    json.key("at").begin_object();
    for (const DataColumn& column : predictions.points) {
      const double value = column.values.at(k);
      json.key(column.name);
      column.labels.empty() ? json.number(value)
                            : json.string(column.labels.at(static_cast<std::size_t>(value)));
    }
    json.end();
    write_estimate(json, predictions.curve[k]);
    json.key("prediction_interval").numbers(predictions.observation_intervals.at(k));
    json.end();
  }
  json.end();
}

void write_data(JsonWriter& json, const FitData& data) {
  write_texts(json.key("columns"), data.names);
  json.key("rows").integer(static_cast<std::int64_t>(data.rows()));
  json.key("skipped_rows").integer(static_cast<std::int64_t>(data.skipped_rows));
  if (data.excluded_rows > 0)
    json.key("excluded_rows").integer(static_cast<std::int64_t>(data.excluded_rows));
  if (const Settings units = data.units(); !units.empty()) json.key("units").settings(units);
}

void write_fit_members(JsonWriter& json, const Fit& fit, const FitData& data) {
  write_members(json, fit.result, fit.problem);
  json.key("degrees_of_freedom").integer(static_cast<std::int64_t>(fit.degrees_of_freedom));
  json.key("intervals").begin_array();
  for (const auto& interval : fit.intervals) json.numbers(interval);
  json.end();
  json.key("interval_method").string(to_string(fit.interval_method));
  json.key("residual_sd").number(fit.residual_sd);
  json.key("r_squared").number(fit.r_squared);
  json.key("aic").number(fit.aic);
  json.key("bic").number(fit.bic);
  json.key("loss").string(to_string(fit.loss));
  json.key("loss_scale").number(fit.loss_scale);
  if (!fit.derived.empty()) write_derived(json, fit.derived);
  if (!fit.predictions.curve.empty()) write_predictions(json, fit.predictions);
  write_data(json, data);
  json.key("start").numbers(fit.problem.start);
  write_minima(json.key("rivals"), fit.rivals);
  json.key("equivalents").begin_array();
  for (const std::vector<double>& x : fit.equivalents) json.numbers(x);
  json.end();
  std::vector<std::string> warnings = warnings_of(fit.problem, fit.result);
  warnings.insert(warnings.end(), fit.warnings.begin(), fit.warnings.end());
  write_texts(json.key("warnings"), warnings);
}

}  // namespace

void write_json(const Fit& fit, const FitData& data, const Sink& sink) {
  JsonWriter json(sink);
  json.begin_object(one_per_line);
  write_fit_members(json, fit, data);
  json.end();
}

void write_json(const GroupFits& fits, const FitProblem& problem, const Sink& sink) {
  JsonWriter json(sink);
  json.begin_object(one_per_line);
  json.key("version").integer(1);
  json.key("name").string(problem.problem.name);
  json.key("status").string(fits.status());
  json.key("message").string(fits.total.message);
  json.key("f").number(fits.total.f);
  json.key("by").string(fits.by);
  write_data(json, *problem.data);
  json.key("groups").begin_array(one_per_line);
  for (const GroupFit& group : fits.groups) {
    json.begin_object(one_per_line);
    json.key("label").string(group.label);
    if (group.is_fitted()) {
      write_fit_members(json, group.fit, *group.problem.data);
    } else {
      json.key("status").string(group.status());
      json.key("message").string(group.fit.result.message);
    }
    json.end();
  }
  json.end();
  json.key("seconds").begin_object();
  json.key("load").number(fits.total.load_seconds);
  json.key("solve").number(fits.total.solve_seconds);
  json.end();
  write_texts(json.key("warnings"), problem.problem.warnings);
  json.end();
}

}  // namespace yand
