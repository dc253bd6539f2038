// One thread block sorts the subjects by stratum, then by key, and then by number.
//
// It is Batcher's (1968) bitonic network, in the form in which every comparison puts the lesser
// first, so that it needs no padding. Comparisons within 32 neighbours are made by shuffles.
#pragma once

#include "warp.cuh"

namespace riskset::detail {

template <bool kStratified>
class SubjectSort {
 public:
  // `keys` starts in the subjects' order, and is sorted with them.
  __device__ SubjectSort(double* keys, int* subjects, int count, const int* strata)
      : keys_(keys), subjects_(subjects), count_(count), strata_(strata) {}

  __device__ void run() const {
    within_warps<true>();
    RISKSET_NO_UNROLL
    for (int half = kWarpThreads; half < count_; half *= 2) {
      RISKSET_NO_UNROLL
      for (int gap = half; gap >= kWarpThreads; gap /= 2)
        across_warps(gap, gap == half ? 2 * gap - 1 : gap);
      within_warps<false>();
    }
  }

 private:
  struct Entry {
    double key;
    int subject;
  };

  // A subject past the last stands for one that is missing, and comes after all others.
  [[nodiscard]] __device__ bool comes_before(const Entry& a, const Entry& b) const {
    bool lower_key = a.key < b.key;
    bool same_key = a.key == b.key;
    if (kStratified &&
        (a.subject >= count_ || b.subject >= count_ || strata_[a.subject] != strata_[b.subject])) {
      lower_key = false;
      same_key = true;
    }
    return (lower_key | (same_key & (a.subject < b.subject))) != 0;  // without a branch
  }

  __device__ void put(int place, const Entry& entry) const {
    keys_[place] = entry.key;
    subjects_[place] = entry.subject;
  }

  template <bool kUnsorted>
  __device__ void within_warps() const {
    const int lane = lane_index();
    ThreadShare::in_block().for_each(whole_warps(count_), [&](int place) {
      Entry own{kInfinity, place};
      if (place < count_) own = {keys_[place], kUnsorted ? place : subjects_[place]};
      const auto compare = [&](int gap, int partner_bits) {
        const Entry other{__shfl_xor_sync(kWholeWarp, own.key, partner_bits),
                          __shfl_xor_sync(kWholeWarp, own.subject, partner_bits)};
        if (comes_before(other, own) == ((lane & gap) == 0)) own = other;
      };
      RISKSET_UNROLL
      for (int half = kUnsorted ? 1 : kWarpThreads / 2; half < kWarpThreads; half *= 2) {
        compare(half, kUnsorted ? 2 * half - 1 : half);
        RISKSET_UNROLL
        for (int gap = kWarpThreads / 4; gap > 0; gap /= 2) {
          if (gap < half) compare(gap, gap);
        }
      }
      if (place < count_) put(place, own);
    });
    __syncthreads();
  }

  __device__ void across_warps(int gap, int partner_bits) const {
    RISKSET_NO_UNROLL
    for (auto pair = static_cast<int>(threadIdx.x);; pair += static_cast<int>(blockDim.x)) {
      const int low = pair + (pair & -gap);
      const int high = low ^ partner_bits;
      if (low >= count_) break;
      if (high >= count_) continue;
      const Entry first{keys_[low], subjects_[low]};
      const Entry second{keys_[high], subjects_[high]};
      if (!comes_before(second, first)) continue;
      put(low, second);
      put(high, first);
    }
    __syncthreads();
  }

  double* keys_;
  int* subjects_;
  int count_;
  const int* strata_;
};

}  // namespace riskset::detail
