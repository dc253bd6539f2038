// One thread block draws a multiplier for each row.
#pragma once

#include "draws/words.cuh"
#include "replicate/draws/multipliers.hpp"

namespace riskset::detail {

// The three steps to the multipliers, each after a barrier. Several blocks may share them.

inline __device__ void clear_tally(const Draw& draw, ThreadShare share, const BlockArrays& arrays) {
  if (draw.kind == DrawKind::kCounts)
    share.for_each(draw.units, [&](int unit) { arrays.tally[unit] = 0; });
}

inline __device__ void draw_units(const Draw& draw, const CurandStream& stream, ThreadShare share,
                                  const BlockArrays& arrays) {
  if (draw.kind == DrawKind::kCounts) {
    for_own_words(draw, stream, kForPicks, share, [&](int unit, std::uint64_t word) {
      atomicAdd(&arrays.tally[pick(draw, stream, unit, word)], 1U);
    });
  } else {
    for_own_words(draw, stream, kForExponentials, share, [&](int unit, std::uint64_t word) {
      arrays.variate[unit] = standard_exponential(static_cast<double>(word));
    });
  }
}

inline __device__ double multiplier_of(const Plan& plan, const BlockArrays& arrays, int row) {
  const Draw& draw = plan.draw;
  double total = 0;
  RISKSET_NO_UNROLL
  for (int unit = draw.multipliers.unit_begin[row]; unit < draw.multipliers.unit_end[row]; ++unit) {
    total += draw.kind == DrawKind::kCounts ? arrays.tally[unit] : arrays.variate[unit];
  }
  return row_multiplier(plan, row, total);
}

inline __device__ void draw_in_block(const MultiplierTables& /*tables*/, const Plan& plan,
                                     const CurandStream& stream, const BlockTeam& /*team*/,
                                     const BlockArrays& arrays) {
  clear_tally(plan.draw, ThreadShare::in_block(), arrays);
  BlockTeam::sync();
  draw_units(plan.draw, stream, ThreadShare::in_block(), arrays);
  BlockTeam::sync();
  BlockTeam::for_each(plan.model.layout.rows,
                      [&](int row) { arrays.multiplier[row] = multiplier_of(plan, arrays, row); });
}

}  // namespace riskset::detail
