// The Cox model whose only term is the predictor. Its coefficient is the calibration slope (van
// Houwelingen 2000), and its likelihood gives Nagelkerke's (1991) R2. Strata and offsets stay.
#pragma once

#include "replicate/models/cox/risk_sets.hpp"
#include "replicate/targets/validation/validation.hpp"

namespace riskset::detail {

// Keeps a risk, and its product with a hazard, finite.
template <class Real>
RISKSET_INLINE Real bounded_log_risk(Real log_risk) {
  constexpr double kMost = 300;
  return smaller(larger(log_risk, -kMost), kMost);
}

// The sums of the risk times the powers 0 to 2 of the predictor.
template <class Real>
struct RiskMoments {
  Real total;
  Real first;
  Real second;
  bool opens;

  [[nodiscard]] RISKSET_INLINE RiskMoments then(const RiskMoments& next) const {
    if (next.opens) return next;
    return {total + next.total, first + next.first, second + next.second, opens};
  }
};

template <class P>
class Recalibration {
  using Real = typename P::Real;
  using Mask = MaskOf<Real>;

 public:
  RISKSET_TEAM Recalibration(const Scoring<P>& on, int side) : on_(on), side_(side) {}

  // `spread` is the largest size of the predictor.
  RISKSET_PHASE void score(Real spread) {
    // A maximum of the likelihood has the slope 1 in its own data.
    if (side_ == kTrainingSide && !on_.problem.model.firth && !on_.plan.external) {
      evaluate<false>(1.0);
      slope_ = 1.0;
      height_ = on_.arrays.scalars[kHeight];
    } else {
      find_slope(spread);
    }
    if (side_ == kTrainingSide) evaluate<false>(0.0);
    on_.problem.team.for_each(1, [&](int) { store(); });
  }

  // Fills arrays.cumhaz, with Efron's or Breslow's jumps as R's survfit has them.
  RISKSET_PHASE void find_baseline() const {
    const Layout& layout = on_.problem.model.layout;
    const auto hazard_of = [&](int group) -> Real& {
      return on_.arrays.group_parts[flat_index(group, kGroupParts, kHazard)];
    };
    const auto stratum_of = [&](int group) {
      return on_.plan.row_stratum[layout.group_begin[group]];
    };
    evaluate<false>(1.0);
    Real* const cumulative = on_.arrays.work[0];
    const int last = layout.groups - 1;
    on_.problem.team.scan(
        layout.groups, RunningSum<Real>{1.0, 0.0},
        [&](int back) {
          const bool opens = back == 0 || stratum_of(last - back) != stratum_of(last - back + 1);
          return RunningSum<Real>{opens ? 0.0 : 1.0, hazard_of(last - back)};
        },
        [&](int back, const RunningSum<Real>& sum) { cumulative[last - back] = sum.added; });
    on_.problem.team.for_each(static_cast<int>(on_.plan.last_group.size), [&](int k) {
      const int group = on_.plan.last_group[k];
      on_.arrays.cumhaz[k] = group < 0 ? Real(0.0) : cumulative[group];
    });
  }

 private:
  // A group's parts. The sums of all but the last go to arrays.scalars.
  static constexpr int kHeight = 0;
  static constexpr int kScore = 1;
  static constexpr int kInformation = 2;
  static constexpr int kSquares = 3;  // the information before the means are taken off
  static constexpr int kHazard = 4;
  static constexpr double kNoise = 1e-11;  // the share of a sum that may be rounding error

  // Newton's method, kept between the points that are known to lie on either side of the maximum.
  RISKSET_TEAM void find_slope(Real spread) {
    constexpr int kMostTries = 100;
    constexpr double kLastReach = 1e-3;  // the error after such a step is about its square
    constexpr double kLongReach = 8;
    const Real* const sums = on_.arrays.scalars;
    Mask active = !never<Real>();
    for (int tries = 0; tries < kMostTries && any(active); ++tries) {
      evaluate<true>(at_);
      const Real score = sums[kScore];
      const Mask curved = sums[kInformation] > kNoise * sums[kSquares];
      const Mask flat =
          !curved && magnitude(score) * spread <= square_root(kNoise) * sums[kSquares];
      const Real longest = larger(kLongReach / spread, magnitude(at_));
      const Real step =
          choose(curved, smaller(larger(score / sums[kInformation], -longest), longest),
                 choose(score > 0.0, longest, -longest));
      const Mask ends = active && (flat || (curved && magnitude(step) * spread < kLastReach));
      slope_ = choose(ends && curved, at_ + step, slope_);
      height_ = choose(ends, sums[kHeight] + choose(curved, 0.5 * step * score, 0.0), height_);
      active = active && !ends;
      low_ = choose(score > 0.0, at_, low_);
      high_ = choose(score > 0.0, high_, at_);
      const Mask inside = at_ + step > low_ && at_ + step < high_;
      at_ = choose(active, choose(inside, at_ + step, 0.5 * (low_ + high_)), 0.0);
    }
  }

  // Sampling weights are scaled to a mean of 1, as by the normwt of rms::cph.
  RISKSET_INLINE void store() const {
    const Real* const sums = on_.arrays.scalars;
    const Real null = side_ == kTrainingSide ? sums[kHeight] : Real(on_.plan.original_null);
    const Real scaled_null =
        null + sums[kFailingSum + side_] * logarithm(on_.problem.model.mean_weight);
    const Real per_weight = 2.0 / sums[kWeightSum + side_];
    const Real gain = choose(height_ < null + kNoise * magnitude(null), 0.0, height_ - null);
    const Real r2 = (1.0 - exponential(bounded_log_risk(-gain * per_weight))) /
                    (1.0 - exponential(bounded_log_risk(scaled_null * per_weight)));
    on_.arrays.value[measure_column(kR2Measure, side_)] = choose(gain >= 0.0, r2, kMissing);
    on_.arrays.value[measure_column(kSlopeMeasure, side_)] = slope_;
  }

  [[nodiscard]] RISKSET_INLINE Real log_risk_at(Real slope, int row) const {
    const Model& model = on_.problem.model;
    const Real part = slope * on_.arrays.predictor[row];
    return bounded_log_risk(
        model.columns > model.terms ? part + on_.problem.history.x(row, model.terms) : part);
  }

  // Without `kSlopes` it finds only the height and the hazards.
  template <bool kSlopes>
  RISKSET_TEAM void evaluate(Real slope) const {
    if constexpr (kSlopes) {
      sum_moments(slope);
    } else {
      sum_risks(slope);
    }
    find_group_parts<kSlopes>(slope);
    on_.sum_group_parts(kSlopes ? kHazard : kScore);
  }

  RISKSET_PASS void sum_risks(Real slope) const {
    const Model& model = on_.problem.model;
    const bool varies = model.columns > model.terms || any(magnitude(slope) > 0.0);
    Real* const total = on_.arrays.work[0];
    on_.problem.team.scan(
        model.layout.rows, RunningSum<Real>{1.0, 0.0},
        [&](int row) {
          return RunningSum<Real>{
              on_.opens_stratum(row) ? 0.0 : 1.0,
              varies ? on_.weight(side_, row) * exponential(log_risk_at(slope, row))
                     : on_.weight(side_, row)};
        },
        [&](int row, const RunningSum<Real>& sum) { total[row] = sum.added; });
  }

  RISKSET_PASS void sum_moments(Real slope) const {
    const auto work = on_.arrays.work;
    const Real* const predictor = on_.arrays.predictor;
    on_.problem.team.scan(
        on_.problem.model.layout.rows, RiskMoments<Real>{0.0, 0.0, 0.0, false},
        [&](int row) {
          const Real risk = on_.weight(side_, row) * exponential(log_risk_at(slope, row));
          const Real first = risk * predictor[row];
          return RiskMoments<Real>{risk, first, first * predictor[row], on_.opens_stratum(row)};
        },
        [&](int row, const RiskMoments<Real>& sums) {
          work[0][row] = sums.total;
          work[1][row] = sums.first;
          work[2][row] = sums.second;
        });
  }

  // Each of Efron's denominators is a mixture of the sums without and with the group's own rows.
  template <bool kSlopes>
  RISKSET_PASS void find_group_parts(Real slope) const {
    const Layout& layout = on_.problem.model.layout;
    const auto& arrays = on_.arrays;
    on_.problem.team.for_each_group(layout.groups, [&](int group, const auto& crew) {
      const int begin = layout.group_begin[group];
      const int end = layout.group_end[group];
      std::array<Real, kGroupParts> parts = {0.0, 0.0, 0.0, 0.0, 0.0};
      Real failures = 0.0;
      Real weight = 0.0;
      for (int row = begin + crew.rank(); row < end; row += crew.size()) {
        const auto [count, own] = on_.use(side_, row);
        failures += count;
        weight += own;
        parts[kHeight] += own * log_risk_at(slope, row);
        if constexpr (kSlopes) parts[kScore] += own * arrays.predictor[row];
      }
      const Real terms = tie_terms(on_.problem.model.efron, crew.sum(failures));
      const int most = largest_count(terms);
      const Real per_term = most > 1 ? 1.0 / larger(terms, 1.0) : Real(1.0);
      const Real share = crew.sum(weight) * per_term;
      const bool opens = on_.opens_stratum(begin);
      for (int term = crew.rank(); term < most; term += crew.size()) {
        const Real fraction = (term + 1.0) * per_term;
        const auto mixed = [&](const Real* sums) {
          return fraction * sums[end - 1] +
                 (opens ? Real(0.0) : (1.0 - fraction) * sums[begin - 1]);
        };
        const Mask counts = terms > term + 0.5 && share > 0.0;
        const Real total = choose(counts, mixed(arrays.work[0]), 1.0);
        const Real inverse = choose(counts, reciprocal(total), 0.0);
        parts[kHeight] -= share * logarithm(total);
        parts[kHazard] += share * inverse;
        if constexpr (kSlopes) {
          const Real mean = mixed(arrays.work[1]) * inverse;
          const Real square = mixed(arrays.work[2]) * inverse;
          parts[kScore] -= share * mean;
          parts[kInformation] += share * (square - mean * mean);
          parts[kSquares] += share * square;
        }
      }
      RISKSET_UNROLL
      for (int k = 0; k < kGroupParts; ++k) {
        if (!kSlopes && k != kHeight && k != kHazard) continue;
        const Real sum = crew.sum(parts[k]);
        if (crew.rank() == 0) arrays.group_parts[flat_index(group, kGroupParts, k)] = sum;
      }
    });
  }

  const Scoring<P>& on_;
  int side_;
  Real at_ = 1.0;
  Real low_ = -kInfinity;
  Real high_ = kInfinity;
  // At the maximum. The slope stays missing if the predictor is constant, or orders all failures.
  Real slope_ = kMissing;
  Real height_ = kMissing;
};

}  // namespace riskset::detail
