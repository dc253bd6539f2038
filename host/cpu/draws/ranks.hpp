// The ranks of each lane that are not yet censored: a bit for each, under a tree of sixteen
// branches to a node that finds one by its number among them.
#pragma once

#ifdef __BMI2__
#include <immintrin.h>
#endif

#include "cpu/draws/histories.hpp"

namespace riskset::detail::RISKSET_ISA {

class RanksLeft {
 public:
  RanksLeft(const DrawArrays::Permuted& arrays, int ranks)
      : bits_(arrays.left), nodes_(arrays.tree), words_((ranks - 1) / kRanksPerWord + 1) {
    for (int k = 0; k < words_ * kLanes; ++k) bits_[k] = ~std::uint64_t{0};
    while (top_span_ < words_) top_span_ *= kBranches;
    int* node = nodes_;
    for (int span = top_span_; span > 1; span /= kBranches) {
      for (int k = 0; k < nodes_on_level(span) * kLanes; ++k) {
        for (int branch = 0; branch < kBranches; ++branch)
          *node++ = branch * (span / kBranches) * kRanksPerWord;
      }
    }
  }

  // Replaces each lane's number, counted from 0, by the rank that it removes. Each step is taken
  // for all lanes before the next, which hides its latency.
  RISKSET_INLINE void take(std::array<int, kLanes>& numbers) const {
    std::array<int, kLanes> words{};
    int* level = nodes_;
    for (int span = top_span_; span > 1; span >>= kBranchBits) {
      RISKSET_UNROLL
      for (int lane = 0; lane < kLanes; ++lane) {
        int* const node = level + flat_index(words[lane], kLanes, lane) * kBranches;
        words[lane] = words[lane] * kBranches + take_branch(node, numbers[lane]);
      }
      level += flat_index(nodes_on_level(span), kLanes, 0) * kBranches;
    }
    LaneIntegers left;
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) left[lane] = word(words[lane], lane);
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::uint64_t taken = set_bit(left[lane], numbers[lane]);
      bits_[flat_index(words[lane], kLanes, lane)] = left[lane] ^ taken;
      numbers[lane] = words[lane] * kRanksPerWord + __builtin_ctzll(taken);
    }
  }

  // In the last word, the bits past the last rank are set.
  [[nodiscard]] RISKSET_INLINE std::uint64_t word(int index, int lane) const {
    return bits_[flat_index(index, kLanes, lane)];
  }

 private:
  static constexpr int kBranchBits = 4;
  static_assert(kBranches == 1 << kBranchBits);

  // One level of the tree, whose nodes each span so many words.
  [[nodiscard]] RISKSET_INLINE int nodes_on_level(int span) const {
    return ((words_ - 1) >> __builtin_ctz(span)) + 1;
  }

  // A node holds, for each branch, the ranks left before it.
  static RISKSET_INLINE int take_branch(int* node, int& number) {
    const hn::CappedTag<int, kBranches> tag;
    int branch = kBranches - 1;
    RISKSET_UNROLL
    for (std::size_t first = 0; first < kBranches; first += hn::MaxLanes(tag)) {
      const auto before = hn::LoadU(tag, node + first);
      const auto later = hn::Lt(hn::Set(tag, number), before);
      branch -= static_cast<int>(hn::CountTrue(tag, later));
      hn::StoreU(hn::Add(before, hn::VecFromMask(tag, later)), tag, node + first);
    }
    number -= node[branch];
    return branch;
  }

  // The set bit with that number, counted from the lowest.
  static RISKSET_INLINE std::uint64_t set_bit(std::uint64_t word, int number) {
#ifdef __BMI2__
    return _pdep_u64(std::uint64_t{1} << number, word);
#else
    for (; number > 0; --number) word &= word - 1;
    return word & -word;
#endif
  }

  std::uint64_t* bits_;
  int* nodes_;
  int words_;
  int top_span_ = 1;
};

}  // namespace riskset::detail::RISKSET_ISA
