#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/types.hpp"
#include "linalg/sparse/ldl.hpp"

namespace yand::global {

/// A sparse symmetric system that is a sum of dense ones, each on a group of the unknowns. It is the Schur
/// complement of an interior-point method, with a row for each moment.
class NormalEquations {
 public:
  /// Adds a group of ascending unknowns, and returns its number.
  int add_group(std::span<const int> unknowns);
  /// The same for a term w a aᵀ. A long one gets an unknown of its own, and so fills nothing.
  int add_rank_one(std::span<const int> unknowns);
  /// Follows the last group.
  void analyse(int unknowns, const Deadline& deadline);
  [[nodiscard]] const Elimination& plan() const { return plan_; }

  void clear();
  /// The lower triangle by columns.
  void add(int group, const double* triangle);
  void add(int group, double weight, const double* a);
  bool factor(ThreadTeam& team, const Deadline& deadline);
  void solve(Vector& x);

 private:
  struct Group {
    std::size_t first = 0;        // of its members
    std::size_t first_place = 0;  // of its entries
    int size = 0;
    int own_unknown = -1;  // counted from the last ordinary one
  };

  std::vector<Group> groups_;
  std::vector<int> members_;
  std::vector<int> places_;
  std::size_t entries_ = 0;
  int ordinary_ = 0;
  int extra_ = 0;
  HessianPattern pattern_;
  std::vector<double> values_;
  Elimination plan_;
  std::unique_ptr<Ldl> ldl_;
  std::vector<double> signs_, scaling_;
  Vector padded_;
};

/// A term w a aᵀ with more entries in a than this is not added up.
constexpr int longest_filled_row = 256;

}  // namespace yand::global
