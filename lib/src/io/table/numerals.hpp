#pragma once

#include <optional>

#include "io/table/fields.hpp"
#include "model/source.hpp"

namespace yand {

/// What a cell is as a number if the decimal mark is a point, and if it is a comma. The other mark may only
/// group thousands.
struct Numeral {
  explicit Numeral(const Field& field);

  /// By this decimal mark, or else by the other.
  [[nodiscard]] std::optional<double> value(char mark = '.') const {
    return with_comma && (mark == ',' || !with_point) ? with_comma : with_point;
  }

  std::optional<double> with_point;
  std::optional<double> with_comma;
};

enum class CellKind {
  number,
  empty,
  missing,  ///< NA, n/a, #DIV/0!, nan and the like
  garbled,  ///< it starts as a number does: 1O, <0.5, 2024-01-31
  word,
};
CellKind kind_of(const Field& field);
bool holds(const Fields& fields, CellKind kind);

/// 1,234 and 1.234 can be read in two ways. A file's other numbers decide, or failing that its separator.
class DecimalMark {
 public:
  void note(const Numeral& numeral, const Field& field);

  /// The mark by which to read the numbers that were noted. Throws InputError if nothing decides.
  [[nodiscard]] char decide(const Source& source, char separator) const;
  /// A number such as 1.234, if no other number shows that its point is a decimal point.
  [[nodiscard]] std::optional<Field> unconfirmed_point() const {
    return has_points_ || has_commas_ ? std::nullopt : doubtful_point_;
  }

 private:
  bool has_points_ = false;
  bool has_commas_ = false;
  std::optional<Field> doubtful_point_;
  std::optional<Field> doubtful_comma_;
};

}  // namespace yand
