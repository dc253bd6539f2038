// The sums of replicate/models/cox/running_means.hpp, by threads that each have a segment of rows.
// A barrier follows each of the five stages, however many rows and terms there are.
#pragma once

#include <cuda_runtime.h>

#include <cub/warp/warp_reduce.cuh>
#include <cub/warp/warp_scan.cuh>

#include "general/block_team.cuh"
#include "plan/device_job.hpp"
#include "quick/arrays.hpp"

namespace riskset::detail {

// A sum over rows that knows which of them belong to a group that has not ended.
template <class Real>
struct GroupSum {
  Real closed;
  Real open;
  int flags;

  [[nodiscard]] RISKSET_INLINE GroupSum then(const GroupSum& next) const {
    if ((next.flags & kEndsGroup) == 0) return {closed, open + next.open, flags};
    const Real before = (next.flags & kEndsStratum) != 0 ? Real(0) : closed + open;
    return {before + next.closed, next.open, flags | next.flags};
  }

  RISKSET_INLINE void add(Real value, int row_flags) {
    open += value;
    if ((row_flags & kEndsGroup) == 0) return;
    closed = (row_flags & kEndsStratum) != 0 ? Real(0) : closed + open;
    open = 0;
  }
};

template <class Real>
class SegmentSums {
 public:
  __device__ SegmentSums(const DeviceJob& job, const SegmentArrays& arrays, int segment)
      : model_(job.plan.model),
        arrays_(arrays),
        segment_(segment),
        segments_(arrays.segments.count) {
    const int left = model_.layout.rows - segment * arrays.segments.length;
    end_ = segment + segments_ * (left < arrays.segments.length ? (left < 0 ? 0 : left)
                                                                : arrays.segments.length);
    if constexpr (kSingle) {
      x_ = job.single_x_by_segment.data;
      beta_ = arrays.single_beta;
      weight_ = arrays.single_weight;
    } else {
      x_ = job.x_by_segment.data;
      beta_ = arrays.terms.beta;
      weight_ = arrays.weight;
    }
  }

  // The risks, and the segment's part of each sum that goes back in time.
  __device__ void find_risks() const {
    GroupSum<Real> count{};
    GroupSum<Real> weight{};
    GroupSum<Real> total{};
    for_each_address([&](int address) {
      Real log_risk = model_.columns > model_.terms ? x(address, model_.terms) : Real(0);
      RISKSET_NO_UNROLL
      for (int term = 0; term < model_.terms; ++term) log_risk += beta_[term] * x(address, term);
      const Real risk = as_real(arrays_.risk)[address] = weight_of(address) * exponential(log_risk);
      const int flags = arrays_.flags[address];
      total.add(risk, flags);
      if ((flags & kTied) == 0) return;
      count.add(arrays_.count[address], flags);
      weight.add(weight_of(address), flags);
    });
    put(kCarriedCount, count);
    put(kCarriedWeight, weight);
    put(kCarriedRisk, total);
    RISKSET_NO_UNROLL
    for (int term = 0; term < model_.terms; ++term) {
      GroupSum<Real> sum{};
      for_each_address([&](int address) {
        sum.add(as_real(arrays_.risk)[address] * x(address, term), arrays_.flags[address]);
      });
      put(kCarriedTerms + term, sum);
    }
  }

  __device__ void carry_risks() const { carry(kCarriedCount, kCarriedTerms + model_.terms, false); }

  // What each group's failures add, kept in its last row; and the segment's part of the hazard.
  __device__ void find_failures() const {
    GroupSum<Real> count = get(kCarriedCount);
    GroupSum<Real> weight = get(kCarriedWeight);
    GroupSum<Real> total = get(kCarriedRisk);
    GroupSum<Real> hazard{};
    GroupSum<Real> death_jump{};
    for_each_address([&](int address) {
      const int flags = arrays_.flags[address];
      const Real risk = as_real(arrays_.risk)[address];
      const Real before = total.closed + total.open;
      const Real per_total = per_risk(before + risk);
      const Real gain = as_real(arrays_.gain)[address] = risk * per_total;
      Failures<Real> found{0, 0, 0};
      if ((flags & kFails) != 0) {
        const Real terms = tie_terms(model_.efron, count.open + Real(arrays_.count[address]));
        if ((flags & kTied) == 0) {
          found = failures_alone(terms, weight_of(address), gain, per_total, before * per_total);
        } else if ((flags & kEndsGroup) != 0) {
          const TiedFailures<Real> tie = tied_failures(total.closed, total.open + risk, terms,
                                                       weight.open + weight_of(address));
          found = {tie.jump, tie.death_jump, tie.square};
        }
      }
      as_real(arrays_.jump)[address] = found.jump;
      as_real(arrays_.residual)[address] = found.residual;
      as_real(arrays_.square)[address] = found.square;
      // Seen from the other side, the segment's first group is the one left open.
      if ((hazard.flags & kEndsGroup) == 0) {
        hazard.open = found.jump;
        death_jump.open = found.residual;
      } else if ((hazard.flags & kEndsStratum) == 0) {
        hazard.closed += found.jump;
      }
      hazard.flags |= flags;
      total.add(risk, flags);
      if ((flags & kTied) == 0) return;
      count.add(arrays_.count[address], flags);
      weight.add(weight_of(address), flags);
    });
    put(kCarriedHazard, hazard);
    put(kCarriedDeathJump, death_jump);
  }

  __device__ void carry_hazards() const { carry(kCarriedHazard, kCarriedCount, true); }

  // Each warp's part of the score and the information.
  __device__ void add_squares() const {
    find_weights();
    RISKSET_NO_UNROLL
    for (int down = 0; down < model_.terms; down += kTile) {
      add_tile<true>(down, down);
      RISKSET_NO_UNROLL
      for (int across = 0; across < down; across += kTile) add_tile<false>(down, across);
    }
  }

  // The total of one entry over the warps, added in a fixed order.
  [[nodiscard]] __device__ double total_of(int entry) const {
    double sum = 0;
    RISKSET_NO_UNROLL
    for (int warp = 0; warp < segments_ / kWarpThreads; ++warp)
      sum += as_real(arrays_.partial)[flat_index(warp, partial_sums(model_), entry)];
    return sum;
  }

 private:
  static constexpr bool kSingle = std::is_same_v<Real, float>;
  static constexpr int kTile = 4;
  using Tile = std::array<Real, kTile>;

  static __device__ Real* as_real(double* memory) { return reinterpret_cast<Real*>(memory); }

  [[nodiscard]] __device__ Real x(int address, int column) const {
    return x_[flat_index(column, arrays_.segments.addresses(),
                         arrays_.x_address == nullptr ? address : arrays_.x_address[address])];
  }
  [[nodiscard]] __device__ Real weight_of(int address) const {
    return weight_ == nullptr ? Real(arrays_.count[address]) : weight_[address];
  }

  template <class Body>
  __device__ void for_each_address(Body body) const {
    RISKSET_NO_UNROLL
    for (int address = segment_; address < end_; address += segments_) body(address);
  }

  [[nodiscard]] __device__ GroupSum<Real> get(int sum, int segment, int flags) const {
    const std::size_t place = flat_index(sum, segments_, segment);
    return {as_real(arrays_.closed)[place], as_real(arrays_.open)[place], flags};
  }
  [[nodiscard]] __device__ GroupSum<Real> get(int sum) const { return get(sum, segment_, 0); }
  __device__ void put(int sum, int segment, const GroupSum<Real>& value) const {
    as_real(arrays_.closed)[flat_index(sum, segments_, segment)] = value.closed;
    as_real(arrays_.open)[flat_index(sum, segments_, segment)] = value.open;
  }
  __device__ void put(int sum, const GroupSum<Real>& value) const { put(sum, segment_, value); }

  // Puts what comes before each segment in the place of its own part. A warp takes a whole sum, and
  // scans by shuffles.
  __device__ void carry(int first, int end, bool reversed) const {
    using Scan = cub::WarpScan<GroupSum<Real>>;
    typename Scan::TempStorage unused;
    RISKSET_NO_UNROLL
    for (int sum = first + segment_ / kWarpThreads; sum < end; sum += segments_ / kWarpThreads) {
      GroupSum<Real> carried{};
      RISKSET_NO_UNROLL
      for (int place = segment_ % kWarpThreads; place < segments_; place += kWarpThreads) {
        const int segment = reversed ? segments_ - 1 - place : place;
        GroupSum<Real> before;
        GroupSum<Real> all;
        Scan(unused).ExclusiveScan(get(sum, segment, arrays_.segment_flags[segment]), before,
                                   carried, Then{}, all);
        put(sum, segment, before);
        carried = carried.then(all);
      }
    }
  }

  // From the first time to the last: each row's residual, and the weight of its square.
  __device__ void find_weights() const {
    Real hazard = get(kCarriedHazard).closed;
    Real death_jump = get(kCarriedDeathJump).open;
    // A tie's own jump does not count for its rows, so it waits until they are done.
    Real waiting = get(kCarriedHazard).open;
    RISKSET_NO_UNROLL
    for (int address = end_ - segments_; address >= 0; address -= segments_) {
      const int flags = arrays_.flags[address];
      Real residual = as_real(arrays_.residual)[address];
      Real square = as_real(arrays_.square)[address];
      if ((flags & kEndsGroup) != 0) {
        hazard = (flags & kEndsStratum) != 0 ? Real(0) : hazard + waiting;
        waiting = as_real(arrays_.jump)[address];
        death_jump = residual;
        as_real(arrays_.jump)[address] = square;
      }
      const bool tied = (flags & kTied) != 0;
      const Real expected = as_real(arrays_.risk)[address] * (tied ? hazard + death_jump : hazard);
      as_real(arrays_.residual)[address] = (tied ? weight_of(address) : residual) - expected;
      as_real(arrays_.square)[address] =
          (tied ? Real(0) : square) + (1 - as_real(arrays_.gain)[address]) * expected;
    }
  }

  // body(k) for the terms first + k of a tile.
  template <class Body>
  __device__ void for_each_term(int first, Body body) const {
    RISKSET_UNROLL
    for (int k = 0; k < kTile; ++k) {
      if (first + k < model_.terms) body(k);
    }
  }

  // The running means of a tile's terms. The means from before a tie are seldom needed, so they are
  // kept in the memory of carried sums that are no longer in use.
  struct Means {
    Tile now;
    int first;
    Real* before_tie;
  };
  static_assert(kTile <= kCarriedRisk);

  [[nodiscard]] __device__ Means means_before(int first, double* spare) const {
    const GroupSum<Real> risk = get(kCarriedRisk);
    const Real per_total = per_risk(risk.closed + risk.open);
    const Real per_closed = per_risk(risk.closed);
    Means means{{}, first, as_real(spare) + segment_};
    for_each_term(first, [&](int k) {
      const GroupSum<Real> sum = get(kCarriedTerms + first + k);
      means.now[k] = (sum.closed + sum.open) * per_total;
      means.before_tie[flat_index(k, segments_, 0)] = sum.closed * per_closed;
    });
    return means;
  }

  // The row's gap from the means, which it then joins; or how far its tie has moved them.
  __device__ Tile next_gap(int address, int flags, bool of_tie, Means& means) const {
    Tile gap{};
    const Real gain = as_real(arrays_.gain)[address];
    for_each_term(means.first, [&](int k) {
      if (of_tie) {
        gap[k] = means.now[k] - means.before_tie[flat_index(k, segments_, 0)];
        return;
      }
      if ((flags & kOpensTie) != 0) means.before_tie[flat_index(k, segments_, 0)] = means.now[k];
      gap[k] = x(address, means.first + k) - means.now[k];
      means.now[k] += gain * gap[k];
    });
    return gap;
  }

  template <bool kOnDiagonal>
  __device__ void add_tile(int down, int across) const {
    std::array<Tile, kTile> squares{};
    Tile score{};
    Means left = means_before(down, arrays_.closed);
    Means top = kOnDiagonal ? Means{} : means_before(across, arrays_.open);
    const auto each_cell = [&](auto body) {
      for_each_term(down, [&](int i) {
        RISKSET_UNROLL
        for (int j = 0; j < kTile; ++j) {
          if (!kOnDiagonal || j <= i) body(i, j);
        }
      });
    };
    for_each_address([&](int address) {
      const int flags = arrays_.flags[address];
      const int turns = model_.efron && (flags & kTied) != 0 && (flags & kEndsGroup) != 0 ? 2 : 1;
      RISKSET_NO_UNROLL
      for (int turn = 0; turn < turns; ++turn) {
        const Real weight = as_real(turn == 0 ? arrays_.square : arrays_.jump)[address];
        const Tile gap = next_gap(address, flags, turn == 1, left);
        const Tile other = kOnDiagonal ? gap : next_gap(address, flags, turn == 1, top);
        each_cell([&](int i, int j) { squares[i][j] += (weight * gap[i]) * other[j]; });
      }
      if constexpr (kOnDiagonal) {
        const Real residual = as_real(arrays_.residual)[address];
        for_each_term(down, [&](int k) { score[k] += residual * x(address, down + k); });
      }
    });
    if constexpr (kOnDiagonal) for_each_term(down, [&](int k) { keep_sum(down + k, score[k]); });
    each_cell([&](int i, int j) {
      keep_sum(model_.terms + static_cast<int>(packed(down + i, across + j)), squares[i][j]);
    });
  }

  __device__ void keep_sum(int entry, Real own) const {
    using Reduce = cub::WarpReduce<Real>;
    typename Reduce::TempStorage unused;
    const Real sum = Reduce(unused).Sum(own);
    if (segment_ % kWarpThreads == 0)
      as_real(arrays_.partial)[flat_index(segment_ / kWarpThreads, partial_sums(model_), entry)] =
          sum;
  }

  const Model& model_;
  const SegmentArrays& arrays_;
  int segment_;
  int segments_;
  int end_;  // of its addresses
  const Real* x_;
  const Real* beta_;
  const Real* weight_;
};

}  // namespace riskset::detail
