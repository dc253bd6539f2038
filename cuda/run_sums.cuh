// The sums of replicate/running_means.hpp, by threads that each have a run of rows. A barrier
// follows each of the five stages, however many rows and terms there are.
#pragma once

#include <cuda_runtime.h>

#include <cub/warp/warp_reduce.cuh>
#include <cub/warp/warp_scan.cuh>

#include "block_team.cuh"
#include "device_job.hpp"
#include "run_arrays.hpp"

namespace riskset::detail {

// A sum over rows that knows which of them belong to a unit that has not ended.
template <class Real>
struct UnitSum {
  Real closed;
  Real open;
  int marks;

  [[nodiscard]] RISKSET_INLINE UnitSum then(const UnitSum& next) const {
    if ((next.marks & kEndsUnit) == 0) return {closed, open + next.open, marks};
    const Real before = (next.marks & kEndsStratum) != 0 ? Real(0) : closed + open;
    return {before + next.closed, next.open, marks | next.marks};
  }

  RISKSET_INLINE void add(Real value, int row_marks) {
    open += value;
    if ((row_marks & kEndsUnit) == 0) return;
    closed = (row_marks & kEndsStratum) != 0 ? Real(0) : closed + open;
    open = 0;
  }
};

template <class Real>
class RunSums {
 public:
  __device__ RunSums(const DeviceJob& job, const RunArrays& arrays, int run)
      : model_(job.plan.model), arrays_(arrays), run_(run), runs_(arrays.runs.count) {
    const int left = model_.layout.rows - run * arrays.runs.length;
    end_ = run + runs_ * (left < arrays.runs.length ? (left < 0 ? 0 : left) : arrays.runs.length);
    if constexpr (kSingle) {
      x_ = job.single_x_by_run.data;
      beta_ = arrays.single_beta;
      weight_ = arrays.single_weight;
    } else {
      x_ = job.x_by_run.data;
      beta_ = arrays.terms.beta;
      weight_ = arrays.weight;
    }
  }

  // The risks, and the run's part of each sum that goes back in time.
  __device__ void find_risks() const {
    UnitSum<Real> count{};
    UnitSum<Real> weight{};
    UnitSum<Real> total{};
    for_each_slot([&](int slot) {
      Real log_risk = model_.columns > model_.terms ? x(slot, model_.terms) : Real(0);
      RISKSET_NO_UNROLL
      for (int term = 0; term < model_.terms; ++term) log_risk += beta_[term] * x(slot, term);
      const Real risk = as_real(arrays_.risk)[slot] = weight_of(slot) * exponential(log_risk);
      const int marks = arrays_.marks[slot];
      total.add(risk, marks);
      if ((marks & kTied) == 0) return;
      count.add(arrays_.count[slot], marks);
      weight.add(weight_of(slot), marks);
    });
    put(kCarriedCount, count);
    put(kCarriedWeight, weight);
    put(kCarriedRisk, total);
    RISKSET_NO_UNROLL
    for (int term = 0; term < model_.terms; ++term) {
      UnitSum<Real> sum{};
      for_each_slot([&](int slot) {
        sum.add(as_real(arrays_.risk)[slot] * x(slot, term), arrays_.marks[slot]);
      });
      put(kCarriedTerms + term, sum);
    }
  }

  __device__ void carry_risks() const { carry(kCarriedCount, kCarriedTerms + model_.terms, false); }

  // What each unit's failures add, kept in its last row; and the run's part of the hazard.
  __device__ void find_failures() const {
    UnitSum<Real> count = get(kCarriedCount);
    UnitSum<Real> weight = get(kCarriedWeight);
    UnitSum<Real> total = get(kCarriedRisk);
    UnitSum<Real> hazard{};
    UnitSum<Real> death_jump{};
    for_each_slot([&](int slot) {
      const int marks = arrays_.marks[slot];
      const Real risk = as_real(arrays_.risk)[slot];
      const Real before = total.closed + total.open;
      const Real per_total = per_risk(before + risk);
      const Real gain = as_real(arrays_.gain)[slot] = risk * per_total;
      Failures<Real> found{0, 0, 0};
      if ((marks & kFails) != 0) {
        const Real terms = tie_terms(model_.efron, count.open + Real(arrays_.count[slot]));
        if ((marks & kTied) == 0) {
          found = failures_alone(terms, weight_of(slot), gain, per_total, before * per_total);
        } else if ((marks & kEndsUnit) != 0) {
          const TiedFailures<Real> tie =
              tied_failures(total.closed, total.open + risk, terms, weight.open + weight_of(slot));
          found = {tie.jump, tie.death_jump, tie.square};
        }
      }
      as_real(arrays_.jump)[slot] = found.jump;
      as_real(arrays_.residual)[slot] = found.residual;
      as_real(arrays_.square)[slot] = found.square;
      // Seen from the other side, the run's first unit is the one left open.
      if ((hazard.marks & kEndsUnit) == 0) {
        hazard.open = found.jump;
        death_jump.open = found.residual;
      } else if ((hazard.marks & kEndsStratum) == 0) {
        hazard.closed += found.jump;
      }
      hazard.marks |= marks;
      total.add(risk, marks);
      if ((marks & kTied) == 0) return;
      count.add(arrays_.count[slot], marks);
      weight.add(weight_of(slot), marks);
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

  // Over the warps, in a fixed order.
  [[nodiscard]] __device__ double total_of(int entry) const {
    double sum = 0;
    RISKSET_NO_UNROLL
    for (int warp = 0; warp < runs_ / kWarpThreads; ++warp)
      sum += as_real(arrays_.partial)[cell(warp, partial_sums(model_), entry)];
    return sum;
  }

 private:
  static constexpr bool kSingle = std::is_same_v<Real, float>;
  static constexpr int kTile = 4;
  using Tile = std::array<Real, kTile>;

  static __device__ Real* as_real(double* memory) { return reinterpret_cast<Real*>(memory); }

  [[nodiscard]] __device__ Real x(int slot, int column) const {
    return x_[cell(column, arrays_.runs.slots(),
                   arrays_.x_slot == nullptr ? slot : arrays_.x_slot[slot])];
  }
  [[nodiscard]] __device__ Real weight_of(int slot) const {
    return weight_ == nullptr ? Real(arrays_.count[slot]) : weight_[slot];
  }

  template <class Body>
  __device__ void for_each_slot(Body body) const {
    RISKSET_NO_UNROLL
    for (int slot = run_; slot < end_; slot += runs_) body(slot);
  }

  [[nodiscard]] __device__ UnitSum<Real> get(int sum, int run, int marks) const {
    const std::size_t place = cell(sum, runs_, run);
    return {as_real(arrays_.closed)[place], as_real(arrays_.open)[place], marks};
  }
  [[nodiscard]] __device__ UnitSum<Real> get(int sum) const { return get(sum, run_, 0); }
  __device__ void put(int sum, int run, const UnitSum<Real>& value) const {
    as_real(arrays_.closed)[cell(sum, runs_, run)] = value.closed;
    as_real(arrays_.open)[cell(sum, runs_, run)] = value.open;
  }
  __device__ void put(int sum, const UnitSum<Real>& value) const { put(sum, run_, value); }

  // Puts what comes before each run in the place of its own part. A warp takes a whole sum, and
  // scans by shuffles.
  __device__ void carry(int first, int end, bool reversed) const {
    using Scan = cub::WarpScan<UnitSum<Real>>;
    typename Scan::TempStorage unused;
    RISKSET_NO_UNROLL
    for (int sum = first + run_ / kWarpThreads; sum < end; sum += runs_ / kWarpThreads) {
      UnitSum<Real> carried{};
      RISKSET_NO_UNROLL
      for (int place = run_ % kWarpThreads; place < runs_; place += kWarpThreads) {
        const int run = reversed ? runs_ - 1 - place : place;
        UnitSum<Real> before;
        UnitSum<Real> all;
        Scan(unused).ExclusiveScan(get(sum, run, arrays_.run_marks[run]), before, carried, Then{},
                                   all);
        put(sum, run, before);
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
    for (int slot = end_ - runs_; slot >= 0; slot -= runs_) {
      const int marks = arrays_.marks[slot];
      Real residual = as_real(arrays_.residual)[slot];
      Real square = as_real(arrays_.square)[slot];
      if ((marks & kEndsUnit) != 0) {
        hazard = (marks & kEndsStratum) != 0 ? Real(0) : hazard + waiting;
        waiting = as_real(arrays_.jump)[slot];
        death_jump = residual;
        as_real(arrays_.jump)[slot] = square;
      }
      const bool tied = (marks & kTied) != 0;
      const Real expected = as_real(arrays_.risk)[slot] * (tied ? hazard + death_jump : hazard);
      as_real(arrays_.residual)[slot] = (tied ? weight_of(slot) : residual) - expected;
      as_real(arrays_.square)[slot] =
          (tied ? Real(0) : square) + (1 - as_real(arrays_.gain)[slot]) * expected;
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

  // Of a tile's terms. Those from before a tie are seldom needed, and wait in the memory of the
  // carried sums that have served.
  struct Means {
    Tile now;
    int first;
    Real* marked;
  };
  static_assert(kTile <= kCarriedRisk);

  [[nodiscard]] __device__ Means means_before(int first, double* spare) const {
    const UnitSum<Real> risk = get(kCarriedRisk);
    const Real per_total = per_risk(risk.closed + risk.open);
    const Real per_closed = per_risk(risk.closed);
    Means means{{}, first, as_real(spare) + run_};
    for_each_term(first, [&](int k) {
      const UnitSum<Real> sum = get(kCarriedTerms + first + k);
      means.now[k] = (sum.closed + sum.open) * per_total;
      means.marked[cell(k, runs_, 0)] = sum.closed * per_closed;
    });
    return means;
  }

  // The row's gap from the means, which it then joins; or how far its tie has moved them.
  __device__ Tile next_gap(int slot, int marks, bool of_tie, Means& means) const {
    Tile gap{};
    const Real gain = as_real(arrays_.gain)[slot];
    for_each_term(means.first, [&](int k) {
      if (of_tie) {
        gap[k] = means.now[k] - means.marked[cell(k, runs_, 0)];
        return;
      }
      if ((marks & kOpensTie) != 0) means.marked[cell(k, runs_, 0)] = means.now[k];
      gap[k] = x(slot, means.first + k) - means.now[k];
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
    for_each_slot([&](int slot) {
      const int marks = arrays_.marks[slot];
      const int turns = model_.efron && (marks & kTied) != 0 && (marks & kEndsUnit) != 0 ? 2 : 1;
      RISKSET_NO_UNROLL
      for (int turn = 0; turn < turns; ++turn) {
        const Real weight = as_real(turn == 0 ? arrays_.square : arrays_.jump)[slot];
        const Tile gap = next_gap(slot, marks, turn == 1, left);
        const Tile other = kOnDiagonal ? gap : next_gap(slot, marks, turn == 1, top);
        each_cell([&](int i, int j) { squares[i][j] += (weight * gap[i]) * other[j]; });
      }
      if constexpr (kOnDiagonal) {
        const Real residual = as_real(arrays_.residual)[slot];
        for_each_term(down, [&](int k) { score[k] += residual * x(slot, down + k); });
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
    if (run_ % kWarpThreads == 0)
      as_real(arrays_.partial)[cell(run_ / kWarpThreads, partial_sums(model_), entry)] = sum;
  }

  const Model& model_;
  const RunArrays& arrays_;
  int run_;
  int runs_;
  int end_;  // of its slots
  const Real* x_;
  const Real* beta_;
  const Real* weight_;
};

}  // namespace riskset::detail
