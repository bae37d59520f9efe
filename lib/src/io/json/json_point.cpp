#include "io/json/json_point.hpp"

namespace yand {
namespace {

using Type = JsonValue::Type;

GivenPoint point_from_result(const JsonValue& x, const JsonValue& names, const Problem& problem) {
  if (x.size() != problem.variables.size() || names.size() != x.size())
    x.fail(wrong_length(x.size(), problem));
  NamedPoint point(problem);
  auto value = x.begin();
  for (const JsonValue name : names) {
    const std::string fault = point.set(name.string("a variable's name"), (*value).number("a coordinate"));
    if (!fault.empty()) name.fail(fault, "Is this the result of another problem?");
    ++value;
  }
  return point.take();
}

}  // namespace

GivenPoint point_from_json(const JsonValue& value, const Problem& problem) {
  if (value.type() == Type::number) return {std::vector(problem.variables.size(), value.number(""))};
  if (value.type() == Type::object) {
    NamedPoint point(problem);
    for (const JsonValue entry : value) {
      const std::string fault = point.set(entry.key(), entry.number("a coordinate"));
      if (!fault.empty()) entry.fail(fault);
    }
    return point.take();
  }
  GivenPoint point;
  for (const JsonValue entry : value.require(Type::array, "a point"))
    point.values.push_back(entry.number("a coordinate"));
  if (value.size() != problem.variables.size()) value.fail(wrong_length(value.size(), problem));
  return point;
}

GivenPoint point_from_json_file(const Source& source, const Problem& problem) {
  const JsonDocument document(source);
  const JsonValue root = document.root();
  const auto x = root.find("x");
  if (!x || x->type() != Type::array) return point_from_json(root.find("start").value_or(root), problem);
  const auto names = root.find("variables");
  return names ? point_from_result(*x, *names, problem) : point_from_json(*x, problem);
}

}  // namespace yand
