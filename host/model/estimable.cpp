#include "model/estimable.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace riskset::detail {

std::vector<bool> find_estimable_profiles(const Design& design,
                                          const std::vector<std::vector<double>>& relations) {
  constexpr double kRounding = 1e-7;
  std::vector<bool> estimable(design.profiles.size(), true);
  for (std::size_t k = 0; k < relations.size() && !estimable.empty(); ++k) {
    const std::vector<double>& relation = relations[k];
    const auto sum_at = [&](const double* x) {
      return std::inner_product(relation.begin(), relation.end(), x, 0.0);
    };
    std::map<int, double> among_failures;  // of each stratum
    double mean = 0;
    double total = 0;
    double largest_part = 0;
    for (int row = 0; row < design.rows(); ++row) {
      const double* const x = &design.x[row * relation.size()];
      const double weight = design.copies_of(row) * design.weight_of(row);
      total += weight;
      mean += (sum_at(x) - mean) * weight / total;
      if (design.status[row] != 0) among_failures[design.stratum_of(row)] = sum_at(x);
      for (std::size_t term = 0; term < relation.size(); ++term)
        largest_part = std::max(largest_part, std::abs(relation[term] * x[term]));
    }
    for (std::size_t curve = 0; curve < estimable.size(); ++curve) {
      const CovariateProfile& profile = design.profiles[curve];
      const auto own = among_failures.find(profile.stratum);
      const auto equals = [&](double value) {
        return std::abs(sum_at(profile.x.data()) - value) <= kRounding * (1 + largest_part);
      };
      // A term that the stratum settles, and that --at leaves at its mean, takes the stratum's
      // value.
      if (own != among_failures.end() && !equals(own->second) && !equals(mean))
        estimable[curve] = false;
    }
  }
  return estimable;
}

}  // namespace riskset::detail
