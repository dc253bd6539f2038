// Reads the targets of the mean curves off one solved history.
#pragma once

#include "replicate/models/clusters.hpp"
#include "replicate/targets/mean_curves/hazards.hpp"
#include "replicate/targets/mean_curves/tracer.hpp"

namespace riskset::detail {

template <class P>
class MeanCurveReader {
  using Real = typename P::Real;
  using Mask = MaskOf<Real>;

 public:
  RISKSET_TEAM MeanCurveReader(P& problem, const MeanCurves& plan,
                               const MeanCurveArrays<Real>& arrays)
      : problem_(problem), model_(problem.model), plan_(plan), arrays_(arrays) {}

  // Call it after hazards.fit().
  RISKSET_PHASE void read_all(MeanHazards<P>& hazards) const {
    constexpr double kMoved = 1e-6;
    const auto count = static_cast<int>(plan_.functionals.size);
    const Mask known = hazards.known();
    read_curves(known);
    if (hazards.has_aliased_terms()) {
      problem_.team.for_each(count, [&](int k) { arrays_.unshifted[k] = arrays_.functional[k]; });
      hazards.shift();
      read_curves(known);
      problem_.team.for_each(count, [&](int k) {
        const Real before = arrays_.unshifted[k];
        const Real after = arrays_.functional[k];
        arrays_.functional[k] = choose(
            magnitude(after - before) > kMoved * smaller(magnitude(after), magnitude(before)),
            kMissing, before);
      });
    }
    problem_.team.for_each(plan_.columns(), [&](int index) {
      const MeanTarget& target = plan_.targets[index];
      arrays_.value[index] =
          target.comparison == Comparison::kBand ? largest_deviation(target) : value_of(target);
      arrays_.std_error[index] = kMissing;
    });
  }

  // Readies arrays.members for a MeanTracer. Returns the lanes in which each member has a curve.
  [[nodiscard]] RISKSET_PHASE Mask weigh_members(const MeanCurve& curve) const {
    Real* const total = arrays_.scalars;
    problem_.team.for_each(1, [&](int) { *total = 0.0; });
    int count = 0;
    for (int index = curve.parts_begin; index < curve.parts_end; ++index) {
      const CurvePart& part = plan_.parts[index];
      const Cohort<Real> members = members_of(plan_, curve, index, arrays_.members);
      problem_.team.add_sums(
          members.size, 1, [&](int k, int) { return weigh_member(part, k, members); }, total);
      count += members.size;
    }
    const Mask whole = *total > 0.0;
    const Real per_total = choose(whole, reciprocal(*total), 0.0);
    problem_.team.sync();
    problem_.team.for_each(count, [&](int k) { arrays_.members.weight[k] *= per_total; });
    return whole;
  }

  // Call it after MeanHazards::fit(). It leaves the curve in arrays.risk.
  RISKSET_PHASE void read_curve(const MeanCurve& curve, Mask known) const {
    known = weigh_members(curve) && known;
    MeanTracer<decltype(P::team)>(problem_.team, model_, plan_, arrays_, curve).run();
    Real* const values = arrays_.functional + curve.functionals_begin;
    problem_.team.for_each(curve.functionals_end - curve.functionals_begin,
                           [&](int k) { values[k] = choose(known, values[k], kMissing); });
  }

 private:
  [[nodiscard]] RISKSET_INLINE Real value_of(const MeanTarget& target) const {
    return compare(target.comparison, arrays_.functional[target.first],
                   arrays_.functional[target.second]);
  }

  RISKSET_TEAM void read_curves(Mask known) const {
    for (std::size_t curve = 0; curve < plan_.curves.size; ++curve)
      read_curve(plan_.curves[curve], known);
  }

  // Returns its weight; or NaN if it counts, and has no baseline or no positive risk.
  RISKSET_INLINE Real weigh_member(const CurvePart& part, int k,
                                   const Cohort<Real>& members) const {
    const int member = part.members_begin + k;
    Real weight = 1.0;
    if constexpr (kKeepsRowsInPlace<P>) {
      if (plan_.member_row[member] >= 0)
        weight = problem_.history.in_population(plan_.member_row[member]);
    }
    members.weight[k] = weight;
    Mask has_curve = arrays_.observed[part.stratum] > 0.5;
    const double* const row = plan_.member_x.data + flat_index(member, model_.columns, 0);
    const auto x = [&](int column) { return row[column]; };
    for (int cause = 0; cause < plan_.causes(); ++cause) {
      const auto beta = [&](int term) {
        return arrays_.beta[flat_index(cause, model_.terms, term)];
      };
      members.risk_of(cause, k) = within_range(row_risk<Real>(model_, x, beta).log);
      if (model_.bounded())
        has_curve = has_curve && slack_of(model_.power, predictor_of<Real>(model_, x, beta)) > 0.0;
    }
    return choose(has_curve || weight <= 0.0, weight, kMissing);
  }

  // The least critical value at which a band around the original estimates would hold this
  // history's.
  [[nodiscard]] RISKSET_PHASE Real largest_deviation(const MeanTarget& band) const {
    constexpr double kLeast = 1e-300;
    Real largest = 0.0;
    Mask known = !never<Real>();
    for (int k = band.first; k < band.second; ++k) {
      const BandPoint& point = plan_.band_points[k];
      Real value = value_of(point.target);
      known = known && value <= kInfinity;
      if (point.log_cumhaz) {
        if (plan_.functionals[point.target.first].kind == MeanKind::kRisk) value = 1.0 - value;
        value = logarithm(larger(-logarithm(larger(value, kLeast)), kLeast));
      }
      largest = larger(largest, magnitude(value - point.centre) * point.per_error);
    }
    return choose(known, largest, kMissing);
  }

  P& problem_;
  const Model& model_;
  const MeanCurves& plan_;
  const MeanCurveArrays<Real>& arrays_;
};

template <class P, class Real>
RISKSET_TEAM void read_derived(const MeanCurves& plan, const MeanCurveArrays<Real>& arrays,
                               P& problem, Real ending, bool /*robust*/,
                               const Clusters& /*clusters*/) {
  MeanHazards<P> hazards(problem, plan, arrays);
  const MeanCurveReader<P> reader(problem, plan, arrays);
  hazards.fit(ending);
  reader.read_all(hazards);
}

}  // namespace riskset::detail
