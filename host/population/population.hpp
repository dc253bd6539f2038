// The model that a study's lifetimes come from, and so the truth.
#pragma once

#include <cmath>
#include <map>
#include <span>

#include "data/design.hpp"
#include "population/time_law.hpp"
#include "replicate/models/cox/time_terms.hpp"

namespace riskset::detail {

// A linear predictor, as a function of time.
using Predictor = Trend<double>;

struct Population {
  std::vector<TimeLaw> baselines;  // of each stratum
  // If set, the law at each relative risk, whose hazards then need not be proportional.
  std::function<TimeLaw(double risk)> law_at_risk;
  std::vector<double> beta;  // of each of the design's terms
  std::vector<TimeShape> time_shapes;
  double power = 0;
  int excess_terms = 0;  // as Design's. With any, the power is 0 and a predictor is the log risk
  double centre = 0;     // is taken off every predictor
  double ticks = 0;      // times are rounded up to 1 / ticks; 0 if they are not
  std::map<std::string, double> stated;  // true values by name, which come before all others
  bool follows_model = true;             // if not, the stated values are the only true ones

  [[nodiscard]] Predictor predictor(std::span<const double> x, double offset) const;
  [[nodiscard]] Predictor predictor(const Design& design, int row) const;
  // Throws InputError where it is not positive.
  [[nodiscard]] double risk(const Predictor& predictor, double time) const;
  [[nodiscard]] double recorded(double time) const {
    return ticks > 0 ? std::ceil(time * ticks) / ticks : time;
  }
  // For a predictor that is constant in time.
  [[nodiscard]] double cumhaz(int stratum, const Predictor& predictor, double time) const;
  // When the cumulative hazard reaches `cumhaz`; or any time after `limit`, if that comes first.
  [[nodiscard]] double time_reaching(int stratum, const Predictor& predictor, double cumhaz,
                                     double limit = kInfinity) const;
};

}  // namespace riskset::detail
