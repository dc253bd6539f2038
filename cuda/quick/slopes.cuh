// The last stages of an evaluation: each warp's part of the score and of the information.
#pragma once

#include <algorithm>
#include <cmath>

#include "quick/hazards.cuh"

namespace riskset::detail {

// The infinitesimal jackknife's estimate, which is nearly a Newton step for a tenth of the work.
inline RISKSET_PHASE void add_influence() {
  const Segment<float> segment(quick_replicate(), quick_replicate().job->influence.data);
  with_width(segment.order.width, [&](auto width) {
    constexpr int kWidth = width;
    RISKSET_NO_UNROLL
    for (int first = 0; first < segment.order.tiles * kWidth; first += kWidth) {
      const float* const columns = segment.columns_from(first);
      std::array<float, kWidth> change{};
      segment.back_in_time([&](int address) {
        const float weight = segment.weight(address, segment.words[address]);
        const float* const influence = segment.x(columns, address);
        unrolled<kWidth>([&](int k) { change[k] += weight * influence[k * kColumnStep]; });
      });
      keep_sums<kWidth>(first, change);
    }
  });
}

// Puts the weight of each row's square in the place of its jump. A row at which a tie has a square
// of its own is marked by the sign of its gain.
template <class Real>
__device__ void weigh_squares(const Segment<Real>& segment, ScaledHazard<Real> hazard) {
  const bool efron = quick_replicate().job->plan.model.efron;
  // Among so many failures, Efron's rule for a row's copies hardly changes a first step's
  // information.
  constexpr int kManyFailures = 4096;
  const bool roughly = std::is_same_v<Real, float> &&
                       quick_replicate().arrays.progress->steps <= 1 &&
                       quick_replicate().job->plan.model.layout.groups >= kManyFailures;
  segment.on_in_time([&](int address) {
    const RowPair<Real> pair = segment.pairs[address];
    const unsigned word = segment.words[address];
    const Real kept = 1 - pair.gain;
    const Real survived = pair.gain * hazard.scaled;
    Real square = kept * hazard.leave(segment, address, pair).expected;
    if (has_tied_copies(efron && !roughly, word))
      square = kept * survived + tied_copies(word, segment.weight(address, word), pair.gain).square;
    segment.pairs[address] = {efron && (word & kOpensTie) != 0 ? -pair.gain : pair.gain, square};
  });
}

// If the information is to follow, the same pass starts the scan of the running means.
template <class Real>
RISKSET_PHASE void add_score(bool with_squares) {
  const Segment<Real> segment;
  const ScaledHazard<Real> at_start{SegmentScan<Real, 1, true>(segment, kHazardTotals).end()[0] *
                                    last_total_of(segment)};
  with_width(segment.order.width, [&](auto width) {
    constexpr int kWidth = width;
    RISKSET_NO_UNROLL
    for (int first = 0; first < segment.order.tiles * kWidth; first += kWidth) {
      ScaledHazard<Real> hazard = at_start;
      const Real* const columns = segment.columns_from(first);
      std::array<Real, kWidth> score{};
      AffineMap<Real, kWidth> mean;
      segment.on_in_time([&](int address) {
        const RowPair<Real> pair = segment.pairs[address];
        const auto leaving = hazard.leave(segment, address, pair);
        const Real residual = leaving.failures - leaving.expected;
        const Real* const cells = segment.x(columns, address);
        std::array<Real, kWidth> x;
        unrolled<kWidth>([&](int k) { x[k] = cells[k * kColumnStep]; });
        unrolled<kWidth>([&](int k) { score[k] += residual * x[k]; });
        if (!with_squares) return;
        const Real share = mean.factor * pair.gain;
        unrolled<kWidth>([&](int k) { mean.added[k] += share * x[k]; });
        mean.factor -= share;
      });
      keep_sums<kWidth>(first, score);
      if (with_squares) SegmentScan<Real, kWidth>(segment, kMeanTotals, first).begin(mean);
    }
  });
  if (with_squares) weigh_squares(segment, at_start);
}

// The information's kRows rows from term `down` on, in the tile of columns from term `across`. If
// kRows is 0 it is the tile on the diagonal, as a packed triangle.
template <class Real, int kWidth, int kRows>
RISKSET_PHASE void add_tile(int down, int across) {
  constexpr bool kOnDiagonal = kRows == 0;
  constexpr int kDown = kRows + (kOnDiagonal ? kWidth : 0);
  constexpr int kSums = kOnDiagonal ? kWidth * (kWidth + 1) / 2 : kRows * kWidth;
  const Segment<Real> segment;
  const Real* const columns = segment.columns_from(across);
  std::array<Real, kSums> sums{};
  std::array<Real, kWidth> top = SegmentScan<Real, kWidth>(segment, kMeanTotals, across).end();
  std::array<Real, kDown> left{};
  if (!kOnDiagonal) left = SegmentScan<Real, kDown>(segment, kMeanTotals, down).end();
  const auto join = [&](const Real* x, Real gain, Real square) {  // from term `across` on
    std::array<Real, kWidth> gap;
    unrolled<kWidth>([&](int j) {
      gap[j] = x[j * kColumnStep] - top[j];
      top[j] += gain * gap[j];
    });
    unrolled<kDown>([&](int i) {
      const Real own =
          kOnDiagonal ? gap[i] : (x + (down - across) * kColumnStep)[i * kColumnStep] - left[i];
      left[i] += gain * own;
      unrolled<kWidth>([&](int j) {
        if (!kOnDiagonal || j <= i)
          sums[(kOnDiagonal ? i * (i + 1) / 2 : i * kWidth) + j] += (square * own) * gap[j];
      });
    });
  };
  segment.back_in_time([&](int address) {
    RowPair<Real> pair = segment.pairs[address];
    // A row that leaves has a negative gain too, and a NaN either sign, so the flag decides.
    if (segment.has_ties && std::signbit(pair.gain) &&
        (reloaded().arrays.word[address] & kOpensTie) != 0) {
      const SegmentArrays& arrays = quick_replicate().arrays;
      const int tie = arrays.tie_of[address];
      pair.gain = -pair.gain;
      join(static_cast<const Real*>(arrays.tie_x) +
               (across * kColumnStep + segment.order.cell_of(tie)),
           0, static_cast<const Real*>(arrays.tie_square)[tie]);
    }
    join(segment.x(columns, address), pair.gain, pair.jump);
  });
  keep_sums<kSums>(
      first_sum_of_tile(reloaded().order, down / kWidth, across / kWidth) + down % kWidth * kWidth,
      sums);
}

template <class Real, int kWidth>
__device__ void add_squares_of_width() {
  // A wide tile of doubles with both its means would not fit the registers.
  constexpr bool kInParts = std::is_same_v<Real, double> && kWidth > kNarrowestOfSeveral;
  constexpr int kRows = std::min(kWidth, kInParts ? 2 : kWidestTile);
  const RowOrder& order = quick_replicate().order;
  RISKSET_NO_UNROLL
  for (int across = 0; across < order.tiles * kWidth; across += kWidth) {
    add_tile<Real, kWidth, 0>(across, across);
    if constexpr (kWidth >= kNarrowestOfSeveral) {
      RISKSET_NO_UNROLL
      for (int down = across + kWidth; down < order.tiles * kWidth;) {
        add_tile<Real, kWidth, kRows>(down, across);
        down += kRows;
        if constexpr (kWidth % kRows == 1) {
          if (down % kWidth == kWidth - 1) add_tile<Real, kWidth, 1>(down++, across);
        }
      }
    }
  }
}

template <class Real>
__device__ void add_squares() {
  with_width(quick_replicate().order.width,
             [](auto width) { add_squares_of_width<Real, width>(); });
}

}  // namespace riskset::detail
