#include "cli/heap.hpp"

#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdint>
#endif

namespace yand::app {

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)

namespace {

void allow_huge_pages(void* block, std::size_t bytes) {
  const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  const std::size_t before = reinterpret_cast<std::uintptr_t>(block) % page;
  madvise(static_cast<char*>(block) - before, bytes + before, MADV_HUGEPAGE);
}

}  // namespace

#ifdef YAND_WRAP_MALLOC
// The linker sends the program's calls of malloc here, so that large blocks beyond the first stretch of the
// heap get huge pages too.
void* system_malloc(std::size_t bytes) asm("__real_malloc");
void* advised_malloc(std::size_t bytes) asm("__wrap_malloc");

void* advised_malloc(std::size_t bytes) {
  constexpr std::size_t holds_huge_page = 4 << 20;
  void* block = system_malloc(bytes);
  if (block != nullptr && bytes >= holds_huge_page) allow_huge_pages(block, bytes);
  return block;
}
#endif

// Memory costs most when it is first touched: a page fault for every 4 kB, which on a virtual machine can be
// a third of a run. So freed memory is kept, and the heap starts with a stretch that the kernel may back with
// 2 MB pages. Only the pages that are touched count as used.
void prepare_heap() {
  constexpr int stretch = 256 << 20;
  constexpr int own_mapping = 32 << 20;  // the most that glibc allows
  constexpr int usual_growth = 128 << 10;
  mallopt(M_MMAP_THRESHOLD, own_mapping);
  mallopt(M_TRIM_THRESHOLD, 2 * stretch);
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) != 0 || address_space.rlim_cur < rlim_t{8} * stretch) return;

  // A request that the heap cannot meet makes it grow by the padding.
  char* const old_end = static_cast<char*>(sbrk(0));
  mallopt(M_TOP_PAD, stretch);
  void* volatile block = std::malloc(own_mapping / 2);
  std::free(block);
  mallopt(M_TOP_PAD, usual_growth);
  char* const end = static_cast<char*>(sbrk(0));
  if (end > old_end) allow_huge_pages(old_end, end - old_end);
}

#else

void prepare_heap() {}

#endif

}  // namespace yand::app
