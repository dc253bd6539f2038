// The parametric bootstrap (Hjort 1992, section 4B and scheme 1 of 7C). Its times come through the
// maths libraries, so back ends agree on them to rounding, not to the bit.
#pragma once

#include "replicate/draws/lifetimes.hpp"
#include "replicate/models/parametric/hazard_pieces.hpp"

namespace riskset::detail {

template <class Real>
struct ParametricLifetime {
  Real time;
  Real fails;  // 1 or 0
};

// `subject` holds the row's position, and the word is a random 32-bit word as a real number.
template <class Real>
RISKSET_TEAM ParametricLifetime<Real> draw_parametric_lifetime(const Plan& plan, int row,
                                                               Real subject, Real exponential,
                                                               Real censoring_word) {
  const int stratum = plan.draw.row_stratum[row];
  const auto of_subject = [&](const View<double>& values) {
    return plan.draw.urn_size.empty() ? Real(values[row]) : look_up(values.data, subject);
  };
  const Real bound = of_subject(plan.draw.censoring.bound);
  const Real place = draw_censoring_place(plan, stratum, censoring_word, bound);
  const int first = plan.model.layout.stratum_begin[stratum];
  // A place before the stratum's first means no censoring: the reverse Kaplan-Meier curve need not
  // fall to 0.
  const Real drawn = choose(place < first, kInfinity,
                            look_up(plan.draw.censoring.time.data, larger(place, first)));
  const ParametricTables& late = plan.draw.parametric;
  const bool delayed = !late.entry_cumhaz.empty();
  const double entry = delayed ? plan.model.start[row] : 0;
  const Real censoring =
      choose(bound < 0.0, of_subject(delayed ? late.own_censoring : plan.draw.censoring.time),
             entry + drawn);
  constexpr double kJustAfter = 1 + 1e-15;  // whatever the rounding
  const Real lifetime =
      larger(time_reaching<Real>(plan.model, stratum, plan.draw.parametric.coefficients.data,
                                 of_subject(plan.draw.log_risk),
                                 exponential + (delayed ? late.entry_cumhaz[row] : 0)),
             entry * kJustAfter);
  const Real time = smaller(lifetime, censoring);
  return {choose(time < kInfinity, time, plan.model.stop[first]),
          choose(lifetime <= censoring && time < kInfinity, 1.0, 0.0)};
}

}  // namespace riskset::detail
