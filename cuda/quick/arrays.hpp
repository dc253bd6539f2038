// The memory of the quick kernel, which gives each thread a segment of consecutive rows.
//
// Row k of every segment lies beside row k of the next, so a warp always reads neighbouring
// addresses: one transaction in global memory, and no bank twice in shared memory.
#pragma once

#include "general/block_arrays.hpp"
#include "replicate/draws/multipliers.hpp"
#include "replicate/models/cox/running_means.hpp"

namespace riskset::detail {

inline constexpr int kWarpThreads = 32;

// One warp inverts the information, and each keeps a triangle of partial sums.
inline constexpr int kMostQuickTerms = 64;

RISKSET_INLINE bool suits_quick_kernel(const Plan& plan) {
  constexpr int kMostExactCount = 1 << 24;
  const Model& model = plan.model;
  const bool exact_counts =
      model.copies.empty() || (!plan.draw.clustered && plan.draw.units <= kMostExactCount);
  const bool statistic =
      plan.statistic == Statistic::kEstimate
          ? plan.warm_start
          : plan.statistic == Statistic::kStudentizedScore && !needs_sandwich(plan);
  return has_plain_risks(plan) && statistic && exact_counts && plan.derived.columns() == 0 &&
         !plan.robust && model.terms > 0 && model.terms <= kMostQuickTerms;
}

struct Segments {
  int count = 1;
  int length = 0;  // the last ones may be shorter, or empty

  Segments() = default;
  RISKSET_INLINE Segments(int rows, int segments)
      : count(segments), length((rows + segments - 1) / segments) {}

  [[nodiscard]] RISKSET_INLINE int addresses() const { return count * length; }
  [[nodiscard]] RISKSET_INLINE int address_of(int row) const {
    return row % length * count + row / length;
  }
};

// The flags of a row. Here a censored row counts as a group of its own. A segment has the last two
// flags if any of its rows has.
inline constexpr std::uint8_t kFails = 1;
inline constexpr std::uint8_t kTied = 2;
inline constexpr std::uint8_t kOpensTie = 4;
inline constexpr std::uint8_t kEndsGroup = 8;
inline constexpr std::uint8_t kEndsStratum = 16;

// What the threads hand on from segment to segment: these, and then risk times each term.
inline constexpr int kCarriedHazard = 0;
inline constexpr int kCarriedDeathJump = 1;
inline constexpr int kCarriedCount = 2;
inline constexpr int kCarriedWeight = 3;
inline constexpr int kCarriedRisk = 4;
inline constexpr int kCarriedTerms = 5;

// How far a replicate has come.
struct NewtonProgress {
  bool single;  // the precision of the next evaluation
  bool ended;
  int evaluations;
  int double_steps;  // -1 while the single ones go on
  double last_decrement;
};

struct SegmentArrays {
  Segments segments;
  TermArrays<double> terms;
  NewtonProgress* progress;
  float* single_beta;
  // One element for each row, at Segments::address_of() it.
  std::uint8_t* flags;
  float* count;
  double* weight;  // both null if it is the count
  float* single_weight;
  int* x_address;  // of its subject; null if the rows keep their places
  std::uint8_t* segment_flags;
  // The rest hold doubles or floats, as the evaluation does. One for each row:
  double* risk;
  double* gain;
  double* jump;  // in the end, in a tie's last row, TiedFailures::square
  double* residual;
  double* square;
  // For each carried sum and segment: that of the groups which have ended, and that of the one that
  // has not.
  double* closed;
  double* open;
  double* partial;  // for each warp: the score, and then the information
};

RISKSET_INLINE int partial_sums(const Model& model) {
  return model.terms + static_cast<int>(packed(model.terms, 0));
}

// What is needed only while drawing shares its memory with the sums.
RISKSET_INLINE void take_segment_arrays(const Plan& plan, int segments,
                                        std::array<Arena, kTiers>& tiers, BlockArrays& drawn,
                                        SegmentArrays& arrays) {
  const Model& model = plan.model;
  Arena& small = tiers[kTermTier];
  Arena& rows = tiers[kRowTier];
  arrays = {};
  arrays.segments = Segments(model.layout.rows, segments);
  const int addresses = arrays.segments.addresses();
  arrays.terms = take_term_arrays<double>(model, false, small);
  arrays.progress = small.take<NewtonProgress>(1);
  arrays.single_beta = small.take<float>(model.terms);
  arrays.segment_flags = small.take<std::uint8_t>(segments);
  arrays.partial = small.take<double>(flat_index(segments / kWarpThreads, partial_sums(model), 0));
  arrays.closed =
      tiers[kWideTier].take<double>(flat_index(kCarriedTerms + model.terms, segments, 0));
  arrays.open = tiers[kWideTier].take<double>(flat_index(kCarriedTerms + model.terms, segments, 0));
  arrays.count = rows.take<float>(addresses);
  if (!weighs_by_count(plan)) {
    arrays.single_weight = rows.take<float>(addresses);
    arrays.weight = rows.take<double>(addresses);
  }
  const bool in_place = keeps_rows_in_place(plan.draw.kind);
  if (!in_place) arrays.x_address = rows.take<int>(addresses);
  arrays.flags = rows.take<std::uint8_t>(addresses);
  Arena drawing = rows;
  drawn = {};
  if (!in_place) take_history_arrays(plan, drawing, drawn);
  take_drawing_arrays(plan, drawing, drawn);
  arrays.risk = rows.take<double>(addresses);
  arrays.gain = rows.take<double>(addresses);
  arrays.jump = rows.take<double>(addresses);
  arrays.residual = rows.take<double>(addresses);
  arrays.square = rows.take<double>(addresses);
  if (drawing.used > rows.used) rows.used = drawing.used;
}

// In shared memory the quick kernel's own header follows the one that the general kernel has too.
inline constexpr std::size_t kSegmentHeaderBytes = kSharedHeaderBytes + 384;

}  // namespace riskset::detail
