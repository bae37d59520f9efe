#include "global/sos/certificate.hpp"
#include "io/json/json_writer.hpp"
#include "yand/error.hpp"
#include "yand/write.hpp"

namespace yand {
namespace {

using Layout = JsonWriter::Layout;

/// Files number variables and rows from 1.
void write_numbers(JsonWriter& json, std::span<const int> indices) {
  json.begin_array();
  for (const int index : indices) json.integer(index + 1);
  json.end();
}

void write_summand(JsonWriter& json, const Certificate::Summand& summand) {
  json.begin_object();
  json.key("slacks").begin_array();
  for (const global::Slack& slack : summand.slacks) {
    json.begin_object();
    json.key(slack.is_row ? "row" : "variable").integer(slack.index + 1);
    json.key("limit").string(slack.is_upper ? "upper" : "lower");
    json.end();
  }
  json.end();
  if (summand.is_free) {
    write_numbers(json.key("monomial"), summand.basis[0]);
    json.key("multiplier").number(summand.gram[0]);
  } else {
    json.key("basis").begin_array();
    for (const std::vector<int>& monomial : summand.basis) write_numbers(json, monomial);
    json.end();
    json.key("gram").begin_array();
    for (std::size_t i = 0; i < summand.basis.size(); ++i)
      json.numbers(ConstSpan(summand.gram).subspan(i * (i + 1) / 2, i + 1));
    json.end();
  }
  json.end();
}

}  // namespace

void write_certificate(const Result& result, const Sink& sink) {
  if (!result.global || !result.global->certificate) throw InputError("this result has no certificate");
  const Certificate& certificate = *result.global->certificate;
  JsonWriter json(sink);
  json.begin_object(Layout::line_per_item);
  json.key("version").integer(1);
  if (certificate.is_infeasible) {
    json.key("infeasible").boolean(true);
  } else if (result.global->is_upper) {
    json.key("upper_bound").number(-certificate.bound);
  } else {
    json.key("lower_bound").number(certificate.bound);
  }
  json.key("defined").begin_array();
  for (const auto& [variable, row] : certificate.defined) write_numbers(json, std::array{variable, row});
  json.end();
  write_numbers(json.key("completed"), certificate.completed);
  json.key("centre").numbers(certificate.frame.centre);
  json.key("scale").numbers(certificate.frame.scale);
  std::vector<int> boxed;
  for (int j = 0; j < std::ssize(certificate.is_boxed); ++j) {
    if (certificate.is_boxed[j]) boxed.push_back(j);
  }
  write_numbers(json.key("boxed"), boxed);
  json.key("summands").begin_array(Layout::line_per_item);
  for (const Certificate::Summand& summand : certificate.summands) write_summand(json, summand);
  json.end();
  json.end();
}

}  // namespace yand
