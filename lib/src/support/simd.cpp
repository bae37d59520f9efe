#include "support/simd.hpp"

#include <algorithm>
#include <cstdlib>
#include <string_view>

namespace yand::simd {
namespace {

int supported_width() {
#ifdef YAND_AVX512
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 2;
  return __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") ? 8 : 4;
#else
  return 2;
#endif
}

int allowed_width() {
  const char* setting = std::getenv("YAND_SIMD");
  const std::string_view name = setting != nullptr ? setting : "";
  if (name == "sse2") return 2;
  return name == "avx2" ? 4 : 8;
}

}  // namespace

int width() {
  static const int chosen = std::min(supported_width(), allowed_width());
  return chosen;
}

}  // namespace yand::simd
