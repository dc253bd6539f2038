// The memory in which a history's curves are traced and read.
#pragma once

#include "replicate/workspace.hpp"

namespace riskset::detail {

template <class Real>
struct CurveArrays {
  // For each point of the curve being traced.
  Real* scale;  // turns the group's hazard into the profile's
  Real* cumhaz;
  Real* depth;     // minus the log of the survival
  Real* variance;  // of the cumulative hazard, if beta were known
  Real* depth_variance;
  Real* latest_failure;  // the point of the last failure up to here, or -1
  Real* next_failure;    // of the first from here on, or the number of points
  Real* gradient;        // of the cumulative hazard in beta, term after term
  // For each reading. To first order it moves by `factor` times the cumulative hazard at `point`.
  Real* reading;
  Real* point;
  Real* factor;
  Real* own_variance;
  Real* reading_gradient;  // with the factor; reading after reading
  Real* log_risk;          // for each curve
  Real* scalars;           // kCurveScalars of them
  // For each target.
  Real* value;
  Real* std_error;
};

inline constexpr int kCurveScalars = 4;

template <class Real>
RISKSET_INLINE CurveArrays<Real> take_curve_arrays(const Model& model, const Curves& curves,
                                                   Arena& arena) {
  if (curves.targets.empty()) return {};
  const int points = model.is_parametric() ? 0 : model.layout.groups;
  const auto readings = static_cast<int>(curves.readings.size);
  const auto take = [&](std::size_t count) { return arena.take<Real>(count); };
  return {take(points),
          take(points),
          take(points),
          take(points),
          take(points),
          take(points),
          take(points),
          take(cell(model.terms, points, 0)),
          take(readings),
          take(readings),
          take(readings),
          take(readings),
          take(cell(readings, model.terms, 0)),
          take(curves.curves.size),
          take(kCurveScalars),
          take(curves.targets.size),
          take(curves.targets.size)};
}

}  // namespace riskset::detail
