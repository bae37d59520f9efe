#include "support/large_array.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace yand {

void LargeArray::fit(std::size_t count) {
  if (data_ && count <= capacity_) return;
  count = std::max(count, 2 * capacity_);
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t alignment = count * sizeof(double) >= huge_page ? huge_page : 64;
  const std::size_t bytes = (count * sizeof(double) / alignment + 1) * alignment;
  data_.reset(static_cast<double*>(std::aligned_alloc(alignment, bytes)));
  if (!data_) throw std::bad_alloc();
  capacity_ = count;
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(data_.get(), bytes, MADV_HUGEPAGE);
#endif
}

}  // namespace yand
