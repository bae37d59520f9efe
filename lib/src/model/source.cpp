#include "model/source.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) != 0x80; }

std::size_t characters(std::string_view text) { return std::ranges::count_if(text, starts_character); }

std::size_t line_start(std::string_view text, std::size_t offset) {
  return text.substr(0, offset).rfind('\n') + 1;
}

/// The line around the offset, cut to a readable length, and a caret under it.
std::string excerpt(std::string_view text, std::size_t offset) {
  constexpr std::size_t reach = 60;
  const std::size_t first = line_start(text, offset);
  const std::size_t last = std::min(text.find('\n', offset), text.size());
  std::size_t begin = offset - std::min(offset - first, reach);
  std::size_t end = std::min(last, offset + reach);
  while (begin > first && !starts_character(text[begin])) --begin;
  while (end < last && !starts_character(text[end])) ++end;
  std::string shown(text.substr(begin, end - begin));
  // Control characters could move the caret or drive the terminal.
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  const std::string lead = begin > first ? "  ..." : "  ";
  const std::string indent(lead.size() + characters(text.substr(begin, offset - begin)), ' ');
  return fmt::format("\n{}{}{}\n{}^", lead, shown, end < last ? "..." : "", indent);
}

std::pair<const Source*, std::size_t> find_extra(const Source& source, std::size_t offset) {
  for (std::size_t k = source.extras.size(); k-- > 0;) {
    if (offset >= source.start_of_extra(k)) return {&source.extras[k], offset - source.start_of_extra(k)};
  }
  return {};
}

}  // namespace

std::size_t Source::start_of_extra(std::size_t index) const {
  std::size_t start = text.size() + 1;
  for (std::size_t k = 0; k < index; ++k) start += extras[k].text.size() + 1;
  return start;
}

std::string Source::locate(std::size_t offset) const {
  if (const auto [extra, inside] = find_extra(*this, offset); extra != nullptr) return extra->locate(inside);
  if (binary) return fmt::format("{}: byte {}", name, offset);
  const std::string_view before = std::string_view(text).substr(0, offset);
  return fmt::format("{}:{}:{}", name, std::ranges::count(before, '\n') + 1,
                     characters(before.substr(line_start(before, offset))) + 1);
}

std::string Source::annotate(std::size_t offset, std::string_view message, std::string_view advice) const {
  if (const auto [extra, inside] = find_extra(*this, offset); extra != nullptr)
    return extra->annotate(inside, message, advice);
  std::string report = fmt::format("{}: {}", locate(offset), message);
  if (!binary && !text.empty()) report += excerpt(text, std::min(offset, text.size()));
  if (!advice.empty()) report += fmt::format("\n{}", advice);
  return report;
}

void Source::fail(std::size_t offset, std::string_view message, std::string_view advice) const {
  throw InputError(annotate(offset, message, advice));
}

std::uint32_t Source::repeated(std::uint32_t place, Repetition repetition) const {
  if (place < repetition.original.start || place >= repetition.original.end) return place;
  std::size_t copy = repetition.copy;
  for (std::size_t original = repetition.original.start; original < place;) {
    const bool is_numeral = is_digit(text[original]);
    if (copy >= text.size() || (is_numeral ? !is_digit(text[copy]) : text[original] != text[copy]))
      return place;
    original = is_numeral ? numeral_end(text, original) : original + 1;
    copy = is_numeral ? numeral_end(text, copy) : copy + 1;
  }
  return static_cast<std::uint32_t>(copy);
}

}  // namespace yand
