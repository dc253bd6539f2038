// Solves a range of replicates, one in each lane.
#include "cpu/draws/histories.hpp"
#include "cpu/kernels.hpp"
#include "cpu/models/fused_likelihood.hpp"
#include "cpu/models/fused_weibull.hpp"
#include "cpu/solver/counted.hpp"
#include "replicate/targets/read_targets.hpp"
#include "replicate/targets/statistic.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

struct Scratch {
  TermArrays<Lanes> terms;
  FusedArrays fused;
  CountedArrays<Lanes> counted;
  SingleArrays single;
  DrawArrays draw;
  Lanes* second_multiplier;  // of the other group that takes single steps
  Lanes* starts;
  double* log_linear;
  // These come last, so that their pages stay untouched unless a replicate needs them.
  DerivedArrays<Lanes> derived;
  SumArrays<Lanes> sums;
};

Scratch take_scratch(const Plan& plan, Arena& arena) {
  const bool lifetimes = plan.draw.kind == DrawKind::kLifetimes;
  const Model largest = lifetimes ? model_in_cells(plan, most_rows(plan)) : plan.model;
  return {take_term_arrays<Lanes>(plan.model, keeps_meat(plan), arena),
          take_fused_arrays(plan.model, lifetimes, arena),
          take_counted_arrays(plan, arena),
          take_single_arrays(plan, arena),
          take_draw_arrays(plan, arena),
          arena.take<Lanes>(is_counted(plan) ? plan.model.layout.rows : 0),
          arena.take<Lanes>(flat_index(2, plan.model.terms, 0)),
          take_log_linear_columns(plan, arena),
          plan.derived.take_arrays<Lanes>(largest, arena),
          take_sum_arrays<Lanes>(largest, plan.robust, arena, arena)};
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
  LaneSolver(const Plan& plan, const Scratch& scratch, const ReplicateTable& table)
      : plan_(plan),
        scratch_(scratch),
        table_(table),
        model_(plan.model),
        log_linear_(plan),
        fuses_baseline_(make_log_linear(log_linear_, scratch.log_linear)),
        problem_{{}, History(plan, scratch.draw), model_, scratch.terms, scratch.sums} {}

  // The replicates that need care are drawn again in groups of their own, so that one of them does
  // not hold up a whole vector of easy ones.
  void solve(std::int64_t first, std::int64_t end) {
    const bool in_pairs = scratch_.single.multiplier != nullptr;
    if (in_pairs) prepare_singles(plan_, scratch_.single);
    for (; first < end; first += in_pairs ? 2 * kLanes : kLanes) {
      const LaneGroup group = LaneGroup::from(first, end);
      if (in_pairs) {
        solve_pair(group, LaneGroup::from(first + kLanes, end));
      } else if (starts_at_fit(plan_)) {
        draw_histories(plan_, group.replicates, scratch_.draw);
        queue_unsettled(group,
                        attempt_quickly(group, start_by_influence(plan_, scratch_.draw.multiplier,
                                                                  scratch_.starts)));
      } else {
        queue_unsettled(group, kUnsettled);
      }
    }
    if (waiting_.size > 0) attempt_carefully(waiting_);
  }

 private:
  void queue_unsettled(const LaneGroup& group, Lanes ending) {
    for (int lane = 0; lane < group.size; ++lane) {
      if (ending.lane(lane) != kUnsettled) continue;
      waiting_.add(static_cast<std::int64_t>(group.replicates[lane]));
      if (waiting_.size == kLanes) attempt_carefully(waiting_);
    }
  }

  // The second group may be empty.
  void solve_pair(const LaneGroup& first, const LaneGroup& second) {
    Lanes* const multiplier = scratch_.draw.multiplier;
    DrawArrays other = scratch_.draw;
    if (second.size > 0) {
      other.multiplier = scratch_.second_multiplier;
      draw_histories(plan_, second.replicates, other);
    }
    draw_histories(plan_, first.replicates, scratch_.draw);
    approach_maxima(plan_, {multiplier, other.multiplier}, scratch_.single, scratch_.starts);
    queue_unsettled(first, attempt_quickly(first, scratch_.starts));
    if (second.size == 0) return;
    std::memcpy(multiplier, other.multiplier, model_.layout.rows * sizeof *multiplier);
    queue_unsettled(second, attempt_quickly(second, scratch_.starts + model_.terms));
  }

  [[nodiscard]] bool draws_lifetimes() const { return plan_.draw.kind == DrawKind::kLifetimes; }

  // The general likelihood needs all lanes to have one layout, which new lifetimes do not yet have.
  void align() {
    if (draws_lifetimes()) model_ = align_lifetimes(plan_, scratch_.draw);
  }

  template <class Rows>
  Lanes solve_fused(const Rows& rows) {
    return solve_with([&](Needed needed) {
      if (needed == Needed::kSlopes) return evaluate_for_terms(plan_.model, rows, scratch_);
      return find_log_likelihood(plan_.model, rows, scratch_.fused, scratch_.terms);
    });
  }

  // Through a plain function, so that the solver is compiled once for all kinds of evaluation.
  template <class Evaluate>
  Lanes solve_with(const Evaluate& evaluate_at_beta, const Lanes* start = nullptr) {
    return solve_quickly(problem_, plan_,
                         Evaluation{&evaluate_at_beta,
                                    [](const void* given, Needed needed) {
                                      return (*static_cast<const Evaluate*>(given))(needed);
                                    }},
                         start);
  }

  Lanes attempt_quickly(const LaneGroup& group, const Lanes* start) {
    Lanes ending = kUnsettled;
    if (is_counted(plan_)) {
      ending = solve_with(
          [&](Needed) {
            return evaluate_counted(plan_, scratch_.draw.multiplier, scratch_.counted,
                                    scratch_.terms);
          },
          start);
    } else if (fuses_baseline_) {
      const LogLinearRows rows(log_linear_, scratch_.draw);
      ending = solve_with(
          [&](Needed) { return evaluate_for_terms(log_linear_.model, rows, scratch_); }, start);
    } else if (!can_fuse(plan_)) {
      align();
      ending = solve_with(GeneralEvaluator<decltype(problem_)>{problem_}, start);
    } else if (draws_lifetimes()) {
      pack_lifetimes(plan_, scratch_.draw);
      const PackedRows rows(plan_, scratch_.draw);
      count_tie_terms(plan_.model, rows, scratch_.fused);
      ending = solve_fused(rows);
      if (plan_.derived.columns() > 0 || plan_.robust) align();
    } else {
      ending = solve_fused(MovedRows(plan_, scratch_.draw));
    }
    store(group, ending);
    if (table_.score != nullptr)
      store_columns(group, scratch_.terms.fitted_score, table_.score, 0, model_.targets);
    return ending;
  }

  void attempt_carefully(LaneGroup& group) {
    draw_histories(plan_, group.replicates, scratch_.draw);
    align();
    store(group, solve_carefully(problem_, plan_));
    group.size = 0;
  }

  void store(const LaneGroup& group, Lanes ending) {
    if (!any(ending > kUnsettled)) return;
    read_targets(problem_, plan_, scratch_.derived, ending);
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
  const Scratch& scratch_;
  const ReplicateTable& table_;
  Model model_;
  Plan log_linear_;
  bool fuses_baseline_;
  Problem<LaneTeam<Lanes>, History> problem_;
  LaneGroup waiting_;
};

void solve(const Plan& plan, std::int64_t first, std::int64_t count, std::byte* memory,
           const ReplicateTable& table) {
  Arena arena{memory};
  const Scratch scratch = take_scratch(plan, arena);
  if (!keeps_rows_in_place(plan.draw.kind)) {
    LaneSolver<MovedRows>(plan, scratch, table).solve(first, first + count);
  } else {
    LaneSolver<WeightedRows>(plan, scratch, table).solve(first, first + count);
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
