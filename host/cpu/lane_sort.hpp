// Orders the rows of every lane by their failure keys.
#pragma once

#include "cpu/lane_histories.hpp"

namespace riskset::detail::RISKSET_ISA {

// The keys of all lanes with the row number in the low bits.
// Keys that differ only there, as few ever do, may compare the wrong way.
inline void pack_keys(const DrawArrays& arrays, int rows, std::uint64_t row_mask) {
  for (int row = 0; row < rows; ++row) {
    const auto kept = hn::AndNot(LaneWords(row_mask).raw, bits_of(arrays.variate[row]));
    arrays.sort_keys[row] = from_bits(hn::Or(kept, LaneWords(row).raw));
  }
}

RISKSET_INLINE void put_in_order(Lanes& low, Lanes& high) {
  const Lanes least = smaller(low, high);
  high = larger(low, high);
  low = least;
}

// Batcher's odd-even merge sort. A network takes the same steps whatever the keys, so it sorts
// every lane at once and has no branch to mispredict. It recurses, to stay in the cache.
inline void merge_runs(Lanes* keys, int count, int half) {
  for (int low = 0; low < half && low + half < count; ++low)
    put_in_order(keys[low], keys[low + half]);
  for (int gap = half / 2; gap > 0; gap /= 2) {
    for (int first = gap; first + gap < count; first += 2 * gap) {
      const int end = first + 2 * gap < count ? first + gap : count - gap;
      for (int low = first; low < end; ++low) put_in_order(keys[low], keys[low + gap]);
    }
  }
}

inline void sort_lanes(Lanes* keys, int count) {
  if (count < 2) return;
  const int half = 1 << (31 - __builtin_clz(count - 1));
  sort_lanes(keys, half);
  sort_lanes(keys + half, count - half);
  merge_runs(keys, count, half);
}

// Reads one lane's order off the sorted keys. Insertion settles those that packing made equal.
inline void order_by_key(const DrawArrays& arrays, int lane, int begin, int end,
                         std::uint64_t row_mask) {
  int* const by_key = arrays.permutation.by_key;
  const auto key_of = [&](int row) { return arrays.variate[row].lane(lane); };
  std::uint64_t last = 0;
  for (int next = begin; next < end; ++next) {
    const auto bits = __builtin_bit_cast(std::uint64_t, arrays.sort_keys[next].lane(lane));
    const auto row = static_cast<int>(bits & row_mask);
    int place = next;
    for (; (bits ^ last) <= row_mask && place > begin; --place) {
      const int before = by_key[place - 1];
      if (key_of(before) < key_of(row) || (key_of(before) == key_of(row) && before < row)) break;
      by_key[place] = before;
    }
    by_key[place] = row;
    last = bits;
  }
}

}  // namespace riskset::detail::RISKSET_ISA
