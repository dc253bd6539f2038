// The sandwich variance of a Cox model's targets (Lin and Wei 1989), in one history.
#pragma once

#include "replicate/models/clusters.hpp"
#include "replicate/models/evaluate.hpp"
#include "replicate/solver/sweep.hpp"

namespace riskset::detail {

// As integrate_mean() and what follows it in find_score_residuals(), one failure time at a time.
template <class P>
RISKSET_PHASE typename P::Real time_term_residual(P& problem, int row, int term) {
  using Real = typename P::Real;
  const Layout& layout = problem.model.layout;
  const auto& sums = problem.sums;
  const TimeTermSums<P> varying(problem);
  const Trend<Real> x = varying.trend(row, term);
  const int stratum = range_holding(layout.stratum_begin, layout.strata, row);
  Real residual = 0.0;
  for (int group = layout.stratum_group_begin[stratum];
       group < layout.stratum_group_begin[stratum + 1]; ++group) {
    if (!varying.at_risk(row, group)) continue;
    const RelativeRisk<Real> relative = varying.risk_at(row, group);
    const Real risk = varying.weigh(row, group, relative.log);
    const Real z = relative.slope * x.dot(moment_of<Real>(problem.model, group));
    const Real mean = sums.mean_weight[group] * sums.means[flat_index(term, layout.groups, group)];
    if (layout.row_group[row] != group) {
      residual += risk * (mean - sums.hazard[group] * z);
      continue;
    }
    residual +=
        risk * (sums.tilt[group] * mean + sums.spread[group] * death_sum(problem, group, term) -
                sums.death_hazard[group] * z) +
        failure_weight(problem, row) * (z - average_mean(problem, group, term));
  }
  return residual;
}

// Each row's part of one term's score, its weight included (Therneau and Grambsch 2000, section
// 4.5). Tied failures are each compared with the average of Efron's means. Call it after
// evaluate().
template <class P, class Real>
RISKSET_PHASE void find_score_residuals(P& problem, int term, Real* of_row) {
  const Layout& layout = problem.model.layout;
  if (problem.model.varies_in_time()) {
    problem.team.for_each(layout.rows,
                          [&](int row) { of_row[row] = time_term_residual(problem, row, term); });
    return;
  }
  integrate_mean(problem, term, [&](int row, Real integrated) {
    const Real z = problem.z(row, term);
    of_row[row] = integrated - problem.sums.expected[row] * z;
    if (const int group = layout.row_group[row]; group >= 0)
      of_row[row] += failure_weight(problem, row) * (z - average_mean(problem, group, term));
  });
}

// Each row's influence on the sum of of_jump[group] times each group's hazard, if beta were known:
// it raises a jump by failing, and lowers it by being at risk.
template <class P, class Real>
RISKSET_TEAM void find_influence_by_jumps(P& problem, const Real* of_jump, Real* of_row) {
  const auto& sums = problem.sums;
  const auto if_survived = [&](int group) { return of_jump[group] * sums.mean_weight[group]; };
  sum_over_time_at_risk(
      problem, if_survived, [&](int group) { return if_survived(group) * sums.tilt[group]; },
      [&](int row, Real lowered) {
        of_row[row] = -lowered;
        const int group = problem.model.layout.row_group[row];
        if (group < 0) return;
        const Real all = sums.group_weight[group];
        const Real share = failure_weight(problem, row) / choose(all > 0.0, all, 1.0);
        of_row[row] += share * of_jump[group] * sums.hazard[group];
      });
}

// Adds to sums.influence what each row does to a target by way of the coefficients. The target's
// gradient in them is in terms.direction, and the score residuals are in sums.row_scores.
template <class P>
RISKSET_PHASE void add_influence_by_coefficients(P& problem) {
  const auto& terms = problem.terms;
  const auto& sums = problem.sums;
  const int count = problem.model.terms;
  const int rows = problem.model.layout.rows;
  problem.team.for_each(count, [&](int term) {
    terms.pivot_column[term] = terms.swept[term] * covariance_times(problem, term, [&](int k) {
                                 return terms.direction[k];
                               });
  });
  problem.team.for_each(rows, [&](int row) {
    for (int term = 0; term < count; ++term)
      sums.influence[row] +=
          terms.pivot_column[term] * sums.row_scores[flat_index(term, rows, row)];
  });
}

// The root of the sum of the squares of sums.influence, over the clusters or else over the rows.
template <class P>
RISKSET_PHASE typename P::Real sandwich_error_of(P& problem, const Clusters& clusters) {
  using Real = typename P::Real;
  Real* const total = problem.terms.totals + kLargest;
  problem.team.for_each(1, [&](int) { *total = 0.0; });
  problem.team.add_sums(
      clusters.units(problem.model), 1,
      [&](int unit, int) {
        const Real sum =
            clusters.total<Real>(unit, [&](int row) { return problem.sums.influence[row]; });
        return sum * sum * clusters.per_draw<Real>(problem.model, problem.history, unit);
      },
      total);
  const Real error = square_root(*total);
  problem.team.sync();
  return error;
}

// Puts the sandwich in the place of each standard error in terms.std_error. Call it after a solver.
template <class P>
RISKSET_PHASE void use_cox_sandwich(P& problem, const Clusters& clusters) {
  using Real = typename P::Real;
  const Model& model = problem.model;
  const auto& terms = problem.terms;
  evaluate(problem, false);
  sweep_information(problem);
  for (int term = 0; term < model.terms; ++term)
    find_score_residuals(problem, term,
                         problem.sums.row_scores + flat_index(term, model.layout.rows, 0));
  for (int target = 0; target < model.targets; ++target) {
    problem.team.for_each(model.terms, [&](int term) {
      terms.direction[term] = model.unscale[target] *
                              combine(model, target, [&](int j) { return j == term ? 1.0 : 0.0; });
    });
    problem.team.for_each(model.layout.rows, [&](int row) { problem.sums.influence[row] = 0.0; });
    add_influence_by_coefficients(problem);
    const Real error = sandwich_error_of(problem, clusters);
    problem.team.for_each(1, [&](int) {
      terms.std_error[target] = choose(terms.std_error[target] > 0.0, error, kMissing);
    });
  }
}

}  // namespace riskset::detail
