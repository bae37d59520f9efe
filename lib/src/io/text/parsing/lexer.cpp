#include "io/text/parsing/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "io/common/file.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using TokenKind = Token::Kind;

// Beside those in `read_symbol`. Longer spellings come before their prefixes.
constexpr auto symbols = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"**", "^"},  {"..", ".."}, {".*", "*"}, {"./", "/"}, {".^", "^"},  {"{", "{"},   {"}", "}"},
    {"<=", "<="}, {">=", ">="}, {"⩽", "<="}, {"⩾", ">="}, {"==", "=="}, {"!=", "!="}, {"~=", "!="},
    {":=", "="},  {"<", "<"},   {">", ">"},  {"=", "="},  {";", ";"},   {":", ":"},   {"@", "@"},
    {"&&", "&"},  {"&", "&"},   {"||", "|"}, {"−", "-"},  {"–", "-"},   {"—", "-"},   {"‐", "-"},
    {"‑", "-"},   {"·", "*"},   {"⋅", "*"},  {"∙", "*"},  {"×", "*"},   {"∗", "*"},   {"÷", "/"},
    {"⁄", "/"},   {"∕", "/"},   {"ˆ", "^"},  {"√", "√"},  {"≤", "<="},  {"≥", ">="},  {"≠", "!="},
    {"//", "//"}, {"…", ".."},  {"＋", "+"}, {"－", "-"}, {"＊", "*"},  {"／", "/"},  {"（", "("},
    {"）", ")"},  {"，", ","},  {"＝", "="}, {"~", "~"},  {"∼", "~"},
});

constexpr std::u32string_view superscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";

bool is_blank(char32_t c) {
  constexpr std::u32string_view blanks = U" \t\n\r\f\v\u00A0\u202F\u205F\u2060\u2061\u3000\uFEFF";
  if (c >= '!' && c <= '~') return false;
  return (c >= 0x2000 && c <= 0x200D) || blanks.find(c) != std::u32string_view::npos;
}

bool is_superscript(char32_t c) { return c > '~' && superscripts.find(c) != std::u32string_view::npos; }

/// Any character outside the Unicode blocks of punctuation and symbols.
bool is_letter(char32_t c) {
  if (c < 0x80) return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
  if (c < 0xC0) return c == U'µ';
  if (c == U'×' || c == U'÷' || c == U'ˆ') return false;
  if (c >= 0x2100 && c <= 0x214F) return true;
  return !(c >= 0x2000 && c <= 0x303F) && !(c >= 0xFE00 && c <= 0xFF65) && c != 0xFFFD &&
         !(c >= 0x1F000 && c < 0x20000);
}

bool is_subscript(char32_t c) { return c >= U'₀' && c <= U'₉'; }

/// The plain form of a subscript digit or of a typeset Latin letter (𝑥), or 0.
char plain_form(char32_t c) {
  if (is_subscript(c)) return static_cast<char>('0' + (c - U'₀'));
  if (c == U'ℎ') return 'h';
  if (c < 0x1D400 || c > 0x1D6A3) return 0;
  const auto letter = static_cast<int>((c - 0x1D400) % 52);
  return static_cast<char>(letter < 26 ? 'A' + letter : 'a' + letter - 26);
}

/// Whether a name is single letters with subscripts, two or more. A last letter may go without. Different
/// capitals, as in N₂O₄, are a chemical formula.
bool is_subscripted_product(std::string_view name) {
  std::u32string letters;
  std::size_t subscripts = 0;
  for (std::size_t at = 0; at < name.size();) {
    const char32_t c = next_character(name, at);
    if (is_subscript(c)) {
      subscripts = letters.size();
    } else if (is_letter(c) && subscripts == letters.size()) {
      letters += c;
    } else {
      return false;
    }
  }
  const bool are_capitals = std::ranges::all_of(letters, [](char32_t c) { return c >= 'A' && c <= 'Z'; });
  return subscripts > 1 && (!are_capitals || letters[0] == letters[1]);
}

/// The `p53` at the start of a text, or nothing. Fewer bits than a float has are no likely precision.
std::string_view precision_mark(std::string_view text) {
  constexpr double least_bits = 24;
  if (!text.starts_with('p')) return {};
  const std::string_view mark = text.substr(0, text.find_first_not_of("0123456789", 1));
  return parse_number(mark.substr(1)).value_or(0) >= least_bits ? mark : std::string_view();
}

/// 2p53 may be twice a variable. It is Macaulay2's number if every name of that shape is this one and
/// follows a numeral, and one of them is written as Macaulay2 does: .2p53, 2p53e1 or 2p53*x.
bool marks_precision(std::string_view text, std::string_view mark) {
  bool is_shown = false;
  for (std::size_t at = text.find('p'); at < text.size() - 1; at = text.find('p', at + 1)) {
    const char before = at > 0 ? text[at - 1] : ' ';
    if (!is_digit(text[at + 1]) || is_letter(static_cast<unsigned char>(before))) continue;
    if ((!is_digit(before) && before != '.') || precision_mark(text.substr(at)) != mark) return false;
    const std::size_t numeral = text.find_last_not_of("0123456789.", at - 1) + 1;
    const std::string_view after = text.substr(at + mark.size());
    is_shown = is_shown || text[numeral] == '.' || after.starts_with('e') ||
               (after.starts_with('*') && !after.starts_with("**"));
  }
  return is_shown;
}

std::string_view advice_for(char32_t c) {
  switch (c) {
    case '%': return "Write mod(a, b) for a remainder, and start a comment with #.";
    case '.': return "Put a name that is no plain word in quotation marks.";
    case '|': return "Write abs(x) for an absolute value.";
    case '\\': return "LaTeX is not read: write a/b, sqrt(x), sin(x).";
    case U'∑': return "Write sum(i = 1..n, x[i]).";
    default: return "";
  }
}

}  // namespace

Place Excerpt::place(std::size_t offset) const {
  if (anchors.size() == 1) return static_cast<Place>(anchors[0].second + offset - anchors[0].first);
  const auto anchor =
      std::prev(std::ranges::upper_bound(anchors, offset, {}, &std::pair<Place, Place>::first));
  return static_cast<Place>(anchor->second + offset - anchor->first);
}

std::size_t Excerpt::offset(Place place) const {
  const auto anchor =
      std::prev(std::ranges::upper_bound(anchors, place, {}, &std::pair<Place, Place>::second));
  return anchor->first + place - anchor->second;
}

std::string Token::describe() const {
  if (kind == TokenKind::end) return "the end of the text";
  return kind == TokenKind::number || kind == TokenKind::superscript ? fmt::format("the number {}", number)
                                                                     : "'" + text + "'";
}

const std::vector<std::string>& keywords() {
  static const std::vector<std::string> words{"param", "var", "let", "minimize", "maximize", "subject to"};
  return words;
}

bool looks_like_python(std::string_view text) {
  return std::ranges::any_of(std::array{"**", "lambda ", "def ", "np."},
                             [&](const char* sign) { return text.find(sign) != std::string_view::npos; });
}

char32_t Lexer::character() const {
  if (static_cast<unsigned char>(byte()) < 0x80) return byte();
  std::size_t at = at_;
  return next_character(text_, at);
}

void Lexer::advance() {
  if (static_cast<unsigned char>(byte()) < 0x80) {
    ++at_;
  } else {
    next_character(text_, at_);
  }
}

void Lexer::skip_blanks(Token& token) {
  token.starts_line = at_ == 0;
  while (at_ < text_.size()) {
    const char c = byte();
    if (c > '%' && c < '\x7F' && c != '.' && c != '\\') return;  // by far the most common
    // MATLAB's % is a comment only where it cannot be Python's remainder.
    const bool comment = c == '#' || (c == '%' && (token.starts_line || after_semicolon_));
    const bool continuation =
        (c == '\\' || (c == '.' && text_.substr(at_, 3) == "...")) &&
        trim(text_.substr(at_, text_.find('\n', at_) - at_)).size() == (c == '\\' ? 1U : 3U);
    if (comment || continuation) {
      at_ = std::min(text_.find('\n', at_), text_.size());
    } else if (is_blank(character())) {
      token.starts_line |= c == '\n';
      advance();
    } else {
      return;
    }
    token.after_space = true;
  }
}

void Lexer::read_number(Token& token) {
  const auto take_digits = [&] {
    for (; is_digit(byte()) || (byte() == '_' && is_digit(byte(1))); ++at_) {
      if (byte() != '_') token.text += byte();
    }
  };
  token.kind = TokenKind::number;
  take_digits();
  if (byte() == '.' && byte(1) != '.') {
    token.text += text_[at_++];
    take_digits();
  }
  if (byte() == 'p' || byte() == '`') skip_precision();
  const bool is_mathematica = byte() == '*' && byte(1) == '^';
  if (byte() == 'e' || byte() == 'E' || is_mathematica) {
    const std::string_view minus = "−";
    const std::size_t mark = is_mathematica ? 2 : 1;
    const bool typeset = text_.substr(at_ + mark).starts_with(minus);
    const std::size_t sign = typeset ? minus.size() : (byte(mark) == '-' || byte(mark) == '+' ? 1 : 0);
    if (is_digit(byte(mark + sign))) {
      token.text += typeset || byte(mark) == '-' ? "e-" : "e";
      at_ += mark + sign;
      take_digits();
    }
  }
  token.number = parse_number(token.text).value_or(NAN);
  if (!std::isfinite(token.number))
    excerpt_->source->fail(token.place, "this number is too large for double precision");
}

void Lexer::skip_precision() {
  if (byte() == '`') {
    // A quoted name must not lose its opening mark.
    if (is_letter(static_cast<unsigned char>(byte(1)))) return;
    at_ = std::min(text_.find_first_not_of("`0123456789.", at_), text_.size());
    return;
  }
  const std::string_view mark = precision_mark(text_.substr(at_));
  if (mark.empty()) return;
  const std::size_t end = mark.size();
  const bool has_exponent = byte(end) == 'e' && is_digit(byte(end + (byte(end + 1) == '-' ? 2 : 1)));
  if (!has_exponent) {
    if (!is_macaulay2_) is_macaulay2_ = marks_precision(excerpt_->source->text, mark);
    if (!*is_macaulay2_ || is_letter(static_cast<unsigned char>(byte(end)))) return;
  }
  at_ += end;
}

void Lexer::read_superscript(Token& token) {
  constexpr std::string_view plain = "0123456789-+";
  token.kind = TokenKind::superscript;
  for (; is_superscript(character()); advance()) token.text += plain[superscripts.find(character())];
  token.number = parse_number(token.text).value_or(NAN);
  if (!std::isfinite(token.number))
    excerpt_->source->fail(token.place, "this superscript is not a whole number");
}

// Each of these words is still a name on its own.
bool Lexer::finishes_subject_to(const std::string& word) {
  if (word.empty() || (word[0] != 's' && word[0] != 'S')) return false;
  if (word.size() == 1) {
    if (byte() != '.' || (byte(1) != 't' && byte(1) != 'T') || byte(2) != '.') return false;
    at_ += 3;
    return true;
  }
  if (lowercase(word) != "subject") return false;
  std::size_t to = 0;
  for (std::size_t next = at_; next < text_.size() && is_blank(next_character(text_, next));) to = next - at_;
  const auto after = static_cast<unsigned char>(byte(to + 2));
  if (lowercase(text_.substr(at_ + to, 2)) != "to" || is_digit(byte(to + 2)) ||
      (after < 0x80 && is_letter(after)))
    return false;
  at_ += to + 2;
  return true;
}

void Lexer::read_name(Token& token) {
  token.kind = TokenKind::name;
  name_start_ = at_;
  const bool is_factor = at_ < product_end_;
  bool has_subscript = false;
  for (char32_t c = character(); is_letter(c) || is_digit(byte()) || plain_form(c) != 0; c = character()) {
    if (is_factor && has_subscript && !is_subscript(c)) break;
    has_subscript = has_subscript || is_subscript(c);
    const std::size_t begin = at_;
    advance();
    if (const char plain = plain_form(c)) {
      token.text += plain;
    } else {
      token.text += text_.substr(begin, at_ - begin);
    }
  }
  token.is_later_factor = is_factor;
  token.is_product = has_subscript && is_subscripted_product(text_.substr(name_start_, at_ - name_start_));
  constexpr auto modules =
      std::to_array<std::string_view>({"np", "numpy", "math", "jnp", "torch", "sp", "sympy", "Math"});
  if (byte() == '.' && is_letter(static_cast<unsigned char>(byte(1))) &&
      std::ranges::count(modules, token.text) > 0) {
    ++at_;
    token.text.clear();
    for (; is_digit(byte()) || (byte() > 0 && is_letter(static_cast<unsigned char>(byte()))); ++at_)
      token.text += byte();
    if (!token.text.ends_with("Poly")) token.text = lowercase(token.text);
    if (token.text == "e")
      token = {TokenKind::number, token.place, token.starts_line, token.after_space, std::numbers::e, "e"};
  }
  if (token.text == "π" || token.text == "𝜋") token.text = "pi";
  if (finishes_subject_to(token.text)) {
    token.kind = TokenKind::keyword;
    token.text = keywords().back();
    return;
  }
  if (token.text.size() < 3 || token.text.size() > 8) return;
  std::string word = lowercase(token.text);
  if (word == "minimise" || word == "maximise") word[6] = 'z';
  if (std::ranges::count(keywords(), word) > 0) {
    token.kind = TokenKind::keyword;
    token.text = word;
  }
}

void Lexer::split_product(Token& token) {
  product_end_ = std::exchange(at_, name_start_);
  token.text.clear();
  read_name(token);
  token.is_later_factor = false;
}

void Lexer::read_string(Token& token) {
  const char32_t opening = character();
  const char32_t closing = opening == U'“' ? U'”' : opening;
  advance();
  token.kind = TokenKind::string;
  while (true) {
    if (at_ >= text_.size() || byte() == '\n')
      excerpt_->source->fail(token.place, "this quotation mark is never closed");
    if (character() == closing) {
      advance();
      if (character() != closing) return;  // a doubled mark stands for itself
    }
    const std::size_t begin = at_;
    advance();
    token.text += text_.substr(begin, at_ - begin);
  }
}

void Lexer::read_symbol(Token& token) {
  constexpr std::string_view whole_symbols = "+-()[]^,";  // none starts a longer one
  if (const char c = byte();
      std::ranges::count(whole_symbols, c) > 0 || ((c == '*' || c == '/') && byte(1) != c)) {
    ++at_;
    token.kind = TokenKind::symbol;
    token.text.push_back(c);
    return;
  }
  for (const auto& [spelling, symbol] : symbols) {
    if (spelling[0] != byte() || !text_.substr(at_).starts_with(spelling)) continue;
    at_ += spelling.size();
    token.kind = TokenKind::symbol;
    token.text = symbol;
    return;
  }
  const char32_t c = character();
  const std::size_t begin = at_;
  advance();
  const std::string shown =
      c > ' ' && (c < 0x7F || c > 0xA0) ? fmt::format("'{}' ", text_.substr(begin, at_ - begin)) : "";
  excerpt_->source->fail(
      token.place, fmt::format("unexpected character {}(U+{:04X})", shown, std::uint32_t{c}), advice_for(c));
}

Token Lexer::next() {
  Token token;
  read(token);
  return token;
}

void Lexer::read(Token& token) {
  token.kind = TokenKind::end;
  token.after_space = token.is_product = token.is_later_factor = false;
  token.text.clear();
  skip_blanks(token);
  // An error at the end should point at the last line with something on it.
  token.place = excerpt_->place(at_ < text_.size() ? at_ : last_end_);
  if (at_ >= text_.size()) return;
  const char32_t c = character();
  if (is_digit(byte()) || (c == '.' && is_digit(byte(1)))) {
    read_number(token);
  } else if (is_superscript(c)) {
    read_superscript(token);
  } else if (is_letter(c)) {
    read_name(token);
  } else if (c == '"' || c == '\'' || c == '`' || c == U'“') {
    read_string(token);
  } else {
    read_symbol(token);
  }
  last_end_ = at_;
  after_semicolon_ = token.is(";");
}

}  // namespace yand
