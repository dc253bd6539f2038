// The two steps of a concordance that are no scans, for one host thread. Both take n log n. Each
// SIMD lane has its own order, so they go through the lanes one by one.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "replicate/solver/serial_team.hpp"
#include "replicate/targets/validation/validation.hpp"

namespace riskset::detail {

// One lane of an array.
template <class Real>
class OneLane {
 public:
  static constexpr int kCount = sizeof(Real) * 8 / 64;

  RISKSET_INLINE OneLane(Real* array, int lane) : first_(reinterpret_cast<double*>(array) + lane) {}
  RISKSET_INLINE double& operator[](int index) const {
    return first_[flat_index(index, kCount, 0)];
  }

 private:
  double* first_;
};

// Two passes of a radix sort order the rows by their keys' leading bits. The few that these do not
// tell apart are then compared.
template <class Real>
class LaneRanker {
 public:
  RISKSET_INLINE LaneRanker(int rows, double* scratch)
      : rows_(rows),
        bits_(std::clamp(static_cast<int>(std::bit_width(static_cast<unsigned>(rows))) - 2, 1, 15)),
        sorted_(reinterpret_cast<Entry*>(scratch)),
        spare_(sorted_ + rows),
        counts_(reinterpret_cast<int*>(spare_ + rows)) {}

  // The `rough` keys lie from 0 up to buckets(), and never fall as `keys` rise.
  RISKSET_PHASE void rank(OneLane<Real> keys, OneLane<Real> rough, const Ranking<Real>& ranking,
                          int lane) const {
    sort_roughly(rough);
    const OneLane<Real> order(ranking.order, lane);
    const OneLane<Real> below(ranking.below, lane);
    const OneLane<Real> through(ranking.through, lane);
    const auto lower = [&](Entry a, Entry b) { return keys[a.row] < keys[b.row]; };
    for (int begin = 0, end = 1; begin < rows_; begin = end++) {
      while (end < rows_ && sorted_[end].rough == sorted_[begin].rough) ++end;
      if (end - begin == 1) {
        const int row = sorted_[begin].row;
        order[begin] = row;
        below[row] = begin;
        through[row] = end;
        continue;
      }
      // Rows of one key keep their order, so that sums over them do not depend on the library.
      const auto before = [&](Entry a, Entry b) {
        return lower(a, b) || (!lower(b, a) && a.row < b.row);
      };
      if (!std::is_sorted(sorted_ + begin, sorted_ + end, lower))
        std::sort(sorted_ + begin, sorted_ + end, before);
      for (int first = begin, last = begin + 1; first < end; first = last++) {
        while (last < end && !lower(sorted_[first], sorted_[last])) ++last;
        for (int place = first; place < last; ++place) {
          const int row = sorted_[place].row;
          order[place] = row;
          below[row] = first;
          through[row] = last;
        }
      }
    }
  }

  [[nodiscard]] RISKSET_INLINE int buckets() const { return 1 << (2 * bits_); }

 private:
  struct Entry {
    int rough;
    int row;
  };

  RISKSET_INLINE void sort_roughly(OneLane<Real> rough) const {
    const int rows = rows_;
    const int bits = bits_;
    const int digits = 1 << bits;
    int* const low = counts_;
    int* const high = counts_ + digits;
    std::memset(low, 0, flat_index(digits, 2, 0) * sizeof(int));
    for (int row = 0; row < rows; ++row) {
      const auto key = static_cast<int>(rough[row]);
      sorted_[row] = {key, row};
      ++low[key & (digits - 1)];
      ++high[key >> bits];
    }
    for (int digit = 0, lows = 0, highs = 0; digit < digits; ++digit) {
      lows += std::exchange(low[digit], lows);
      highs += std::exchange(high[digit], highs);
    }
    for (int k = 0; k < rows; ++k) {
      const Entry entry = sorted_[k];
      spare_[low[entry.rough & (digits - 1)]++] = entry;
    }
    for (int k = 0; k < rows; ++k) {
      const Entry entry = spare_[k];
      sorted_[high[entry.rough >> bits]++] = entry;
    }
  }

  int rows_;
  int bits_;
  Entry* sorted_;
  Entry* spare_;
  int* counts_;
};

// The keys must be finite.
template <class Real, int kTile>
RISKSET_PHASE void rank_rows(const SerialTeam<Real, kTile>& /*team*/, Real* keys, int rows,
                             const ValidationArrays<Real>& arrays) {
  constexpr double kLeastSpan = 1e-200;
  const LaneRanker<Real> ranker(rows, arrays.scratch);
  Real least = keys[0];
  Real most = keys[0];
  for (int row = 1; row < rows; ++row) {
    least = smaller(least, keys[row]);
    most = larger(most, keys[row]);
  }
  const Real scale = (ranker.buckets() - 1.0) / larger(most - least, kLeastSpan);
  Real* const rough = arrays.ranking.through;
  for (int row = 0; row < rows; ++row) rough[row] = (keys[row] - least) * scale;
  for (int lane = 0; lane < OneLane<Real>::kCount; ++lane)
    ranker.rank({keys, lane}, {rough, lane}, arrays.ranking, lane);
}

// The weights on both sides by rank, in a tree whose nodes have four branches. For each branch a
// node holds the weight of those to its left, and a leaf also half its own.
template <class Real>
class WeightsByRank {
 public:
  RISKSET_INLINE WeightsByRank(int ranks, double* memory) : memory_(memory) {
    for (int nodes = ranks; nodes > 1 || levels_ == 0; ++levels_) {
      nodes = (nodes + kBranches - 1) / kBranches;
      level_[levels_] = memory + size_;
      size_ += flat_index(nodes, kNodeSize, 0);
    }
  }

  RISKSET_INLINE void clear() const { std::memset(memory_, 0, size_ * sizeof(double)); }

  // Empties the nodes that a rank has added to.
  RISKSET_INLINE void clear_above(unsigned rank) const {
    for (int level = 0; level < levels_; ++level, rank /= kBranches)
      std::memset(node_of(level, rank), 0, kNodeSize * sizeof(double));
  }

  RISKSET_INLINE void add(unsigned rank, const std::array<double, kSides>& weights) const {
    // A node's shares are a window on one of these, which moves with the branch.
    using Shares = std::array<double, std::size_t{2} * kNodeSize>;
    static constexpr Shares kInLeaf = {0, 0, 0, 0, 0, 0, 0.5, 0.5, 1, 1, 1, 1, 1, 1};
    static constexpr Shares kInBranch = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1};
    const double* table = kInLeaf.data();
    for (int level = 0; level < levels_; ++level, rank /= kBranches, table = kInBranch.data()) {
      double* const node = node_of(level, rank);
      const double* const shares = table + std::size_t{kBranches - 1 - rank % kBranches} * kSides;
      std::array<double, kNodeSize> sums;
      RISKSET_UNROLL
      for (int k = 0; k < kNodeSize; ++k) sums[k] = node[k] + shares[k] * weights[k % kSides];
      RISKSET_UNROLL
      for (int k = 0; k < kNodeSize; ++k) node[k] = sums[k];
    }
  }

  // Those of the lower ranks, and half those of this one.
  [[nodiscard]] RISKSET_INLINE std::array<double, kSides> below(unsigned rank) const {
    std::array<double, kSides> sums{};
    for (int level = 0; level < levels_; ++level, rank /= kBranches) {
      RISKSET_UNROLL
      for (int side = 0; side < kSides; ++side)
        sums[side] += level_[level][std::size_t{rank} * kSides + side];
    }
    return sums;
  }

 private:
  static constexpr int kBranches = 4;
  static constexpr int kNodeSize = kBranches * kSides;
  static constexpr int kMostLevels = 16;

  [[nodiscard]] RISKSET_INLINE double* node_of(int level, unsigned rank) const {
    return level_[level] + std::size_t{rank / kBranches} * kNodeSize;
  }

  double* memory_;
  std::size_t size_ = 0;
  int levels_ = 0;
  std::array<double*, kMostLevels> level_{};
};

// For each failure and side: the weight of the rows of its stratum that outlive it and have a lower
// key, and half that of those with the same key. Call it after rank_rows().
template <class Real, int kTile>
RISKSET_PHASE void weigh_outranked(const SerialTeam<Real, kTile>& /*team*/, const Layout& layout,
                                   const Validation& /*plan*/,
                                   const ValidationArrays<Real>& arrays) {
  const WeightsByRank<Real> at_risk(layout.rows, arrays.scratch);
  for (int lane = 0; lane < OneLane<Real>::kCount; ++lane) {
    const auto in_lane = [&](Real* array) { return OneLane<Real>(array, lane); };
    const auto rank_of = [below = in_lane(arrays.ranking.below)](int row) {
      return static_cast<unsigned>(static_cast<int>(below[row]));
    };
    const std::array weight = {in_lane(arrays.weight[kTrainingSide]),
                               in_lane(arrays.weight[kTestSide])};
    at_risk.clear();
    for (int stratum = 0; stratum < layout.strata; ++stratum) {
      int row = layout.stratum_begin[stratum];
      for (int group = layout.stratum_group_begin[stratum];
           group < layout.stratum_group_begin[stratum + 1]; ++group) {
        for (const int end = layout.group_begin[group]; row < end; ++row)
          at_risk.add(rank_of(row), {weight[kTrainingSide][row], weight[kTestSide][row]});
        for (int failure = row; failure < layout.group_end[group]; ++failure) {
          const std::array<double, kSides> found = at_risk.below(rank_of(failure));
          in_lane(arrays.outranked[kTrainingSide])[failure] = found[kTrainingSide];
          in_lane(arrays.outranked[kTestSide])[failure] = found[kTestSide];
        }
      }
      while (stratum + 1 < layout.strata && row > layout.stratum_begin[stratum])
        at_risk.clear_above(rank_of(--row));
    }
  }
}

}  // namespace riskset::detail
