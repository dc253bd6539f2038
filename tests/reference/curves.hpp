// Survival curves from their definitions.
#pragma once

#include "reference/cox.hpp"

namespace reference {

struct Step {
  double time;
  Real jump;
  Real cumhaz;
  Real survival;
  Real variance;  // of the cumulative hazard, if beta were known
  Real greenwood;
  Vector gradient;
};

struct Curve {
  std::vector<Step> steps;  // after one at minus infinity
  double last_time;
  Real risk;

  [[nodiscard]] const Step& at(double time) const;
  // The first step that reaches the level, or the last.
  [[nodiscard]] const Step& reaching(Real level) const;
  [[nodiscard]] Real step_quantile(Real level) const;
  // Burr's third remark, as a line through points (time, survival).
  [[nodiscard]] std::vector<std::pair<Real, Real>> smooth_line() const;
  [[nodiscard]] Real kernel_hazard(Real time, Real width) const;
};

// For the covariates, offset and stratum of `profile`.
Curve trace(const Data& data, const Vector& beta, const Subject& profile, bool product,
            const Matrix& stratum_shifts);

// Along a line that rises in its first coordinate, and goes on past its end.
Real interpolate(const std::vector<std::pair<Real, Real>>& line, Real at);

}  // namespace reference
