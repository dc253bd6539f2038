// The posterior means under a prior that is flat in the parameters as they are reported, by
// importance sampling from a t distribution around the estimate (Geweke 1989).
#include <fmt/format.h>

#include <cmath>

#include "analysis/fit_extras.hpp"
#include "analysis/normal.hpp"
#include "bounds.hpp"
#include "model/matrices.hpp"
#include "replicate/draws/variates.hpp"
#include "riskset/error.hpp"
#include "targets/curves/parametric_fit.hpp"

namespace riskset::detail {
namespace {

struct Proposal {
  std::vector<double> beta;
  double log_density = 0;  // but for a constant
};

// `root` times its transpose is the covariance.
Proposal propose(const std::vector<double>& centre, const Matrix& root,
                 const Stream<std::uint64_t>& stream) {
  constexpr int kFreedom = 2 * kWordsPerBlock;  // tails heavier than any log-likelihood's
  double chi_squared = 0;
  for (const std::uint64_t word : stream.block(kForExponentials, 0))
    chi_squared += 2 * standard_exponential(static_cast<double>(word));
  std::vector<double> deviates;
  double squares = 0;
  for (std::uint32_t k = 0; k < centre.size(); ++k) {
    const auto word =
        static_cast<double>(stream.block(kForPicks, k / kWordsPerBlock)[k % kWordsPerBlock]);
    deviates.push_back(normal_quantile(standard_uniform(word)) * std::sqrt(kFreedom / chi_squared));
    squares += deviates.back() * deviates.back();
  }
  Proposal proposal{
      multiply(root, deviates, std::ssize(centre)),
      -(kFreedom + static_cast<double>(centre.size())) / 2 * std::log1p(squares / kFreedom)};
  for (std::size_t k = 0; k < centre.size(); ++k) proposal.beta[k] += centre[k];
  return proposal;
}

// The weighted moments of the draws' distances from the estimate.
class WeightedMoments {
 public:
  void add(double weight, double gap) {
    for (std::size_t power = 0; power < once_.size(); ++power) {
      once_.at(power) += weight * std::pow(gap, power);
      twice_.at(power) += weight * weight * std::pow(gap, power);
    }
  }
  [[nodiscard]] double effective_draws() const { return once_[0] * once_[0] / twice_[0]; }

  void describe(Estimate& estimate) const {
    const double mean = once_[1] / once_[0];
    estimate.posterior_mean = estimate.estimate + mean;
    estimate.posterior_sd = std::sqrt(once_[2] / once_[0] - mean * mean);
    estimate.posterior_mc_error =
        std::sqrt(twice_[2] - 2 * mean * twice_[1] + mean * mean * twice_[0]) / once_[0];
  }

 private:
  std::array<double, 3> once_{};   // the sums of the weights times its powers
  std::array<double, 3> twice_{};  // and of the squared weights
};

}  // namespace

void add_posterior(const Analysis& analysis, const FitExtras& extras, Result& result) {
  constexpr double kFewestEffective = 0.05;
  const FittedModel& fitted = analysis.fitted;
  const Model& model = fitted.model;
  if (fitted.time_weights)
    throw InputError("--bayes needs a likelihood, which --time-weight does not leave");
  if (fitted.propensity)
    throw InputError("--bayes needs a likelihood, which --propensity does not leave");
  if (extras.draws < 2 || extras.draws > kMostReplicates) {
    throw InputError(fmt::format("--replicates (-B) is {}, and must lie between 2 and {}",
                                 extras.draws, kMostReplicates));
  }
  if (fitted.fit.ending != Ending::kConverged) {
    result.warnings.push_back(
        {"no_posterior",
         "There is no Bayes estimate: without a finite maximum, a flat prior gives no posterior."});
    return;
  }
  const std::vector<CurveQuery> queries(
      analysis.queries().begin(), analysis.queries().begin() + (model.terms - model.covariates));
  const ParametricFit baseline(fitted, queries);
  const std::vector<int> columns = fitted.data.columns();
  const Matrix root =
      cholesky_root({fitted.fit.covariance.begin(),
                     fitted.fit.covariance.begin() + std::ptrdiff_t{model.terms} * model.terms});
  HostSolver solver(model);
  std::vector<double> values(columns.size() + queries.size());
  std::vector<WeightedMoments> moments(values.size());
  for (std::int64_t draw = 0; draw < extras.draws; ++draw) {
    const Proposal proposal =
        propose(fitted.fit.beta, root, {extras.seed, static_cast<std::uint64_t>(draw)});
    double weight =
        std::exp(solver.log_likelihood(proposal.beta) - fitted.fit.loglik - proposal.log_density);
    if (!(weight > 0)) continue;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      values[k] = columns[k] < 0
                      ? kMissing
                      : model.unscale[columns[k]] *
                            combine(model, columns[k], [&](int j) { return proposal.beta[j]; });
    }
    // The Jacobian is triangular. It is taken relative to that at the estimate.
    for (int k = 0; k < std::ssize(queries); ++k) {
      const ParametricFit::Parameter parameter = baseline.parameter_at(k, proposal.beta);
      values[columns.size() + k] = parameter.value;
      weight *= parameter.own_slope / baseline.gradient(k)[model.covariates + k];
    }
    for (std::size_t k = 0; k < values.size(); ++k)
      moments[k].add(weight, values[k] - result.estimates[k].estimate);
  }
  for (std::size_t k = 0; k < values.size(); ++k) moments[k].describe(result.estimates[k]);
  if (moments.back().effective_draws() > kFewestEffective * static_cast<double>(extras.draws))
    return;
  result.warnings.push_back(
      {"posterior_far_from_normal",
       fmt::format("The posterior is so far from normal that the {} draws count as {:.0f}. The "
                   "Bayes estimates may err by more than their Monte Carlo errors say.",
                   extras.draws, moments.back().effective_draws())});
}

}  // namespace riskset::detail
