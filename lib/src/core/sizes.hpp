#pragma once

#include <cstddef>

// The numbers of variables at which the solver changes its way. Each backend's limit is in its table.
namespace yand::sizes {

/// Up to here the dense `logdet` backend beats `sparse`, whatever the Hessian's pattern.
constexpr std::ptrdiff_t always_dense = 8;
/// Up to here the eigenvalues of an independent block cost about as much as evaluating its derivatives.
constexpr std::ptrdiff_t small_block = 24;
/// Up to here Lanczos can afford a step for each variable, which finds the least eigenvalue exactly.
constexpr std::ptrdiff_t whole_spectrum = 30;
/// Up to here dense algebra beats the sparse factor, for a nearly full Hessian and for a null-space basis.
constexpr std::ptrdiff_t dense_if_full = 64;
/// Up to here Lanczos may use up the whole space, and must orthogonalise again to notice that it has.
constexpr std::ptrdiff_t reorthogonalized = 100;
/// Up to here an iteration takes about a millisecond at worst, which is too little to economise on.
constexpr std::ptrdiff_t small = 200;
/// Up to here even a dense Hessian is cheap to order and to hold (under a megabyte).
constexpr std::ptrdiff_t cheap_to_hold = 300;
/// Beyond here BFGS and DFP are refused: their dense matrix takes 800 MB.
constexpr std::ptrdiff_t dense_secant = 10'000;
/// Beyond here no Hessian is assembled from finite differences: its lower triangle takes 1.6 GB.
constexpr std::ptrdiff_t dense_differences = 20'000;
/// Beyond here a vector takes tens of megabytes, and memory is saved even where that costs some time.
constexpr std::ptrdiff_t vast = 2'000'000;

}  // namespace yand::sizes
