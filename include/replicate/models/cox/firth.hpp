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

// A group's sums of risk times q, and its forms in V of M = R + tilt D and of D; see TieSums.
template <class Real>
struct GroupLeverages {
  Real survivors;
  Real deaths;
  Real mean_mean;
  Real mean_death;
  Real death_death;
};

template <class Real>
struct GroupPenalty {
  Real if_survived;
  Real if_died;
};

// The part 2 m'Vm - E q of a group, times the hazard that its survivors and its deaths meet.
template <class Real, class Crew>
RISKSET_INLINE GroupPenalty<Real> group_penalty(const Tie<Real>& tie, Real tilt,
                                                const GroupLeverages<Real>& sums, int most_terms,
                                                const Crew& crew) {
  const Real per_term = reciprocal(larger(tie.terms, 1.0));
  GroupPenalty<Real> total{0.0, 0.0};
  for (int term = crew.rank(); term < most_terms; term += crew.size()) {
    const Real step = term + 1.0;
    const Real fraction = step * per_term;
    const Real inverse = reciprocal(tie.survivors + fraction * tie.deaths);
    const Real lean = fraction - tilt;
    const Real square = sums.mean_mean + lean * (2.0 * sums.mean_death + lean * sums.death_death);
    const Real penalty =
        (2.0 * square * inverse - (sums.survivors + fraction * sums.deaths)) * inverse * inverse;
    total.if_survived += choose(step <= tie.terms, penalty, 0.0);
    total.if_died += choose(step <= tie.terms, fraction * penalty, 0.0);
  }
  const Real share = tie.weight * per_term;
  return {share * crew.sum(total.if_survived), share * crew.sum(total.if_died)};
}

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
        const GroupLeverages<Real> leverages{survivors_q, deaths_q, crew.sum(mean_mean),
                                             crew.sum(mean_death), crew.sum(death_death)};
        const Tie<Real> tie = tie_of(problem, problem.model.efron, group, crew, survivors, deaths);
        const GroupPenalty<Real> penalty =
            group_penalty(tie, sums.tilt[group], leverages, largest_count(tie.terms), crew);
        if (crew.rank() != 0) return;
        sums.survivor_penalty[group] = penalty.if_survived;
        sums.death_penalty[group] = penalty.if_died;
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
