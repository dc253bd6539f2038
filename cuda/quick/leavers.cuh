// Delayed entry. A row leaves the risk set by joining it again with a negative weight, for which
// the formulas of the running means still hold. These stages guard against what is left of that.
#pragma once

#include "quick/segment.cuh"

namespace riskset::detail {

// How a row changes the number at risk.
inline __device__ double change_in_count(unsigned word) {
  const double count = Segment<double>::count(word);
  return (word & kLeaves) != 0 ? -count : count;
}

inline RISKSET_PHASE void count_at_risk() {
  const Segment<double> segment;
  AffineMap<double, 1> count;
  segment.back_in_time([&](int address) {
    const unsigned word = segment.words[address];
    if ((word & kOpensStratum) != 0) count = {0};
    count.added[0] += change_in_count(word);
  });
  SegmentScan<double, 1>(segment, kRiskTotals).begin(count);
}

// Nothing links the times before an empty risk set with those after it. So the last row to leave
// opens a stratum instead, and the sum is exactly 0.
inline RISKSET_PHASE void cut_at_empty_risk_sets() {
  const Segment<double> segment;
  const SegmentArrays& arrays = quick_replicate().arrays;
  double count = SegmentScan<double, 1>(segment, kRiskTotals).end()[0];
  segment.back_in_time([&](int address) {
    const unsigned word = segment.words[address];
    count = ((word & kOpensStratum) != 0 ? 0 : count) + change_in_count(word);
    if (count > 0 || (word & kLeaves) == 0) return;
    arrays.word[address] = kOpensStratum;
    arrays.weight[address] = 0;
    arrays.single_weight[address] = 0;
  });
}

// Call it before find_gains().
inline RISKSET_PHASE void find_total_ranges() {
  const Segment<double> segment;
  double total = SegmentScan<double, 1>(segment, kRiskTotals).end()[0];
  TotalRange range;
  segment.back_in_time([&](int address) {
    const double risk = segment.pairs[address].gain;
    total = (segment.words[address] & kOpensStratum) != 0 ? risk : total + risk;
    range.peak = larger(range.peak, total);
    if (risk < 0) range.least = smaller(range.least, total);
  });
  const WarpCrew warp(kWarpThreads);
  range = {warp.largest(range.peak), -warp.largest(-range.least)};
  if (lane_index() == 0) quick_replicate().arrays.ranges[segment.index / kWarpThreads] = range;
}

// Whether no subtraction in the latest evaluation has lost too many digits.
inline RISKSET_PHASE bool has_kept_digits() {
  const QuickReplicate& own = quick_replicate();
  TotalRange range;
  RISKSET_NO_UNROLL
  for (int warp = 0; warp < own.order.segments / kWarpThreads; ++warp) {
    range.peak = larger(range.peak, own.arrays.ranges[warp].peak);
    range.least = smaller(range.least, own.arrays.ranges[warp].least);
  }
  return range.least >= kLeastShareOfPeak * range.peak;
}

}  // namespace riskset::detail
