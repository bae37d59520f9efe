#include "io/table/fields.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace yand {
namespace {

class RowScanner {
 public:
  RowScanner(std::string_view text, std::size_t at, char separator)
      : text_(text), at_(at), separator_(separator), twin_(separator == blank_runs ? '\t' : separator) {}

  std::size_t split(Fields& fields) {
    fields.clear();
    do {
      at_ = after_padding(at_);
      if (separator_ == blank_runs && !fields.empty() && starts_remark()) return next_line(text_, at_);
      if (!read_quoted(fields.emplace_back())) read_plain(fields.back());
    } while (byte(at_++) != '\n');
    return std::min(at_, text_.size());
  }

 private:
  /// The text ends as a line does.
  [[nodiscard]] char byte(std::size_t at) const { return at < text_.size() ? text_[at] : '\n'; }
  [[nodiscard]] bool ends_cell(char c) const { return c == separator_ || c == twin_ || c == '\n'; }
  [[nodiscard]] bool is_padding(char c) const { return c == ' ' || (c == '\t' && separator_ != '\t'); }

  [[nodiscard]] std::size_t after_padding(std::size_t at) const {
    while (is_padding(byte(at))) ++at;
    return at;
  }

  /// Between blanks, a row ends with its line or at a # that stands alone.
  [[nodiscard]] bool starts_remark() const {
    return byte(at_) == '\n' || (byte(at_) == '#' && is_padding(byte(at_ + 1)));
  }

  bool read_quoted(Field& field) {
    if (byte(at_) != '"') return false;
    std::size_t closing = text_.find('"', at_ + 1);
    while (closing != std::string_view::npos && byte(closing + 1) == '"')
      closing = text_.find('"', closing + 2);
    if (closing == std::string_view::npos) return false;
    const std::size_t end = separator_ == blank_runs ? closing + 1 : after_padding(closing + 1);
    if (!ends_cell(byte(end))) return false;
    field = {text_.substr(at_ + 1, closing - at_ - 1), static_cast<Place>(at_), true};
    at_ = end;
    return true;
  }

  void read_plain(Field& field) {
    const std::size_t first = at_;
    for (; !ends_cell(byte(at_)); ++at_) {
      if (text_[at_] != '[') continue;
      const std::size_t closing = text_.find_first_not_of("0123456789-, ", at_ + 1);
      if (byte(closing) == ']') at_ = closing;
    }
    std::size_t last = at_;
    while (last > first && is_padding(text_[last - 1])) --last;
    field = {text_.substr(first, last - first), static_cast<Place>(first), false};
  }

  std::string_view text_;
  std::size_t at_;
  char separator_;
  char twin_;  // a second character that separates
};

}  // namespace

std::size_t split_row(std::string_view text, std::size_t at, char separator, Fields& fields) {
  return RowScanner(text, at, separator).split(fields);
}

std::size_t next_line(std::string_view text, std::size_t at) {
  const std::size_t end = text.find('\n', at);
  return end == std::string_view::npos ? text.size() : end + 1;
}

std::string text_of(const Field& field) {
  std::string text(field.text);
  if (field.quoted) replace_all(text, "\"\"", "\"");
  if (std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; })) return std::string(trim(text));
  for (const char* space : {"\u00A0", "\u202F", "\u2009"}) replace_all(text, space, " ");
  for (const char* invisible : {"\u200B", "\uFEFF"}) replace_all(text, invisible, "");
  return std::string(trim(text));
}

std::size_t filled_width(const Fields& fields) {
  std::size_t width = fields.size();
  while (width > 0 && fields[width - 1].text.empty()) --width;
  return width;
}

}  // namespace yand
