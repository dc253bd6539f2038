#include "analysis/normal.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "replicate/base/portable.hpp"

namespace riskset::detail {

using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

double normal_density(double z) {
  return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

double normal_quantile(double probability) {
  if (std::isnan(probability)) return kMissing;
  if (probability <= 0 || probability >= 1) return probability <= 0 ? -kInfinity : kInfinity;
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, InDouble());
}

double student_cdf(double t, double freedom) {
  if (std::isinf(freedom) || !std::isfinite(t)) return normal_cdf(t);
  const double tail =
      boost::math::ibeta(freedom / 2, 0.5, freedom / (freedom + t * t), InDouble()) / 2;
  return t < 0 ? tail : 1 - tail;
}

double student_quantile(double probability, double freedom) {
  if (std::isinf(freedom)) return normal_quantile(probability);
  double rest = 0;
  const double share = boost::math::ibeta_inv(
      freedom / 2, 0.5, 2 * std::min(probability, 1 - probability), &rest, InDouble());
  return std::copysign(std::sqrt(freedom * rest / share), probability - 0.5);
}

double chi_squared_tail(double x, double freedom) {
  if (std::isnan(x)) return kMissing;
  return std::isinf(x) ? 0 : boost::math::gamma_q(freedom / 2, std::max(x, 0.0) / 2, InDouble());
}

double chi_squared_quantile(double probability, double freedom) {
  return 2 * boost::math::gamma_p_inv(freedom / 2, probability, InDouble());
}

}  // namespace riskset::detail
