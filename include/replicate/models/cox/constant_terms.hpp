// The log partial likelihood of one history, with its score and information, for covariates that
// are constant in time.
//
// The information is the sum over rows of expected failures times z z', less the sum over failures
// of the squared risk-set mean. That takes terms + 1 running sums, not terms^2 / 2.
#pragma once

#include "replicate/models/cox/risk_sets.hpp"

namespace riskset::detail {

template <class P, class Crew, class Real>
RISKSET_TEAM Tie<Real> tie_of(P& problem, bool efron, int group, const Crew& crew, Real survivors,
                              Real deaths) {
  const Layout& layout = problem.model.layout;
  Real failures = 0.0;
  Real weight = 0.0;
  for (int row = layout.group_begin[group] + crew.rank(); row < layout.group_end[group];
       row += crew.size()) {
    const auto use = problem.history.use(row);
    failures += use.count;
    weight += use.weight;
  }
  failures = crew.sum(failures);
  weight = crew.sum(weight);
  return {survivors, deaths, tie_terms(efron, failures), weight};
}

template <class P, class Crew, class Real>
RISKSET_TEAM void settle_group(P& problem, int group, const Crew& crew, const Tie<Real>& tie,
                               bool with_log_likelihood) {
  const auto& sums = problem.sums;
  const TieSums<Real> found = tie_sums(tie, largest_count(tie.terms), crew);
  Real log_denominators = 0.0;
  if (with_log_likelihood) {
    log_denominators =
        sum_over_tie(tie, crew, [](Real, Real denominator) { return logarithm(denominator); });
  }
  if (crew.rank() != 0) return;
  sums.hazard[group] = found.hazard;
  sums.death_hazard[group] = found.death_hazard;
  sums.mean_weight[group] = found.mean_weight;
  sums.tilt[group] = found.tilt;
  sums.spread[group] = found.spread;
  sums.group_weight[group] = tie.weight;
  sums.log_likelihood[group] -= log_denominators;
}

template <class P>
RISKSET_PHASE void find_hazards(P& problem, bool efron, bool with_log_likelihood) {
  using Real = typename P::Real;
  sum_over_risk_sets(
      problem, [](int) { return Real(1.0); },
      [&](int group, const auto& crew, Real survivors, Real deaths) {
        settle_group(problem, group, crew, tie_of(problem, efron, group, crew, survivors, deaths),
                     with_log_likelihood);
      });
}

template <class P>
RISKSET_PHASE void find_means(P& problem, int term) {
  using Real = typename P::Real;
  const Layout& layout = problem.model.layout;
  const auto& sums = problem.sums;
  sum_over_risk_sets(
      problem, [&](int row) { return problem.z(row, term); },
      [&](int group, const auto& crew, Real survivors, Real deaths) {
        if (crew.rank() != 0) return;
        sums.means[flat_index(term, layout.groups, group)] = survivors + sums.tilt[group] * deaths;
        const int tie = layout.group_tie[group];
        if (tie >= 0) sums.tied_deaths[flat_index(term, layout.tied_groups, tie)] = deaths;
      });
}

template <class P>
RISKSET_TEAM void find_expected_failures(P& problem) {
  using Real = typename P::Real;
  const Layout& layout = problem.model.layout;
  const auto& sums = problem.sums;
  sum_over_time_at_risk(
      problem, [&](int group) { return sums.hazard[group]; },
      [&](int group) { return sums.death_hazard[group]; },
      [&](int row, Real expected) {
        sums.expected[row] = expected;
        // In a group of one row, D is that row's x times its risk: its square joins the row's.
        const int group = layout.row_group[row];
        if (group >= 0 && layout.group_tie[group] < 0) {
          expected -= sums.spread[group] * sums.risk[row] * sums.risk[row];
        }
        sums.curvature[row] = expected;
      });
}

template <class P>
RISKSET_TEAM typename P::Real failure_weight(P& problem, int row) {
  using Real = typename P::Real;
  return problem.model.layout.row_group[row] >= 0 ? problem.history.use(row).weight : Real(0.0);
}

// Adds the observed information's own part to each row's curvature, and the barrier. If only the
// excess terms have these, they take the curvature's place. Leaves the barrier's part of each
// row's residual in `spare`.
template <class P, class Real>
RISKSET_PHASE void bend_rows(P& problem, const Aids<Real>& aids) {
  const auto& sums = problem.sums;
  const double power = problem.model.power;
  const auto barrier_of = [&](int row) {
    return barrier_at(power, aids, problem.history.use(row).weight > 0.0, sums.slope[row]);
  };
  problem.team.for_each(problem.model.layout.rows, [&](int row) {
    const Barrier<Real> barrier = barrier_of(row);
    const Real residual = failure_weight(problem, row) - sums.expected[row];
    const Real shared = problem.model.first_excess > 0 ? Real(0.0) : sums.curvature[row];
    sums.curvature[row] = (shared + aids.observed * power * residual) + barrier.curvature;
    sums.spare[row] = barrier.residual;
  });
  if (!any(aids.barrier > 0.0)) return;
  problem.team.add_sums(
      problem.model.layout.rows, 1, [&](int row, int) { return barrier_of(row).height(); },
      problem.terms.totals + kBarrierHeight);
}

// Takes the squared risk-set means off the information, which so far holds only the rows' part.
template <class P>
RISKSET_PHASE void subtract_squared_means(P& problem) {
  const Layout& layout = problem.model.layout;
  const int count = problem.model.terms;
  const auto& sums = problem.sums;
  const auto& terms = problem.terms;
  auto& team = problem.team;
  team.for_each(count, [&](int j) { terms.noise_scale[j] = terms.information[packed(j, j)]; });
  team.add_squares(
      layout.groups, count, [&](int group) { return -sums.mean_weight[group]; },
      [&](int group, int term) { return sums.means[flat_index(term, layout.groups, group)]; },
      terms.information);
  const bool all = problem.model.varies_in_time();
  const int ties = all ? layout.groups : layout.tied_groups;
  if (!problem.model.efron || ties == 0) return;
  team.add_squares(
      ties, count, [&](int tie) { return -sums.spread[all ? tie : layout.tie_group[tie]]; },
      [&](int tie, int term) { return sums.tied_deaths[flat_index(term, ties, tie)]; },
      terms.information);
}

template <class P>
RISKSET_PHASE void find_totals(P& problem) {
  const Layout& layout = problem.model.layout;
  auto* const totals = problem.terms.totals;
  problem.team.add_sums(
      layout.groups, 1, [&](int group, int) { return problem.sums.log_likelihood[group]; },
      totals + kLogLikelihood);
  problem.team.add_sums(
      layout.groups, 1, [&](int group, int) { return problem.sums.group_weight[group]; },
      totals + kFailureWeight);
}

// Adds to the score and the information what evaluate() asks for.
template <class P, class Real>
RISKSET_PHASE void add_constant_terms(P& problem, bool with_totals, const Aids<Real>& aids) {
  const int count = problem.model.terms;
  const int rows = problem.model.layout.rows;
  const bool bounded = problem.model.bounded();
  const auto& sums = problem.sums;
  weigh_risk_sets(problem);
  find_hazards(problem, problem.model.efron, with_totals);
  for (int term = 0; term < count; ++term) find_means(problem, term);
  find_expected_failures(problem);
  const int first_bounded = bounded ? problem.model.first_excess : count;
  // A row's square has one weight among all the terms, and a further one among the bounded.
  for (int first = 0;; first = first_bounded) {
    if (bounded && first == first_bounded) bend_rows(problem, aids);
    problem.team.add_squares(
        rows, count, [&](int row) { return sums.curvature[row]; },
        [&](int row, int term) { return term < first ? Real(0.0) : problem.z(row, term); },
        problem.terms.information);
    if (!bounded || first == first_bounded) break;
  }
  problem.team.add_sums(
      rows, count,
      [&](int row, int term) {
        const Real residual = failure_weight(problem, row) - sums.expected[row];
        return (term >= first_bounded ? residual + sums.spare[row] : residual) *
               problem.z(row, term);
      },
      problem.terms.score);
}

// Call the rest of these functions after evaluate().

template <class P>
RISKSET_TEAM typename P::Real death_sum(P& problem, int group, int term) {
  const Layout& layout = problem.model.layout;
  if (problem.model.varies_in_time())
    return problem.sums.tied_deaths[flat_index(term, layout.groups, group)];
  const int tie = layout.group_tie[group];
  if (tie >= 0) return problem.sums.tied_deaths[flat_index(term, layout.tied_groups, tie)];
  const int row = layout.group_begin[group];
  return problem.sums.risk[row] * problem.z(row, term);
}

// What each of a group's failures is compared with: the average of Efron's means.
template <class P>
RISKSET_TEAM typename P::Real average_mean(P& problem, int group, int term) {
  const auto& sums = problem.sums;
  const auto deaths = death_sum(problem, group, term);
  const auto survivors =
      sums.means[flat_index(term, problem.model.layout.groups, group)] - sums.tilt[group] * deaths;
  return (sums.hazard[group] * survivors + sums.death_hazard[group] * deaths) /
         choose(sums.group_weight[group] > 0.0, sums.group_weight[group], 1.0);
}

// take(row, total), with the integral of the term's risk-set mean against the row's hazard.
template <class P, class Take>
RISKSET_TEAM void integrate_mean(P& problem, int term, Take take) {
  const auto& sums = problem.sums;
  const int groups = problem.model.layout.groups;
  const auto if_survived = [&](int group) {
    return sums.mean_weight[group] * sums.means[flat_index(term, groups, group)];
  };
  const auto if_died = [&](int group) {
    return sums.tilt[group] * if_survived(group) +
           sums.spread[group] * death_sum(problem, group, term);
  };
  sum_over_time_at_risk(problem, if_survived, if_died, take);
}

}  // namespace riskset::detail
