#pragma once

#include <cstdint>

namespace yand::limits {

#ifdef YAND_FUZZING
constexpr std::int64_t reduction = 20'000;
#else
constexpr std::int64_t reduction = 1;
#endif

constexpr std::int64_t variables = 10'000'000 / reduction;
/// Terms of all sums and products and entries of all arrays, once every range is expanded.
constexpr std::int64_t terms = 200'000'000 / reduction;
constexpr int nesting = 1'000;
/// Of one power or one monomial.
constexpr int degree = 10'000;
/// Operations in the expression graph.
constexpr std::int64_t operations = 1'000'000'000;
/// Places in a file are 32-bit offsets.
constexpr std::int64_t file_bytes = 4'000'000'000;

}  // namespace yand::limits
