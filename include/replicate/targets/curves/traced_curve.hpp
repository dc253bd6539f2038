// Reads survival and its quantiles off a traced curve, as a step function or smoothed.
#pragma once

#include "replicate/base/portable.hpp"
#include "replicate/targets/curves/curves.hpp"

namespace riskset::detail {

// Points are given as Real, since each lane may need another. Point -1 is the start of time.
template <class Real>
class TracedCurve {
 public:
  // `first_time` is the time of point 0; later ones lie before it in memory.
  RISKSET_INLINE TracedCurve(const CurveArrays<Real>& arrays, const double* first_time, int points,
                             Real last_time)
      : arrays_(arrays),
        first_time_(first_time),
        count_(points),
        end_(points),
        last_time_(last_time) {}

  [[nodiscard]] RISKSET_INLINE Real at(const Real* array, Real point) const {
    if (count_ == 0) return 0.0;
    return choose(point < 0.0, 0.0, look_up(array, inside(point)));
  }

  [[nodiscard]] RISKSET_INLINE Real survival(Real point) const {
    return decay_of(at(arrays_.neg_log_survival, point));
  }

  static RISKSET_INLINE Real decay_of(Real neg_log_survival) {
    constexpr double kDeepest = 690;
    return choose(neg_log_survival < kDeepest, exponential(-smaller(neg_log_survival, kDeepest)),
                  0.0);
  }

  // The first point at which the survival is down to `level`, or the number of points.
  [[nodiscard]] RISKSET_TEAM Real first_down_to(double level) const {
    const double neg_log_survival = -::log(level + kSameLevel);
    return failure_from(count_leading<Real>(
        count_, [&](Real k) { return look_up(arrays_.neg_log_survival, k) < neg_log_survival; }));
  }

  // As R's quantile.survfit: where the curve is flat at the level, the middle of the flat part.
  [[nodiscard]] RISKSET_TEAM Real step_quantile(Real point, double level) const {
    const Real middle = 0.5 * (time(point) + time(failure_from(point + 1.0)));
    const Real reached = choose(survival(point) > level - kSameLevel, middle, time(point));
    return choose(point < end_, reached, kInfinity);
  }

  // Burr 1992, section 2.1, remark 3. `point` is the last one up to `when`.
  [[nodiscard]] RISKSET_TEAM Real smooth_survival(Real point, double when) const {
    const Real earlier = failure_up_to(point);
    const Real later = failure_from(point + 1.0);
    const auto has_later = later < end_ || ends_censored();
    const auto nearer_later = earlier < 0.0 || time(earlier) + time(later) < 2 * when;
    const Knot knot = knot_at(choose(has_later && nearer_later, later, earlier));
    const Real gap = when - knot.time;
    const Real width = choose(gap < 0.0, knot.left_width, knot.right_width);
    const Real moved = choose(magnitude(gap) > 0.0, larger(gap / width, -1.0), 0.0);
    return larger(knot.middle - moved * knot.half_drop, 0.0);
  }

  // `point` is first_down_to(level).
  [[nodiscard]] RISKSET_TEAM Real smooth_quantile(Real point, double level) const {
    const Knot knot =
        knot_at(choose(point < end_ || ends_censored(), point, failure_up_to(end_ - 1.0)));
    const Real moved = (knot.middle - level) / knot.half_drop;
    return knot.time + moved * choose(moved < 0.0, knot.left_width, knot.right_width);
  }

 private:
  // The smooth curve spreads half of each drop over half the gap to the knot on either side. After
  // the last knot it goes on at the same slope.
  struct Knot {
    Real time;
    Real left_width;
    Real right_width;
    Real middle;
    Real half_drop;
  };

  [[nodiscard]] RISKSET_INLINE Real inside(Real point) const {
    return larger(smaller(point, end_ - 1.0), 0.0);
  }

  // Past the last point lies the last observation.
  [[nodiscard]] RISKSET_INLINE Real time(Real point) const {
    const Real within = count_ == 0 ? Real(0.0) : look_up(first_time_, -inside(point));
    return choose(point < 0.0, 0.0, choose(point < end_, within, last_time_));
  }

  [[nodiscard]] RISKSET_INLINE Real failure_up_to(Real point) const {
    return choose(point < 0.0, -1.0, at(arrays_.latest_failure, point));
  }

  [[nodiscard]] RISKSET_INLINE Real failure_from(Real point) const {
    return choose(point < end_, at(arrays_.next_failure, point), end_);
  }

  // Whether the last observation is censored. If so it is the smooth curve's last knot, and takes
  // all the mass that is left.
  [[nodiscard]] RISKSET_INLINE MaskOf<Real> ends_censored() const {
    return last_time_ > time(failure_up_to(end_ - 1.0));
  }

  [[nodiscard]] RISKSET_TEAM Knot knot_at(Real point) const {
    const Real earlier = failure_up_to(point - 1.0);
    const Real later = failure_from(point + 1.0);
    const Real before = survival(earlier);
    const Real after = choose(point < end_, survival(point), 0.0);
    const Real left = 0.5 * (time(point) - time(earlier));
    const auto has_later = later < end_ || (point < end_ && ends_censored());
    return {time(point), left, choose(has_later, 0.5 * (time(later) - time(point)), left),
            0.5 * (before + after), 0.5 * (before - after)};
  }

  const CurveArrays<Real>& arrays_;
  const double* first_time_;
  int count_;
  double end_;
  Real last_time_;
};

// Burr 1992, 2.14, and its integral from 0.
template <class Real>
RISKSET_INLINE Real biweight(Real u) {
  const Real rest = larger(1.0 - u * u, 0.0);
  return (15.0 / 16) * rest * rest;
}

template <class Real>
RISKSET_INLINE Real biweight_mass(Real u) {
  const Real reach = smaller(u, 1.0);
  const Real square = reach * reach;
  return (15.0 / 16) * reach * (1.0 + square * (square / 5.0 - 2.0 / 3));
}

}  // namespace riskset::detail
