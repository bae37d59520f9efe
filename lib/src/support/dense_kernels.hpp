#pragma once

#include <cstddef>

// Matrix products for the instruction set found at run time. Eigen's are fixed when compiled, so a portable
// build would use two-wide vectors only.
namespace yand {
class ThreadTeam;
}

namespace yand::dense {

using Index = std::ptrdiff_t;

/// A matrix stored by columns.
template <class Number>
struct Columns {
  Number* data;
  Index stride;

  Number& operator()(Index row, Index column) const { return data[row + column * stride]; }
  [[nodiscard]] Columns at(Index row, Index column) const { return {&(*this)(row, column), stride}; }
  operator Columns<const Number>() const { return {data, stride}; }  // NOLINT(google-explicit-constructor)
};
using View = Columns<double>;
using ConstView = Columns<const double>;

struct Product {
  Index rows = 0;
  Index columns = 0;
  Index depth = 0;
  double scale = 1;
  bool transpose_b = false;
  /// Only the lower triangle of C is needed; entries above it may change too.
  bool lower = false;
};

/// C += scale · A B, or scale · A Bᵀ. A team shares the rows of a large product, which changes no digit.
void add_product(const Product& product, ConstView a, ConstView b, View c, ThreadTeam* team = nullptr);

/// y += scale · A x
void add_columns(Index rows, Index columns, double scale, ConstView a, const double* x, double* y);
/// y += scale · Aᵀ x
void add_dots(Index rows, Index columns, double scale, ConstView a, const double* x, double* y);

}  // namespace yand::dense
