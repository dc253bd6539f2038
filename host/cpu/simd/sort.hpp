// Sorts every lane at once by a bitonic network (Batcher 1968), which takes the same steps whatever
// the keys. Every comparison puts the lesser first, so keys past the end can be thought infinite.
// Three stages are done at a time in registers, and it recurses to stay in the cache.
#pragma once

#include <array>

#include "cpu/simd/lanes.hpp"

namespace riskset::detail::RISKSET_ISA {

template <class Key>
RISKSET_INLINE void put_in_order(Key& low, Key& high) {
  const Key least = smaller(low, high);
  high = larger(low, high);
  low = least;
}

// Compares each key with the one whose number differs in `bits`.
template <class Key, std::size_t kSize>
RISKSET_INLINE void compare_across(std::array<Key, kSize>& keys, std::size_t bits) {
  RISKSET_UNROLL
  for (std::size_t k = 0; k < kSize; ++k) {
    if (k < (k ^ bits)) put_in_order(keys[k], keys[k ^ bits]);
  }
}

// With `mirrored` it merges two sorted halves, and without it sorts a bitonic run.
template <class Key, std::size_t kSize>
RISKSET_INLINE void merge_in_registers(std::array<Key, kSize>& keys, std::size_t size,
                                       bool mirrored) {
  compare_across(keys, mirrored ? size - 1 : size / 2);
  if (size > 4) compare_across(keys, 2);
  if (size > 2) compare_across(keys, 1);
}

// work(the keys at place(0) to place(kSize - 1)), of which the last is the furthest.
template <int kSize, class Key, class Place, class Work>
RISKSET_INLINE void in_registers(Key* keys, int count, Place place, Work work) {
  const auto run = [&](auto exists) __attribute__((always_inline)) {
    std::array<Key, kSize> held;
    RISKSET_UNROLL
    for (int k = 0; k < kSize; ++k) held[k] = exists(k) ? keys[place(k)] : Key(kInfinity);
    work(held);
    RISKSET_UNROLL
    for (int k = 0; k < kSize; ++k) {
      if (exists(k)) keys[place(k)] = held[k];
    }
  };
  if (place(kSize - 1) < count) {
    run([](int) { return true; });
  } else {
    run([&](int k) { return place(k) < count; });
  }
}

inline constexpr int kKeysInRegisters = 8;

// The first stages of merging `size` keys, which leave kParts bitonic runs in order.
template <int kParts, bool kMirrored, class Key>
__attribute__((flatten)) void split_run(Key* keys, int count, int size) {
  const int part = size / kParts;
  for (int low = 0; low < part && low < count; ++low) {
    const int high = kMirrored ? part - 1 - low : low;
    in_registers<kParts>(
        keys, count, [=](int k) { return k * part + (k < kParts / 2 ? low : high); },
        [](auto& held) { merge_in_registers(held, kParts, kMirrored); });
  }
}

// `size` is a power of two above kKeysInRegisters, and `count` of its keys exist.
template <bool kMirrored, class Key>
void merge_run(Key* keys, int count, int size) {
  const int parts = size >= 8 * kKeysInRegisters ? 8 : size / kKeysInRegisters;
  if (parts == 8) split_run<8, kMirrored>(keys, count, size);
  if (parts == 4) split_run<4, kMirrored>(keys, count, size);
  if (parts == 2) split_run<2, kMirrored>(keys, count, size);
  const int part = size / parts;
  for (int first = 0; first < size && first < count; first += part) {
    if (part > kKeysInRegisters) {
      merge_run<false>(keys + first, count - first, part);
      continue;
    }
    in_registers<kKeysInRegisters>(
        keys, count, [=](int k) { return first + k; },
        [](auto& held) { merge_in_registers(held, kKeysInRegisters, false); });
  }
}

template <class Key>
void sort_lanes(Key* keys, int count) {
  if (count <= kKeysInRegisters) {
    in_registers<kKeysInRegisters>(
        keys, count, [](int k) { return k; },
        [](auto& held) {
          merge_in_registers(held, 2, true);
          merge_in_registers(held, 4, true);
          merge_in_registers(held, kKeysInRegisters, true);
        });
    return;
  }
  const int half = 1 << (31 - __builtin_clz(count - 1));
  sort_lanes(keys, half);
  sort_lanes(keys + half, count - half);
  merge_run<true>(keys, count, 2 * half);
}

// Moves the row at `rank` of one lane back among those from `begin`, which are in order.
template <class KeyOf>
RISKSET_INLINE void insert_by_key(std::uint32_t* rows, int begin, int rank, KeyOf key_of) {
  const std::uint32_t row = rows[flat_index(rank, kLanes, 0)];
  const double key = key_of(row);
  for (; rank > begin; --rank) {
    const std::uint32_t before = rows[flat_index(rank - 1, kLanes, 0)];
    const double its_key = key_of(before);
    if (its_key < key || (its_key == key && before < row)) break;
    rows[flat_index(rank, kLanes, 0)] = before;
  }
  rows[flat_index(rank, kLanes, 0)] = row;
}

}  // namespace riskset::detail::RISKSET_ISA
