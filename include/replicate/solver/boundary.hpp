// Keeps every risk positive on the way to a maximum, which may lie on the boundary. A barrier holds
// the rows off it, and is weakened each time that the maximum under it has nearly been found.
#pragma once

#include "replicate/models/cox/time_terms.hpp"
#include "replicate/solver/sweep.hpp"

namespace riskset::detail {

// With much less slack the barrier's curvature would swamp the information.
inline constexpr double kBoundarySlack = 1e-7;

enum class Strain : std::uint8_t {
  kTightness,  // minus the slack
  kShrinking,  // the share of the slack that Newton's step takes
  kReach,      // the change of the log risk in that step, to first order
};

// The largest strain of that kind over the rows that were drawn, at each of their strata's failure
// times. Follows evaluate(), and for a strain of the step find_direction().
template <class P>
RISKSET_PHASE typename P::Real largest_strain(P& problem, Strain kind) {
  using Real = typename P::Real;
  const Model& model = problem.model;
  const Layout& layout = model.layout;
  problem.team.for_each(layout.rows, [&](int row) {
    const auto x = [&](int column) { return problem.history.x(row, column); };
    const Trend<Real> predictor = predictor_trend<Real>(
        model, x, [&](int term) { return problem.terms.beta[term]; }, true);
    const auto step_in = [&](int term) { return step_of(problem, term); };
    Trend<Real> step;
    if (kind != Strain::kTightness) step = predictor_trend<Real>(model, x, step_in, false);
    // Each part counts in full, since a long step in one can offset the other only to first order.
    const Real by_factor =
        kind == Strain::kReach ? magnitude(log_factor<Real>(model, x, step_in, false)) : Real(0.0);
    const auto strain_at = [&](const Trend<Real>& moment) -> Real {
      const Real slack = slack_of(model.power, predictor.dot(moment));
      if (kind == Strain::kTightness) return -slack;
      const Real change = step.dot(moment) / slack;
      return kind == Strain::kReach ? magnitude(change) + by_factor : -model.power * change;
    };
    Real strain = model.varies_in_time() ? Real(-kInfinity) : strain_at({1.0});
    if (model.varies_in_time()) {
      const int stratum = range_holding(layout.stratum_begin, layout.strata, row);
      for (int group = layout.stratum_group_begin[stratum];
           group < layout.stratum_group_begin[stratum + 1]; ++group) {
        strain = choose(problem.sums.group_weight[group] > 0.0,
                        larger(strain, strain_at(moment_of<Real>(model, group))), strain);
      }
    }
    problem.sums.spare[row] = choose(problem.history.use(row).weight > 0.0, strain, -kInfinity);
  });
  return largest_of(problem.team, problem.sums.spare, layout.rows, problem.terms.totals[kLargest]);
}

// The sequence of ever weaker barriers. For a model without a boundary it counts as finished from
// the start, and never shortens a step.
template <class Real>
class BarrierPath {
  using Mask = MaskOf<Real>;

 public:
  RISKSET_INLINE explicit BarrierPath(const Model& model)
      : unit_(model.mean_weight),
        power_(model.power),
        weight_(model.bounded() ? kFirstWeight : 0) {}

  [[nodiscard]] RISKSET_INLINE Aids<Real> aids() const { return {1.0, weight_ * unit_, width_}; }

  // Call it after evaluate(). Near the boundary one curvature dwarfs the others, which then have
  // few good digits. Two are enough to steer by, so the sweep is told to be content with that.
  template <class P>
  RISKSET_TEAM void look_around(P& problem) {
    slack_ = -largest_strain(problem, Strain::kTightness);
    const Real leniency = choose(slack_ < kNear, 2e-3, 1.0);
    problem.team.for_each(problem.model.terms,
                          [&](int term) { problem.terms.noise_scale[term] *= leniency; });
  }

  // Measures Newton's step, and returns its reach. `lost` is where a pivot has failed.
  template <class P>
  RISKSET_TEAM Real look_ahead(P& problem, Mask lost) {
    stuck_ = lost && slack_ < kNear * kNear;
    shrinking_ = largest_strain(problem, Strain::kShrinking);
    return larger(largest_strain(problem, Strain::kReach), 0.0);
  }

  [[nodiscard]] RISKSET_INLINE Mask is_at_end() const {
    return slack_ >= width_ || stuck_ ||
           slack_ < choose(weight_ < kSlightWeight, Real(kBoundarySlack), 0.01 * kBoundarySlack);
  }
  [[nodiscard]] RISKSET_INLINE Mask is_on_boundary() const {
    return stuck_ || slack_ < 10 * kBoundarySlack;
  }
  // Whether the least slack would soon drown in the rounding of terms of this size.
  [[nodiscard]] RISKSET_INLINE Mask is_lost_in(Real part) const {
    return part > choose(slack_ < 0.5, 1e7, Real(1e13));
  }
  [[nodiscard]] RISKSET_INLINE Mask heads_for_boundary() const {
    return slack_ >= kBoundarySlack && shrinking_ > 0.1 * smaller(magnitude(power_), 1.0);
  }
  [[nodiscard]] RISKSET_INLINE Real steps_to_boundary() const {
    return (1 - kBoundarySlack) / shrinking_;
  }

  // The share of Newton's step that may be taken. Just after the barrier was weakened, that is the
  // share that leads to its next maximum.
  [[nodiscard]] RISKSET_INLINE Real longest_fraction() const {
    return choose(shrinking_ > 0.0, (1 - kWeakening) / shrinking_, kInfinity);
  }

  // Returns the lanes in which it changed the objective.
  RISKSET_INLINE Mask tighten(Mask accepted, Real decrement) {
    const Mask centred = accepted && !is_at_end() && decrement < kCentred * weight_;
    weight_ = choose(centred, weight_ * kWeakening, weight_);
    width_ = choose(centred, width_ * kNarrowing, width_);
    return centred;
  }

 private:
  static constexpr double kFirstWeight = 1e-2;
  static constexpr double kFirstWidth = 0.1;
  static constexpr double kWeakening = 0.05;
  static constexpr double kNarrowing = 0.2;
  static constexpr double kCentred = 0.1;
  static constexpr double kSlightWeight = 1e-5;  // about what it takes off the log-likelihood
  static constexpr double kNear = 3e-3;

  double unit_;
  double power_;
  Real weight_;
  Real width_ = kFirstWidth;
  Real slack_ = kInfinity;
  Real shrinking_ = 0.0;
  Mask stuck_ = never<Real>();
};

}  // namespace riskset::detail
