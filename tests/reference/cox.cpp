#include "reference/cox.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace reference {
namespace {

// One of Efron's terms: the log of the total risk, and the mean and variance of x under the risks.
void subtract_term(const std::vector<const Subject*>& at_risk, const Vector& risk, Real weight,
                   Likelihood& sum) {
  const std::size_t p = sum.score.size();
  const Real total = std::accumulate(risk.begin(), risk.end(), Real{0});
  Vector mean(p);
  for (std::size_t i = 0; i < risk.size(); ++i) {
    for (std::size_t j = 0; j < p; ++j) mean[j] += risk[i] / total * at_risk[i]->x[j];
  }
  sum.value -= weight * std::log(total);
  for (std::size_t j = 0; j < p; ++j) sum.score[j] -= weight * mean[j];
  Vector centred(p);
  for (std::size_t i = 0; i < risk.size(); ++i) {
    for (std::size_t j = 0; j < p; ++j) {
      centred[j] = at_risk[i]->x[j] - mean[j];
      const Real scaled = weight * risk[i] / total * centred[j];
      for (std::size_t k = 0; k <= j; ++k) sum.information[j][k] += scaled * centred[k];
    }
  }
}

void add_time(const Data& data, const Vector& beta, int stratum, double time, Likelihood& sum) {
  std::vector<const Subject*> at_risk;
  Vector eta;
  for (const Subject& subject : data.subjects) {
    if (subject.stratum != stratum || subject.start >= time || subject.stop < time) continue;
    at_risk.push_back(&subject);
    eta.push_back(dot(subject.x, beta) + subject.offset);
  }
  const Real top = *std::max_element(eta.begin(), eta.end());
  const auto fails = [&](std::size_t i) { return at_risk[i]->event && at_risk[i]->stop == time; };
  int deaths = 0;
  Real weight = 0;
  Vector risk;
  for (std::size_t i = 0; i < at_risk.size(); ++i) {
    risk.push_back(at_risk[i]->weight * std::exp(eta[i] - top));
    if (!fails(i)) continue;
    ++deaths;
    weight += at_risk[i]->weight;
    sum.value += at_risk[i]->weight * (eta[i] - top);
    for (std::size_t j = 0; j < beta.size(); ++j)
      sum.score[j] += at_risk[i]->weight * at_risk[i]->x[j];
  }
  const int terms = data.efron ? deaths : 1;
  for (int term = 0; term < terms; ++term) {
    Vector left = risk;
    for (std::size_t i = 0; i < left.size(); ++i) left[i] *= fails(i) ? 1 - Real(term) / deaths : 1;
    subtract_term(at_risk, left, weight / terms, sum);
  }
}

}  // namespace

Vector moved(Vector beta, const Vector& step, Real length) {
  for (std::size_t j = 0; j < beta.size(); ++j) beta[j] += length * step[j];
  return beta;
}

Real dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), Real{0});
}

Vector times(const Matrix& matrix, const Vector& vector) {
  Vector product;
  for (const Vector& row : matrix) product.push_back(dot(row, vector));
  return product;
}

Likelihood likelihood(const Data& data, const Vector& beta) {
  const std::size_t p = beta.size();
  Likelihood sum{0, Vector(p), Matrix(p, Vector(p))};
  std::set<std::pair<int, double>> failure_times;
  for (const Subject& subject : data.subjects) {
    if (subject.event) failure_times.emplace(subject.stratum, subject.stop);
  }
  for (const auto& [stratum, time] : failure_times) add_time(data, beta, stratum, time, sum);
  for (std::size_t j = 0; j < p; ++j) {
    for (std::size_t k = 0; k < j; ++k) sum.information[k][j] = sum.information[j][k];
  }
  return sum;
}

// Gram-Schmidt on the unit vectors, in the inner product of the matrix.
Inverse invert(const Matrix& matrix, Real tolerance) {
  const std::size_t p = matrix.size();
  Inverse inverse{Matrix(p, Vector(p)), {}, 0};
  Matrix basis;
  for (std::size_t j = 0; j < p; ++j) {
    Vector direction(p);
    direction[j] = 1;
    for (const Vector& earlier : basis)
      direction = moved(direction, earlier, -dot(earlier, matrix[j]));
    const Real length = dot(direction, times(matrix, direction));
    if (length <= tolerance) {
      inverse.null_space.push_back(direction);
      continue;
    }
    inverse.log_determinant += std::log(length);
    basis.push_back(moved(Vector(p), direction, 1 / std::sqrt(length)));
    for (std::size_t a = 0; a < p; ++a)
      inverse.matrix[a] = moved(inverse.matrix[a], basis.back(), basis.back()[a]);
  }
  return inverse;
}

Fit fit(const Data& data) {
  Fit result{Vector(data.subjects.front().x.size()), {}, {}};
  Likelihood here = likelihood(data, result.beta);
  result.aliased = invert(here.information, 1e-13).null_space;
  Real reach = 4;
  for (int iteration = 0; iteration < 300; ++iteration) {
    result.inverse = invert(here.information, 1e-14);
    const Vector step = times(result.inverse.matrix, here.score);
    const Real size = std::sqrt(dot(step, step));
    const Real gain = dot(step, here.score);
    // A finite maximum is polished; on a monotone likelihood the steps stay long.
    if (gain < 1e-22 || (gain < 1e-10 && size > 1e-2)) break;
    for (Real length = std::min<Real>(1, reach / size);; length /= 2) {
      const Likelihood there = likelihood(data, moved(result.beta, step, length));
      if (there.value < here.value - 1e-13) continue;
      result.beta = moved(result.beta, step, length);
      here = there;
      break;
    }
    if (size > reach) reach *= 2;
  }
  return result;
}

Vector firth_gradient(const Data& data, const Vector& beta) {
  constexpr Real kStep = 1e-5;
  const auto penalised = [&](std::size_t j, Real shift) {
    Vector point = beta;
    point[j] += shift;
    const Likelihood at = likelihood(data, point);
    return at.value + invert(at.information, 1e-13).log_determinant / 2;
  };
  Vector gradient;
  for (std::size_t j = 0; j < beta.size(); ++j)
    gradient.push_back((penalised(j, kStep) - penalised(j, -kStep)) / (2 * kStep));
  return gradient;
}

}  // namespace reference
