// Traces one mean curve from its members' risks and the baseline hazards, and reads its
// functionals.
#pragma once

#include "replicate/models/parametric/hazard_pieces.hpp"
#include "replicate/targets/curves/curves.hpp"
#include "replicate/targets/mean_curves/mean_curves.hpp"

namespace riskset::detail {

template <class Real>
RISKSET_INLINE Real risk_from_cumhaz(Real cumhaz) {
  constexpr double kDeepest = 100;
  return 1.0 - exponential(-smaller(cumhaz, Real(kDeepest)));
}

// The members of one of a curve's parts, among those of the whole curve.
template <class Real>
RISKSET_INLINE Cohort<Real> members_of(const MeanCurves& plan, const MeanCurve& curve, int index,
                                       const Cohort<Real>& all) {
  const CurvePart& part = plan.parts[index];
  return all.part(part.members_begin - plan.parts[curve.parts_begin].members_begin,
                  part.members_end - part.members_begin);
}

// arrays.members must hold the curve's members, with their log risks and weights that sum to 1.
template <class Team>
class MeanTracer {
  using Real = typename Team::Real;

 public:
  RISKSET_TEAM MeanTracer(const Team& team, const Model& model, const MeanCurves& plan,
                          const MeanCurveArrays<Real>& arrays, const MeanCurve& curve)
      : team_(team), model_(model), plan_(plan), arrays_(arrays), curve_(curve) {}

  // Fills arrays.risk, and the curve's part of arrays.functional.
  RISKSET_PHASE void run() const {
    team_.for_each(stop_count(), [&](int stop) { arrays_.rise[stop] = 0.0; });
    for (int part = curve_.parts_begin; part < curve_.parts_end; ++part) trace_part(part);
    merge_strata();
    team_.for_each(curve_.functionals_end - curve_.functionals_begin, [&](int k) {
      arrays_.functional[curve_.functionals_begin + k] =
          read_alone(plan_.functionals[curve_.functionals_begin + k]);
    });
    for (int k = curve_.functionals_begin; k < curve_.functionals_end; ++k) {
      const MeanFunctional& functional = plan_.functionals[k];
      if (is_area(functional.kind)) read_area(functional, arrays_.functional + k);
      if (functional.kind == MeanKind::kQuantile && model_.is_parametric())
        solve_for_quantile(functional.at, arrays_.functional + k);
    }
  }

 private:
  [[nodiscard]] RISKSET_INLINE int stop_count() const { return static_cast<int>(plan_.stops.size); }

  // A jump that is capped is no longer smooth in the risks, so the last few points, where that can
  // happen, are left to the members themselves.
  RISKSET_PHASE void trace_part(int index) const {
    const Cohort<Real> members = members_of(plan_, curve_, index, arrays_.members);
    const int stratum = plan_.parts[index].stratum;
    const int begin = plan_.stop_begin[stratum];
    const int end = plan_.stop_begin[stratum + 1];
    int split = plan_.steep_begin[stratum];
    if (!plan_.nodes.save_work(plan_.causes(), members.size, split - begin)) split = begin;
    if (plan_.by_causes && split < end) {
      team_.for_each(members.size, [&](int k) { members.alive[k] = split == begin ? 1.0 : 0.0; });
    }
    const RiskGrid<Team> grid(team_, plan_.nodes, plan_.causes(), members, arrays_.grid);
    for (int panel = 0, panels = split > begin ? grid.cut_into_panels() : 0; panel < panels;
         ++panel) {
      if (!grid.spread(panel)) continue;
      follow(arrays_.grid.nodes, begin, split);
      if (split < end) grid.gather(arrays_.grid.nodes.alive, members.alive);
    }
    if (split == end && !model_.is_parametric()) return;
    team_.for_each(members.size, [&](int k) {
      for (int cause = 0; cause < plan_.causes(); ++cause)
        members.risk_of(cause, k) = exponential(members.risk_of(cause, k));
    });
    follow(members, split, end);
  }

  RISKSET_PHASE void follow(const Cohort<Real>& cohort, int begin, int end) const {
    if (plan_.by_causes) return follow_causes(cohort, begin, end);
    const int* const stops = plan_.stops.data + begin;
    // The team shares whichever there are more of.
    if (cohort.size > end - begin) {
      const auto risk_at = [&](int k, int stop) {
        return cohort.weight[k] * risk_from_cumhaz(cohort.risk[k] * arrays_.cumhaz[stops[stop]]);
      };
      return team_.add_sums(cohort.size, end - begin, risk_at, arrays_.rise + begin);
    }
    team_.for_each(end - begin, [&](int stop) {
      const Real cumhaz = arrays_.cumhaz[stops[stop]];
      Real sum = 0.0;
      for (int k = 0; k < cohort.size; ++k)
        sum += cohort.weight[k] * risk_from_cumhaz(cohort.risk[k] * cumhaz);
      arrays_.rise[begin + stop] += sum;
    });
  }

  // Benichou and Gail 1990, as a product: each jump of the cause counts by the chance of no event
  // before it. Jumps that together pass 1 are scaled down to it.
  RISKSET_PHASE void follow_causes(const Cohort<Real>& cohort, int begin, int end) const {
    const int causes = plan_.causes();
    const int points = plan_.point_count();
    for (int point = begin; point < end; ++point) {
      const Real* const jumps = arrays_.jump + point;
      team_.add_sums(
          cohort.size, 1,
          [&](int k, int) {
            Real own = cohort.risk[k] * *jumps;
            Real all = own;
            for (int cause = 1; cause < causes; ++cause)
              all += cohort.risk_of(cause, k) * jumps[flat_index(cause, points, 0)];
            if (any(all > 1.0)) own = own / larger(all, 1.0);
            const Real alive = cohort.alive[k];
            cohort.alive[k] = alive * larger(1.0 - all, 0.0);
            return (cohort.weight[k] * alive) * own;
          },
          arrays_.rise + point);
    }
  }

  RISKSET_PHASE void merge_strata() const {
    const int count = stop_count();
    const auto point_of = [&](int k) { return plan_.points[plan_.stops[plan_.stops_by_time[k]]]; };
    const auto time_of = [&](int k) { return point_of(k).time; };
    team_.scan(
        count, RunningSum<Real>{1.0, 0.0},
        [&](int k) {
          const int stop = plan_.stops_by_time[k];
          const bool is_step = plan_.by_causes || stop == plan_.stop_begin[point_of(k).stratum];
          return RunningSum<Real>{
              1.0, is_step ? arrays_.rise[stop] : arrays_.rise[stop] - arrays_.rise[stop - 1]};
        },
        [&](int k, const RunningSum<Real>& sum) {
          if (k + 1 < count && time_of(k + 1) == time_of(k)) return;
          // Weights that sum to 1 only within rounding must still take a curve all the way.
          constexpr double kWhole = 1 - 1e-13;
          arrays_.risk[time_of(k)] = choose(sum.added > kWhole, 1.0, larger(sum.added, 0.0));
        });
  }

  // Those that take the whole team are only set to 0.
  [[nodiscard]] RISKSET_PHASE Real read_alone(const MeanFunctional& functional) const {
    if (functional.kind == MeanKind::kQuantile && !model_.is_parametric())
      return step_quantile(functional.at);
    if (functional.kind > MeanKind::kRisk) return 0.0;
    const Real risk = functional.times == 0 ? Real(0.0) : arrays_.risk[functional.times - 1];
    return functional.kind == MeanKind::kRisk ? risk : 1.0 - risk;
  }

  // As R's quantile.survfit: where the curve is flat at the level, the middle of the flat part.
  [[nodiscard]] RISKSET_TEAM Real step_quantile(double level) const {
    const auto count = static_cast<int>(plan_.times.size);
    if (count == 0) return kInfinity;
    const auto time_reaching = [&](double risk, double if_never) {
      const Real before =
          count_leading<Real>(count, [&](Real k) { return look_up(arrays_.risk, k) < risk; });
      return choose(before < Real(count), look_up(plan_.times.data, smaller(before, count - 1.0)),
                    if_never);
    };
    return 0.5 * (time_reaching(level - kSameLevel, kInfinity) +
                  time_reaching(level + kSameLevel, curve_.last_time));
  }

  RISKSET_PHASE void read_area(const MeanFunctional& functional, Real* area) const {
    team_.add_sums(
        functional.times, 1,
        [&](int k, int) {
          return arrays_.risk[k] * plan_.area_weights[functional.area_offset + k];
        },
        area);
    if (functional.kind == MeanKind::kMeanTime)
      team_.for_each(1, [&](int) { *area = functional.at - *area; });
  }

  // By bisection of the log of the time.
  RISKSET_PHASE void solve_for_quantile(double level, Real* found) const {
    constexpr double kReach = 40;
    constexpr int kHalvings = 42;
    Real log_ratio = 0.0;  // to the last time
    double step = kReach;
    for (int halving = 0; halving < kHalvings; ++halving) {
      team_.for_each(1, [&](int) { *found = 0.0; });
      for (int part = curve_.parts_begin; part < curve_.parts_end; ++part) {
        const Cohort<Real> members = members_of(plan_, curve_, part, arrays_.members);
        const Real cumhaz = baseline_cumhaz<Real>(model_, plan_.parts[part].stratum, arrays_.beta,
                                                  curve_.last_time * exponential(log_ratio));
        team_.add_sums(
            members.size, 1,
            [&](int k, int) {
              return members.weight[k] * risk_from_cumhaz(members.risk[k] * cumhaz);
            },
            found);
      }
      step /= 2;
      log_ratio += choose(*found < level, Real(step), -step);
      team_.sync();
    }
    team_.for_each(1, [&](int) {
      *found = choose(log_ratio < kReach - 1, curve_.last_time * exponential(log_ratio), kInfinity);
    });
  }

  const Team& team_;
  const Model& model_;
  const MeanCurves& plan_;
  const MeanCurveArrays<Real>& arrays_;
  const MeanCurve& curve_;
};

}  // namespace riskset::detail
