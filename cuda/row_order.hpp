// Which kernel tries a job first, and how the two fast kernels find a row and its covariates.
#pragma once

#include <cstdint>

#include "replicate/draws/multipliers.hpp"
#include "replicate/models/cox/running_means.hpp"

namespace riskset::detail {

inline constexpr int kWarpThreads = 32;

RISKSET_INLINE int whole_warps(int count) { return count + (-count & (kWarpThreads - 1)); }

// How far apart the quick kernel has one row's covariates; see RowOrder::cell_of().
inline constexpr std::ptrdiff_t kColumnStep = kWarpThreads;

// The terms are cut into the fewest tiles whose sums fit a thread's registers, all of one width.
// The last is filled up with columns of zeros. Where there are several, none is narrower than
// three.
inline constexpr int kWidestTile = 5;
inline constexpr int kNarrowestOfSeveral = 3;

// Each thread of the quick kernel has a segment of consecutive rows. Row k of every segment lies
// beside row k of the next, so a warp reads neighbouring addresses: the fewest sectors of global
// memory, and no bank twice in shared memory. The last segments are filled up with empty rows.
struct RowOrder {
  int segments = 1;
  int length = 0;  // of each segment
  int tiles = 0;
  int width = 0;    // of a tile
  int columns = 0;  // those of the tiles, and then the offset if there is one

  RowOrder() = default;
  // With delayed entry, the `rows` are those of risk_set_changes().
  RowOrder(const Model& model, int rows, int threads)
      : segments(threads),
        length((rows + threads - 1) / threads),
        tiles((model.terms + kWidestTile - 1) / kWidestTile),
        width((model.terms + tiles - 1) / tiles),
        columns(tiles * width + model.columns - model.terms) {}

  [[nodiscard]] RISKSET_INLINE int addresses() const { return segments * length; }
  [[nodiscard]] RISKSET_INLINE int address_of(int row) const {
    return row % length * segments + row / length;
  }
  [[nodiscard]] RISKSET_INLINE bool has_offset() const { return columns > tiles * width; }

  // Where the first covariate of an address lies. Each next one lies kColumnStep further on, so
  // that one pointer reaches them all.
  [[nodiscard]] RISKSET_INLINE int cell_of(int address) const {
    const int lane = address & (kWarpThreads - 1);
    return (address - lane) * columns + lane;
  }
};

// The flags of a row. A tie is a group of several rows.
inline constexpr unsigned kOpensTie = 1;
inline constexpr unsigned kTied = 2;
inline constexpr unsigned kFailsAlone = 4;
inline constexpr unsigned kOpensStratum = 8;
inline constexpr unsigned kLeaves = 16;  // see quick/leavers.cuh

// Those of a row that fails in the group from `begin` up to `end`.
RISKSET_INLINE unsigned failure_flags(int row, int begin, int end) {
  if (end - begin == 1) return kFailsAlone;
  return row == begin ? kTied | kOpensTie : kTied;
}

// What the fast kernels need to know of a row of the original data, to be read in one load.
struct alignas(16) RowFacts {
  unsigned flags = 0;
  int group_end = 0;
  int unit_begin = 0;  // as in MultiplierTables
  int unit_end = 0;
};

enum class Kernel : std::uint8_t { kSmall, kQuick, kGeneral };

inline constexpr int kMostSmallRows = 256;
inline constexpr int kMostSmallUnits = 512;
inline constexpr int kMostSmallTerms = 3;
// Each thread has its TermArrays on its stack, with room for this many numbers.
inline constexpr std::size_t kSmallTermNumbers = 96;
inline constexpr int kUnitsPerTallyWord = 8;

// One warp inverts the information, and each keeps a triangle of partial sums.
inline constexpr int kMostQuickTerms = 64;
// A row's count shares a word with its flags, and is exact as a float.
inline constexpr int kMostQuickCount = (1 << 24) - 1;

// It depends on nothing but the job, so that no bit depends on which jobs share a batch.
inline Kernel first_kernel_for(const Job& job) {
  constexpr std::size_t kMostCells = std::size_t{1} << 30;  // so that their indices are ints
  const Plan& plan = job.plan;
  const Model& model = plan.model;
  const bool exact_counts = plan.draw.units <= kMostQuickCount && !plan.draw.clustered;
  const bool estimates = plan.statistic == Statistic::kEstimate && plan.warm_start;
  const bool scores = plan.statistic == Statistic::kStudentizedScore && !keeps_meat(plan);
  const bool delayed = model.layout.delayed_entry;
  if (!has_exp_risks(plan) || model.varies_in_time() || !(estimates || scores) ||
      !(exact_counts || model.copies.empty()) || model.terms == 0 ||
      model.terms > kMostQuickTerms ||
      flat_index(model.layout.rows, model.columns, 0) > kMostCells / (delayed ? 2 : 1) ||
      (model.firth && !takes_single_steps(plan)) ||
      (delayed && !(keeps_rows_in_place(plan.draw.kind) && model.layout.groups > 0)))
    return Kernel::kGeneral;
  Arena terms;
  take_term_arrays<double>(model, false, terms);
  const bool small = has_plain_risks(plan) && plan.draw.kind == DrawKind::kCounts &&
                     model.layout.rows <= kMostSmallRows && plan.draw.units <= kMostSmallUnits &&
                     model.terms <= kMostSmallTerms &&
                     terms.used <= kSmallTermNumbers * sizeof(double);
  return small ? Kernel::kSmall : Kernel::kQuick;
}

// Whether the general kernel must visit the replicates that another has solved.
RISKSET_INLINE bool has_targets_to_read(const Plan& plan) {
  return plan.robust || plan.derived.columns() > 0;
}

}  // namespace riskset::detail
