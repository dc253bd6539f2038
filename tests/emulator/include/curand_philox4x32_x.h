// cuRAND's own generator, compiled for the host, where the CUDA Toolkit is at hand.
#pragma once

#include <cuda_runtime.h>

// NOLINTBEGIN: these names are cuRAND's.
#ifdef RISKSET_CURAND_HEADER
#include <nv/target>
#define QUALIFIERS static inline
#include RISKSET_CURAND_HEADER
#else
#include "reference/random.hpp"

inline uint4 curand_Philox4x32_10(uint4 counter, uint2 key) {
  const auto words =
      reference::philox({counter.x, counter.y, counter.z, counter.w}, {key.x, key.y});
  return {words[0], words[1], words[2], words[3]};
}
#endif
// NOLINTEND
