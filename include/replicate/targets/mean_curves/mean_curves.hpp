// The type of target that are read off mean curves: its part of the plan, and its memory.
//
// A mean curve is the weighted mean of its members' risks of having failed by each time. A
// standardised curve has a member for each row, and a profile's curve has one member. Restricted
// means, ratios and cumulative incidences are all read off such curves.
#pragma once

#include "replicate/models/workspace.hpp"
#include "replicate/targets/mean_curves/risk_grid.hpp"
#include "replicate/targets/type_table.hpp"

namespace riskset::detail {

// The members of a curve that share one stratum's baseline.
struct CurvePart {
  int stratum = 0;
  int members_begin = 0;
  int members_end = 0;
};

struct MeanCurve {
  int parts_begin = 0;  // it has none if the data cannot estimate it
  int parts_end = 0;
  int functionals_begin = 0;
  int functionals_end = 0;
  double last_time = 0;  // at which any row of its strata was seen
};

// A time at which a stratum's hazards jump, or at which its parametric hazard is evaluated.
struct HazardPoint {
  int stratum = 0;
  int time = 0;  // its place in MeanCurves::times
};

enum class MeanKind : std::uint8_t { kSurvival, kRisk, kMeanTime, kTimeLost, kQuantile };

RISKSET_INLINE bool is_area(MeanKind kind) {
  return kind == MeanKind::kMeanTime || kind == MeanKind::kTimeLost;
}

struct MeanFunctional {
  MeanKind kind = MeanKind::kSurvival;
  double at = 0;        // a time or a probability
  int times = 0;        // how many of MeanCurves::times lie up to that time
  int area_offset = 0;  // into area_weights
};

enum class Comparison : std::uint8_t { kNone, kDifference, kRatio, kBand };

template <class Real>
RISKSET_INLINE Real compare(Comparison comparison, Real first, Real second) {
  if (comparison == Comparison::kNone) return first;
  return comparison == Comparison::kRatio ? first / second : first - second;
}

// One functional, which is then both numbers, or two compared. For a band, the two numbers are its
// range of BandPoints.
struct MeanTarget {
  Comparison comparison = Comparison::kNone;
  int first = 0;
  int second = 0;
};

struct BandPoint {
  MeanTarget target;
  bool log_cumhaz = false;  // the scale is the log of the cumulative hazard, and else the plain one
  double centre = 0;        // the original estimate on that scale
  double per_error = 0;
};

template <class Real>
struct MeanCurveArrays {
  // Cause after cause, for each term.
  Real* beta;
  Real* aliased;  // a direction of beta that the history has no information on, or 0

  // For the fit of one competing cause at a time.
  WeighedRow<Real>* competing_rows;
  std::byte* competing_memory;

  // For each stratum.
  Real* observed;   // 1 if the history has any of its rows
  Real* mean_risk;  // at the mean covariates, for the product form

  // For each point.
  Real* jump;    // cause after cause, at a log risk of 0
  Real* cumhaz;  // without competing causes

  // For each stop, of the curve in hand; without competing causes, its sum so far in the stratum.
  Real* rise;
  Real* risk;  // of the curve in hand, at the time of each stop
  Cohort<Real> members;
  GridArrays<Real> grid;
  Real* scalars;  // one, and then one for each of the model's columns

  Real* functional;
  Real* unshifted;  // the same, before beta was moved in the aliased directions

  // For each target. No replicate finds its own standard errors, which take a pass for each target.
  Real* value;
  Real* std_error;
};

struct MeanCurves {
  bool by_causes = false;  // the risk is a cumulative incidence, from each cause's own hazard
  bool product = false;    // the jumps are Breslow's, and are multiplied as in CurveShape::kProduct

  // The model of each other cause. It has the same columns, and its rows in an order of its own.
  View<Model> competing;
  View<int> competing_row;               // cause after cause: each row's place in the plan's model
  View<double> competing_fitted;         // cause after cause
  View<std::uint8_t> competing_is_warm;  // as Plan::warm_start

  View<double> times;        // rising
  View<HazardPoint> points;  // by stratum, and then by time
  View<int> point_begin;     // for each stratum, and then the number of points
  View<int> point_group;     // cause after cause: each point's group in the Layout, or -1
  // The stops are the points at which the curves are worked out. With causes they are all of them.
  View<int> stops;
  View<int> stop_begin;   // for each stratum, and then the number of stops
  View<int> steep_begin;  // for each stratum: from this stop on, a member's jumps may pass 1
  View<int> stops_by_time;
  View<double> area_weights;  // of the risk at each time, in the area up to some later one
  View<double> to_mean;       // as Curves::to_mean, if the product form needs it

  View<MeanCurve> curves;
  View<CurvePart> parts;
  View<int> member_row;   // whose weight it has; -1 for a profile
  View<double> member_x;  // members by columns, centred and scaled as their stratum is
  int most_members = 0;   // of one curve
  ChebyshevNodes nodes;   // none if no part is large enough to need them

  View<MeanFunctional> functionals;
  View<MeanTarget> targets;
  View<BandPoint> band_points;

  template <class Real>
  using Arrays = MeanCurveArrays<Real>;

  static const TargetType& on_host();

  [[nodiscard]] RISKSET_INLINE int columns() const { return static_cast<int>(targets.size); }
  [[nodiscard]] RISKSET_INLINE int causes() const { return 1 + static_cast<int>(competing.size); }
  [[nodiscard]] RISKSET_INLINE int point_count() const { return static_cast<int>(points.size); }

  template <class Real>
  RISKSET_INLINE Arrays<Real> take_arrays(const Model& model, Arena& arena) const {
    if (targets.empty()) return {};
    const auto take = [&](std::size_t size) { return arena.take<Real>(size); };
    std::size_t competing_bytes = 0;
    RISKSET_NO_UNROLL
    for (std::size_t other = 0; other < competing.size; ++other) {
      Arena needed;
      take_term_arrays<Real>(competing[other], false, needed);
      take_sum_arrays<Real>(competing[other], false, needed, needed);
      if (needed.used > competing_bytes) competing_bytes = needed.used;
    }
    return {take(flat_index(causes(), model.terms, 0)),
            take(flat_index(causes(), model.terms, 0)),
            arena.take<WeighedRow<Real>>(competing.empty() ? 0 : model.layout.rows),
            reinterpret_cast<std::byte*>(take(competing_bytes / sizeof(Real))),
            take(model.layout.strata),
            take(model.layout.strata),
            take(causes() * points.size),
            take(points.size),
            take(stops.size),
            take(times.size),
            Cohort<Real>::take(most_members, causes(), arena),
            GridArrays<Real>::take(nodes, most_members, causes(), arena),
            take(1 + model.columns),
            take(functionals.size),
            take(functionals.size),
            take(targets.size),
            take(targets.size)};
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, competing, competing_row, competing_fitted, competing_is_warm, times, points,
               point_begin, steep_begin, point_group, stops, stop_begin, stops_by_time,
               area_weights, to_mean, curves, parts, member_row, member_x, nodes.places,
               nodes.weights, functionals, targets, band_points);
  }
};

}  // namespace riskset::detail
