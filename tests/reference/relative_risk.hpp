// The relative risk model of Jiang and Kalbfleisch 2006, with each sum written as they print it.
#pragma once

#include "reference/cox.hpp"

namespace reference {

Real relative_risk(Real power, Real predictor);

// The subject's covariates at a time.
Vector covariates_at(const Data& data, const Subject& subject, Real time);

struct Sums {
  Real log_likelihood = 0;
  Vector score;
  Matrix i;  // their 2.3
  Matrix v;  // 2.4
  Matrix j;  // 2.7
};

Sums literal_sums(const Data& data, const Vector& beta);

// The least 1 + power * predictor over all subjects and failure times.
Real least_slack(const Data& data, const Vector& beta);

// From `start`, along the directions in `free`, keeping every risk positive. Where the likelihood
// has no maximum it ends far out.
Vector maximize(const Data& data, Vector start, const Matrix& free);

Matrix identity(std::size_t size);
// A basis of the directions that leave weights'beta as it is.
Matrix directions_keeping(const Vector& weights);
// a * matrix * b', for rows a and b.
Matrix project(const Matrix& a, const Matrix& matrix, const Matrix& b);
// By Gauss's elimination, for any regular matrix.
Vector solve(Matrix matrix, Vector right);
Real determinant(Matrix matrix);

// Their Procedure 3.1, for the directions `wanted` with `nuisance` as the others.
struct AdjustedScore {
  Vector score;
  Matrix variance;
};

AdjustedScore adjust_score(const Sums& sums, const Matrix& variance, const Matrix& wanted,
                           const Matrix& nuisance);

}  // namespace reference
