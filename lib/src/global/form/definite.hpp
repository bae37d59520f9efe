#pragma once

#include <map>
#include <span>
#include <utility>

#include "model/interval.hpp"
#include "support/deadline.hpp"

// Proofs that every symmetric matrix with entries in given intervals is positive semidefinite. A Cholesky
// factorisation in floating point is one, if it succeeds after the diagonal has been lowered by a bound on
// its rounding errors (Rump, Verification of positive definiteness, 2006). False means only that there is no
// proof.
namespace yand::global {

/// The place of entry (i, j) in a lower triangle that is stored by rows, for j ≤ i.
constexpr int triangle_place(int i, int j) { return i * (i + 1) / 2 + j; }
constexpr int triangle_size(int rows) { return triangle_place(rows, 0); }

bool is_semidefinite(std::span<const Interval> triangle, int rows);

/// The lower triangle, by (column, row).
using SparseIntervals = std::map<std::pair<int, int>, Interval>;

/// This also accepts a singular matrix whose diagonal dominates. `most_flops` limits the factorisation.
bool is_semidefinite(const SparseIntervals& matrix, int rows, double most_flops, const Deadline& deadline);

/// Replaces the lower triangle of a square matrix, stored by rows, by its Cholesky factor. Returns false if a
/// pivot is not positive.
bool cholesky(double* matrix, int rows);

}  // namespace yand::global
