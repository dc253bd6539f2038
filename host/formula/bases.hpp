// Splines and polynomials, with the columns that R gives them.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace riskset::detail {

// The columns of the model that one number stands for.
struct Basis {
  std::vector<std::string> names;  // each follows the variable's name
  std::function<void(double x, double* columns)> fill;
};

struct SplineKnots {
  double lower = 0;
  double upper = 0;
  std::vector<double> inner;  // rising, from `lower` on and below `upper`
};

// As splines::bs(). Beyond the boundary, the outermost polynomials go on.
Basis b_spline_basis(const SplineKnots& knots, int degree, bool intercept);
// As splines::ns(). It is linear beyond the boundary.
Basis natural_spline_basis(const SplineKnots& knots, bool intercept);
// As rms::rcs(): Harrell (2015), equation 2.25, over the square of the knots' range.
Basis restricted_cubic_basis(const std::vector<double>& knots, const std::string& variable);

Basis power_basis(int degree);
// Orthonormal over the sample, which must have more than `degree` distinct values.
Basis orthogonal_basis(const std::vector<double>& sample, int degree);
// As contr.poly(), for levels that are numbered from 0.
Basis polynomial_contrasts(int levels);

}  // namespace riskset::detail
