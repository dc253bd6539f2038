#include "study/truth.hpp"

#include <cmath>
#include <numeric>

#include "data/contrast.hpp"
#include "data/ratio_curves.hpp"
#include "targets/type.hpp"

namespace riskset::detail {

std::vector<double> true_values(const Population& population, const Design& design,
                                const FitOptions& options, const std::vector<Estimate>& estimates) {
  const std::vector<double>& beta = population.beta;
  const auto true_value = [&](std::size_t k) {
    const Estimate& target = estimates[k];
    if (const auto found = population.stated.find(target.term); found != population.stated.end())
      return found->second;
    if (!population.follows_model) return kMissing;
    if (target.kind == "coefficient") return beta[k];
    if (target.kind == "contrast") {
      const std::vector<double> weights =
          parse_contrast(options.contrasts[k - beta.size()], design.terms);
      return std::inner_product(weights.begin(), weights.end(), beta.begin(), 0.0);
    }
    for (const RatioCurve& curve : design.ratio_curves) {
      for (std::size_t point = 0; point < curve.values.size() && target.kind == "ratio_curve";
           ++point) {
        if (name_ratio(curve, point).term != target.term) continue;
        return std::inner_product(beta.begin(), beta.end(), curve.contrasts[point].begin(), 0.0);
      }
    }
    for (const TargetType* type : DerivedPlans::on_host()) {
      if (const double value = type->true_value(population, design, target); !std::isnan(value))
        return value;
    }
    return kMissing;
  };
  std::vector<double> values(estimates.size());
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = true_value(k);
  return values;
}

}  // namespace riskset::detail
