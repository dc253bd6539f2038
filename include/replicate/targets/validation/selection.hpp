// Backward selection by AIC, as R's step() does it: the block whose loss lowers AIC most is
// dropped, until none does. A margin stays as long as its interaction.
#pragma once

#include "replicate/solver/newton.hpp"
#include "replicate/targets/validation/validation.hpp"

namespace riskset::detail {

template <class P>
class BackwardSelection {
  using Real = typename P::Real;
  using Mask = MaskOf<Real>;

 public:
  // It starts from the full model in arrays.beta, in the lanes that are `active`.
  RISKSET_TEAM BackwardSelection(const Scoring<P>& on, Mask active, Real ending)
      : on_(on),
        active_(active),
        ending_(ending),
        best_regular_(ends_as(ending, Ending::kConverged)) {}

  // Leaves the selected model in arrays.beta, `kept` and terms.value, and returns how its fit
  // ended.
  RISKSET_PHASE Real run() {
    begin();
    while (any(active_)) {
      prepare(active_, kNoBlock, best_regular_, on_.arrays.best_beta);
      found_ = CarefulNewton<P>(on_.problem).run();
      accept();
      bound_changes();
      while (pick_candidate()) {
        prepare(trying_, candidate_, regular_ && is_small(candidate_), on_.arrays.beta);
        found_ = CarefulNewton<P>(on_.problem).run();
        compare();
      }
      drop_best();
    }
    on_.problem.team.for_each(on_.problem.model.terms, [&](int term) {
      on_.problem.terms.value[term] = on_.arrays.selected[term];
      on_.problem.terms.std_error[term] = kMissing;
    });
    return ending_;
  }

 private:
  static constexpr double kNoBlock = -1;

  static RISKSET_INLINE Mask is_block(Real number, int block) {
    return magnitude(number - static_cast<double>(block)) < 0.5;
  }
  [[nodiscard]] RISKSET_INLINE int blocks() const { return on_.plan.selection.blocks; }
  [[nodiscard]] RISKSET_INLINE int first_term(int block) const {
    return on_.plan.selection.block_begin[block];
  }

  RISKSET_PHASE void begin() const {
    on_.problem.team.for_each(blocks(), [&](int block) {
      on_.arrays.kept[block] = 1.0;
      for (int term = first_term(block); term < first_term(block + 1); ++term) {
        on_.arrays.best_beta[term] = on_.arrays.beta[term];
        on_.arrays.selected[term] = kMissing;
      }
    });
  }

  // Other lanes hold every term, and so end at once.
  RISKSET_PHASE void prepare(Mask lanes, Real without, Mask warm, const Real* start) const {
    const auto& terms = on_.problem.terms;
    on_.problem.team.sync();
    on_.problem.team.for_each(blocks(), [&](int block) {
      const Mask free = lanes && on_.arrays.kept[block] > 0.5 && !is_block(without, block);
      for (int term = first_term(block); term < first_term(block + 1); ++term) {
        terms.role[term] = choose(free, Real(kFree), kHeld);
        terms.beta[term] =
            choose(free, choose(warm, start[term], on_.problem.model.origin_of(term)), 0.0);
      }
    });
  }

  // Whether the model without that block can start from the present one.
  [[nodiscard]] RISKSET_PHASE Mask is_small(Real number) const {
    Real reach = 0.0;
    for (int block = 0; block < blocks(); ++block) {
      for (int term = first_term(block); term < first_term(block + 1); ++term) {
        reach += choose(is_block(number, block),
                        magnitude(on_.arrays.beta[term]) * on_.problem.model.range[term], 0.0);
      }
    }
    return reach < kFirstReach;
  }

  // The number of coefficients that the last fit estimated.
  [[nodiscard]] RISKSET_TEAM Real found_rank() const {
    Real rank = 0.0;
    for (int term = 0; term < on_.problem.model.terms; ++term)
      rank += choose(on_.problem.terms.role[term] < kHeld, 1.0, 0.0);
    return rank;
  }

  // The solver calls a fit singular if any term is held.
  [[nodiscard]] RISKSET_TEAM Mask found_maximum() const {
    return ends_as(found_.ending, Ending::kConverged) || ends_as(found_.ending, Ending::kSingular);
  }

  RISKSET_PHASE void accept() {
    const auto& terms = on_.problem.terms;
    ending_ = choose(active_, found_.ending, ending_);
    height_ = found_.log_likelihood;
    rank_ = found_rank();
    Real wanted = 0.0;
    for (int block = 0; block < blocks(); ++block)
      wanted +=
          on_.arrays.kept[block] * static_cast<double>(first_term(block + 1) - first_term(block));
    regular_ = found_maximum() && rank_ > wanted - 0.5;
    on_.problem.team.for_each(on_.problem.model.terms, [&](int term) {
      on_.arrays.beta[term] = choose(active_, terms.beta[term], on_.arrays.beta[term]);
      on_.arrays.selected[term] =
          choose(active_, choose(terms.role[term] < kHeld, terms.value[term], 0.0),
                 on_.arrays.selected[term]);
    });
    best_change_ = 0.0;
    best_ = kNoBlock;
  }

  // Few blocks need a refit. With M the largest standard error of the log hazard ratio between two
  // rows, the likelihood ratio is at least 2 z^2 / (2 + M z) for Wald's z (from Bach 2010, Prop.
  // 1).
  RISKSET_PHASE void bound_changes() const {
    constexpr double kMargin = 0.99;
    P& problem = on_.problem;
    const auto& arrays = on_.arrays;
    problem.team.for_each(problem.model.layout.rows, [&](int row) {
      const Real variance =
          covariance_form(problem, [&](int term) { return problem.history.x(row, term); });
      arrays.work[0][row] = choose(on_.weight(kTrainingSide, row) > 0.0, variance, 0.0);
    });
    const Real widest = 2.0 * square_root(largest_of(problem.team, arrays.work[0],
                                                     problem.model.layout.rows, arrays.scalars[0]));
    problem.team.for_each(blocks(), [&](int block) {
      const Real wald = least_wald(block);
      const Real ratio = kMargin * 2.0 * wald / (2.0 + widest * square_root(wald));
      const Real change = ratio * (1 / problem.model.mean_weight) -
                          2.0 * (first_term(block + 1) - first_term(block));
      Mask droppable = active_ && arrays.kept[block] > 0.5;
      for (int other = 0; other < blocks(); ++other) {
        if (on_.plan.selection.is_within[flat_index(block, blocks(), other)] != 0)
          droppable = droppable && arrays.kept[other] < 0.5;
      }
      arrays.least_change[block] =
          choose(droppable, choose(regular_ && ratio >= 0.0, change, -kInfinity), kInfinity);
    });
  }

  // The block's statistic is at least that of any one combination of its coefficients.
  [[nodiscard]] RISKSET_INLINE Real least_wald(int block) const {
    const auto covariance = [&](int i, int j) {
      return -on_.problem.terms.information[symmetric(i, j)];
    };
    const auto share = [&](int term) { return on_.arrays.beta[term] / covariance(term, term); };
    Real single = 0.0;
    Real sum = 0.0;
    Real variance = 0.0;
    for (int i = first_term(block); i < first_term(block + 1); ++i) {
      single = larger(single, share(i) * on_.arrays.beta[i]);
      sum += share(i) * on_.arrays.beta[i];
      for (int j = first_term(block); j < first_term(block + 1); ++j)
        variance += share(i) * share(j) * covariance(i, j);
    }
    return larger(single, sum * sum / variance);
  }

  // Whether any lane has a block left that might beat its best.
  RISKSET_PHASE bool pick_candidate() {
    Real least = best_change_;
    candidate_ = kNoBlock;
    for (int block = 0; block < blocks(); ++block) {
      const Mask lower = on_.arrays.least_change[block] < least;
      least = choose(lower, on_.arrays.least_change[block], least);
      candidate_ = choose(lower, static_cast<double>(block), candidate_);
    }
    trying_ = candidate_ > kNoBlock;
    return any(trying_);
  }

  // Blocks that add no coefficient go first, and of those the last.
  RISKSET_PHASE void compare() {
    constexpr double kBeforeAll = -1e30;
    const Real lost = rank_ - found_rank();
    const Real change = choose(
        lost < 0.5, kBeforeAll * (candidate_ + 1.0),
        2.0 * ((height_ - found_.log_likelihood) * (1 / on_.problem.model.mean_weight) - lost));
    const Mask better = trying_ && change < best_change_;
    best_change_ = choose(better, change, best_change_);
    best_ = choose(better, candidate_, best_);
    best_regular_ = (better && regular_ && found_maximum()) || (!better && best_regular_);
    on_.problem.team.for_each(blocks(), [&](int block) {
      Real& least = on_.arrays.least_change[block];
      least = choose(is_block(candidate_, block), kInfinity, least);
      for (int term = first_term(block); term < first_term(block + 1); ++term) {
        on_.arrays.best_beta[term] =
            choose(better, on_.problem.terms.beta[term], on_.arrays.best_beta[term]);
      }
    });
  }

  RISKSET_PHASE void drop_best() {
    active_ = best_ > kNoBlock;
    on_.problem.team.for_each(blocks(), [&](int block) {
      on_.arrays.kept[block] = choose(is_block(best_, block), 0.0, on_.arrays.kept[block]);
    });
  }

  const Scoring<P>& on_;
  Mask active_;
  Optimum<Real> found_{};  // by the last fit
  // The present model. It is regular if each kept coefficient has a finite estimate.
  Real ending_;
  Real height_ = 0.0;
  Real rank_ = 0.0;
  Mask regular_ = never<Real>();
  // The block that is being tried, and the best so far.
  Real candidate_ = kNoBlock;
  Mask trying_ = never<Real>();
  Real best_ = kNoBlock;
  Real best_change_ = 0.0;
  Mask best_regular_;
};

}  // namespace riskset::detail
