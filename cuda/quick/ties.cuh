// The stage in which a crew of threads takes each tie, since a tie can span many segments.
#pragma once

#include "quick/segment.cuh"

namespace riskset::detail {

// One member's part of a tie's rows.
class TiePart {
 public:
  __device__ TiePart(const RowOrder& order, const TieRows& tie, const WarpCrew& crew)
      : order_(order) {
    const int each = (tie.end - tie.begin + crew.size() - 1) / crew.size();
    const int begin = tie.begin + each * crew.rank();
    rows_ = tie.end - begin < each ? tie.end - begin : each;
    first_ = order.address_of(begin);
  }

  template <class Body>
  __device__ __forceinline__ void back_in_time(Body body) const {
    RISKSET_NO_UNROLL
    for (int left = rows_, address = first_; left > 0; --left) {
      body(address);
      address += order_.segments;
      if (address >= order_.addresses()) address -= order_.addresses() - 1;
    }
  }

 private:
  RowOrder order_;
  int rows_;
  int first_;
};

// body(tie, this thread's part of its rows, the crew) for this thread's share of the ties.
template <class Body>
__device__ __forceinline__ void for_own_ties(Body body) {
  const QuickReplicate& own = quick_replicate();
  const WarpCrew crew(own.job->crew_threads);
  const int halvings = __popc(crew.size() - 1);
  const ThreadShare crews{own.segment() >> halvings, own.order.segments >> halvings};
  crews.for_each(*own.arrays.ties, [&](int tie) {
    body(tie, TiePart(own.order, own.arrays.tie_rows[tie], crew), crew);
  });
}

// The mean of each tie's rows, whose gap from the survivors' has a square in Efron's information.
template <class Real, int kWidth>
RISKSET_PHASE void find_tie_means(int first) {
  const Segment<Real> segment;
  for_own_ties([&](int tie, const TiePart& part, const WarpCrew& crew) {
    AffineMap<Real, kWidth + 1> mean;  // the last is that of a column of ones
    part.back_in_time([&](int address) {
      const Real gain = segment.pairs[address].gain;
      const Real* const x = segment.x_of_any(segment.columns_from(first), address);
      mean.factor -= mean.factor * gain;
      unrolled<kWidth + 1>([&](int k) {
        mean.added[k] += gain * ((k < kWidth ? x[k * kColumnStep] : 1) - mean.added[k]);
      });
    });
    mean = crew.in_order(mean);
    if (crew.rank() != 0) return;
    Real* const means =
        static_cast<Real*>(quick_replicate().arrays.tie_x) + segment.order.cell_of(tie);
    const Real per_gain = per_risk(mean.added[kWidth]);
    unrolled<kWidth>([&](int k) { means[(first + k) * kColumnStep] = mean.added[k] * per_gain; });
  });
}

template <class Real>
RISKSET_PHASE void find_tie_jumps() {
  const QuickReplicate& own = quick_replicate();
  const Segment<Real> segment;
  for_own_ties([&](int tie, const TiePart& part, const WarpCrew& crew) {
    AffineMap<Real, 1> shares;  // the survivors' and the failures'
    Real count = 0;
    Real weight = 0;
    part.back_in_time([&](int address) {
      const unsigned word = segment.words[address];
      const Real gain = segment.pairs[address].gain;
      shares = shares.then({1 - gain, {gain}});
      count += segment.count(word);
      weight += segment.weight(address, word);
    });
    shares = crew.in_order(shares);
    count = static_cast<Real>(crew.sum(count));
    weight = static_cast<Real>(crew.sum(weight));
    const Real kept = shares.factor;
    const Real per_gain = per_risk(shares.added[0]);
    if (crew.rank() != 0) return;
    const Failures<Real> found = failures_alone(tie_terms(own.job->plan.model.efron, count), weight,
                                                shares.added[0], Real(1), kept);
    const Real expected = weight - found.residual;
    // Where the failures have a tiny share, `expected` is all rounding error.
    const Real death_jump = smaller(larger(expected * per_gain, Real(0)), found.jump);
    const TieRows rows = own.arrays.tie_rows[tie];
    segment.pairs[segment.order.address_of(rows.end - 1)].jump = death_jump;
    segment.pairs[segment.order.address_of(rows.begin)].jump = kept * (found.jump - death_jump);
    static_cast<Real*>(own.arrays.tie_square)[tie] = found.square - kept * expected;
  });
}

template <class Real>
__device__ void settle_ties() {
  const QuickReplicate& own = quick_replicate();
  find_tie_jumps<Real>();
  if (!own.arrays.progress->fresh || !own.job->plan.model.efron) return;
  RISKSET_NO_UNROLL
  for (int first = 0; first < own.order.tiles * own.order.width; first += own.order.width)
    with_width(own.order.width, [&](auto width) { find_tie_means<Real, width>(first); });
}

}  // namespace riskset::detail
