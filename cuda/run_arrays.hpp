// The memory of the quick kernel, which gives each thread a run of consecutive rows.
//
// Row k of every run lies beside row k of the next, so a warp always reads neighbouring addresses:
// one transaction in global memory, and no bank twice in shared memory.
#pragma once

#include "block_arrays.hpp"
#include "replicate/draws.hpp"
#include "replicate/running_means.hpp"

namespace riskset::detail {

inline constexpr int kWarpThreads = 32;

// One warp inverts the information, and each keeps a triangle of partial sums.
inline constexpr int kMostQuickTerms = 64;

RISKSET_INLINE bool suits_quick_kernel(const Plan& plan) {
  constexpr int kMostExactCount = 1 << 24;
  const Model& model = plan.model;
  const bool exact_counts =
      model.copies.empty() || (!plan.draw.clustered && plan.draw.tickets <= kMostExactCount);
  const bool statistic =
      plan.statistic == Statistic::kEstimate
          ? plan.warm_start
          : plan.statistic == Statistic::kStudentizedScore && !needs_sandwich(plan);
  return has_plain_risks(plan) && statistic && exact_counts && plan.curves.targets.empty() &&
         !plan.robust && model.terms > 0 && model.terms <= kMostQuickTerms;
}

struct Runs {
  int count = 1;
  int length = 0;  // the last ones may be shorter, or empty

  Runs() = default;
  RISKSET_INLINE Runs(int rows, int runs) : count(runs), length((rows + runs - 1) / runs) {}

  [[nodiscard]] RISKSET_INLINE int slots() const { return count * length; }
  [[nodiscard]] RISKSET_INLINE int slot_of(int row) const {
    return row % length * count + row / length;
  }
};

// Of a row. A unit is a group, or a censored row. A run has the last two if any of its rows has.
inline constexpr std::uint8_t kFails = 1;
inline constexpr std::uint8_t kTied = 2;
inline constexpr std::uint8_t kOpensTie = 4;
inline constexpr std::uint8_t kEndsUnit = 8;
inline constexpr std::uint8_t kEndsStratum = 16;

// What the threads hand on from run to run: these, and then risk times each term.
inline constexpr int kCarriedHazard = 0;
inline constexpr int kCarriedDeathJump = 1;
inline constexpr int kCarriedCount = 2;
inline constexpr int kCarriedWeight = 3;
inline constexpr int kCarriedRisk = 4;
inline constexpr int kCarriedTerms = 5;

// How far a replicate has come.
struct Course {
  bool single;  // the precision of the next evaluation
  bool ended;
  int evaluations;
  int double_steps;  // -1 while the single ones go on
  double last_decrement;
};

struct RunArrays {
  Runs runs;
  TermArrays<double> terms;
  Course* course;
  float* single_beta;
  // For each slot.
  std::uint8_t* marks;
  float* count;
  double* weight;  // both null if it is the count
  float* single_weight;
  int* x_slot;  // of its subject; null if the rows keep their places
  std::uint8_t* run_marks;
  // The rest hold doubles or floats, as the evaluation does. For each slot:
  double* risk;
  double* gain;
  double* jump;  // in the end, in a tie's last row, TiedFailures::square
  double* residual;
  double* square;
  // For each carried sum and run: that of the units which have ended, and that of the one that has
  // not.
  double* closed;
  double* open;
  double* partial;  // for each warp: the score, and then the information
};

RISKSET_INLINE int partial_sums(const Model& model) {
  return model.terms + static_cast<int>(packed(model.terms, 0));
}

// What is needed only while drawing shares its memory with the sums.
RISKSET_INLINE void take_run_arrays(const Plan& plan, int runs, std::array<Arena, kTiers>& tiers,
                                    BlockArrays& drawn, RunArrays& arrays) {
  const Model& model = plan.model;
  Arena& small = tiers[kTermTier];
  Arena& rows = tiers[kRowTier];
  arrays = {};
  arrays.runs = Runs(model.layout.rows, runs);
  const int slots = arrays.runs.slots();
  arrays.terms = take_term_arrays<double>(model, false, small);
  arrays.course = small.take<Course>(1);
  arrays.single_beta = small.take<float>(model.terms);
  arrays.run_marks = small.take<std::uint8_t>(runs);
  arrays.partial = small.take<double>(cell(runs / kWarpThreads, partial_sums(model), 0));
  arrays.closed = tiers[kWideTier].take<double>(cell(kCarriedTerms + model.terms, runs, 0));
  arrays.open = tiers[kWideTier].take<double>(cell(kCarriedTerms + model.terms, runs, 0));
  arrays.count = rows.take<float>(slots);
  if (!weighs_by_count(plan)) {
    arrays.single_weight = rows.take<float>(slots);
    arrays.weight = rows.take<double>(slots);
  }
  const bool in_place = keeps_rows_in_place(plan.draw.kind);
  if (!in_place) arrays.x_slot = rows.take<int>(slots);
  arrays.marks = rows.take<std::uint8_t>(slots);
  Arena drawing = rows;
  drawn = {};
  if (!in_place) take_history_arrays(plan, drawing, drawn);
  take_drawing_arrays(plan, drawing, drawn);
  arrays.risk = rows.take<double>(slots);
  arrays.gain = rows.take<double>(slots);
  arrays.jump = rows.take<double>(slots);
  arrays.residual = rows.take<double>(slots);
  arrays.square = rows.take<double>(slots);
  if (drawing.used > rows.used) rows.used = drawing.used;
}

// They follow the header that the general kernel has too.
inline constexpr std::size_t kRunHeaderBytes = kSharedHeaderBytes + 384;

}  // namespace riskset::detail
