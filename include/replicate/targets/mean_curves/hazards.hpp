// The baseline hazards from which one history's mean curves are made. The model of each competing
// cause is fitted here.
#pragma once

#include "replicate/solver/plain_steps.hpp"
#include "replicate/targets/curves/curves.hpp"
#include "replicate/targets/mean_curves/mean_curves.hpp"

namespace riskset::detail {

// Risks are held without levels here, so that a product of two must fit a double.
inline constexpr double kWidestLogRisk = 1.5 * kLevelStep;

// What is not a number, as in a lane that is unsettled, becomes the least.
template <class Real>
RISKSET_INLINE Real within_range(Real log_risk) {
  return smaller(larger(Real(-kWidestLogRisk), log_risk), Real(kWidestLogRisk));
}

// Call it after a solver. It leaves that solver's beta as it found it.
template <class P>
class MeanHazards {
  using Real = typename P::Real;
  using Mask = MaskOf<Real>;

 public:
  RISKSET_TEAM MeanHazards(P& problem, const MeanCurves& plan, const MeanCurveArrays<Real>& arrays)
      : problem_(problem), model_(problem.model), plan_(plan), arrays_(arrays) {}

  // Fills arrays.beta and the hazards at those coefficients.
  RISKSET_TEAM void fit(Real ending) {
    known_ = !ends_as(ending, Ending::kNotConverged);
    if (model_.is_parametric()) known_ = known_ && !ends_as(ending, Ending::kNoEvents);
    keep_fit(problem_, 0);
    find_hazards_of(problem_, 0);
    for (int cause = 1; cause < plan_.causes(); ++cause) visit_competing<true>(cause);
    find_observed_strata();
  }

  // The lanes that have them.
  [[nodiscard]] RISKSET_INLINE Mask known() const { return known_; }

  // Whether some model has a term that the history cannot estimate.
  [[nodiscard]] RISKSET_INLINE bool has_aliased_terms() const { return aliased_; }

  // Moves each beta along its aliased direction, which changes just those curves that are unknown.
  RISKSET_PHASE void shift() {
    Real* const solved = problem_.terms.step;
    problem_.team.for_each(plan_.causes() * model_.terms, [&](int k) {
      if (k < model_.terms) solved[k] = arrays_.beta[k];
      arrays_.beta[k] += arrays_.aliased[k];
    });
    find_hazards_of(problem_, 0);
    problem_.team.for_each(model_.terms, [&](int k) { problem_.terms.beta[k] = solved[k]; });
    for (int cause = 1; cause < plan_.causes(); ++cause) visit_competing<false>(cause);
  }

 private:
  [[nodiscard]] RISKSET_INLINE Real* beta_of(int cause) const {
    return arrays_.beta + flat_index(cause, model_.terms, 0);
  }

  // A term that is held, less its regression on the others, has no information. Several are summed
  // with unequal weights, so that they do not cancel.
  RISKSET_PHASE void keep_fit(P& fitted, int cause) {
    const auto& terms = fitted.terms;
    bool held = false;
    for (int k = 0; k < model_.terms; ++k) held = held || any(terms.role[k] >= kHeld);
    if (held) {
      aliased_ = true;
      evaluate(fitted, false, {.observed = 0.0});
      sweep_information(fitted);
    }
    fitted.team.for_each(model_.terms, [&](int term) {
      Real direction = 0.0;
      for (int k = 0; held && k < model_.terms; ++k) {
        const Real part =
            k == term ? Real(1.0) : -terms.swept[term] * terms.information[symmetric(term, k)];
        direction += choose(terms.role[k] >= kHeld, part * (1 + 1 / (k + 1.5)), 0.0);
      }
      beta_of(cause)[term] = terms.beta[term];
      arrays_.aliased[flat_index(cause, model_.terms, term)] = direction;
    });
  }

  // The choice is made at compile time, since a GPU must have registers for the longest chain of
  // calls.
  template <bool kSolves>
  RISKSET_PHASE void visit_competing(int cause) {
    if constexpr (kKeepsRowsInPlace<P>) {
      const Model& model = plan_.competing[cause - 1];
      TermArrays<Real> terms;
      SumArrays<Real> sums;
      lay_out_competing(cause, terms, sums);
      P other{problem_.team, problem_.history.over(model, arrays_.competing_rows), model, terms,
              sums};
      if (kSolves && model.terms > 0) {
        // In the two attempts that the plan's own model gets.
        solve_from_fit(other, cause);
        if (any(!settled_)) keep_settled(other, cause, maximize_from_origin(other).ending);
        keep_fit(other, cause);
      }
      find_hazards_of(other, cause);
    }
  }

  RISKSET_PHASE void lay_out_competing(int cause, TermArrays<Real>& terms,
                                       SumArrays<Real>& sums) const {
    const Model& model = plan_.competing[cause - 1];
    const int rows = model.layout.rows;
    problem_.team.for_each(rows, [&](int row) {
      arrays_.competing_rows[row].use =
          problem_.history.use(plan_.competing_row[flat_index(cause - 1, rows, row)]);
    });
    Arena arena{arrays_.competing_memory};
    terms = take_term_arrays<Real>(model, false, arena);
    sums = take_sum_arrays<Real>(model, false, arena, arena);
  }

  // Leaves what it finds in arrays.beta too.
  RISKSET_PHASE void solve_from_fit(P& other, int cause) {
    const auto& terms = other.terms;
    other.team.for_each(model_.terms, [&](int term) {
      terms.beta[term] = plan_.competing_fitted[flat_index(cause - 1, model_.terms, term)];
      terms.role[term] = kFree;
      terms.last_variance[term] = kMissing;
    });
    settled_ = never<Real>();
    if (plan_.competing_is_warm[cause - 1] != 0) {
      const GeneralEvaluator<P> evaluate_at_beta{other};
      settled_ = take_plain_steps(other, evaluate_at_beta(Needed::kSlopes), evaluate_at_beta);
    }
    other.team.for_each(model_.terms, [&](int term) { beta_of(cause)[term] = terms.beta[term]; });
  }

  // A lane that the first attempt settled must not depend on whether its neighbours needed a
  // second.
  RISKSET_PHASE void keep_settled(P& other, int cause, Real ending) {
    const auto& terms = other.terms;
    known_ = known_ && (settled_ || !ends_as(ending, Ending::kNotConverged));
    other.team.for_each(model_.terms, [&](int term) {
      terms.beta[term] = choose(settled_, beta_of(cause)[term], terms.beta[term]);
      terms.role[term] = choose(settled_, kFree, terms.role[term]);
    });
  }

  RISKSET_PHASE void find_hazards_of(P& fitted, int cause) {
    const int points = plan_.point_count();
    fitted.team.for_each(model_.terms, [&](int k) { fitted.terms.beta[k] = beta_of(cause)[k]; });
    if (model_.is_parametric()) {
      fitted.team.for_each(points, [&](int k) {
        const HazardPoint& point = plan_.points[k];
        arrays_.cumhaz[k] =
            baseline_cumhaz<Real>(model_, point.stratum, arrays_.beta, plan_.times[point.time]);
      });
      return;
    }
    weigh_risk_sets(fitted);
    find_hazards(fitted, model_.efron && !plan_.product, false);
    Real* const out_of_range = arrays_.scalars;
    fitted.team.for_each(1, [&](int) { *out_of_range = 0.0; });
    fitted.team.add_sums(
        points, 1, [&](int point, int) { return take_jump(fitted, cause, point); }, out_of_range);
    known_ = known_ && *out_of_range < 0.5;
    fitted.team.sync();
    if (!plan_.by_causes) cumulate_jumps();
  }

  // Returns 1 if it is out of range.
  RISKSET_INLINE Real take_jump(P& fitted, int cause, int point) const {
    const std::size_t place = flat_index(cause, plan_.point_count(), point);
    const int group = plan_.point_group[place];
    arrays_.jump[place] = 0.0;
    if (group < 0) return 0.0;
    const Real hazard = fitted.sums.hazard[group];
    const Real level = choose(hazard > 0.0, fitted.sums.group_level[group], 0.0);
    arrays_.jump[place] = hazard * choose(level > 0.5, kOneLevelDown,
                                          choose(level < -0.5, Real(1 / kOneLevelDown), 1.0));
    return choose(magnitude(level) > 1.5, Real(1.0), 0.0);
  }

  // Burr 1992, 2.4: the product is taken at the mean covariates.
  RISKSET_PHASE void cumulate_jumps() const {
    constexpr double kEndless = 1e100;
    if (plan_.product) find_mean_risks();
    problem_.team.scan(
        plan_.point_count(), RunningSum<Real>{1.0, 0.0},
        [&](int point) {
          const int stratum = plan_.points[point].stratum;
          Real jump = arrays_.jump[point];
          if (plan_.product) {
            const Real at_mean = jump * arrays_.mean_risk[stratum];
            jump *= choose(at_mean < kCertain, product_inflation(at_mean), kEndless);
          }
          return RunningSum<Real>{point == plan_.point_begin[stratum] ? 0.0 : 1.0, jump};
        },
        [&](int point, const RunningSum<Real>& sum) { arrays_.cumhaz[point] = sum.added; });
  }

  RISKSET_PHASE void find_mean_risks() const {
    const Layout& layout = model_.layout;
    const int columns = model_.columns;
    Real* const totals = arrays_.scalars;
    problem_.team.for_each(1 + columns, [&](int k) { totals[k] = 0.0; });
    for (int stratum = 0; stratum < layout.strata && columns > 0; ++stratum) {
      const int first = layout.stratum_begin[stratum];
      problem_.team.add_sums(
          layout.stratum_begin[stratum + 1] - first, 1 + columns,
          [&](int k, int j) {
            const Real weight = problem_.history.use(first + k).weight;
            if (j == 0) return weight;
            return weight * (problem_.history.x(first + k, j - 1) +
                             plan_.to_mean[flat_index(stratum, columns, j - 1)]);
          },
          totals);
    }
    problem_.team.for_each(layout.strata, [&](int stratum) {
      const auto mean = [&](int j) {
        return totals[1 + j] / totals[0] - plan_.to_mean[flat_index(stratum, columns, j)];
      };
      arrays_.mean_risk[stratum] = exponential(within_range(
          row_risk<Real>(model_, mean, [&](int term) { return arrays_.beta[term]; }).log));
    });
  }

  RISKSET_PHASE void find_observed_strata() const {
    const Layout& layout = model_.layout;
    problem_.team.for_each(layout.strata, [&](int stratum) {
      Mask found = never<Real>();
      for (int row = layout.stratum_begin[stratum];
           row < layout.stratum_begin[stratum + 1] && any(!found); ++row)
        found = found || problem_.history.use(row).weight > 0.0;
      arrays_.observed[stratum] = choose(found, Real(1.0), 0.0);
    });
  }

  P& problem_;
  const Model& model_;
  const MeanCurves& plan_;
  const MeanCurveArrays<Real>& arrays_;
  Mask known_ = never<Real>();
  Mask settled_ = never<Real>();  // by the first attempt at the competing cause in hand
  bool aliased_ = false;
};

}  // namespace riskset::detail
