// One thread block draws new lifetimes on the observed failure times.
#pragma once

#include "draws/words.cuh"
#include "replicate/draws/lifetimes.hpp"

namespace riskset::detail {

// Counts each cell's subjects in the element of cell_begin after its own.
inline __device__ void draw_cells(const Plan& plan, const CurandStream& stream,
                                  const DrawArrays& arrays) {
  const int rows = plan.model.layout.rows;
  BlockTeam::for_each(plan.draw.lifetimes.cells + 1,
                      [&](int cell) { arrays.cell_begin[cell] = 0; });
  BlockTeam::for_each((rows + kWordsPerBlock - 1) / kWordsPerBlock, [&](int index) {
    Block<std::uint64_t> failure = stream.block(kForExponentials, index);
    Block<std::uint64_t> censoring = stream.block(kForCensoring, index);
    RISKSET_NO_UNROLL
    for (int row = index * kWordsPerBlock; row < rows && row / kWordsPerBlock == index; ++row) {
      const double key =
          failure_key(standard_exponential(take_word(failure)), plan.draw.log_risk[row]);
      const DrawnLifetime<double> lifetime = draw_lifetime(plan, row, key, take_word(censoring));
      if (arrays.time != nullptr) arrays.time[row] = lifetime.time;
      const int cell = arrays.cell_of[row] = static_cast<int>(lifetime.cell);
      atomicAdd(&arrays.cell_begin[cell + 1], 1);
    }
  });
}

// The rest of a counting sort, by the first warp. Subjects keep their order within a cell.
inline __device__ void sort_by_cell(int rows, int cells, const DrawArrays& arrays) {
  const int lane = lane_index();
  // It becomes each cell's next free position, and so at last the next cell's beginning.
  int* const next = arrays.cell_begin + 1;
  RISKSET_NO_UNROLL
  for (int cell = lane, before = 0; cell - lane < cells; cell += kWarpThreads) {
    const int own = cell < cells ? next[cell] : 0;
    int sum = own;
    RISKSET_UNROLL
    for (int gap = 1; gap < kWarpThreads; gap *= 2) {
      const int earlier = __shfl_up_sync(kWholeWarp, sum, gap);
      sum += lane >= gap ? earlier : 0;
    }
    if (cell < cells) next[cell] = before + sum - own;
    before += __shfl_sync(kWholeWarp, sum, kWarpThreads - 1);
  }
  RISKSET_NO_UNROLL
  for (int row = lane; row - lane < rows; row += kWarpThreads) {
    const int cell = row < rows ? arrays.cell_of[row] : -1;
    const unsigned alike = __match_any_sync(kWholeWarp, cell);
    __syncwarp();
    const int position = cell < 0 ? 0 : next[cell] + __popc(alike & ((1U << lane) - 1));
    __syncwarp();
    if (cell < 0) continue;
    arrays.subject[position] = row;
    if (alike >> lane == 1) next[cell] = position + 1;
  }
}

inline RISKSET_PHASE void draw_lifetimes(const Plan& plan, const CurandStream& stream,
                                         const DrawArrays& arrays) {
  draw_cells(plan, stream, arrays);
  if (threadIdx.x < kWarpThreads)
    sort_by_cell(plan.model.layout.rows, plan.draw.lifetimes.cells, arrays);
  BlockTeam::sync();
}

inline __device__ void draw_in_block(const LifetimeTables& /*tables*/, const Plan& plan,
                                     const CurandStream& stream, const BlockTeam& /*team*/,
                                     const BlockArrays& arrays) {
  draw_lifetimes(plan, stream, arrays);
  lay_out_cells<BlockTeam>(plan, arrays.cells);
}

}  // namespace riskset::detail
