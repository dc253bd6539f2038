// The fast path of the schemes that keep the rows in place: Newton steps in single precision for
// two groups of lanes at once, and the evaluation in double that finishes each.
#pragma once

#include "cpu/simd/single_lanes.hpp"
#include "cpu/simd/sums.hpp"
#include "replicate/draws/variates.hpp"

namespace riskset::detail::RISKSET_ISA {

inline constexpr int kSegmentRows = 64;  // and what is left of the last one's group

template <class Real>
struct Joined {
  Real survivors;
  Real per_total;
};

template <class Real>
struct JoiningRow {
  Real risk;
  Real gain;  // its share of the risk set that it joins
  Real kept;  // the others'
  // The second takes the place of the first, so that a segment fits the nearest cache.
  union {
    Joined<Real> joined;
    Failures<Real> failures;
  };
};

template <class Real>
struct JoiningTie {
  Real square;
  int begin;
  int end;
};

template <class Real>
struct CountedArrays {
  Real* risk_per_copy;  // of each row, for a multiplier of 1
  // For each segment of one stratum.
  int* segment_begin;
  Real* before;
  // For one segment.
  JoiningRow<Real>* joining;
  JoiningTie<Real>* ties;
  SquareBuffers<Real> gaps;
  Real* mean_before_tie;  // the mean before a tie
};

struct SingleArrays {
  CountedArrays<Singles> counted;
  TermArrays<Singles> terms;
  Singles* multiplier;  // of each row; null if the plan takes no steps in single precision
  float* x;
  float* influence;  // rows by terms: of one copy on the scaled coefficients
};

RISKSET_INLINE bool is_counted(const Plan& plan) {
  return keeps_rows_in_place(plan.draw.kind) && has_plain_risks(plan) &&
         plan.statistic == Statistic::kEstimate && plan.model.terms > 0;
}

// Both take no memory unless this fast path applies to the plan.
CountedArrays<Lanes> take_counted_arrays(const Plan& plan, Arena& arena);
SingleArrays take_single_arrays(const Plan& plan, Arena& arena);

// Fills score, information and noise_scale at beta. Returns the lanes in which they can be relied
// on.
LaneMask evaluate_counted(const Plan& plan, const Lanes* multiplier,
                          const CountedArrays<Lanes>& arrays, const TermArrays<Lanes>& terms);

// For a plan without single steps: fills and returns a start that is nearer than the fit. It is
// null if the rows move, or if another start could lead to another maximum.
const Lanes* start_by_influence(const Plan& plan, const Lanes* multiplier, Lanes* start);

// Makes the single-precision copies of the plan's arrays. Call it once for a plan.
void prepare_singles(const Plan& plan, const SingleArrays& arrays);

// Fills `starts`, term after term for each of the two groups, with points near their maxima; or,
// where none is found, with the fit.
void approach_maxima(const Plan& plan, const std::array<const Lanes*, 2>& multipliers,
                     const SingleArrays& arrays, Lanes* starts);

}  // namespace riskset::detail::RISKSET_ISA
