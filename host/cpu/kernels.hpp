// The CPU kernels of one instruction set. The files that define them are compiled once for each.
#pragma once

#include <cstddef>
#include <cstdint>

#include "cpu/plan_tables.hpp"

namespace riskset::detail {

inline constexpr std::size_t kScratchAlignment = 64;

struct CpuKernels {
  std::size_t (*scratch_bytes)(const Plan& plan);
  // Solves replicates [first, first + count) into their places in the table.
  void (*solve)(const Plan& plan, const PlanTables& tables, std::int64_t first, std::int64_t count,
                std::byte* scratch, const ReplicateTable& table);
  void (*draw)(const Plan& plan, std::int64_t first, int count, std::byte* scratch,
               DrawnRow* histories);
};

namespace scalar {
CpuKernels kernels();
}
namespace baseline {
CpuKernels kernels();
}
namespace avx2 {
CpuKernels kernels();
}
namespace avx512 {
CpuKernels kernels();
}

}  // namespace riskset::detail
