// The first stages of an evaluation: each row's risk, its share of its risk set, and the hazard.
//
// The formulas are those of replicate/models/cox/running_means.hpp, with every risk set's total
// taken as 1. So a row's risk need not be kept, and a stratum's first row, whose share is 1, ends
// each running sum and mean by itself.
#pragma once

#include "moderate_exp.cuh"
#include "quick/segment.cuh"

namespace riskset::detail {

template <class Real>
RISKSET_PHASE void find_risks() {
  const Segment<Real> segment;
  const RowOrder& order = segment.order;
  const auto* const all_beta = static_cast<const Real*>(quick_replicate().arrays.beta);
  const Real* const columns = segment.columns_from(0);
  AffineMap<Real, 1> total;
  with_width(order.width, [&](auto width) {
    constexpr int kWidth = width;
    std::array<Real, kWidth> first_beta;
    unrolled<kWidth>([&](int k) { first_beta[k] = all_beta[k]; });
    segment.back_in_time([&](int address) {
      const Real* x = segment.x(columns, address);
      Real log_risk = 0;
      unrolled<kWidth>([&](int k) { log_risk += first_beta[k] * x[k * kColumnStep]; });
      x += kWidth * kColumnStep;
      if constexpr (kWidth >= kNarrowestOfSeveral) {
        const Real* const end = all_beta + order.tiles * kWidth;
        RISKSET_NO_UNROLL
        for (const Real* beta = all_beta + kWidth; beta != end;
             beta += kWidth, x += kWidth * kColumnStep)
          unrolled<kWidth>([&](int k) { log_risk += beta[k] * x[k * kColumnStep]; });
      }
      if (order.has_offset()) log_risk += *x;
      const unsigned word = segment.words[address];
      const Real weight = segment.weight(address, word);
      const Real risk = weight * moderate_exp(log_risk);
      segment.pairs[address] = {risk, weight};
      if ((word & kOpensStratum) != 0) total = {0};
      total.added[0] += risk;
    });
  });
  SegmentScan<Real, 1>(segment, kRiskTotals).begin(total);
}

// Whether a row fails alone, but in several copies that Efron's method takes for a tie.
inline __device__ bool has_tied_copies(bool efron, unsigned word) {
  return efron && (word & kFailsAlone) != 0 && word >= 2U << kCountShift;
}

// Their Failures, in a risk set of total 1.
template <class Real>
__device__ Failures<Real> tied_copies(unsigned word, Real weight, Real gain) {
  return failures_alone(Segment<Real>::count(word), weight, gain, Real(1), 1 - gain);
}

// Between segments the hazard is a plain sum, since a product of thousands of shares would lose the
// digits that a step in single precision needs. `scaled` is the segment's own, as it leaves it.
template <class Real>
__device__ void begin_hazard_scan(const Segment<Real>& segment, Real scaled, Real total_before,
                                  unsigned all_flags) {
  SegmentScan<Real, 1, true>(segment, kHazardTotals)
      .begin({Real((all_flags & kOpensStratum) != 0 ? 0 : 1), {scaled * per_risk(total_before)}});
}

// Where the total of the risk set that the segment's last row joins is kept.
template <class Real>
__device__ Real& last_total_of(const Segment<Real>& segment) {
  return static_cast<Real*>(
      quick_replicate().arrays.carried)[kLastTotal * segment.order.segments + segment.index];
}

// Without ties the jumps are then complete, and the same pass does the work of sum_hazards().
template <class Real>
RISKSET_PHASE void find_gains() {
  const Segment<Real> segment;
  const bool efron = quick_replicate().job->plan.model.efron;
  const Real total_before = SegmentScan<Real, 1>(segment, kRiskTotals).end()[0];
  Real total = total_before;
  AffineMap<Real, 1> hazard;
  unsigned all_flags = 0;
  segment.back_in_time([&](int address) {
    const unsigned word = segment.words[address];
    const auto [risk, weight] = RowPair<Real>(segment.pairs[address]);
    total = (word & kOpensStratum) != 0 ? risk : total + risk;
    RowPair<Real> pair{risk * per_risk(total), (word & kFailsAlone) != 0 ? weight : 0};
    if (has_tied_copies(efron, word)) pair.jump = tied_copies(word, weight, pair.gain).jump;
    segment.pairs[address] = pair;
    hazard.factor -= hazard.factor * pair.gain;
    hazard.added[0] += hazard.factor * pair.jump;
    all_flags |= word;
  });
  last_total_of(segment) = total;
  if (!segment.has_ties) begin_hazard_scan(segment, hazard.added[0], total_before, all_flags);
}

// The cumulative hazard times the total of the risk set, as time goes on and rows leave that set.
//
// A tie's rows meet a smaller jump than its survivors. That one is kept in the row that leaves
// first, and the rest of the survivors' jump in the row that opens the tie and leaves last.
template <class Real>
struct ScaledHazard {
  Real scaled;

  struct Leaving {
    Real failures;  // less what is expected of them at that time, unless they are tied
    Real expected;
  };

  __device__ Leaving leave(const Segment<Real>& segment, int address, RowPair<Real> pair) {
    const unsigned word = segment.has_ties ? segment.words[address] : 0;
    const bool opens_tie = (word & kOpensTie) != 0;
    if (!opens_tie) scaled += pair.jump;
    const Real expected = pair.gain * scaled;
    scaled -= expected;
    if (opens_tie) scaled += pair.jump;
    return {(word & kTied) != 0 ? segment.weight(address, word) : pair.jump, expected};
  }
};

template <class Real>
RISKSET_PHASE void sum_hazards() {
  const Segment<Real> segment;
  ScaledHazard<Real> hazard{0};
  unsigned all_flags = 0;
  segment.on_in_time([&](int address) {
    hazard.leave(segment, address, segment.pairs[address]);
    all_flags |= segment.words[address];
  });
  begin_hazard_scan(segment, hazard.scaled, SegmentScan<Real, 1>(segment, kRiskTotals).end()[0],
                    all_flags);
}

}  // namespace riskset::detail
