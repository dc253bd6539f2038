// A parametric baseline in the user's time. `beta` holds all the model's coefficients.
#pragma once

#include "replicate/models/model.hpp"

namespace riskset::detail {

// The place of a piece's first parameter among the model's terms.
RISKSET_INLINE int first_term_of(const Model& model, int piece) {
  return model.covariates + piece * model.baseline.parameters();
}

template <class Real, class Coefficient>
RISKSET_INLINE HazardParameters<Real> parameters_of(const Model& model, int piece,
                                                    const Coefficient* beta) {
  const int term = first_term_of(model, piece);
  return {Real(beta[term]) + model.baseline.pieces[piece].log_rate,
          model.baseline.parameters() > 1 ? Real(beta[term + 1]) : Real(0.0)};
}

template <class Real>
RISKSET_INLINE Instant<Real> instant_of(Real time) {
  return {time, logarithm(larger(time, 1e-300))};
}

// The log hazard leaves out the log of the piece's unit.
template <class Real>
RISKSET_INLINE Hazard<Real> hazard_of(HazardFamily family, const HazardPiece& piece,
                                      const HazardParameters<Real>& parameters, Real predictor,
                                      const Instant<Real>& when) {
  const Instant<Real> scaled{when.time * piece.per_time_unit, when.log - piece.log_time_unit};
  return with_family(family, [&](auto kind) { return kind.at(parameters, predictor, scaled); });
}

// The same, compiled once, for where it is not the inner loop.
template <class Real>
RISKSET_PHASE Hazard<Real> hazard_at(const Model& model, int piece,
                                     const HazardParameters<Real>& parameters, Real predictor,
                                     const Instant<Real>& when) {
  return hazard_of(model.baseline.family, model.baseline.pieces[piece], parameters, predictor,
                   when);
}

// The cumulative hazard over the part of the piece that lies before `time`.
template <class Real>
RISKSET_TEAM Taylor<Real> cumulative_within(const Model& model, int piece,
                                            const HazardParameters<Real>& parameters,
                                            Real predictor, Real time) {
  const HazardPiece& own = model.baseline.pieces[piece];
  const auto up_to = [&](Real end) {
    return hazard_at(model, piece, parameters, predictor, instant_of(end)).cumulative;
  };
  const Real reached = choose(time > larger(own.from, 0.0), 1.0, 0.0);
  Taylor<Real> total;
  total.add(reached, up_to(larger(smaller(time, own.to), 0.0)));
  if (own.from > 0) total.add(-reached, up_to(own.from));
  return total;
}

// When the cumulative hazard of a row of the stratum reaches `cumhaz`; infinite if it never does.
template <class Real, class Coefficient>
RISKSET_PHASE Real time_reaching(const Model& model, int stratum, const Coefficient* beta,
                                 Real predictor, Real cumhaz) {
  const Baseline& baseline = model.baseline;
  Real found = kInfinity;
  for (int k = 0; k < baseline.pieces_per_stratum; ++k) {
    const int piece = stratum * baseline.pieces_per_stratum + k;
    const HazardPiece& own = baseline.pieces[piece];
    const HazardParameters<Real> parameters = parameters_of<Real>(model, piece, beta);
    const auto up_to = [&](double end) {
      return hazard_at<Real>(model, piece, parameters, predictor, instant_of(Real(end)))
          .cumulative.value;
    };
    if (own.from > 0) cumhaz += up_to(own.from);
    const Real log_cumhaz = logarithm(larger(cumhaz, 1e-300)) - predictor;
    const Real time =
        with_family(baseline.family,
                    [&](auto kind) { return kind.time_reaching(parameters, log_cumhaz); }) /
        own.per_time_unit;
    found = choose(found < kInfinity || time > own.to, found, time);
    if (own.to < kInfinity) cumhaz -= up_to(own.to);
  }
  return found;
}

// The stratum's cumulative hazard at a predictor of 0.
template <class Real>
RISKSET_PHASE Real baseline_cumhaz(const Model& model, int stratum, const Real* beta, Real time) {
  const int count = model.baseline.pieces_per_stratum;
  Real total = 0.0;
  for (int piece = stratum * count; piece < (stratum + 1) * count; ++piece) {
    total +=
        cumulative_within<Real>(model, piece, parameters_of<Real>(model, piece, beta), 0.0, time)
            .value;
  }
  return total;
}

}  // namespace riskset::detail
