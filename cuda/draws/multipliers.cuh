// One thread block draws a multiplier for each row.
#pragma once

#include "draws/words.cuh"
#include "replicate/draws/multipliers.hpp"

namespace riskset::detail {

// The units are shuffled within each 32, so that threads that read runs of them meet no bank twice.
inline __device__ int slot_of(int unit) { return unit ^ (unit >> 5 & (kWarpThreads - 1)); }

// The three steps to the multipliers, each after a barrier. Several blocks may share them.

inline __device__ void clear_tally(const Draw& draw, ThreadShare share, const DrawArrays& arrays) {
  if (draw.kind == DrawKind::kCounts)
    share.for_each(draw.units, [&](int unit) { arrays.tally[slot_of(unit)] = 0; });
}

inline __device__ void draw_units(const Draw& draw, const CurandStream& stream, ThreadShare share,
                                  const DrawArrays& arrays) {
  if (draw.kind == DrawKind::kCounts) {
    for_own_words(draw, stream, kForPicks, share, [&](int unit, std::uint64_t word) {
      atomicAdd(&arrays.tally[slot_of(pick(draw, stream, unit, word))], 1U);
    });
  } else {
    for_own_words(draw, stream, kForExponentials, share, [&](int unit, std::uint64_t word) {
      arrays.variate[slot_of(unit)] = standard_exponential(static_cast<double>(word));
    });
  }
}

template <class Number>
__device__ Number total_of_units(const Number* of_slot, int begin, int end) {
  Number total = 0;
  RISKSET_NO_UNROLL
  for (int unit = begin; unit < end; ++unit) total += of_slot[slot_of(unit)];
  return total;
}

inline __device__ double total_of_units(const DrawArrays& arrays, int begin, int end) {
  return arrays.tally != nullptr ? total_of_units(arrays.tally, begin, end)
                                 : total_of_units(arrays.variate, begin, end);
}

inline __device__ void draw_in_block(const MultiplierTables& tables, const Plan& plan,
                                     const CurandStream& stream, const BlockTeam& /*team*/,
                                     const BlockArrays& arrays) {
  clear_tally(plan.draw, ThreadShare::in_block(), arrays);
  BlockTeam::sync();
  draw_units(plan.draw, stream, ThreadShare::in_block(), arrays);
  BlockTeam::sync();
  BlockTeam::for_each(plan.model.layout.rows, [&](int row) {
    arrays.multiplier[row] = row_multiplier(
        plan, row, total_of_units(arrays, tables.unit_begin[row], tables.unit_end[row]));
  });
}

}  // namespace riskset::detail
