#include "io/common/text_buffer.hpp"

#include <array>
#include <charconv>

namespace yand {

void TextBuffer::put(std::string_view text) {
  constexpr std::size_t piece = 1 << 16;
  text_ += text;
  if (text_.size() >= piece) flush();
}

void TextBuffer::put(double number) {
  std::array<char, 32> digits;
  const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr;
  put(std::string_view(digits.data(), end - digits.data()));
}

void TextBuffer::flush() {
  sink_(text_);
  text_.clear();
}

}  // namespace yand
