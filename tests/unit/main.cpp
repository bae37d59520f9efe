#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>

#include <atomic>
#include <cstdlib>

// The heap is counted, so that tests can show that the kernels do not allocate. That is done at `malloc`,
// since Eigen does not go through `operator new`.
namespace yand::test {

std::atomic<std::size_t> allocations = 0;
std::atomic<std::size_t> allocated_bytes = 0;

namespace {

void* tally(void* memory, std::size_t bytes) {
  ++allocations;
  allocated_bytes += bytes;
  return memory;
}

}  // namespace
}  // namespace yand::test

// GCC tells of its sanitizers by macros, and Clang by __has_feature.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define YAND_SANITIZER_OWNS_HEAP
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define YAND_SANITIZER_OWNS_HEAP
#endif
#endif

extern "C" {
#ifdef YAND_SANITIZER_OWNS_HEAP
// A sanitizer calls this for each allocation.
void __sanitizer_malloc_hook(void* memory, std::size_t bytes) { yand::test::tally(memory, bytes); }
#else
// glibc's allocator has second names, by which a replacement can call it.
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t nmemb, std::size_t size);
void* __libc_realloc(void* ptr, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept { return yand::test::tally(__libc_malloc(size), size); }
void* calloc(std::size_t nmemb, std::size_t size) noexcept {
  return yand::test::tally(__libc_calloc(nmemb, size), nmemb * size);
}
void* realloc(void* ptr, std::size_t size) noexcept {
  return yand::test::tally(__libc_realloc(ptr, size), size);
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return yand::test::tally(__libc_memalign(alignment, size), size);
}
#endif
}
