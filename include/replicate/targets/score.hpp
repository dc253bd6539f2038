// The studentized scores of Jiang and Kalbfleisch 2006, Procedure 3.1, signed.
//
// With C the inverse of the observed information, U the score and M its variance, their
// (S2 - q S1) / sqrt(U22) is a target's element of C U over the root of its element of C M C, with
// the sign of its element of C.
#pragma once

#include "replicate/solver/newton.hpp"

namespace riskset::detail {

// The slope in a term of a failing row's log risk, when it fails. Call it after evaluate().
template <class P>
RISKSET_TEAM typename P::Real slope_at_failure(P& problem, int row, int term) {
  const Model& model = problem.model;
  if (!model.varies_in_time()) return problem.z(row, term);
  return problem.sums.slope[row] *
         TimeTermSums<P>(problem).trend(row, term).dot(
             moment_of<typename P::Real>(model, model.layout.row_group[row]));
}

// Jiang and Kalbfleisch 2006, 2.4: the sum of the squared Schoenfeld residuals. Call it after
// evaluate(). It overwrites sums.means.
template <class P>
RISKSET_PHASE void find_optional_variation(P& problem) {
  using Real = typename P::Real;
  const Model& model = problem.model;
  const Layout& layout = model.layout;
  const auto& sums = problem.sums;
  Real* const meat = problem.terms.meat;
  problem.team.for_each(layout.groups, [&](int group) {
    for (int term = 0; term < model.terms; ++term) {
      sums.means[flat_index(term, layout.groups, group)] = average_mean(problem, group, term);
    }
  });
  const auto residual = [&](int row, int group, int term) {
    return slope_at_failure(problem, row, term) -
           sums.means[flat_index(term, layout.groups, group)];
  };
  problem.team.for_each_pair(model.terms, [&](int i, int j) {
    Real sum = 0.0;
    for (int row = 0; row < layout.rows; ++row) {
      const int group = layout.row_group[row];
      if (group < 0) continue;
      sum += problem.history.use(row).weight * residual(row, group, i) * residual(row, group, j);
    }
    meat[packed(i, j)] = sum;
  });
}

// As evaluate(), and puts J or V in terms.meat.
template <class P>
RISKSET_PHASE void evaluate_with_variance(P& problem, ScoreVariance variance) {
  const auto& terms = problem.terms;
  if (variance == ScoreVariance::kPredictable) {
    evaluate(problem, false, {0.0});
    problem.team.for_each_pair(problem.model.terms, [&](int i, int j) {
      terms.meat[packed(i, j)] = terms.information[packed(i, j)];
    });
  }
  evaluate(problem, false);
  if (variance == ScoreVariance::kOptional) find_optional_variation(problem);
}

// Jiang and Kalbfleisch's joint statistic Q22, from C U in `direction` and minus C M C in
// `information`.
template <class P>
RISKSET_PHASE void find_joint_score(P& problem, const View<std::uint8_t>& joint) {
  using Real = typename P::Real;
  const auto& terms = problem.terms;
  const int count = problem.model.terms;
  auto known = !never<Real>();
  for (int term = 0; term < count; ++term) {
    if (joint[term] != 0) known = known && terms.std_error[term] > 0.0;
  }
  problem.team.for_each_pair(count, [&](int i, int j) {
    Real& entry = terms.information[packed(i, j)];
    entry = -entry;
    if (i != j) return;
    terms.noise_scale[i] = entry;
    terms.score[i] = terms.direction[i];
    terms.role[i] = joint[i] != 0 ? kFree : kHeld;
  });
  sweep_information(problem);
  find_direction(problem);
  problem.team.for_each(1, [&](int) {
    const StepSummary<Real> summary = summarize_step(problem);
    terms.value[problem.model.targets] = choose(
        known && summary.unswept < 0.5, summary.decrement * problem.model.mean_weight, kMissing);
    terms.std_error[problem.model.targets] = kMissing;
  });
}

// Call it after evaluate(), or for a sandwich evaluate_with_variance(). A target whose variance is
// not positive is missing. Returns the code of an Ending.
template <class P>
RISKSET_PHASE typename P::Real studentize_score(P& problem, bool sandwich,
                                                const View<std::uint8_t>& joint) {
  using Real = typename P::Real;
  const Model& model = problem.model;
  const auto& terms = problem.terms;
  sweep_information(problem, !model.is_concave());
  find_direction(problem);
  problem.team.for_each(model.targets, [&](int target) {
    terms.last_variance[target] =
        choose(is_undetermined(problem, target), kMissing, variance_of(problem, target));
  });
  if (sandwich) make_sandwich(problem);
  problem.team.for_each(model.targets, [&](int target) {
    // Each residual of V is rounded at about the square root of this.
    constexpr double kVanished = 1e-20;
    const Real observed = terms.last_variance[target];
    const Real variance = variance_of(problem, target);
    const Real std_error =
        choose(variance > kVanished * magnitude(observed), square_root(variance), kMissing);
    terms.value[target] = choose(observed > 0.0, 1.0, -1.0) * step_of(problem, target) / std_error;
    terms.std_error[target] = std_error * model.unscale[target];
  });
  auto complete = !never<Real>();
  for (int term = 0; term < model.terms; ++term) complete = complete && terms.std_error[term] > 0.0;
  if (!joint.empty()) find_joint_score(problem, joint);
  return choose(complete, code_of<Real>(Ending::kConverged), code_of<Real>(Ending::kSingular));
}

}  // namespace riskset::detail
