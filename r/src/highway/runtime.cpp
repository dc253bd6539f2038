// The two functions that the engine needs of Highway's compiled part. Highway's own can print and
// abort, which no code in an R package may do.
#include <hwy/targets.h>

#include <stdexcept>
#include <string>

namespace hwy {

// NOLINTNEXTLINE(readability-identifier-naming): the names are Highway's
int64_t SupportedTargets() {
  int64_t targets = HWY_SCALAR;
#ifdef __x86_64__
  if (!__builtin_cpu_supports("sse4.2")) return targets;
  targets |= HWY_SSE4;
  // Every processor with these has F16C, which older compilers cannot ask about.
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
      !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2") ||
      !__builtin_cpu_supports("aes") || !__builtin_cpu_supports("pclmul"))
    return targets;
  targets |= HWY_AVX2;
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512cd"))
    targets |= HWY_AVX3;
#endif
  return targets;
}

// NOLINTNEXTLINE(readability-identifier-naming)
void Abort(const char* file, int line, const char* format, ...) {
  throw std::logic_error(std::string(file) + ", line " + std::to_string(line) + ": " + format);
}

}  // namespace hwy
