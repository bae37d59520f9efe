#include "newton/blocks.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/dense/decompositions.hpp"
#include "support/disjoint_sets.hpp"

namespace yand {
namespace {

/// Numbers the connected parts of the pattern, in the order of their first variables.
std::vector<int> connected_parts(const HessianPattern& pattern) {
  DisjointSets parts(pattern.size());
  for_each_entry(pattern, [&](int row, int column, int /*at*/) { parts.join(row, column); });
  return parts.numbers();
}

/// Eliminates in the lower triangle, which it overwrites.
bool has_positive_pivots(Matrix& lower) {
  for (Index j = 0; j < lower.cols(); ++j) {
    if (!(lower(j, j) > 0)) return false;
    for (Index k = j + 1; k < lower.cols(); ++k) {
      for (Index i = k; i < lower.rows(); ++i) lower(i, k) -= lower(i, j) * lower(k, j) / lower(j, j);
    }
  }
  return true;
}

}  // namespace

Blocks::Blocks(const HessianPattern& pattern) {
  if (pattern.size() <= sizes::small || pattern.rank > 0) return;
  std::vector<int> owners = connected_parts(pattern);
  std::vector<int> lengths(std::ranges::max(owners) + 1);
  std::vector<int> ranks(owners.size());
  for (std::size_t i = 0; i < owners.size(); ++i) ranks[i] = lengths[owners[i]]++;
  if (std::ranges::max(lengths) > sizes::small_block) return;
  start_.assign(1, 0);
  std::partial_sum(lengths.begin(), lengths.end(), std::back_inserter(start_));
  members_.resize(owners.size());
  for (int i = 0; i < pattern.size(); ++i) members_[start_[owners[i]] + ranks[i]] = i;
  owners_ = std::move(owners);
  rank_in_block_ = std::move(ranks);
}

Vector Blocks::negative_curvatures(const AssembledHessian& hessian) const {
  const HessianPattern& pattern = hessian.pattern();
  const Vector weights = hessian.scaling().cwiseSqrt().cwiseInverse();
  Vector curvatures = Vector::Zero(pattern.size());
  Matrix block;
  Matrix eliminated;
  for (Index b = 0; b < count(); ++b) {
    const auto members = std::span(members_).subspan(start_[b], start_[b + 1] - start_[b]);
    block.setZero(std::ssize(members), std::ssize(members));
    for (const int column : members) {
      for (int at = pattern.column_start[column]; at < pattern.column_start[column + 1]; ++at) {
        const int row = pattern.rows[at];
        block(rank_in_block_[row], rank_in_block_[column]) =
            block(rank_in_block_[column], rank_in_block_[row]) =
                hessian.sparse()[at] * weights[row] * weights[column];
      }
    }
    eliminated = block;
    if (has_positive_pivots(eliminated)) continue;
    const double least = std::min(0.0, symmetric_spectrum(block).values.minCoeff());
    for (const int member : members) curvatures[member] = least;
  }
  return curvatures;
}

}  // namespace yand
