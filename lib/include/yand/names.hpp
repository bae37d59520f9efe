#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace yand {

/// The names of the variables. An array is held as its ranges, so a million names cost nothing.
class VariableNames {
 public:
  struct Range {
    std::int64_t first = 1;
    std::int64_t count = 0;
  };
  /// One scalar (no ranges) or one array, last index fastest.
  struct Block {
    std::string name;
    std::vector<Range> ranges;
    bool numbered = false;  ///< x1, x2, … in place of x[1], x[2], …
    std::size_t offset = 0;
  };

  void add(std::string name, std::vector<Range> ranges = {});
  void add_numbered(std::string prefix, std::size_t count);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::string operator[](std::size_t index) const;
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }

 private:
  std::vector<Block> blocks_;
  std::size_t size_ = 0;
};

}  // namespace yand
