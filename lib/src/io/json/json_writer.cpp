#include "io/json/json_writer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/common/file.hpp"
#include "support/text.hpp"

namespace yand {

void JsonWriter::separate() {
  if (std::exchange(after_key_, false) || levels_.empty()) return;
  const bool first = std::exchange(levels_.back().empty, false);
  if (levels_.back().layout == Layout::one_line) return out_.put(first ? "" : ", ");
  out_.put(first ? "\n" : ",\n");
  out_.put(std::string(2 * levels_.size(), ' '));
}

void JsonWriter::begin(char opening, char closing, Layout layout) {
  separate();
  out_.put({&opening, 1});
  levels_.push_back({closing, layout});
}

void JsonWriter::end() {
  const Level level = levels_.back();
  levels_.pop_back();
  if (level.layout == Layout::line_per_item && !level.empty) out_.print("\n{:{}}", "", 2 * levels_.size());
  out_.put({&level.closing, 1});
  if (!levels_.empty()) return;
  out_.put("\n");
  out_.flush();
}

JsonWriter& JsonWriter::key(std::string_view name) {
  string(name);
  out_.put(": ");
  after_key_ = true;
  return *this;
}

void JsonWriter::number(std::optional<double> value) {
  separate();
  if (!value || !std::isfinite(*value)) return out_.put("null");
  // Many readers take -0 for the integer zero, and a long run of digits for an integer too large to hold.
  if (*value == 0 && std::signbit(*value)) return out_.put("-0.0");
  if (std::abs(*value) >= 1e16) return out_.print("{}", *value);
  out_.put(*value);
}

void JsonWriter::integer(std::int64_t value) {
  separate();
  out_.put(std::to_string(value));
}

void JsonWriter::boolean(bool value) {
  separate();
  out_.put(value ? "true" : "false");
}

void JsonWriter::string(std::string_view value) {
  separate();
  out_.put("\"");
  const auto needs_care = [](unsigned char c) { return c < ' ' || c >= 0x80 || c == '"' || c == '\\'; };
  const std::size_t plain = std::ranges::find_if(value, needs_care) - value.begin();
  out_.put(value.substr(0, plain));
  for (std::size_t at = plain; at < value.size();) {
    const std::size_t begin = at;
    const char32_t c = next_character(value, at);
    if (c == '"' || c == '\\') out_.put("\\");
    if (c == '\n') {
      out_.put("\\n");
    } else if (c < ' ') {  // a file's name need not be UTF-8
      out_.print("\\u{:04x}", c == 0 && value[begin] != 0 ? 0xFFFD : std::uint32_t{c});
    } else {
      out_.put(value.substr(begin, at - begin));
    }
  }
  out_.put("\"");
}

void JsonWriter::numbers(ConstSpan values) {
  begin_array();
  for (const double value : values) number(value);
  end();
}

void JsonWriter::names(const VariableNames& names) {
  begin_array();
  for (std::size_t i = 0; i < names.size(); ++i) string(names[i]);
  end();
}

void JsonWriter::settings(const Settings& settings) {
  begin_object();
  for (const auto& [name, text] : settings) {
    const double value = parse_number(text).value_or(NAN);
    key(name);
    if (const auto whole = as_integer(value)) {
      integer(*whole);
    } else if (std::isfinite(value)) {
      number(value);
    } else {
      string(text);
    }
  }
  end();
}

}  // namespace yand
