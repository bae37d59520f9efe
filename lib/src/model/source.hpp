#pragma once

#include <string>
#include <string_view>

namespace yand {

/// A file's name and its text in UTF-8, for messages that point into it.
struct Source {
  std::string name;
  std::string text;
  bool binary = false;

  /// "name:line:column"
  [[nodiscard]] std::string locate(std::size_t offset) const;
  /// The location and the message, the line with a caret, and the advice.
  [[nodiscard]] std::string annotate(std::size_t offset, std::string_view message,
                                     std::string_view advice = {}) const;
  /// Throws that as an InputError.
  [[noreturn]] void fail(std::size_t offset, std::string_view message, std::string_view advice = {}) const;
};

}  // namespace yand
