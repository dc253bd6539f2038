#include "cpu/solver/counted.hpp"

#include "cpu/models/counted_likelihood.hpp"
#include "replicate/solver/newton.hpp"

namespace riskset::detail::RISKSET_ISA {
namespace {

// Beyond this the arrays leave the caches, and a thread's memory counts for more.
constexpr int kMostSingleRows = 1 << 17;

template <class Real>
CountedArrays<Real> take_arrays(const Model& model, Arena& arena) {
  const Layout& layout = model.layout;
  int widest = 0;
  for (int tie = 0; tie < layout.tied_groups; ++tie) {
    const int group = layout.tie_group[tie];
    const int rows = layout.group_end[group] - layout.group_begin[group];
    widest = rows > widest ? rows : widest;
  }
  const int segments = layout.rows / kSegmentRows + 3;
  return {arena.take<Real>(layout.rows),
          arena.take<int>(segments),
          arena.take<Real>(flat_index(segments, model.terms + 1, 0)),
          arena.take<JoiningRow<Real>>(kSegmentRows + widest),
          arena.take<JoiningTie<Real>>(kSegmentRows),
          take_square_buffers<Real>(2 * kSegmentRows + widest, model.terms, arena),
          arena.take<Real>(kMostUnrolledTerms)};
}

struct SingleProblem {
  using Real = Singles;

  LaneTeam<Singles> team;
  const Model& model;
  const TermArrays<Singles>& terms;
};

// The infinitesimal jackknife's estimate, which is nearly a Newton step for a tenth of the work.
// per_copy(row, term) is the influence of one copy.
template <class Real, class PerCopy>
void step_by_influence(const Plan& plan, const Real* multiplier, PerCopy per_copy, Real* changes) {
  for_each_tile(plan.model.terms, [&]<int kWidth>(int first) {
    std::array<Real, kWidth> sums;
    sums.fill(0.0);
    for (int row = 0, rows = plan.model.layout.rows; row < rows; ++row)
      for_each_term<kWidth>(kWidth,
                            [&](int k) { sums[k] += multiplier[row] * per_copy(row, first + k); });
    for_each_term<kWidth>(kWidth, [&](int k) { changes[first + k] = sums[k]; });
  });
}

// Leaves each lane's last step in terms.step, to be added in double. Returns the lanes that came
// near their maxima.
SingleMask take_single_steps(const Plan& plan, const SingleArrays& arrays) {
  const Model& model = plan.model;
  const TermArrays<Singles>& terms = arrays.terms;
  SingleProblem problem{{}, model, terms};
  const CountedLikelihood likelihood(plan, arrays.x, arrays.multiplier, arrays.counted, terms);
  SingleMask near = never<Singles>();
  SingleMask active = !near;
  Singles last_decrement = kInfinity;
  Singles last_reach = 0.0;
  for (int step = 0; step < kMostSingleSteps && any(active); ++step) {
    const bool fresh = wants_information(model, step);
    likelihood.evaluate(step == 0 ? Effort::kFirst : (fresh ? Effort::kBoth : Effort::kScore));
    if (fresh) sweep_information(problem);
    find_direction(problem);
    const StepSummary<Singles> summary = summarize_step(problem);
    const SingleMask ends =
        step == 0 ? never<Singles>() : active && is_near_enough(summary.reach, last_reach, fresh);
    active = active && !ends && summary.unswept < 0.5 && summary.decrement < last_decrement;
    for (int term = 0; term < model.terms; ++term) {
      terms.beta[term] += choose(active, step_of(problem, term), 0.0);
      terms.step[term] = choose(ends, step_of(problem, term), terms.step[term]);
    }
    near = near || ends;
    if (step > 0) last_decrement = summary.decrement;
    last_reach = summary.reach;
  }
  return near;
}

}  // namespace

CountedArrays<Lanes> take_counted_arrays(const Plan& plan, Arena& arena) {
  return is_counted(plan) ? take_arrays<Lanes>(plan.model, arena) : CountedArrays<Lanes>{};
}

SingleArrays take_single_arrays(const Plan& plan, Arena& arena) {
  const Model& model = plan.model;
  if (!kHasSingles || !is_counted(plan) || !takes_single_steps(plan) || plan.influence.empty() ||
      model.layout.rows > kMostSingleRows)
    return {};
  return {take_arrays<Singles>(model, arena), take_term_arrays<Singles>(model, false, arena),
          arena.take<Singles>(model.layout.rows), arena.take<float>(model.x.size),
          arena.take<float>(flat_index(model.layout.rows, model.terms, 0))};
}

LaneMask evaluate_counted(const Plan& plan, const Lanes* multiplier,
                          const CountedArrays<Lanes>& arrays, const TermArrays<Lanes>& terms) {
  CountedLikelihood(plan, plan.model.x.data, multiplier, arrays, terms).evaluate(Effort::kBoth);
  return has_moderate_risks(plan, terms.beta);
}

const Lanes* start_by_influence(const Plan& plan, const Lanes* multiplier, Lanes* start) {
  if (!keeps_rows_in_place(plan.draw.kind) || plan.statistic != Statistic::kEstimate ||
      !plan.warm_start || !plan.model.is_concave() || plan.influence.empty())
    return nullptr;
  step_by_influence(
      plan, multiplier, [&](int row, int term) { return influence_per_copy(plan, row, term); },
      start);
  for (int term = 0; term < plan.model.terms; ++term)
    start[term] = plan.fitted[term] + start[term] * (1 / plan.model.unscale[term]);
  return start;
}

void prepare_singles(const Plan& plan, const SingleArrays& arrays) {
  const Model& model = plan.model;
  const int rows = model.layout.rows;
  for (std::size_t k = 0; k < model.x.size; ++k) arrays.x[k] = static_cast<float>(model.x[k]);
  for (int term = 0; term < model.terms; ++term) {
    const double scale = 1 / model.unscale[term];
    for (int row = 0; row < rows; ++row) {
      arrays.influence[flat_index(row, model.terms, term)] =
          static_cast<float>(influence_per_copy(plan, row, term) * scale);
    }
    arrays.terms.role[term] = kFree;
    arrays.terms.step[term] = 0.0;
  }
}

void approach_maxima(const Plan& plan, const std::array<const Lanes*, 2>& multipliers,
                     const SingleArrays& arrays, Lanes* starts) {
  if constexpr (kHasSingles) {
    for (int row = 0; row < plan.model.layout.rows; ++row) {
      for (int half = 0; half < 2; ++half)
        arrays.multiplier[row].set_half(half, multipliers[half][row]);
    }
    step_by_influence(
        plan, arrays.multiplier,
        [influence = arrays.influence, terms = plan.model.terms](int row, int term) {
          return influence[flat_index(row, terms, term)];
        },
        arrays.terms.beta);
    for (int term = 0; term < plan.model.terms; ++term)
      arrays.terms.beta[term] += plan.fitted[term];
    const Singles near = choose(take_single_steps(plan, arrays), 1.0, 0.0);
    for (int half = 0; half < 2; ++half) {
      for (int term = 0; term < plan.model.terms; ++term) {
        *starts++ = choose(near.half(half) > 0.5,
                           arrays.terms.beta[term].half(half) + arrays.terms.step[term].half(half),
                           plan.fitted[term]);
      }
    }
  }
}

}  // namespace riskset::detail::RISKSET_ISA
