#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

namespace yand {

/// Uninitialised numbers, aligned to a cache line. A large array asks for huge pages, which makes its first
/// use and any scattered access to it cheaper.
class LargeArray {
 public:
  LargeArray() = default;
  explicit LargeArray(std::size_t count) { fit(count); }

  /// Grows if need be, losing the content.
  void fit(std::size_t count);

  [[nodiscard]] double* data() const { return data_.get(); }

 private:
  struct Release {
    void operator()(double* memory) const { std::free(memory); }
  };

  std::unique_ptr<double, Release> data_;
  std::size_t capacity_ = 0;
};

}  // namespace yand
