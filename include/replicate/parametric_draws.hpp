// The parametric bootstrap (Hjort 1992, section 4B and scheme 1 of 7C). Its times come through the
// maths libraries, so back ends agree on them to rounding, not to the bit.
#pragma once

#include "replicate/hazard_pieces.hpp"
#include "replicate/lifetimes.hpp"

namespace riskset::detail {

template <class Real>
struct Life {
  Real time;
  Real fails;  // 1 or 0
};

// `subject` holds the row's position, and the word is a random 32-bit word as a real number.
template <class Real>
RISKSET_TEAM Life<Real> draw_life(const Plan& plan, int row, Real subject, Real exponential,
                                  Real censoring_word) {
  const Lifetimes& lives = plan.draw.lifetimes;
  const int stratum = plan.draw.row_stratum[row];
  const auto of_subject = [&](const View<double>& values) {
    return plan.draw.pool_size.empty() ? Real(values[row]) : look_up(values.data, subject);
  };
  const Real bound = of_subject(lives.bound);
  const Real place = draw_censoring_place(plan, stratum, censoring_word, bound);
  const int first = plan.model.layout.stratum_begin[stratum];
  // Before the stratum's first place lies what mass the censoring distribution leaves.
  const Real drawn =
      choose(place < first, kInfinity, look_up(lives.censoring_time.data, larger(place, first)));
  const Real censoring = choose(bound < 0.0, of_subject(lives.censoring_time), drawn);
  const Real lifetime = time_reaching<Real>(plan.model, stratum, plan.fitted.data,
                                            of_subject(plan.draw.log_risk), exponential);
  const Real time = smaller(lifetime, censoring);
  return {choose(time < kInfinity, time, plan.model.stop[first]),
          choose(lifetime <= censoring && time < kInfinity, 1.0, 0.0)};
}

}  // namespace riskset::detail
