#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "io/text/parsing/syntax.hpp"

namespace yand {

/// Counts the passes through all ranges that expanding a statement takes, without expanding it. A range is
/// walked only if the ranges inside it depend on its index, as in a triangular sum.
class TermCounter {
 public:
  /// The value of a formula at these indices: NaN if it depends on a variable, and nothing if that or its
  /// value is not known yet.
  using Constant = std::function<std::optional<double>(SyntaxId, std::span<const double> indices)>;

  TermCounter(const SyntaxTree& tree, const Source& source, Constant constant);

  /// Counts the statements from this one on, on top of those before it. The constraints are numbered after
  /// the statements. A range whose ends are not known yet counts as empty. Throws InputError as soon as the
  /// count passes the limit.
  void count_from(std::size_t first);
  /// Counts this statement again, now that all it can use is known.
  void recount(std::size_t number);
  /// For an array whose entries are given, and not computed.
  void set_count(std::size_t statement, std::size_t entries);
  /// How many rows a constraint had when it was last counted.
  [[nodiscard]] double rows_of(std::size_t constraint) const {
    return entries_[tree_.statements.size() + constraint];
  }
  /// Throws InputError if the entries of these arrays, which are marked by symbol, are certain to be more
  /// variables than the limit. Everything must have been counted.
  void count_undeclared(std::vector<bool> is_undeclared);

 private:
  struct Level {
    std::int64_t stamp;
    double passes;  ///< that this walk through the body stands for
    double count;
    bool is_walked;
  };
  /// The formulas that some ranges run over. Any may be absent.
  using Bodies = std::array<SyntaxId, 3>;

  void count_formula(SyntaxId id, double passes, bool is_objective_term);
  void count_sum(SyntaxId id, double passes, bool is_objective_term);
  /// `id` is a range or the end of a list of ranges.
  void count_ranges(SyntaxId id, const Bodies& bodies, double passes, bool is_objective_term);
  void count_variables(SyntaxId name);
  /// Marks the indices whose values can be told from that of the subscript. Returns how many values it takes
  /// at least, over the ranges that are not walked.
  double find_determined(SyntaxId subscript, std::vector<bool>& is_determined);
  [[nodiscard]] bool is_steered(SyntaxId id, std::size_t depth, bool steers) const;
  void add(double terms, Place place);

  const SyntaxTree& tree_;
  const Source& source_;
  Constant constant_;
  std::vector<bool> holds_sum_;  // by node
  std::vector<double> counts_;   // by statement
  std::vector<double> entries_;  // likewise: the passes through its own ranges
  std::size_t current_ = 0;      // the statement
  double total_ = 0;
  int sums_entered_ = 0;
  std::vector<double> indices_;
  std::vector<Level> levels_;
  std::int64_t stamps_ = 0;
  std::unordered_map<SyntaxId, std::int64_t> counted_at_;
  std::unordered_map<SyntaxId, bool> must_walk_;

  std::vector<bool> is_undeclared_;  // empty unless variables are being counted
  // Lower bounds on the numbers of variables.
  std::unordered_map<SyntaxId, double> variables_by_node_;
  std::unordered_map<std::uint32_t, double> variables_by_symbol_;
  double variables_ = 0;
};

/// Throws the InputError for a text that expands to at least so many terms.
[[noreturn]] void refuse_terms(const Source& source, Place place, double terms);

}  // namespace yand
