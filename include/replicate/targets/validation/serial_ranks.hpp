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
  RISKSET_INLINE LaneRanker(int rows, ScratchLine* scratch)
      : rows_(rows),
        bits_(std::clamp(static_cast<int>(std::bit_width(static_cast<unsigned>(rows))) - 2, 1, 15)),
        sorted_(reinterpret_cast<Entry*>(scratch)),
        spare_(sorted_ + rows),
        counts_(reinterpret_cast<int*>(spare_ + rows)) {}

  // The `rough` keys lie from 0 up to buckets(), and never fall as `keys` rise.
  RISKSET_PASS void rank(OneLane<Real> keys, OneLane<Real> rough, const Ranking<Real>& ranking,
                         int lane) const {
    sort_roughly(rough);
    const auto put = [&, whole = ranking.order != nullptr](int place, int first, int last) {
      const int row = sorted_[place].row;
      OneLane<Real>(ranking.below, lane)[row] = first;
      if (!whole) return;
      OneLane<Real>(ranking.order, lane)[place] = row;
      OneLane<Real>(ranking.through, lane)[row] = last;
    };
    const auto lower = [&](Entry a, Entry b) { return keys[a.row] < keys[b.row]; };
    for (int begin = 0, end = 1; begin < rows_; begin = end++) {
      while (end < rows_ && sorted_[end].rough == sorted_[begin].rough) ++end;
      if (end - begin == 1) {
        put(begin, begin, end);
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
        for (int place = first; place < last; ++place) put(place, first, last);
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

// The keys must be finite. It overwrites work[1].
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
  Real* const rough = arrays.work[1];
  for (int row = 0; row < rows; ++row) rough[row] = (keys[row] - least) * scale;
  for (int lane = 0; lane < OneLane<Real>::kCount; ++lane)
    ranker.rank({keys, lane}, {rough, lane}, arrays.ranking, lane);
}

// The weights on both sides by rank, in a tree whose nodes hold the weight under each of eight
// branches. Every row is added and only failures ask, so it is adding that is made cheap.
template <class Real>
class WeightsByRank {
 public:
  RISKSET_INLINE WeightsByRank(int ranks, ScratchLine* memory)
      : leaves_(reinterpret_cast<double*>(memory)), highest_(ranks - 1) {}

  RISKSET_INLINE void clear() const {
    double* end = nullptr;
    climb(highest_,
          [&](double* level, unsigned place) { end = node_of(level, place) + kNodeSize; });
    std::fill(leaves_, end, 0.0);
  }

  // Empties the branches that a rank has added to.
  RISKSET_INLINE void clear_above(unsigned rank) const {
    climb(rank, [](double* level, std::size_t place) {
      std::fill_n(level + place * kSides, kSides, 0.0);
    });
  }

  RISKSET_INLINE void add(unsigned rank, std::array<double, kSides> weights) const {
    climb(rank, [&](double* level, std::size_t place) {
      const Pair sum = pair_at(level + place * kSides) + Pair{weights[0], weights[1]};
      std::memcpy(level + place * kSides, &sum, sizeof sum);
    });
  }

  // Those of the lower ranks, and half those of this one.
  [[nodiscard]] RISKSET_INLINE std::array<double, kSides> below(unsigned rank) const {
    // Which branches count is a window on this, which moves with the rank's own branch.
    static constexpr std::array<double, std::size_t{2}* kNodeSize> kToTheLeft = {
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    Pair sum = 0.5 * pair_at(leaves_ + std::size_t{rank} * kSides);
    climb(rank, [&](double* level, unsigned place) {
      const double* const node = node_of(level, place);
      const double* const counts =
          &kToTheLeft[std::size_t{kBranches - 1 - place % kBranches} * kSides];
      Pair in_node{};
      RISKSET_UNROLL
      for (std::size_t k = 0; k + 1 < kBranches; ++k)
        in_node += pair_at(node + k * kSides) * pair_at(counts + k * kSides);
      sum += in_node;
    });
    return {sum[0], sum[1]};
  }

 private:
  static constexpr unsigned kBranches = 8;
  static constexpr std::size_t kNodeSize = std::size_t{kBranches} * kSides;

  using Pair = double __attribute__((vector_size(kSides * sizeof(double))));

  static RISKSET_INLINE Pair pair_at(const double* numbers) {
    Pair pair;
    std::memcpy(&pair, numbers, sizeof pair);
    return pair;
  }

  static RISKSET_INLINE double* node_of(double* level, unsigned place) {
    return level + place / kBranches * kNodeSize;
  }

  // visit(a level, the rank's place in it), from the leaves to the root.
  template <class Visit>
  RISKSET_INLINE void climb(unsigned rank, Visit visit) const {
    double* level = leaves_;
    visit(level, rank);
    for (unsigned last = highest_ / kBranches; last > 0; last /= kBranches) {
      level += (last + 1) * kNodeSize;
      rank /= kBranches;
      visit(level, rank);
    }
  }

  double* leaves_;
  unsigned highest_;
};

// For each failure and side: the weight of the rows of its stratum that outlive it and have a lower
// key, and half that of those with the same key. Call it after rank_rows().
template <class Real, int kTile, class P>
RISKSET_PASS void weigh_outranked(const SerialTeam<Real, kTile>& /*team*/, const Scoring<P>& on) {
  const Layout layout = on.problem.model.layout;
  const RowUse<double>* const original = on.plan.original.data;
  for (int row = 0; row < layout.rows; ++row)
    on.arrays.work[1][row] = on.weight(kTrainingSide, row);
  const WeightsByRank<Real> at_risk(layout.rows, on.arrays.scratch);
  for (int lane = 0; lane < OneLane<Real>::kCount; ++lane) {
    const OneLane<Real> below(on.arrays.ranking.below, lane);
    const OneLane<Real> drawn(on.arrays.work[1], lane);
    const OneLane<Real> in_training(on.arrays.outranked[kTrainingSide], lane);
    const OneLane<Real> in_test(on.arrays.outranked[kTestSide], lane);
    const auto rank_of = [&](int row) {
      return static_cast<unsigned>(static_cast<int>(below[row]));
    };
    at_risk.clear();
    for (int stratum = 0; stratum < layout.strata; ++stratum) {
      int row = layout.stratum_begin[stratum];
      for (int group = layout.stratum_group_begin[stratum];
           group < layout.stratum_group_begin[stratum + 1]; ++group) {
        const int end = layout.group_end[group];
        for (const int begin = layout.group_begin[group]; row < begin; ++row)
          at_risk.add(rank_of(row), {drawn[row], original[row].weight});
        for (int failure = row; failure < end; ++failure) {
          const std::array<double, kSides> found = at_risk.below(rank_of(failure));
          in_training[failure] = found[kTrainingSide];
          in_test[failure] = found[kTestSide];
        }
      }
      while (stratum + 1 < layout.strata && row > layout.stratum_begin[stratum])
        at_risk.clear_above(rank_of(--row));
    }
  }
}

}  // namespace riskset::detail
