// What is made of the rows' influence values: the robust covariance, and the values themselves.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/fit_extras.hpp"
#include "model/matrices.hpp"

namespace riskset::detail {
namespace {

// The influence values whose squares sum to the robust variance: of the clusters, or else of the
// rows, each over the root of its copies.
std::vector<double> unit_influences(const Analysis& analysis, std::size_t estimate) {
  const FittedModel& fitted = analysis.fitted;
  std::vector<double> of_row = analysis.influence_on(estimate);
  if (fitted.design.cluster.empty()) {
    for (int row = 0; row < std::ssize(of_row); ++row)
      of_row[row] /= std::sqrt(fitted.model.copies_of(row));
    return of_row;
  }
  const std::vector<int> cluster = fitted.data.sorted(fitted.design.cluster);
  std::vector<double> totals(fitted.design.clusters());
  for (std::size_t row = 0; row < of_row.size(); ++row) totals[cluster[row]] += of_row[row];
  return totals;
}

}  // namespace

Covariance find_covariance(const Analysis& analysis, const Result& result,
                           const std::vector<int>& estimates) {
  const int terms = analysis.fitted.model.terms;
  Covariance covariance;
  if (estimates.empty()) return covariance;
  Matrix gradients;
  Matrix influences;
  for (const int k : estimates) {
    covariance.terms.push_back(result.estimates[k].term);
    const std::vector<double> gradient = analysis.gradient_of(k);
    const std::vector<double> units = unit_influences(analysis, k);
    gradients.insert(gradients.end(), gradient.begin(), gradient.end());
    influences.insert(influences.end(), units.begin(), units.end());
  }
  Matrix per_column = analysis.fitted.fit.covariance;
  per_column.resize(flat_index(terms, terms, 0));
  const auto count = std::ssize(estimates);
  covariance.model =
      multiply(multiply(gradients, per_column, terms), transpose(gradients, count), terms);
  covariance.robust =
      multiply(influences, transpose(influences, count), std::ssize(influences) / count);
  return covariance;
}

// Each term is first brought to a variance of 1, so that sphering does not depend on its unit.
Influence find_influence(const Analysis& analysis, const Result& result) {
  const FittedModel& fitted = analysis.fitted;
  const int rows = fitted.design.rows();
  Influence influence;
  for (const int row : fitted.design.table_row) influence.rows.push_back(row + 1);
  influence.distance.assign(rows, kMissing);
  Matrix raw;
  Matrix standard;
  for (const int k : analysis.parameters(result)) {
    influence.terms.push_back(result.estimates[k].term);
    const std::vector<double> sorted = analysis.influence_on(k);
    std::vector<double> own(rows);
    for (int place = 0; place < rows; ++place) own[fitted.data.order()[place]] = sorted[place];
    const double length = std::sqrt(std::inner_product(own.begin(), own.end(), own.begin(), 0.0));
    raw.insert(raw.end(), own.begin(), own.end());
    for (const double value : own) standard.push_back(value / length);
  }
  const auto terms = std::ssize(influence.terms);
  if (terms == 0) return influence;
  influence.raw = transpose(raw, terms);
  const Matrix by_row = transpose(standard, terms);
  influence.sphered =
      multiply(by_row, inverse_square_root(multiply(standard, by_row, rows)), terms);
  for (double& value : influence.sphered) value *= std::sqrt(rows);
  for (int row = 0; row < rows; ++row) {
    const double* const own = &influence.sphered[row * terms];
    influence.distance[row] = std::sqrt(std::inner_product(own, own + terms, own, 0.0));
  }
  return influence;
}

}  // namespace riskset::detail
