// The Cox model from its definition: every risk set is listed, in long double. Slow on purpose, and
// sharing no code with the engine.
#pragma once

#include <vector>

namespace reference {

using Real = long double;
using Vector = std::vector<Real>;
using Matrix = std::vector<Vector>;

struct Subject {
  Vector x;
  Real offset = 0;
  Real weight = 1;
  double start = -1e300;
  double stop = 0;
  bool event = false;
  int stratum = 0;
};

struct Data {
  std::vector<Subject> subjects;
  bool efron = true;
  // For relative_risk.hpp alone.
  Real power = 0;
  std::vector<int> time_shapes{};  // of each term: 0 for x, 1 for x t and 2 for x log t; or empty
  // If not negative, the terms before this one and the offset multiply the risk by their exp.
  int first_excess = -1;
};

struct Likelihood {
  Real value = 0;
  Vector score;
  Matrix information;
};

Likelihood likelihood(const Data& data, const Vector& beta);

// A generalised inverse, with the directions that have no information.
struct Inverse {
  Matrix matrix;
  Matrix null_space;
  Real log_determinant = 0;
};

Inverse invert(const Matrix& matrix, Real tolerance);
Real dot(const Vector& a, const Vector& b);
Vector times(const Matrix& matrix, const Vector& vector);
Vector moved(Vector beta, const Vector& step, Real length);

struct Fit {
  Vector beta;      // far out, where the likelihood is monotone
  Inverse inverse;  // of the information at beta
  Matrix aliased;   // the directions without information at zero
};

Fit fit(const Data& data);

// Of the log-likelihood plus half the log determinant of the information, by central differences.
Vector firth_gradient(const Data& data, const Vector& beta);

}  // namespace reference
