// Solves a range of replicates, one in each lane.
#include "cpu/draws/histories.hpp"
#include "cpu/kernels.hpp"
#include "cpu/models/fused_likelihood.hpp"
#include "cpu/models/fused_weibull.hpp"
#include "cpu/solver/fast_solver.hpp"
#include "replicate/targets/read_targets.hpp"
#include "replicate/targets/statistic.hpp"
#include "replicate/weights/weigh_rows.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

struct Scratch {
  TermArrays<Lanes> terms;
  FastScratch fast;
  FusedArrays fused;
  DrawArrays draw;
  Lanes* start;
  double* log_linear;
  PropensityArrays<Lanes> propensity;
  // These come last, so that their pages stay untouched unless a replicate needs them.
  DerivedArrays<Lanes> derived;
  SumArrays<Lanes> sums;
};

Scratch take_scratch(const Plan& plan, FastPath path, Arena& arena) {
  const bool lifetimes = plan.draw.kind == DrawKind::kLifetimes;
  const Model largest = lifetimes ? model_in_cells(plan, most_rows(plan)) : plan.model;
  return {take_term_arrays<Lanes>(plan.model, keeps_meat(plan), arena, statistic_columns(plan)),
          FastScratch::take(plan, path, arena),
          path == FastPath::kNone ? take_fused_arrays(plan.model, lifetimes, arena) : FusedArrays{},
          take_draw_arrays(plan, arena),
          arena.take<Lanes>(plan.model.terms),
          take_log_linear_columns(plan, arena),
          plan.propensity.take_arrays<Lanes>(arena),
          plan.derived.take_arrays<Lanes>(largest, arena),
          take_sum_arrays<Lanes>(largest, plan.robust, arena, arena)};
}

// Enough for whichever path is chosen.
std::size_t scratch_bytes(const Plan& plan) {
  std::size_t most = 0;
  for (const FastPath path :
       {FastPath::kNone, FastPath::kCounted, FastPath::kCells, FastPath::kTimed}) {
    Arena arena;
    if (can_take(path, plan)) take_scratch(plan, path, arena);
    most = arena.used > most ? arena.used : most;
  }
  return most;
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

bool can_fuse(const Plan& plan) {
  return has_plain_risks(plan) && !needs_sandwich(plan) && !keeps_rows_in_place(plan.draw.kind);
}

struct Evaluation {
  const void* context;
  LaneMask (*call)(const void*, Needed);

  LaneMask operator()(Needed needed) const { return call(context, needed); }
};

template <class History>
class LaneSolver {
 public:
  LaneSolver(const Plan& plan, const PlanTables& tables, const Scratch& scratch,
             const ReplicateTable& table)
      : plan_(plan),
        path_(tables.path),
        scratch_(scratch),
        table_(table),
        model_(plan.model),
        log_linear_(plan),
        fuses_baseline_(!plan.propensity.exists() &&
                        make_log_linear(log_linear_, scratch.log_linear)),
        fast_(plan, tables, scratch.fast, scratch.draw),
        problem_{{}, history_of(plan, scratch), model_, scratch.terms, scratch.sums} {}

  // The replicates that need care are drawn again in groups of their own, so that one of them does
  // not hold up a whole vector of easy ones.
  void solve(std::int64_t first, std::int64_t end) {
    const int halves = fast_.halves();
    for (; first < end; first += flat_index(halves, kLanes, 0)) {
      const LaneGroup group = LaneGroup::from(first, end);
      if (path_ != FastPath::kNone) {
        attempt_fast({group, halves == 2 ? LaneGroup::from(first + kLanes, end) : LaneGroup{}});
      } else {
        queue_unsettled(group, starts_at_fit(plan_) ? attempt_quickly(group) : kUnsettled);
      }
    }
    if (waiting_.size > 0) attempt_carefully(waiting_);
  }

 private:
  using LaneProblem = Problem<LaneTeam<Lanes>, History>;

  static History history_of(const Plan& plan, const Scratch& scratch) {
    const History drawn(plan, scratch.draw);
    if constexpr (kKeepsRowsInPlace<LaneProblem>) {
      return drawn.over(plan.model, scratch.propensity.rows);
    } else {
      return drawn;
    }
  }

  void queue_unsettled(const LaneGroup& group, Lanes ending) {
    for (int lane = 0; lane < group.size; ++lane) {
      if (ending.lane(lane) != kUnsettled) continue;
      waiting_.add(static_cast<std::int64_t>(group.replicates[lane]));
      if (waiting_.size == kLanes) attempt_carefully(waiting_);
    }
  }

  [[nodiscard]] bool draws_lifetimes() const { return plan_.draw.kind == DrawKind::kLifetimes; }

  void draw_and_move(const LaneGroup& group) {
    draw_histories(plan_, group.replicates, scratch_.draw);
    if (plan_.draw.kind == DrawKind::kPermutation) move_subjects(plan_, scratch_.draw);
    if constexpr (kKeepsRowsInPlace<LaneProblem>) {
      if (plan_.propensity.exists()) weigh_rows(problem_, plan_.propensity, scratch_.propensity);
    }
  }

  // The general likelihood needs all lanes to have one layout, which new lifetimes do not yet have.
  void align() {
    if (draws_lifetimes()) model_ = align_lifetimes(plan_, scratch_.draw);
  }

  // The second group may be empty.
  void attempt_fast(const std::array<LaneGroup, 2>& groups) {
    const int halves = groups[1].size > 0 ? 2 : 1;
    for (int half = halves - 1; half >= 0; --half) fast_.draw(half, groups[half].replicates);
    fast_.take_single_steps(halves == 2);
    for (int half = 0; half < halves; ++half) {
      const Lanes ending = fast_.finish(half, scratch_.terms, scratch_.sums);
      if (any(ending > kUnsettled)) read_after_fast(half, groups[half], ending);
      store_first_attempt(groups[half], ending);
      queue_unsettled(groups[half], ending);
    }
  }

  void read_after_fast(int half, const LaneGroup& group, Lanes ending) {
    if (!plan_.robust && plan_.derived.columns() == 0) return;
    const bool traced = traces_curves(plan_, path_);
    if (!traced && !keeps_rows_in_place(plan_.draw.kind)) {
      draw_and_move(group);
      align();
      return read_targets(problem_, plan_, scratch_.derived, ending);
    }
    // Of moved rows, traced curves need only the times, in any order within each stratum.
    DrawArrays drawn = fast_.drawn(half);
    drawn.moved = {.time = drawn.time};
    LaneProblem problem{{}, History(plan_, drawn), plan_.model, scratch_.terms, scratch_.sums};
    if (!traced) return read_targets(problem, plan_, scratch_.derived, ending);
    CurveReader<LaneProblem>(problem, plan_.derived, scratch_.derived, ending).read_as_solved();
  }

  // Through a plain function, so that the solver is compiled once for all kinds of evaluation.
  template <class Evaluate>
  Lanes solve_with(const Evaluate& evaluate_at_beta) {
    return solve_quickly(problem_, plan_,
                         Evaluation{&evaluate_at_beta,
                                    [](const void* given, Needed needed) {
                                      return (*static_cast<const Evaluate*>(given))(needed);
                                    }},
                         start_by_influence(plan_, scratch_.draw.multiplier, scratch_.start));
  }

  template <class Rows>
  Lanes solve_fused(const Rows& rows) {
    return solve_with([&](Needed needed) {
      if (needed == Needed::kSlopes) return evaluate_for_terms(plan_.model, rows, scratch_);
      return find_log_likelihood(plan_.model, rows, scratch_.fused, scratch_.terms);
    });
  }

  Lanes attempt_quickly(const LaneGroup& group) {
    draw_and_move(group);
    Lanes ending = kUnsettled;
    if (fuses_baseline_) {
      const LogLinearRows rows(log_linear_, scratch_.draw);
      ending =
          solve_with([&](Needed) { return evaluate_for_terms(log_linear_.model, rows, scratch_); });
    } else if (!can_fuse(plan_)) {
      align();
      ending = solve_with(GeneralEvaluator<LaneProblem>{problem_});
    } else if (draws_lifetimes()) {
      pack_lifetimes(plan_, scratch_.draw);
      const PackedRows rows(plan_, scratch_.draw);
      count_tie_terms(plan_.model, rows, scratch_.fused);
      ending = solve_fused(rows);
      if (plan_.derived.columns() > 0 || plan_.robust) align();
    } else {
      ending = solve_fused(MovedRows(plan_, scratch_.draw));
    }
    if (any(ending > kUnsettled)) read_targets(problem_, plan_, scratch_.derived, ending);
    store_first_attempt(group, ending);
    return ending;
  }

  void attempt_carefully(LaneGroup& group) {
    draw_and_move(group);
    align();
    const Lanes ending = solve_carefully(problem_, plan_);
    read_targets(problem_, plan_, scratch_.derived, ending);
    store(group, ending);
    group.size = 0;
  }

  // The score at the fit is kept even of a replicate that needs care.
  void store_first_attempt(const LaneGroup& group, Lanes ending) {
    if (any(ending > kUnsettled)) store(group, ending);
    if (table_.score != nullptr)
      store_columns(group, scratch_.terms.fitted_score, table_.score, 0, model_.targets);
  }

  void store(const LaneGroup& group, Lanes ending) {
    if (plan_.propensity.exists())
      ending = note_separation(problem_, plan_, scratch_.propensity, scratch_.derived, ending);
    store_columns(group, scratch_.terms.value, table_.value, 0, statistic_columns(plan_));
    store_columns(group, scratch_.terms.std_error, table_.std_error, 0, statistic_columns(plan_));
    plan_.derived.for_each<Lanes>(
        scratch_.derived, [&](const auto& type, const auto& own, int first) {
          const int begin = statistic_columns(plan_) + first;
          store_columns(group, own.value, table_.value, begin, begin + type.columns());
          store_columns(group, own.std_error, table_.std_error, begin, begin + type.columns());
        });
    for (int lane = 0; lane < group.size; ++lane) {
      const double code = ending.lane(lane);
      if (code == kUnsettled) continue;
      table_.ending[group.replicates[lane] - table_.first] = static_cast<Ending>(code);
    }
  }

  void store_columns(const LaneGroup& group, const Lanes* from, double* to, int begin,
                     int end) const {
    for (int target = begin; target < end; ++target) {
      for (int lane = 0; lane < group.size; ++lane) {
        const auto replicate = static_cast<std::int64_t>(group.replicates[lane]);
        to[table_.place(target, replicate)] = from[target - begin].lane(lane);
      }
    }
  }

  const Plan& plan_;
  FastPath path_;
  const Scratch& scratch_;
  const ReplicateTable& table_;
  Model model_;
  Plan log_linear_;
  bool fuses_baseline_;
  FastSolver fast_;
  LaneProblem problem_;
  LaneGroup waiting_;
};

void solve(const Plan& plan, const PlanTables& tables, std::int64_t first, std::int64_t count,
           std::byte* memory, const ReplicateTable& table) {
  Arena arena{memory};
  const Scratch scratch = take_scratch(plan, tables.path, arena);
  if (!keeps_rows_in_place(plan.draw.kind)) {
    LaneSolver<MovedRows>(plan, tables, scratch, table).solve(first, first + count);
  } else {
    LaneSolver<WeightedRows>(plan, tables, scratch, table).solve(first, first + count);
  }
}

void draw(const Plan& plan, std::int64_t first, int count, std::byte* memory, DrawnRow* histories) {
  Arena arena{memory};
  const DrawArrays arrays = take_draw_arrays(plan, arena);
  for (int done = 0; done < count; done += kLanes) {
    const LaneGroup group = LaneGroup::from(first + done, first + count);
    draw_histories(plan, group.replicates, arrays);
    for (int lane = 0; lane < group.size; ++lane) {
      describe_lane(plan, arrays, lane,
                    histories + flat_index(done + lane, plan.model.layout.rows, 0));
    }
  }
}

}  // namespace

CpuKernels kernels() { return {scratch_bytes, solve, draw}; }

}  // namespace riskset::detail::RISKSET_ISA
