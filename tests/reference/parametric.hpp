// Parametric hazard models from their textbook formulas, in the parameters that are reported. Every
// derivative is a difference.
#pragma once

#include <functional>

#include "reference/cox.hpp"
#include "riskset/options.hpp"

namespace reference {

// The parameters are the coefficients, and then each stratum's baseline.
struct ParametricModel {
  riskset::BaselineOptions baseline;

  [[nodiscard]] Real log_hazard(const Vector& theta, const Subject& subject, Real time) const;
  [[nodiscard]] Real cumulative_hazard(const Vector& theta, const Subject& subject,
                                       Real time) const;
  [[nodiscard]] Real log_likelihood(const Vector& theta, const Subject& subject) const;
  // By bisection.
  [[nodiscard]] Real quantile(const Vector& theta, const Subject& subject, Real probability) const;
};

using Function = std::function<Real(const Vector&)>;

Vector gradient(const Function& function, const Vector& at);

// An independent part of a log-likelihood, and how many times it counts.
struct Unit {
  Function log_likelihood;
  Real times = 1;
};

struct Estimate {
  Vector theta;
  Matrix model;
  Matrix robust;
  Vector score_at_start;
};

// By Newton steps, from a start that is near.
Estimate estimate(const std::vector<Unit>& units, const Vector& start);

Real std_error(const Function& target, const Vector& theta, const Matrix& covariance);

}  // namespace reference
