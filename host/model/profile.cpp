#include "model/profile.hpp"

#include <cmath>

#include "model/layout.hpp"

namespace riskset::detail {

Profile::Profile(const Model& model, const CoxFit& fit, int target)
    : unscale_(model.unscale[target]), last_(fit.beta), solver_(rebase(model, target)) {
  const auto covariance = [&](int term) { return fit.covariance[cell(target, model.terms, term)]; };
  const double variance = combine(model, target, covariance);
  if (fit.ending == Ending::kConverged) near_ = 2 * std::sqrt(variance);
  for (int term = 0; term < model.terms; ++term) {
    slope_.push_back(variance > 0 ? covariance(term) / variance : 0);
  }
  last_[held_] = combine(model, target, [&](int term) { return fit.beta[term]; });
}

Model Profile::rebase(const Model& model, int target) {
  Model rebased = model;
  rebased.targets = model.terms;
  held_ = target;
  if (target < model.terms) return rebased;
  const double* const weights = &model.contrasts[cell(target - model.terms, model.terms, 0)];
  held_ = 0;
  while (std::abs(weights[held_]) < 1) ++held_;
  x_.assign(model.x.data, model.x.data + model.x.size);
  for (int row = 0; row < model.layout.rows; ++row) {
    double* const x = &x_[cell(row, model.columns, 0)];
    const double own = x[held_] / weights[held_];
    for (int term = 0; term < model.terms; ++term) x[term] -= own * weights[term];
    x[held_] = own;
  }
  rebased.x = view_of(x_);
  return rebased;
}

double Profile::studentized_score(double value) {
  const double scaled = value / unscale_;
  std::vector<double> predicted = last_;
  for (std::size_t term = 0; term < predicted.size(); ++term) {
    predicted[term] += slope_[term] * (scaled - last_[held_]);
  }
  std::vector<double> plain(last_.size());
  predicted[held_] = plain[held_] = scaled;
  // The prediction is poor far from the estimate, and beside an infinite one.
  const bool predict = plain.size() == 1 || std::abs(scaled - last_[held_]) < near_ ||
                       solver_.log_likelihood(predicted) > solver_.log_likelihood(plain);
  const Maximum maximum = solver_.maximize(predict ? predicted : plain, held_);
  if (maximum.ending == Ending::kSingular) last_ = maximum.beta;  // finite, with its held term
  return maximum.ending == Ending::kNotConverged ? kMissing : solver_.studentized_score(held_);
}

}  // namespace riskset::detail
