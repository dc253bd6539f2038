// Solves a range of replicates, one in each lane.
#include "cpu/fused_likelihood.hpp"
#include "cpu/kernels.hpp"
#include "cpu/lane_histories.hpp"
#include "replicate/statistic.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

// With more terms than this, the sums no longer fit the registers and are tiled instead.
constexpr int kMostUnrolledTerms = kRegisters >= 32 ? 8 : 5;

struct Scratch {
  DrawArrays draw;
  TermArrays<Lanes> terms;
  FusedArrays fused;
  SumArrays<Lanes> sums;  // last: its pages stay untouched unless a replicate needs care
};

Scratch take_scratch(const Plan& plan, Arena& arena) {
  return {take_draw_arrays(plan, arena), take_term_arrays<Lanes>(plan.model, arena),
          take_fused_arrays(plan.model, arena), take_sum_arrays<Lanes>(plan.model, arena, arena)};
}

std::size_t scratch_bytes(const Plan& plan) {
  Arena arena;
  take_scratch(plan, arena);
  return arena.used;
}

// Up to kLanes replicates. Lanes beyond `size` repeat the last, and so cost no further steps.
struct LaneGroup {
  LaneReplicates replicates{};
  int size = 0;

  void add(std::int64_t replicate) {
    for (int lane = size++; lane < kLanes; ++lane) replicates[lane] = replicate;
  }
  static LaneGroup from(std::int64_t first, std::int64_t end) {
    LaneGroup group;
    for (; first < end && group.size < kLanes; ++first) group.add(first);
    return group;
  }
};

template <int kTerms = kMostUnrolledTerms, class History>
LaneMask evaluate_for_terms(const Model& model, const History& history, const Scratch& scratch) {
  if constexpr (kTerms != kAnyTerms) {
    if (model.terms != kTerms) return evaluate_for_terms<kTerms - 1>(model, history, scratch);
  }
  return evaluate_fused<kTerms>(model, history, scratch.fused, scratch.terms);
}

template <class History>
class LaneSolver {
 public:
  LaneSolver(const Plan& plan, const Scratch& scratch, const ReplicateTable& table)
      : plan_(plan),
        scratch_(scratch),
        table_(table),
        problem_{{}, History(plan, scratch.draw), plan.model, scratch.terms, scratch.sums} {}

  // The replicates that need care are drawn again in groups of their own, so that one of them does
  // not hold up a whole vector of easy ones.
  void solve(std::int64_t first, std::int64_t end) {
    LaneGroup waiting;
    for (; first < end; first += kLanes) {
      const LaneGroup group = LaneGroup::from(first, end);
      const Lanes ending = starts_at_fit(plan_) ? attempt_quickly(group) : Lanes(kUnsettled);
      for (int lane = 0; lane < group.size; ++lane) {
        if (ending.lane(lane) != kUnsettled) continue;
        waiting.add(first + lane);
        if (waiting.size == kLanes) attempt_carefully(waiting);
      }
    }
    if (waiting.size > 0) attempt_carefully(waiting);
  }

 private:
  Lanes attempt_quickly(const LaneGroup& group) {
    const Model& model = plan_.model;
    draw_histories(plan_, group.replicates, scratch_.draw);
    const bool fused = plan_.moderate_risks && !model.layout.delayed_entry;
    if (fused) count_tie_terms(model, problem_.history, scratch_.fused);
    const Lanes ending = solve_quickly(problem_, plan_, [&] {
      if (fused) return evaluate_for_terms(model, problem_.history, scratch_);
      evaluate(problem_, false);
      return !never<Lanes>();
    });
    store(group, ending);
    if (table_.score != nullptr) store_column(group, scratch_.terms.fitted_score, table_.score);
    return ending;
  }

  void attempt_carefully(LaneGroup& group) {
    draw_histories(plan_, group.replicates, scratch_.draw);
    store(group, solve_carefully(problem_, plan_));
    group.size = 0;
  }

  void store(const LaneGroup& group, Lanes ending) const {
    store_column(group, scratch_.terms.value, table_.value);
    store_column(group, scratch_.terms.std_error, table_.std_error);
    for (int lane = 0; lane < group.size; ++lane) {
      const double code = ending.lane(lane);
      if (code == kUnsettled) continue;
      table_.ending[group.replicates[lane] - table_.first] = static_cast<Ending>(code);
    }
  }

  void store_column(const LaneGroup& group, const Lanes* from, double* to) const {
    for (int target = 0; target < plan_.model.targets; ++target) {
      for (int lane = 0; lane < group.size; ++lane) {
        const auto replicate = static_cast<std::int64_t>(group.replicates[lane]);
        to[table_.place(target, replicate)] = from[target].lane(lane);
      }
    }
  }

  const Plan& plan_;
  const Scratch& scratch_;
  const ReplicateTable& table_;
  Problem<LaneTeam, History> problem_;
};

void solve(const Plan& plan, std::int64_t first, std::int64_t count, std::byte* memory,
           const ReplicateTable& table) {
  Arena arena{memory};
  const Scratch scratch = take_scratch(plan, arena);
  if (plan.draw.kind == DrawKind::kPermutation) {
    LaneSolver<PermutedRows>(plan, scratch, table).solve(first, first + count);
  } else {
    LaneSolver<WeightedRows>(plan, scratch, table).solve(first, first + count);
  }
}

void draw(const Plan& plan, std::int64_t first, int count, std::byte* memory, int* subject,
          double* multiplier) {
  Arena arena{memory};
  const DrawArrays arrays = take_draw_arrays(plan, arena);
  const int rows = plan.model.layout.rows;
  const bool permuted = plan.draw.kind == DrawKind::kPermutation;
  for (int done = 0; done < count; done += kLanes) {
    const LaneGroup group = LaneGroup::from(first + done, first + count);
    draw_histories(plan, group.replicates, arrays);
    for (int lane = 0; lane < group.size; ++lane) {
      for (int row = 0; row < rows; ++row) {
        const std::size_t place = cell(done + lane, rows, row);
        subject[place] = permuted ? arrays.permutation.subject[cell(lane, rows, row)] : row;
        multiplier[place] = permuted ? 1 : arrays.multiplier[row].lane(lane);
      }
    }
  }
}

}  // namespace

CpuKernels kernels() { return {scratch_bytes, solve, draw}; }

}  // namespace riskset::detail::RISKSET_ISA
