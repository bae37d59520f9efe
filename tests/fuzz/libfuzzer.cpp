#include <cstdint>

#include "readers.hpp"

#ifndef YAND_FUZZ_TARGET
#define YAND_FUZZ_TARGET "text"
#endif

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  run_fuzz_target(YAND_FUZZ_TARGET, {reinterpret_cast<const char*>(data), size});
  return 0;
}
