// The type of target that are read off survival curves: its part of the plan, and its memory.
#pragma once

#include <cstdint>

#include "replicate/base/arena.hpp"
#include "replicate/models/model.hpp"
#include "replicate/targets/type_table.hpp"

namespace riskset::detail {

// One covariate profile in one stratum. Its points are the stratum's groups in rising time.
struct Curve {
  int stratum = -1;  // -1 if the data have no such stratum, or cannot estimate this curve
  int functionals_begin = 0;
  int functionals_end = 0;
  double bandwidth = 0;  // for the kernel estimate of the hazard, which a quantile's error needs
};

enum class FunctionalKind : std::uint8_t {
  kSurvival,
  kCumhaz,
  kQuantile,
  kBand,
  kParameter,
  kLogHazard
};

// One number that is read off one curve, such as the survival at a time.
struct Functional {
  FunctionalKind kind = FunctionalKind::kSurvival;
  int curve = 0;
  double at = 0;   // a time or a probability
  int point = -1;  // the last point up to that time; a band's first point; a parameter's number
  int band_points = 0;
  int band_offset = 0;  // into band_centre
  bool band_log_log = true;
};

// A target is one functional, or the difference of two.
struct FunctionalPair {
  int functional = 0;
  int minus = -1;  // another functional, for a difference
};

enum class CurveShape : std::uint8_t { kExponential, kProduct, kSmooth };

// A curve that is this near the level of a quantile is at it, as in R.
inline constexpr double kSameLevel = 0x1p-26;

// A jump of the product form that is this large ends the curve.
inline constexpr double kCertain = 1 - 1e-12;

// -log(1 - h) / h, for a jump h below that.
template <class Real>
RISKSET_INLINE Real product_inflation(Real h) {
  constexpr double kSmallJump = 1e-4;
  return choose(h < kSmallJump, 1.0 + h * (0.5 + h / 3.0),
                -logarithm(1.0 - smaller(h, kCertain)) / h);
}

template <class Real>
struct CurveArrays {
  // For each point of the curve being traced.
  Real* scale;  // turns the group's hazard into the profile's
  Real* cumhaz;
  Real* neg_log_survival;
  Real* variance;  // of the cumulative hazard, if beta were known
  Real* neg_log_survival_variance;
  Real* latest_failure;  // the point of the last failure up to here, or -1
  Real* next_failure;    // of the first from here on, or the number of points
  Real* gradient;        // of the cumulative hazard in beta, term after term
  // For each functional. To first order it moves by `factor` times the cumulative hazard at
  // `point`.
  Real* functional;
  Real* point;
  Real* factor;
  Real* own_variance;
  Real* functional_gradient;  // with the factor; functional after functional
  Real* log_risk;             // for each curve
  Real* scalars;              // kCurveScalars of them
  // For each target.
  Real* value;
  Real* std_error;
};

inline constexpr int kCurveScalars = 5;

struct Curves {
  CurveShape shape = CurveShape::kExponential;
  View<Curve> curves;
  View<Functional> functionals;
  View<FunctionalPair> targets;
  View<double> profiles;  // curves by the model's columns, centred and scaled as their stratum is
  // Strata by columns: added to a row of the stratum, it gives the row less the mean of all rows.
  View<double> to_mean;
  View<int> row_stratum;     // given only if the draw can move that mean
  View<double> band_centre;  // the original cumulative hazard at each point of each band
  View<double> band_time;    // the times of those points, in a parametric model

  template <class Real>
  using Arrays = CurveArrays<Real>;

  static const TargetType& on_host();

  [[nodiscard]] RISKSET_INLINE int columns() const { return static_cast<int>(targets.size); }

  template <class Real>
  RISKSET_INLINE Arrays<Real> take_arrays(const Model& model, Arena& arena) const {
    if (targets.empty()) return {};
    const int points = model.is_parametric() ? 0 : model.layout.groups;
    const auto count = static_cast<int>(functionals.size);
    const auto take = [&](std::size_t size) { return arena.take<Real>(size); };
    return {take(points),
            take(points),
            take(points),
            take(points),
            take(points),
            take(points),
            take(points),
            take(flat_index(model.terms, points, 0)),
            take(count),
            take(count),
            take(count),
            take(count),
            take(flat_index(count, model.terms, 0)),
            take(curves.size),
            take(kCurveScalars),
            take(targets.size),
            take(targets.size)};
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, curves, functionals, targets, profiles, to_mean, row_stratum, band_centre,
               band_time);
  }
};

}  // namespace riskset::detail
