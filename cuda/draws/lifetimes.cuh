// One thread block draws new lifetimes on the observed failure times.
#pragma once

#include "draws/words.cuh"
#include "replicate/draws/lifetimes.hpp"
#include "replicate/models/cox/risk_sets.hpp"

namespace riskset::detail {

// A counting sort by cell. One thread places the rows, which keeps their order within a cell.
inline __device__ void draw_lifetimes(const Plan& plan, const CurandStream& stream,
                                      const BlockTeam& team, const BlockArrays& arrays) {
  const int cells = plan.draw.lifetimes.cells;
  unsigned* const tally = arrays.tally;
  BlockTeam::for_each(cells, [&](int index) { tally[index] = 0; });
  for_each_word(plan.draw, stream, kForExponentials, [&](int row, std::uint64_t word) {
    arrays.variate[row] =
        failure_key(standard_exponential(static_cast<double>(word)), plan.draw.log_risk[row]);
  });
  for_each_word(plan.draw, stream, kForCensoring, [&](int row, std::uint64_t word) {
    const DrawnLifetime<double> lifetime =
        draw_lifetime(plan, row, arrays.variate[row], static_cast<double>(word));
    arrays.time[row] = lifetime.time;
    arrays.cell_of[row] = static_cast<int>(lifetime.cell);
    atomicAdd(&tally[arrays.cell_of[row]], 1U);
  });
  int* const cell_begin = arrays.cells.cell_begin;
  team.scan(
      cells + 1, RunningSum<double>{1, 0},
      [&](int index) {
        return RunningSum<double>{1, index == 0 ? 0.0 : tally[index - 1]};
      },
      [&](int index, const RunningSum<double>& sum) {
        cell_begin[index] = static_cast<int>(sum.added);
      });
  BlockTeam::for_each(1, [&](int) {
    for (int row = 0; row < plan.model.layout.rows; ++row) {
      const int index = arrays.cell_of[row];
      arrays.permutation.subject[cell_begin[index + 1] - tally[index]--] = row;
    }
  });
  lay_out_cells<BlockTeam>(plan, arrays.cells);
}

inline __device__ void draw_in_block(const LifetimeTables& /*tables*/, const Plan& plan,
                                     const CurandStream& stream, const BlockTeam& team,
                                     const BlockArrays& arrays) {
  draw_lifetimes(plan, stream, team, arrays);
}

}  // namespace riskset::detail
