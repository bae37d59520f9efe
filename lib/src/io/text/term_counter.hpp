#pragma once

#include <functional>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "io/text/syntax.hpp"

namespace yand {

/// Counts the passes through all ranges that expanding a statement takes, without expanding it. A range is
/// walked only if the ranges inside it depend on its index, as in a triangular sum.
class TermCounter {
 public:
  /// The value of a formula at these indices: NaN if it depends on a variable, and nothing if that or its
  /// value is not known yet.
  using Constant = std::function<std::optional<double>(SyntaxId, std::span<const double> indices)>;

  TermCounter(const SyntaxTree& tree, const Source& source, Constant constant);

  /// Counts the statements from this one on, on top of those before it. A range whose ends are not known yet
  /// counts as empty. Throws InputError as soon as the count passes the limit.
  void count_from(std::size_t first);
  /// Counts this statement again, now that all it can use is known.
  void recount(std::size_t number);
  /// For an array whose entries are given, and not computed.
  void set_count(std::size_t statement, std::size_t entries);

 private:
  struct Level {
    std::int64_t stamp;
    double passes;  ///< that this walk through the body stands for
  };

  void count_formula(SyntaxId id, double passes, bool is_objective_term);
  void count_sum(SyntaxId id, double passes, bool is_objective_term);
  /// `id` is a range or the end of a list of ranges, and `body` is what they run over.
  void count_ranges(SyntaxId id, SyntaxId body, double passes, bool is_objective_term);
  [[nodiscard]] bool is_steered(SyntaxId id, std::size_t depth, bool steers) const;
  void add(double terms, Place place);

  const SyntaxTree& tree_;
  const Source& source_;
  Constant constant_;
  std::vector<bool> holds_sum_;  // by node
  std::vector<double> counts_;   // by statement
  double total_ = 0;
  bool is_array_ = false;  // whether the outermost ranges are an array's
  std::vector<double> indices_;
  std::vector<Level> levels_;
  std::int64_t stamps_ = 0;
  std::unordered_map<SyntaxId, std::int64_t> counted_at_;
  std::unordered_map<SyntaxId, bool> must_walk_;
};

/// Throws the InputError for a text that expands to at least so many terms.
[[noreturn]] void refuse_terms(const Source& source, Place place, double terms);

}  // namespace yand
