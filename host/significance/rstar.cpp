#include "significance/rstar.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/trends.hpp"

namespace riskset::detail {
namespace {

Matrix columns_from(const Matrix& matrix, int rows, int first, int count) {
  const auto width = std::ssize(matrix) / rows;
  Matrix part;
  for (int row = 0; row < rows; ++row) {
    const auto begin = matrix.begin() + row * width + first;
    part.insert(part.end(), begin, begin + count);
  }
  return part;
}

// Sums over rows, weighted by the risk at the estimate, of the values of Statistic::kScorePair and
// of their products with the first `terms` of them.
class PairSums {
 public:
  explicit PairSums(int terms)
      : terms_(terms), width_(2 * terms + 1), sums_(flat_index(terms + 1, width_, 1)) {}

  void clear() {
    std::fill(sums_.begin(), sums_.end(), 0);
    log_unit_ = std::numeric_limits<double>::lowest();
  }

  void add(double log_risk, const std::vector<double>& values) {
    const double risk = in_own_unit(log_risk);
    sums_.back() += risk;
    for (int a = 0; a <= terms_; ++a) {
      const double weight = a < terms_ ? risk * values[a] : risk;
      for (int b = 0; b < width_; ++b) sums_[flat_index(a, width_, b)] += weight * values[b];
    }
  }

  void add(const PairSums& other, double fraction) {
    const double factor = fraction * in_own_unit(other.log_unit_);
    for (std::size_t k = 0; k < sums_.size(); ++k) sums_[k] += factor * other.sums_[k];
  }

  void add_covariances_to(Matrix& covariances) const {
    const auto mean = [&](int a, int b) { return sums_[flat_index(a, width_, b)] / sums_.back(); };
    for (int a = 0; a < terms_; ++a) {
      for (int b = 0; b < width_; ++b) {
        covariances[flat_index(a, width_, b)] += mean(a, b) - mean(terms_, a) * mean(terms_, b);
      }
    }
  }

 private:
  // The risks can overflow a double, so the sums are in units of the largest so far.
  double in_own_unit(double log_risk) {
    if (log_risk > log_unit_) {
      const double shrink = std::exp(log_unit_ - log_risk);
      for (double& sum : sums_) sum *= shrink;
      log_unit_ = log_risk;
    }
    return std::exp(log_risk - log_unit_);
  }

  int terms_;
  int width_;
  std::vector<double> sums_;
  double log_unit_ = std::numeric_limits<double>::lowest();
};

void add_pair_rows(const Profile& profile, int group, int begin, int end, PairSums& sums) {
  const Model& model = profile.model();
  const Trend<double> moment =
      model.varies_in_time() ? moment_of<double>(model, group) : Trend<double>{1};
  std::vector<double> values(2 * model.terms + 1);
  for (int row = begin; row < end; ++row) {
    const RelativeRisk<double> free = risk_at(model, profile.estimate(), row, moment);
    const RelativeRisk<double> held = risk_at(model, profile.maximum().beta, row, moment);
    for (int term = 0; term < model.terms; ++term) {
      const double x = trend_of(model, row, term).dot(moment);
      values[term] = model.bounds(term) ? x * free.slope : x;
      values[model.terms + term] = model.bounds(term) ? x * held.slope : x;
    }
    values.back() = free.log - held.log;
    sums.add(free.log, values);
  }
}

}  // namespace

// Pierce and Bellio's equations 3 and 4, with the sample-space derivative j i^-1 S in their C.
Adjustment adjust_root(Profile& profile, double root, const Matrix& covariances) {
  const int terms = profile.model().terms;
  const Matrix expected = columns_from(covariances, terms, 0, terms);
  const Matrix mixed = columns_from(covariances, terms, terms, terms);
  const Matrix observed = profile.information(profile.estimate());
  std::vector<int> nuisance;
  for (int term = 0; term < terms; ++term) {
    if (term != profile.term()) nuisance.push_back(term);
  }
  // Determinants are taken of ratios of matrices, which stay near 1 however many the terms.
  const Matrix free_block = submatrix(observed, nuisance);
  const auto over_free_block = [&](const Matrix& matrix) {
    return nuisance.empty() ? 1 : determinant(solve(free_block, submatrix(matrix, nuisance)));
  };
  const double held_ratio = over_free_block(profile.information(profile.maximum().beta));
  const double variance =
      invert_positive(observed)[flat_index(profile.term(), terms, profile.term())];
  const Matrix ratio = solve(expected, mixed);
  const double u = solve(mixed, columns_from(covariances, terms, 2 * terms, 1))[profile.term()] *
                   determinant(ratio) / std::sqrt(variance * held_ratio);
  const double c = over_free_block(multiply(observed, ratio, terms)) / std::sqrt(held_ratio);
  const Adjustment found{std::log(c) / root, std::log(u / (c * root)) / root};
  return std::isfinite(found.np + found.inf) ? found : Adjustment();
}

Matrix covariances_in_fixed_risk_sets(const Profile& profile) {
  const Model& model = profile.model();
  const Layout& layout = model.layout;
  Matrix covariances(flat_index(model.terms, 2 * model.terms + 1, 0));
  PairSums at_risk(model.terms);
  PairSums deaths(model.terms);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    int summed = layout.stratum_begin[stratum];
    for (int group = layout.stratum_group_begin[stratum];
         group < layout.stratum_group_begin[stratum + 1]; ++group) {
      if (model.varies_in_time()) summed = layout.stratum_begin[stratum];
      if (summed == layout.stratum_begin[stratum]) at_risk.clear();
      const int begin = layout.group_begin[group];
      add_pair_rows(profile, group, summed, begin, at_risk);
      summed = layout.group_end[group];
      deaths.clear();
      add_pair_rows(profile, group, begin, summed, deaths);
      if (!model.efron) at_risk.add(deaths, 1);
      for (int row = begin; row < summed; ++row) {
        if (model.efron) at_risk.add(deaths, 1.0 / (summed - begin));
        at_risk.add_covariances_to(covariances);
      }
    }
  }
  return covariances;
}

}  // namespace riskset::detail
