#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/common/text_buffer.hpp"

namespace yand {

/// Writes JSON as it goes, so that a million coordinates need no document tree.
/// A value that is not finite becomes null.
class JsonWriter {
 public:
  enum class Layout { one_line, line_per_item };

  explicit JsonWriter(const Sink& sink) : out_(sink) {}

  void begin_object(Layout layout = Layout::one_line) { begin('{', '}', layout); }
  void begin_array(Layout layout = Layout::one_line) { begin('[', ']', layout); }
  /// Closes the innermost object or array. The outermost is followed by a line break and sent to the sink.
  void end();
  JsonWriter& key(std::string_view name);

  void number(std::optional<double> value);
  void integer(std::int64_t value);
  void boolean(bool value);
  void string(std::string_view value);
  void numbers(ConstSpan values);
  void names(const VariableNames& names);
  /// As an object, with numbers as numbers.
  void settings(const Settings& settings);

  template <class Enum>
  void word(const std::optional<Enum>& value) {
    return value ? string(to_string(*value)) : number(std::nullopt);
  }

 private:
  struct Level {
    char closing;
    Layout layout;
    bool empty = true;
  };

  void begin(char opening, char closing, Layout layout);
  void separate();

  TextBuffer out_;
  std::vector<Level> levels_;
  bool after_key_ = false;
};

}  // namespace yand
