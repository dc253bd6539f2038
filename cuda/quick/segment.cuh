// A replicate of the quick kernel, and one thread's view of it.
#pragma once

#include "kernel_start.cuh"
#include "quick/arrays.hpp"
#include "warp.cuh"

namespace riskset::detail {

// It lies at the start of shared memory, so that each stage loads only what it needs.
struct QuickReplicate {
  SegmentArrays arrays;
  RowOrder order;
  int first_segment;  // of this block
  int only_stage;     // of this launch, if several blocks share the replicate
  const DeviceJob* job;
  const ReplicateTable* table;
  std::int64_t place;

  [[nodiscard]] __device__ int segment() const {
    return first_segment + static_cast<int>(threadIdx.x);
  }
  [[nodiscard]] __device__ ThreadShare share() const { return {segment(), order.segments}; }
};
static_assert(sizeof(QuickReplicate) <= kSegmentHeaderBytes);

inline __device__ QuickReplicate& quick_replicate() {
  return *reinterpret_cast<QuickReplicate*>(shared_memory());
}

// The same, but nvcc must read it again and cannot keep its fields in registers from before.
inline __device__ const QuickReplicate& reloaded() {
  asm volatile("" ::: "memory");
  return quick_replicate();
}

// Keeps this warp's sums for the step, from entry `first` on.
template <int kCount, class Real>
__device__ void keep_sums(int first, const std::array<Real, kCount>& own) {
  const QuickReplicate& replicate = quick_replicate();
  Real* const sums = static_cast<Real*>(replicate.arrays.partial) +
                     (first + replicate.segment() / kWarpThreads * partial_sums(replicate.order));
  sum_over_warp<kCount>(own, [&](int k, Real sum) { sums[k] = sum; });
}

// Calls use() with the width of the tiles as a constant.
template <int kWidth = kWidestTile, class Use>
__device__ __forceinline__ void with_width(int width, Use use) {
  if constexpr (kWidth > 1) {
    if (width < kWidth) return with_width<kWidth - 1>(width, use);
  }
  use(std::integral_constant<int, kWidth>{});
}

// One thread's rows. What its loops need is copied to registers, where no store can change it.
template <class Real>
class Segment {
 public:
  __device__ Segment() : Segment(quick_replicate(), quick_replicate().job->covariates<Real>()) {}

  __device__ Segment(const QuickReplicate& own, const Real* x)
      : order(own.order),
        index(own.segment()),
        pairs(static_cast<RowPair<Real>*>(own.arrays.pairs)),
        words(own.arrays.word),
        has_ties(own.arrays.ties != nullptr),
        x_(x),
        x_cell_(own.arrays.x_cell) {
    if constexpr (std::is_same_v<Real, float>) {
      weights_ = own.arrays.single_weight;
    } else {
      weights_ = own.arrays.weight;
    }
  }

  // body(address) for each of its rows, going back in time. All segments have one length.
  template <class Body>
  __device__ __forceinline__ void back_in_time(Body body) const {
    int address = index;
    RISKSET_NO_UNROLL
    do {
      body(address);
    } while ((address += order.segments) < order.addresses());
  }

  template <class Body>
  __device__ __forceinline__ void on_in_time(Body body) const {
    int address = order.addresses() - order.segments + index;
    RISKSET_NO_UNROLL
    do {
      body(address);
    } while ((address -= order.segments) >= 0);
  }

  // The covariates from one term on, for x() and x_of_any() to find a row in.
  [[nodiscard]] __device__ const Real* columns_from(int term) const {
    const Real* columns = x_ + term * kColumnStep;
#ifdef __CUDA_ARCH__
    asm("" : "+l"(columns));  // or nvcc would add the term again for each row
#endif
    return in_global(columns);
  }

  // A row's covariates lie kColumnStep apart. The first of these is for the thread's own rows.
  [[nodiscard]] __device__ const Real* x(const Real* columns, int address) const {
    int cell = address * order.columns + lane_index() * (1 - order.columns);
    if (x_cell_ != nullptr) cell = x_cell_[address];
    return columns + cell;
  }
  [[nodiscard]] __device__ const Real* x_of_any(const Real* columns, int address) const {
    return columns + (x_cell_ == nullptr ? order.cell_of(address) : x_cell_[address]);
  }

  [[nodiscard]] static __device__ Real count(unsigned word) {
    return static_cast<Real>(word >> kCountShift);
  }
  [[nodiscard]] __device__ Real weight(int address, unsigned word) const {
    return weights_ == nullptr ? count(word) : weights_[address];
  }

  const RowOrder order;
  const int index;
  RowPair<Real>* const pairs;
  const unsigned* const words;
  const bool has_ties;

 private:
  const Real* x_;
  const int* x_cell_;
  const Real* weights_;
};

// Carries a running sum or mean through the segments, in two halves with a barrier between them.
template <class Real, int kWidth, bool kOnInTime = false>
class SegmentScan {
 public:
  using Map = AffineMap<Real, kWidth>;

  // The scans of the tiles' means share their factor, and each has its own `first` term.
  __device__ SegmentScan(const Segment<Real>& segment, int totals, int first = 0)
      : segments_(segment.order.segments),
        warp_(static_cast<unsigned>(segment.index) / kWarpThreads),
        totals_per_warp_(kMeanTotals + 1 + segment.order.tiles * segment.order.width),
        first_(first),
        carried_(static_cast<Real*>(quick_replicate().arrays.carried) + segment.index),
        totals_(static_cast<Real*>(quick_replicate().arrays.warp_totals) + totals) {}

  // `own` is what the segment does to it.
  __device__ void begin(Map own) const {
    const int turn = kOnInTime ? kWarpThreads - 1 - lane_index() : lane_index();
    RISKSET_UNROLL
    for (int gap = 1; gap < kWarpThreads; gap *= 2) {
      const Map before = own.shuffled([gap](Real x) {
        return kOnInTime ? __shfl_down_sync(kWholeWarp, x, gap)
                         : __shfl_up_sync(kWholeWarp, x, gap);
      });
      if (turn >= gap) own = before.then(own);
    }
    const bool is_last = turn == kWarpThreads - 1;
    if (is_last) put(own, totals_ + flat_index(warp_, totals_per_warp_, 0), 1);
    // Each lane hands its map on to the next. The last has no next, and starts the first afresh.
    constexpr int kNext = kOnInTime ? -1 : 1;
    __syncwarp();
    put(is_last ? Map{} : own, carried_ + (is_last ? kNext * (1 - kWarpThreads) : kNext),
        segments_);
  }

  // Its value as it reaches the segment.
  [[nodiscard]] __device__ std::array<Real, kWidth> end() const {
    Map before;
    const int warps = static_cast<unsigned>(segments_) / kWarpThreads;
    RISKSET_NO_UNROLL
    for (int warp = kOnInTime ? warps - 1 : 0; warp != warp_; warp += kOnInTime ? -1 : 1)
      before = before.then(get(totals_ + flat_index(warp, totals_per_warp_, 0), 1));
    return before.then(get(carried_, segments_)).added;
  }

 private:
  __device__ void put(const Map& map, Real* to, std::ptrdiff_t stride) const {
    to[0] = map.factor;
    to += (first_ + 1) * stride;
    unrolled<kWidth>([&](int k) { to[k * stride] = map.added[k]; });
  }

  [[nodiscard]] __device__ Map get(const Real* from, std::ptrdiff_t stride) const {
    Map map{from[0]};
    from += (first_ + 1) * stride;
    unrolled<kWidth>([&](int k) { map.added[k] = from[k * stride]; });
    return map;
  }

  int segments_;
  int warp_;
  int totals_per_warp_;
  int first_;
  Real* carried_;
  Real* totals_;
};

}  // namespace riskset::detail
