#pragma once

#include <fmt/format.h>

#include <string>

#include "yand/write.hpp"

namespace yand {

/// Collects small pieces of text for a sink.
class TextBuffer {
 public:
  explicit TextBuffer(const Sink& sink) : sink_(sink) {}

  void put(std::string_view text);
  /// The shortest digits that read back to the same double.
  void put(double number);
  template <class... Arguments>
  void print(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    put(fmt::format(format, std::forward<Arguments>(arguments)...));
  }
  void flush();

 private:
  const Sink& sink_;
  std::string text_;
};

}  // namespace yand
