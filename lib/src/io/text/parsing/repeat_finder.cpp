#include "io/text/parsing/repeat_finder.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/text.hpp"

namespace yand {
namespace {

/// With more, a term is likely to hold a wide sum, which a loop would not keep apart.
constexpr std::size_t most_numerals = 48;
constexpr std::size_t longest_outline = 500;
/// Bounds the memory that a text without repeats takes.
constexpr std::size_t most_patterns = 10'000;

enum class Character : std::uint8_t { other, blank, letter, digit, opening, closing, sign, joint };

constexpr auto character_classes = [] {
  std::array<Character, 256> classes{};
  const auto mark = [&](std::string_view characters, Character kind) {
    for (const char c : characters) classes[static_cast<unsigned char>(c)] = kind;
  };
  mark(" \t\n", Character::blank);
  mark("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_", Character::letter);
  mark("0123456789", Character::digit);
  mark("([", Character::opening);
  mark(")]", Character::closing);
  mark("+-", Character::sign);
  mark("*/^,<>", Character::joint);
  return classes;
}();

Character class_of(char c) { return character_classes[static_cast<unsigned char>(c)]; }

}  // namespace

std::size_t RepeatFinder::take_variable(std::size_t at, std::size_t& length) {
  const auto byte = [&](std::size_t offset) { return offset < text_.size() ? text_[offset] : '\0'; };
  const std::size_t quotes = text_[at] == '"' ? 1 : 0;
  std::size_t end = at + quotes;
  if (quotes > 0) {
    end = std::min(text_.find('"', end), text_.size() - 1) + 1;
  } else {
    while (class_of(byte(end)) == Character::letter || is_digit(byte(end))) ++end;
    if (byte(end) == '[')
      end = std::min(text_.find_first_not_of("0123456789,", end + 1), text_.size() - 1) + 1;
  }
  std::size_t next = end;
  while (class_of(byte(next)) == Character::blank) ++next;
  const bool stands_alone = class_of(byte(next)) != Character::opening && byte(next) != '"';
  if (!stands_alone || end - at <= 2 * quotes || length + end - at >= longest_outline) return at;
  const auto number = listed_(text_.substr(at + quotes, end - at - 2 * quotes));
  if (!number) return at;
  numerals_.push_back(static_cast<double>(*number));
  offsets_.push_back(at);
  for (std::size_t k = at; k < end; ++k) {
    if (!is_digit(text_[k]) || !is_digit(text_[k - 1]))
      outline_[length++] = is_digit(text_[k]) ? '#' : text_[k];
  }
  outline_[length++] = '$';
  return end;
}

bool RepeatFinder::take_outline() {
  outline_.resize(longest_outline);
  numerals_.clear();
  offsets_.clear();
  std::size_t length = 0;
  int depth = 0;
  Character last = Character::sign;  // that is not blank
  for (std::size_t at = start_; at < text_.size() && length < longest_outline;) {
    const Character kind = class_of(text_[at]);
    const bool is_in_name =
        at > start_ && last == Character::letter && class_of(text_[at - 1]) != Character::blank;
    if (listed_ && !is_in_name && (kind == Character::letter || text_[at] == '"')) {
      if (const std::size_t end = take_variable(at, length); end > at) {
        last = Character::closing;
        at = end;
        continue;
      }
    }
    if (kind == Character::digit && !is_in_name) {
      offsets_.push_back(at);
      const std::size_t end = numeral_end(text_, at);
      numerals_.push_back(parse_number(text_.substr(at, end - at)).value_or(NAN));
      // 2x and 1_000 are left to the lexer.
      const bool is_plain =
          std::isfinite(numerals_.back()) && end < text_.size() && class_of(text_[end]) != Character::letter;
      if (!is_plain) return false;
      outline_[length++] = '#';
      last = kind;
      at = end;
      continue;
    }
    if (kind == Character::other) return false;
    if (kind == Character::sign && depth == 0 && last != Character::sign && last != Character::joint) {
      end_ = at;
      outline_.resize(length);
      return numerals_.size() <= most_numerals;
    }
    depth += (kind == Character::opening ? 1 : 0) - (kind == Character::closing ? 1 : 0);
    if (kind != Character::blank && kind != Character::digit) last = kind;
    outline_[length++] = text_[at++];
  }
  return false;
}

RepeatFinder::Pattern* RepeatFinder::scan(std::size_t at) {
  start_ = at;
  if (!take_outline()) return nullptr;
  if (const auto found = patterns_.find(outline_); found != patterns_.end()) return &found->second;
  return patterns_.size() < most_patterns ? &patterns_[outline_] : nullptr;
}

std::optional<double> RepeatFinder::numeral_at(std::size_t offset) const {
  const auto found = std::ranges::find(offsets_, offset);
  return found == offsets_.end() ? std::nullopt : std::optional(numerals_[found - offsets_.begin()]);
}

void RepeatFinder::take(Pattern& pattern) const {
  if (pattern.terms.starts.empty()) pattern.terms.original = {excerpt_.place(start_), excerpt_.place(end_)};
  pattern.terms.starts.push_back(excerpt_.place(start_));
  pattern.terms.numerals.insert(pattern.terms.numerals.end(), numerals_.begin(), numerals_.end());
}

void RepeatFinder::finish(SyntaxTree& tree) {
  for (auto& entry : patterns_) {
    Pattern& pattern = entry.second;
    if (pattern.repeat == no_syntax) continue;
    std::vector<double>& numerals = pattern.terms.numerals;
    const std::size_t width = pattern.numeral_nodes.size();
    std::vector<std::size_t> varying;
    for (std::size_t k = 0; k < width; ++k) {
      std::size_t at = k;
      while (at < numerals.size() && numerals[at] == numerals[k]) at += width;
      if (at >= numerals.size()) continue;
      tree.nodes[pattern.numeral_nodes[k]].kind = Syntax::Kind::index;
      tree.nodes[pattern.numeral_nodes[k]].symbol = static_cast<std::uint32_t>(varying.size());
      varying.push_back(k);
    }
    std::size_t kept = 0;
    for (std::size_t row = 0; row < numerals.size(); row += width) {
      for (const std::size_t k : varying) numerals[kept++] = numerals[row + k];
    }
    numerals.resize(kept);
    tree.nodes[pattern.repeat].symbol = static_cast<std::uint32_t>(tree.repeats.size());
    tree.repeats.push_back(std::move(pattern.terms));
  }
}

}  // namespace yand
