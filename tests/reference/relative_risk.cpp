#include "reference/relative_risk.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace reference {
namespace {

void add_outer(Matrix& matrix, Real weight, const Vector& a) {
  for (std::size_t row = 0; row < a.size(); ++row)
    matrix[row] = moved(matrix[row], a, weight * a[row]);
}

// The number of failures at each time of each stratum.
std::map<std::pair<int, double>, int> failures_by_time(const Data& data) {
  std::map<std::pair<int, double>, int> failures;
  for (const Subject& subject : data.subjects) {
    if (subject.event) ++failures[{subject.stratum, subject.stop}];
  }
  return failures;
}

// The covariates that are within the power, with 0 for the others, and their predictor.
std::pair<Vector, Real> within_power(const Data& data, const Subject& subject, const Vector& beta,
                                     Real time) {
  Vector z = covariates_at(data, subject, time);
  std::fill_n(z.begin(), std::max(data.first_excess, 0), 0);
  const Real predictor = dot(z, beta) + (data.first_excess < 0 ? subject.offset : 0);
  return {z, predictor};
}

// The risk is r. Its log has the gradient u, and the second derivative -power * bent bent'.
struct AtRisk {
  Real weight;
  bool fails;
  Real r;
  Vector u;
  Vector bent;
};

std::vector<AtRisk> list_at_risk(const Data& data, const Vector& beta, int stratum, double time) {
  std::vector<AtRisk> list;
  for (const Subject& subject : data.subjects) {
    if (subject.stratum != stratum || subject.start >= time || subject.stop < time) continue;
    const auto [z, predictor] = within_power(data, subject, beta, time);
    const Vector outside = moved(covariates_at(data, subject, time), z, -1);
    const Real factor = std::exp(dot(outside, beta) + (data.first_excess < 0 ? 0 : subject.offset));
    const Vector bent = moved(Vector(z.size()), z, 1 / (1 + data.power * predictor));
    list.push_back({subject.weight, subject.event && subject.stop == time,
                    factor * relative_risk(data.power, predictor), moved(outside, bent, 1), bent});
  }
  return list;
}

// One of Efron's terms, in which the failures keep `share` of their weight. Returns its mean.
Vector add_term(const std::vector<AtRisk>& list, Real power, Real share, Real weight, Sums& sums) {
  const auto weight_of = [&](const AtRisk& one) { return one.weight * (one.fails ? share : 1); };
  Real s0 = 0;
  for (const AtRisk& one : list) s0 += weight_of(one) * one.r;
  Vector mean(sums.score.size());
  for (const AtRisk& one : list) mean = moved(mean, one.u, weight_of(one) * one.r / s0);
  for (const AtRisk& one : list) {
    const Real expected = weight * weight_of(one) * one.r / s0;
    add_outer(sums.i, expected, one.u);
    add_outer(sums.i, -power * expected, one.bent);
    add_outer(sums.j, expected, moved(mean, one.u, -1));
  }
  add_outer(sums.i, -weight, mean);
  sums.log_likelihood -= weight * std::log(s0);
  return mean;
}

// visit(covariates, slack) for every subject at every failure time that matters.
template <class Visit>
void for_each_slack(const Data& data, const Vector& beta, Visit visit) {
  const auto failures = failures_by_time(data);
  for (const Subject& subject : data.subjects) {
    for (const auto& [when, count] : failures) {
      if (!data.time_shapes.empty() && when.first != subject.stratum) continue;
      const auto [z, predictor] = within_power(data, subject, beta, when.second);
      visit(z, 1 + data.power * predictor);
      if (data.time_shapes.empty()) break;
    }
  }
}

// With mu times the sum of log(slack / (1 + slack)).
Sums with_barrier(const Data& data, const Vector& beta, Real mu) {
  Sums sums = literal_sums(data, beta);
  if (data.power == 0) return sums;
  for_each_slack(data, beta, [&](const Vector& z, Real slack) {
    sums.log_likelihood += mu * std::log(slack / (1 + slack));
    sums.score = moved(sums.score, z, mu * data.power / (slack * (1 + slack)));
    const Real curvature = 1 / (slack * slack) - 1 / ((1 + slack) * (1 + slack));
    for (Matrix* matrix : {&sums.i, &sums.j})
      add_outer(*matrix, mu * data.power * data.power * curvature, z);
  });
  return sums;
}

// Returns whether it is worth going on.
bool step_uphill(const Data& data, const Matrix& free, Real mu, Vector& beta) {
  const Sums here = with_barrier(data, beta, mu);
  Inverse inverse = invert(project(free, here.i, free), 1e-30);
  if (!inverse.null_space.empty()) inverse = invert(project(free, here.j, free), 1e-30);
  const Vector amounts = times(inverse.matrix, times(free, here.score));
  Vector step(beta.size());
  for (std::size_t k = 0; k < free.size(); ++k) step = moved(step, free[k], amounts[k]);
  const Real size = std::sqrt(dot(step, step));
  const Real gain = dot(step, here.score);
  if (gain < 1e-22 || (gain < 1e-10 && size > 1e-2)) return false;
  for (Real length = std::min<Real>(1, (2 + std::sqrt(dot(beta, beta))) / size); length > 1e-30;
       length /= 2) {
    const Vector there = moved(beta, step, length);
    if (least_slack(data, there) <= 0) continue;
    if (!(with_barrier(data, there, mu).log_likelihood >= here.log_likelihood - 1e-15)) continue;
    beta = there;
    return true;
  }
  return false;
}

// Leaves an upper triangle, and returns the sign of the exchanges.
Real eliminate(Matrix& matrix, Vector& right) {
  Real sign = 1;
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    for (std::size_t row = k + 1; row < matrix.size(); ++row) {
      if (std::abs(matrix[row][k]) > std::abs(matrix[k][k])) {
        std::swap(matrix[row], matrix[k]);
        std::swap(right[row], right[k]);
        sign = -sign;
      }
      const Real factor = matrix[row][k] / matrix[k][k];
      matrix[row] = moved(matrix[row], matrix[k], -factor);
      right[row] -= factor * right[k];
    }
  }
  return sign;
}

}  // namespace

Real relative_risk(Real power, Real predictor) {
  return std::exp(power == 0 ? predictor : std::log1p(power * predictor) / power);
}

Vector covariates_at(const Data& data, const Subject& subject, Real time) {
  Vector z = subject.x;
  for (std::size_t term = 0; term < data.time_shapes.size(); ++term) {
    if (data.time_shapes[term] > 0) z[term] *= data.time_shapes[term] == 1 ? time : std::log(time);
  }
  return z;
}

Sums literal_sums(const Data& data, const Vector& beta) {
  const Matrix zero(beta.size(), Vector(beta.size()));
  Sums sums{0, Vector(beta.size()), zero, zero, zero};
  for (const auto& [when, failures] : failures_by_time(data)) {
    const std::vector<AtRisk> list = list_at_risk(data, beta, when.first, when.second);
    Real weight = 0;
    for (const AtRisk& one : list) weight += one.fails ? one.weight : 0;
    const int terms = data.efron ? failures : 1;
    Vector mean(beta.size());
    for (int term = 0; term < terms; ++term) {
      mean =
          moved(mean, add_term(list, data.power, 1 - Real(term) / failures, weight / terms, sums),
                Real{1} / terms);
    }
    for (const AtRisk& one : list) {
      if (!one.fails) continue;
      const Vector minus_residual = moved(mean, one.u, -1);
      sums.log_likelihood += one.weight * std::log(one.r);
      sums.score = moved(sums.score, minus_residual, -one.weight);
      add_outer(sums.v, one.weight, minus_residual);
      add_outer(sums.i, one.weight * data.power, one.bent);
    }
  }
  return sums;
}

Real least_slack(const Data& data, const Vector& beta) {
  Real least = 1e30;
  for_each_slack(data, beta, [&](const Vector&, Real slack) { least = std::min(least, slack); });
  return least;
}

Vector maximize(const Data& data, Vector start, const Matrix& free) {
  for (int digits = data.power == 0 ? 12 : 4; digits <= 12 && !free.empty(); digits += 2) {
    for (int step = 0; step < 200 && step_uphill(data, free, std::pow(Real{10}, -digits), start);)
      ++step;
  }
  return start;
}

Matrix identity(std::size_t size) {
  Matrix matrix(size, Vector(size));
  for (std::size_t k = 0; k < size; ++k) matrix[k][k] = 1;
  return matrix;
}

Matrix directions_keeping(const Vector& weights) {
  Matrix directions = identity(weights.size());
  for (Vector& direction : directions)
    direction = moved(direction, weights, -dot(direction, weights) / dot(weights, weights));
  const auto largest = std::max_element(weights.begin(), weights.end(),
                                        [](Real a, Real b) { return std::abs(a) < std::abs(b); });
  directions.erase(directions.begin() + (largest - weights.begin()));
  return directions;
}

Matrix project(const Matrix& a, const Matrix& matrix, const Matrix& b) {
  Matrix projected(a.size());
  for (std::size_t row = 0; row < a.size(); ++row) {
    for (const Vector& column : b) projected[row].push_back(dot(a[row], times(matrix, column)));
  }
  return projected;
}

Vector solve(Matrix matrix, Vector right) {
  eliminate(matrix, right);
  Vector solution(right.size());
  for (std::size_t k = right.size(); k-- > 0;)
    solution[k] = (right[k] - dot(matrix[k], solution)) / matrix[k][k];
  return solution;
}

Real determinant(Matrix matrix) {
  Vector unused(matrix.size());
  Real product = eliminate(matrix, unused);
  for (std::size_t k = 0; k < matrix.size(); ++k) product *= matrix[k][k];
  return product;
}

AdjustedScore adjust_score(const Sums& sums, const Matrix& variance, const Matrix& wanted,
                           const Matrix& nuisance) {
  Matrix adjusted = wanted;
  for (Vector& direction : adjusted) {
    const Vector q =
        solve(project(nuisance, sums.i, nuisance), times(nuisance, times(sums.i, direction)));
    for (std::size_t k = 0; k < q.size(); ++k) direction = moved(direction, nuisance[k], -q[k]);
  }
  return {times(adjusted, sums.score), project(adjusted, variance, adjusted)};
}

}  // namespace reference
