// Firth's penalty, half the log determinant of the information (Firth 1993; for the Cox model,
// Heinze and Schemper 2001).
//
// With V the covariance, m a risk set's mean and q = x'Vx, the gradient is half the sum over
// failures of E[(x - m)'V(x - m) (x - m)] = E[(q - 2 x'Vm + 2 m'Vm - E q) x]. Summed by rows, that
// is one weight for each row times its x, so no third moments are formed. It is for the exp risk.
#pragma once

#include "replicate/models/cox/constant_terms.hpp"
#include "replicate/solver/sweep.hpp"

namespace riskset::detail {

// The parts q - 2 x'Vm of each row's weight, and q itself.
template <class P>
RISKSET_TEAM void find_leverages(P& problem) {
  using Real = typename P::Real;
  const auto& sums = problem.sums;
  problem.team.for_each(problem.model.layout.rows, [&](int row) {
    sums.leverage[row] = 0.0;
    sums.penalty_weight[row] = 0.0;
  });
  for (int term = 0; term < problem.model.terms; ++term) {
    integrate_mean(problem, term, [&](int row, Real mean) {
      const Real x = problem.history.x(row, term);
      const Real vx = problem.terms.swept[term] * covariance_times(problem, term, [&](int k) {
                        return problem.history.x(row, k);
                      });
      sums.leverage[row] += vx * x;
      sums.penalty_weight[row] += vx * (sums.expected[row] * x - 2.0 * mean);
    });
  }
}

// The part 2 m'Vm - E q of each group, times the hazard that its survivors and its deaths meet.
template <class P>
RISKSET_PHASE void find_group_penalties(P& problem) {
  using Real = typename P::Real;
  const auto& sums = problem.sums;
  const int groups = problem.model.layout.groups;
  // The two results first hold the sums of q.
  sum_over_risk_sets(
      problem, [&](int row) { return sums.leverage[row]; },
      [&](int group, const auto& crew, Real survivors, Real deaths) {
        if (crew.rank() != 0) return;
        sums.survivor_penalty[group] = survivors;
        sums.death_penalty[group] = deaths;
      });
  sum_over_risk_sets(
      problem, [](int) { return Real(1.0); },
      [&](int group, const auto& crew, Real survivors, Real deaths) {
        // Only the member that will overwrite them may read them.
        const bool leads = crew.rank() == 0;
        const Real survivors_q = crew.sum(leads ? sums.survivor_penalty[group] : Real(0.0));
        const Real deaths_q = crew.sum(leads ? sums.death_penalty[group] : Real(0.0));
        const auto mean = [&](int k) { return sums.means[flat_index(k, groups, group)]; };
        const auto death = [&](int k) { return death_sum(problem, group, k); };
        Real mean_mean = 0.0;
        Real mean_death = 0.0;
        Real death_death = 0.0;
        for (int term = crew.rank(); term < problem.model.terms; term += crew.size()) {
          const Real v_mean = problem.terms.swept[term] * covariance_times(problem, term, mean);
          const Real v_death = problem.terms.swept[term] * covariance_times(problem, term, death);
          mean_mean += v_mean * mean(term);
          mean_death += v_mean * death(term);
          death_death += v_death * death(term);
        }
        mean_mean = crew.sum(mean_mean);
        mean_death = crew.sum(mean_death);
        death_death = crew.sum(death_death);
        const auto penalty = [&](Real fraction, Real denominator) {
          const Real inverse = reciprocal(denominator);
          const Real lean = fraction - sums.tilt[group];
          const Real square = mean_mean + lean * (2.0 * mean_death + lean * death_death);
          return (2.0 * square * inverse - (survivors_q + fraction * deaths_q)) * inverse * inverse;
        };
        const Tie<Real> tie = tie_of(problem, problem.model.efron, group, crew, survivors, deaths);
        const Real if_survived = sum_over_tie(tie, crew, penalty);
        const Real if_died = sum_over_tie(tie, crew, [&](Real fraction, Real denominator) {
          return fraction * penalty(fraction, denominator);
        });
        if (crew.rank() != 0) return;
        sums.survivor_penalty[group] = if_survived;
        sums.death_penalty[group] = if_died;
      });
}

// Adds the penalty's gradient to the score. Call it after evaluate() and sweep_information().
template <class P>
RISKSET_PHASE void add_firth_score(P& problem) {
  using Real = typename P::Real;
  const auto& sums = problem.sums;
  find_leverages(problem);
  find_group_penalties(problem);
  sum_over_time_at_risk(
      problem, [&](int group) { return sums.survivor_penalty[group]; },
      [&](int group) { return sums.death_penalty[group]; },
      [&](int row, Real total) { sums.penalty_weight[row] += total; });
  problem.team.add_sums(
      problem.model.layout.rows, problem.model.terms,
      [&](int row, int term) {
        return 0.5 * sums.penalty_weight[row] * problem.history.x(row, term);
      },
      problem.terms.score);
}

}  // namespace riskset::detail
