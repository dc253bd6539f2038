// The histories of one replicate in each lane, and how they are drawn.
#pragma once

#include <array>
#include <cstdint>

#include "cpu/simd/lanes.hpp"
#include "replicate/draws/lifetimes.hpp"
#include "replicate/draws/multipliers.hpp"
#include "replicate/models/parametric/likelihood.hpp"

namespace riskset::detail::RISKSET_ISA {

using LaneReplicates = std::array<std::uint64_t, kLanes>;

// The rows of lanes that each hold their own subject in a position.
struct MovedArrays {
  Lanes* x;
  // For lifetimes.
  Lanes* time;
  Lanes* flag;  // 1 or 0. When packed: whether the row fails. When aligned: whether there is one.
  Lanes* failures;  // when packed: in a group's last row, the size of the group; elsewhere 0
  Lanes* status;    // from a parametric draw, which also gives the times
};

struct DrawArrays {
  Lanes* multiplier;  // for each row
  // For each unit, or each cell, and lane.
  std::uint32_t* tally;
  // For each unit: its exponential, its failure key in a permutation, or its cell.
  Lanes* variate;
  struct Permuted {
    Lanes* sort_keys;
    // For each position and lane.
    std::uint32_t* subject;  // the result
    std::uint32_t* picks;
    std::uint32_t* by_key;  // if risks change with time: the position of each subject
    // The memory of RanksLeft.
    std::uint64_t* left;
    int* tree;
    int* failure_places;
    double* risks;  // if they change with time
  } permutation;
  // For lifetimes.
  Lanes* time;
  std::uint32_t* next_place;  // for each cell and lane
  struct Placed {
    std::uint32_t row;
    std::uint32_t failures;  // in the row's group, or 0 if it is censored
  } * placed;                // for each packed position and lane
  CellLayout cells;
  MovedArrays moved;
};

inline constexpr int kRanksPerWord = 64;
inline constexpr int kBranches = 16;

// The most rows that a history may need. After align_lifetimes(), each cell has as many rows as it
// has in its fullest lane.
RISKSET_INLINE int most_rows(const Plan& plan) {
  return plan.model.layout.rows * (plan.draw.kind == DrawKind::kLifetimes ? kLanes : 1);
}

DrawArrays take_draw_arrays(const Plan& plan, Arena& arena);

// Fills `multiplier`; for a permutation, `permutation.subject`; for a parametric draw, that and
// `moved`; and for lifetimes each row's cell and time, and the tally.
void draw_histories(const Plan& plan, const LaneReplicates& replicates, const DrawArrays& arrays);

// Writes out the history that draw_histories() left in one lane.
void describe_lane(const Plan& plan, const DrawArrays& arrays, int lane, DrawnRow* rows);

// Fills `moved` from a drawn permutation.
void move_subjects(const Plan& plan, const DrawArrays& arrays);

// The two below sort drawn lifetimes by cell into `moved`.
// Each lane is packed on its own, so that positions have no common layout.
void pack_lifetimes(const Plan& plan, const DrawArrays& arrays);
// The cells of all lanes start together, with rows of no weight to fill them. Returns their model.
Model align_lifetimes(const Plan& plan, const DrawArrays& arrays);

// Gives a lane of a moved row the covariates of `subject`.
RISKSET_INLINE void move_covariates(const double* x, int columns, std::size_t subject, Lanes* to,
                                    int lane) {
  for (int column = 0; column < columns; ++column)
    to[column].set_lane(lane, x[subject * columns + column]);
}

// The same for every lane, each with its own subject.
RISKSET_INLINE void move_covariates(const double* x, int columns, const std::uint32_t* subjects,
                                    Lanes* to) {
  std::array<const double*, kLanes> from;
  RISKSET_UNROLL
  for (int lane = 0; lane < kLanes; ++lane) from[lane] = x + std::size_t{subjects[lane]} * columns;
  for (int column = 0; column < columns; ++column) {
    RISKSET_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) to[column].set_lane(lane, from[lane][column]);
  }
}

// All lanes share the rows, in their original order.
class WeightedRows : public EvenInTime {
 public:
  WeightedRows(const Plan& plan, const DrawArrays& arrays)
      : plan_(plan),
        x_(plan.model.x.data),
        multiplier_(arrays.multiplier),
        columns_(plan.model.columns),
        plain_(weighs_by_count(plan)) {}

  [[nodiscard]] RISKSET_INLINE WeightedRows over(const Model& model,
                                                 const WeighedRow<Lanes>* rows) const {
    WeightedRows other = *this;
    other.x_ = model.x.data;
    other.columns_ = model.columns;
    other.weighed_ = rows;
    other.plain_ = rows == nullptr && weighs_by_count(plan_);
    return other;
  }

  [[nodiscard]] RISKSET_INLINE Lanes x(int row, int column) const {
    return x_[flat_index(row, columns_, column)];
  }
  [[nodiscard]] RISKSET_INLINE RowUse<Lanes> use(int row) const {
    const Lanes multiplier = multiplier_[row];
    if (plain_) return {multiplier, multiplier};
    return weighed_ == nullptr ? row_use(plan_, row, multiplier) : weighed_[row].use;
  }

  [[nodiscard]] RISKSET_INLINE Lanes in_population(int row) const {
    return weighed_ == nullptr ? use(row).weight : weighed_[row].in_population;
  }
  [[nodiscard]] RISKSET_INLINE Lanes time(int row) const { return plan_.model.stop[row]; }
  [[nodiscard]] RISKSET_INLINE Lanes log_time(int row) const {
    return plan_.model.baseline.log_stop[row];
  }
  [[nodiscard]] RISKSET_INLINE Lanes multiplier(int row) const { return multiplier_[row]; }
  [[nodiscard]] static RISKSET_INLINE Lanes status(int /*row*/, bool in_layout) {
    return in_layout ? 1.0 : 0.0;
  }

 private:
  const Plan& plan_;
  const double* x_;
  const Lanes* multiplier_;
  int columns_;
  bool plain_;
  const WeighedRow<Lanes>* weighed_ = nullptr;
};

// Each lane has its own subject in each position: permuted, aligned lifetimes, or parametric ones.
class MovedRows : public EvenInTime {
 public:
  MovedRows(const Plan& plan, const DrawArrays& arrays)
      : moved_(arrays.moved), stop_(plan.model.stop.data), columns_(plan.model.columns) {}

  [[nodiscard]] RISKSET_INLINE Lanes x(int row, int column) const {
    return moved_.x[flat_index(row, columns_, column)];
  }
  [[nodiscard]] RISKSET_INLINE RowUse<Lanes> use(int row) const {
    const Lanes present = moved_.flag == nullptr ? Lanes(1.0) : moved_.flag[row];
    return {present, present};
  }
  [[nodiscard]] RISKSET_INLINE Lanes time(int row) const {
    return moved_.time == nullptr ? Lanes(stop_[row]) : moved_.time[row];
  }
  [[nodiscard]] RISKSET_INLINE Lanes log_time(int row) const { return instant_of(time(row)).log; }
  [[nodiscard]] RISKSET_INLINE Lanes multiplier(int row) const { return use(row).count; }
  [[nodiscard]] RISKSET_INLINE Lanes status(int row, bool in_layout) const {
    return moved_.status == nullptr ? Lanes(in_layout ? 1.0 : 0.0) : moved_.status[row];
  }

 private:
  MovedArrays moved_;
  const double* stop_;
  int columns_;
};

// Packed lifetimes, in which each lane also has its own failures and ties.
class PackedRows : public MovedRows {
 public:
  PackedRows(const Plan& plan, const DrawArrays& arrays)
      : MovedRows(plan, arrays), fails_(arrays.moved.flag), failures_(arrays.moved.failures) {}

  [[nodiscard]] static RISKSET_INLINE RowUse<Lanes> use(int /*row*/) { return {1.0, 1.0}; }
  [[nodiscard]] RISKSET_INLINE Lanes fails(int row) const { return fails_[row]; }
  [[nodiscard]] RISKSET_INLINE Lanes failures(int row) const { return failures_[row]; }

 private:
  const Lanes* fails_;
  const Lanes* failures_;
};

}  // namespace riskset::detail::RISKSET_ISA
