#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace yand {

/// The offsets from `start` up to `end`.
struct Extent {
  std::uint32_t start = 0;
  std::uint32_t end = 0;
};

/// Two terms that differ only in their numerals.
struct Repetition {
  Extent original;
  std::uint32_t copy = 0;  ///< where it starts
};

/// A file's name and its text in UTF-8, for messages that point into it.
struct Source {
  std::string name;
  std::string text;
  bool binary = false;
  /// Texts that were given beside the file. Their offsets follow on from its own, with a gap of one.
  std::vector<Source> extras;

  [[nodiscard]] std::size_t start_of_extra(std::size_t index) const;

  /// "name:line:column"
  [[nodiscard]] std::string locate(std::size_t offset) const;
  /// The place in the copy that corresponds to one in the original. Any other place, as in a `let`, is kept.
  [[nodiscard]] std::uint32_t repeated(std::uint32_t place, Repetition repetition) const;
  /// The location and the message, the line with a caret, and the advice.
  [[nodiscard]] std::string annotate(std::size_t offset, std::string_view message,
                                     std::string_view advice = {}) const;
  /// Throws that as an InputError.
  [[noreturn]] void fail(std::size_t offset, std::string_view message, std::string_view advice = {}) const;
};

}  // namespace yand
