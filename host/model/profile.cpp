#include "model/profile.hpp"

#include <cmath>

#include "model/layout.hpp"
#include "model/positive_risks.hpp"
#include "replicate/targets/likelihood_ratio.hpp"

namespace riskset::detail {

Profile::Profile(const Model& model, const CoxFit& fit, const std::vector<int>& targets)
    : held_(targets),
      model_(rebase(model, targets)),
      solver_(model_),
      log_likelihood_(fit.loglik),
      exact_(fit.ending == Ending::kConverged),
      estimate_(fit.beta),
      slope_(model.terms) {
  const int target = targets.front();
  estimate_[term()] = combine(model, target, [&](int j) { return fit.beta[j]; });
  last_ = estimate_;
  const auto covariance = [&](int j) { return fit.covariance[flat_index(target, model.terms, j)]; };
  const double variance = combine(model, target, covariance);
  if (targets.size() > 1 || !(variance > 0)) return;
  if (exact_ && !model.bounded()) near_ = 2 * std::sqrt(variance);
  for (int j = 0; j < model.terms; ++j) slope_[j] = covariance(j) / variance;
}

Model Profile::rebase(const Model& model, const std::vector<int>& targets) {
  for (const int target : targets) unscale_.push_back(model.unscale[target]);
  Model rebased = model;
  rebased.targets = model.terms;
  if (targets.front() < model.terms) return rebased;
  const double* const weights =
      &model.contrasts[flat_index(targets.front() - model.terms, model.terms, 0)];
  int& held = held_.front() = 0;
  while (std::abs(weights[held]) < 1) ++held;
  sign_ = weights[held];
  mix_.assign(weights, weights + model.terms);
  mix_[held] = 0;
  x_.assign(model.x.data, model.x.data + model.x.size);
  for (int row = 0; row < model.layout.rows; ++row) {
    double* const x = &x_[flat_index(row, model.columns, 0)];
    x[held] *= sign_;
    for (int j = 0; j < model.terms && !model.varies_in_time(); ++j) x[j] -= mix_[j] * x[held];
  }
  rebased.x = view_of(x_);
  if (!model.origin.empty()) {
    origin_ = origin_of(model);
    origin_[held] = combine(model, targets.front(), [&](int j) { return model.origin[j]; });
    rebased.origin = view_of(origin_);
  }
  if (model.varies_in_time()) {
    rebased.time_terms.mix = view_of(mix_);
    rebased.time_terms.mixed = held;
  }
  return rebased;
}

std::vector<double> Profile::original_beta() const {
  std::vector<double> beta = maximum_.beta;
  for (std::size_t j = 0; j < mix_.size(); ++j) beta[term()] -= mix_[j] * maximum_.beta[j];
  beta[term()] *= sign_;
  return beta;
}

std::vector<double> Profile::find_start(const std::vector<double>& scaled) {
  const double shift = scaled.front() - last_[term()];
  std::vector<double> predicted = last_;
  std::vector<double> plain = origin_of(model_);
  for (std::size_t j = 0; j < predicted.size(); ++j) predicted[j] += slope_[j] * shift;
  for (std::size_t k = 0; k < held_.size(); ++k) predicted[held_[k]] = plain[held_[k]] = scaled[k];
  const bool all_held = held_.size() == plain.size();
  if (std::abs(shift) < near_ || (all_held && !model_.bounded())) return predicted;
  // The prediction is poor far from the estimate, and beside an infinite one.
  const double if_predicted = solver_.log_likelihood(predicted);
  if (all_held) return std::isfinite(if_predicted) ? predicted : std::vector<double>();
  const double if_plain = solver_.log_likelihood(plain);
  if (if_predicted > if_plain) return predicted;
  if (if_plain > -kInfinity || !model_.bounded()) return plain;
  const Furthest furthest = furthest_with_positive_risks(model_, held_, scaled, 1);
  return furthest.multiple < 1 ? std::vector<double>() : furthest.beta;
}

bool Profile::hold(const std::vector<double>& values) {
  std::vector<double> scaled = values;
  for (std::size_t k = 0; k < scaled.size(); ++k) scaled[k] /= unscale_[k];
  std::vector<double> start = find_start(scaled);
  if (start.empty()) return false;
  maximum_ = held_.size() == start.size() ? Maximum{Ending::kSingular, std::move(start)}
                                          : solver_.maximize(start, held_);
  if (is_regular()) last_ = maximum_.beta;
  return maximum_.ending != Ending::kNotConverged;
}

double Profile::limit(int side) const {
  constexpr double kEndless = 1e15;
  if (!model_.bounds(term())) return side * kInfinity;
  const double multiple =
      furthest_with_positive_risks(model_, held_, {static_cast<double>(side)}, kEndless).multiple;
  return side * (multiple < kEndless ? multiple * unscale_.front() : kInfinity);
}

double Profile::studentized_score(double value, ScoreVariance variance) {
  return hold({value}) && has_score()
             ? solver_.studentized_scores(maximum_.beta, variance, {})[term()]
             : kMissing;
}

double Profile::joint_score(const std::vector<double>& values, ScoreVariance variance) {
  std::vector<std::uint8_t> joint(model_.terms);
  for (const int held : held_) joint[held] = 1;
  return hold(values) && has_score()
             ? solver_.studentized_scores(maximum_.beta, variance, joint).back()
             : kMissing;
}

// step_from(parabola, its value) moves the value, on the model's scale.
template <class Step>
double Profile::follow_ridge(double z, bool with_height, Step step_from) {
  constexpr int kMostEvaluations = 8;
  constexpr double kMostBend = 0.3;  // the share by which the end may differ from Wald's
  // After a step this short, in standard errors, less than 1e-7 of one is left.
  const double last_step = with_height ? 1e-3 : 1e-6;
  if (near_ == 0 || !model_.is_concave() || model_.firth) return kMissing;
  const double std_error = near_ / 2;
  const double wald = -z * std_error;
  std::vector<double> beta = estimate_;
  for (std::size_t j = 0; j < beta.size(); ++j) beta[j] += slope_[j] * wald;
  for (int steps = 0; steps < kMostEvaluations; ++steps) {
    const ProfileParabola parabola = solver_.expand_profile(beta, term(), with_height);
    const double step = step_from(parabola, beta[term()]);
    const double value = beta[term()] + step;
    if (!(std::abs(value - estimate_[term()] - wald) < kMostBend * std::abs(wald))) break;
    if (std::abs(step) < last_step * std_error && parabola.off_ridge < last_step * last_step)
      return value * unscale_.front();
    for (std::size_t j = 0; j < beta.size(); ++j)
      beta[j] = parabola.ridge[j] + parabola.tangent[j] * step;
  }
  return kMissing;
}

double Profile::follow_root_to(double z) {
  return follow_ridge(z, true, [&](const ProfileParabola& at, double /*value*/) {
    const double excess = at.height - (log_likelihood_ - z * z / 2);
    const double slope_there = std::sqrt(at.slope * at.slope + 2 * at.information * excess);
    return -2 * excess / (at.slope + std::copysign(slope_there, z));
  });
}

// The score's slope takes third derivatives, so it comes from the last two values.
double Profile::follow_score_to(double z, double& slope_there) {
  constexpr double kClearRise = 1e-4;
  double last_value = estimate_[term()];
  double last_score = 0;
  return follow_ridge(z, false, [&](const ProfileParabola& at, double value) {
    const double score = at.slope / std::sqrt(at.information);
    const double fall = (last_score - score) / (value - last_value);
    const double usual = std::sqrt(at.information);
    if (std::abs(last_score - score) > kClearRise) slope_there = -fall / unscale_.front();
    last_value = value;
    last_score = score;
    return (score - z) / (fall > usual / 3 && fall < 3 * usual ? fall : usual);
  });
}

double Profile::slope(double value) {
  return hold({value}) ? solver_.score(maximum_.beta)[term()] / unscale_.front() : kMissing;
}

double Profile::signed_root(double value) { return joint_root({value}); }

double Profile::joint_root(const std::vector<double>& values) {
  if (!hold(values)) return kMissing;
  return detail::signed_root(log_likelihood_ - solver_.log_likelihood(maximum_.beta),
                             estimate_[term()] - maximum_.beta[term()], exact_);
}

}  // namespace riskset::detail
