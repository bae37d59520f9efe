#pragma once

#include <string>
#include <vector>

#include "yand/options.hpp"

namespace yand::app {

/// One --vary.
struct Axis {
  enum class Kind { parameter, option, start };

  /// NAME=a,b,c. An item may be 1..5, lin:FIRST:LAST:COUNT or log:FIRST:LAST:COUNT. Semicolons separate
  /// items that hold commas.
  explicit Axis(const std::string& text);

  std::string name;
  std::vector<std::string> values;
  Kind kind = Kind::parameter;
};

/// Every combination of the axes' values, last axis fastest; or if zipped, their first values, their second,
/// and so on.
class Grid {
 public:
  Grid(std::vector<Axis> list, bool zipped);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::vector<std::string> values(std::size_t run) const;
  /// The run's values on the axes of one kind, by name.
  [[nodiscard]] Settings settings(std::size_t run, Axis::Kind kind) const;

  std::vector<Axis> axes;
  bool is_global = false;  ///< some run is a global search, so the rows have its columns

 private:
  bool zipped_;
  std::size_t size_ = 1;
};

}  // namespace yand::app
