#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "model/graph.hpp"
#include "model/source.hpp"

namespace yand {

/// Text in the problem language: a whole file, or a string inside a JSON file.
struct Excerpt {
  const Source* source = nullptr;
  std::string_view text;
  /// (offset in the text, place in the source), wherever the two stop advancing together.
  std::vector<std::pair<Place, Place>> anchors{{0, 0}};

  [[nodiscard]] Place place(std::size_t offset) const;
  [[nodiscard]] std::size_t offset(Place place) const;
};

struct Token {
  enum class Kind : std::uint8_t { end, number, superscript, name, keyword, string, symbol };

  Kind kind = Kind::end;
  Place place = 0;
  bool starts_line = false;
  bool after_space = false;
  double number = 0;
  /// In one spelling: `−` is "-", `**` is "^", `Minimise` is "minimize", `np.sin` is "sin".
  std::string text;
  /// A name such as x₁x₂, which is a product as Julia prints it.
  bool is_product = false;
  /// A factor of such a name, after its first.
  bool is_later_factor = false;

  [[nodiscard]] bool is(std::string_view symbol) const {
    return kind == Kind::symbol && text[0] == symbol[0] && text.size() == symbol.size() &&
           (symbol.size() == 1 || text == symbol);
  }
  [[nodiscard]] std::string describe() const;
};

const std::vector<std::string>& keywords();

/// Whether the text has a spelling that only Python has.
bool looks_like_python(std::string_view text);

class Lexer {
 public:
  explicit Lexer(const Excerpt& excerpt) : excerpt_(&excerpt), text_(excerpt.text) {}

  Token next();
  /// The same, into a token whose storage is used again.
  void read(Token& token);

  [[nodiscard]] std::string_view text_between(Place start, Place end) const {
    return text_.substr(0, excerpt_->offset(end)).substr(excerpt_->offset(start));
  }

  /// Goes on from a later offset, at which a token starts.
  void skip_to(std::size_t offset) { at_ = offset; }

  /// Reads the last token, which `is_product`, again as its first factor. The others follow.
  void split_product(Token& token);

 private:
  void skip_blanks(Token& token);
  void read_number(Token& token);
  /// Takes the mark of precision that Mathematica or Macaulay2 puts between the digits and the exponent.
  void skip_precision();
  void read_superscript(Token& token);
  void read_name(Token& token);
  /// Takes the rest of `subject to` or `s.t.`, if this word starts one.
  bool finishes_subject_to(const std::string& word);
  void read_string(Token& token);
  void read_symbol(Token& token);
  [[nodiscard]] char byte(std::size_t ahead = 0) const {
    return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0';
  }
  [[nodiscard]] char32_t character() const;
  void advance();

  const Excerpt* excerpt_;
  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t last_end_ = 0;
  std::size_t name_start_ = 0;
  std::size_t product_end_ = 0;  // of the name that is being split
  bool after_semicolon_ = false;
  std::optional<bool> is_macaulay2_;  // found out when first needed
};

}  // namespace yand
