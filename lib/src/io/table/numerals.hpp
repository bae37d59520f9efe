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

/// A number with a percent sign or a currency.
struct Amount {
  std::string numeral;
  std::string_view sign;
};
std::optional<Amount> parse_amount(std::string_view text);

enum class CellKind {
  number,
  formatted,  ///< a percentage, a sum of money, a date or a time
  empty,
  missing,  ///< NA, n/a, #DIV/0!, nan and the like
  garbled,  ///< it starts as a number does: 1O, <0.5, 12kg
  word,
};
CellKind kind_of(const Field& field);
bool holds(const Fields& fields, CellKind kind);
/// A number, plain or formatted.
bool is_value(const Field& field);

/// 1,234 and 1.234 can be read in two ways. A file's other numbers decide, or failing that its separator.
class DecimalMark {
 public:
  struct Decision {
    char mark = '.';
    std::string warning;  ///< if the evidence is thin
  };

  void note(const Numeral& numeral, const Field& field);
  void merge(const DecimalMark& other);

  /// Throws InputError if nothing decides.
  [[nodiscard]] Decision decide(const Source& source, char separator) const;

 private:
  struct Cells {
    std::size_t count = 0;
    Field first;

    void add(const Cells& more);
  };
  /// Numbers with one of the two marks.
  struct Evidence {
    Cells decimal;   ///< in which it can only be the decimal mark, or the other only a thousands separator
    Cells doubtful;  ///< in which it can be either
    bool has_groups = false;  ///< one of the first kind has thousands separators
  };

  Evidence point_;
  Evidence comma_;
};

}  // namespace yand
