// The weighted permutation when risks change with time (Jiang and Kalbfleisch 2006, Procedure 2.1).
//
// Each subject has an Exp(1) amount left, and uses it up at the rate of its present risk. The next
// failure falls to the first to run out, and of equals to the lowest row. What the others have left
// is again Exp(1). No sum over subjects is taken, so the order of the work changes no bit.
#pragma once

#include "replicate/draws/permutation.hpp"

namespace riskset::detail {

inline constexpr double kMostTimedLogRisk = 600;

// As repeatable_log(), for x within kMostTimedLogRisk.
RISKSET_INLINE double repeatable_exp(double x) {
  constexpr int kDegree = 12;
  const double twos = nearest_whole(rounded_product(x, 1 / kLogTwo));
  const double rest = x - rounded_product(twos, kLogTwo);
  double factorial = 479001600;
  double series = 1 / factorial;
  RISKSET_UNROLL
  for (int power = kDegree; power > 0; --power) {
    factorial /= power;
    series = rounded_product(series, rest) + 1 / factorial;
  }
  const auto bits = static_cast<std::uint64_t>(twos + kExponentBias) << kMantissaBits;
  double scale = 0;
  ::memcpy(&scale, &bits, sizeof scale);
  return rounded_product(series, scale);
}

RISKSET_INLINE double timed_risk(const Plan& plan, int row, int group) {
  const Model& model = plan.model;
  if (!plan.draw.permutation.timed_risks.empty())
    return plan.draw.permutation.timed_risks[flat_index(group, model.layout.rows, row)];
  const double* const trend = &plan.draw.permutation.trends[flat_index(row, kTimeShapes, 0)];
  const double predictor = trend[0] + rounded_product(trend[1], model.layout.group_time[group]) +
                           rounded_product(trend[2], model.time_terms.log_time[group]);
  if (!model.bounded()) return repeatable_exp(predictor);
  const double slack = 1 + rounded_product(model.power, predictor);
  return model.power == 1 ? slack : repeatable_exp(repeatable_log(slack) / model.power);
}

// Those still at risk are kept in the positions not yet filled, and a censoring picks among them.
// This gives `place` to the subject in position `from`. The arrays' elements lie `stride` apart.
template <class Index>
RISKSET_INLINE void take_position(Index* subject, Index* position, std::size_t stride, Index place,
                                  Index from) {
  const Index chosen = subject[from * stride];
  const Index displaced = subject[place * stride];
  subject[from * stride] = displaced;
  position[displaced * stride] = from;
  subject[place * stride] = chosen;
  position[chosen * stride] = place;
}

template <class Real>
RISKSET_INLINE Real waiting_time(Real left, double risk) {
  return rounded_product(left, 1 / risk);
}

template <class Real>
RISKSET_INLINE Real left_after(Real left, double risk, Real waited) {
  return larger(left - rounded_product(waited, risk), 0.0);
}

}  // namespace riskset::detail
