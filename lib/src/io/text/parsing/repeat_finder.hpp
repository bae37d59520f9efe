#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "io/text/parsing/syntax.hpp"

namespace yand {

/// Programs write a long objective out term by term, but in a few patterns. This sorts the terms by their
/// *outline*, which is their text without the numerals. Once the parser has taken an outline for a whole
/// term, later terms with it need no parsing, and together make a loop.
class RepeatFinder {
 public:
  struct Pattern {
    int sightings = 0;
    SyntaxId repeat = no_syntax;  ///< its node, once it is taken for one
    std::vector<SyntaxId> numeral_nodes;
    Repeat terms;  ///< with all their numerals
  };

  /// A listed variable counts as a numeral, whose value is its number.
  RepeatFinder(const Excerpt& excerpt, const ListedVariable& listed)
      : excerpt_(excerpt), text_(excerpt.text), listed_(listed) {}

  /// Looks at the term whose sign is at `at`. Null if it is too long, or holds anything that is not plain.
  Pattern* scan(std::size_t at);
  /// Of that term: where the next one's sign is, and how many numerals it has.
  [[nodiscard]] std::size_t end() const { return end_; }
  [[nodiscard]] std::size_t numerals() const { return numerals_.size(); }
  [[nodiscard]] std::optional<double> numeral_at(std::size_t offset) const;
  /// Adds it to its pattern.
  void take(Pattern& pattern) const;

  /// Makes the numerals that vary indices, and moves the terms into the tree.
  void finish(SyntaxTree& tree);

 private:
  bool take_outline();
  /// Returns where the listed variable at `at` ends, or `at` if none starts there.
  std::size_t take_variable(std::size_t at, std::size_t& length);

  const Excerpt& excerpt_;
  std::string_view text_;
  const ListedVariable& listed_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  std::string outline_;
  std::vector<double> numerals_;
  std::vector<std::size_t> offsets_;  // of the numerals
  std::unordered_map<std::string, Pattern> patterns_;
};

}  // namespace yand
