// Each scheme makes the Draw of a plan, and refuses the data that it cannot handle.
#pragma once

#include <span>
#include <vector>

#include "model/fitted_model.hpp"

namespace riskset::detail {

struct PlanOptions {
  Scheme scheme = Scheme::kCase;
  Statistic statistic = Statistic::kEstimate;
  bool keep_scores = false;
  std::uint64_t seed = 1;
  std::span<const double> at{};  // the coefficients that are drawn from; by default the fitted
  // For a parametric model.
  Censoring censoring = Censoring::kKaplanMeier;
  Covariates covariates = Covariates::kFixed;
  bool robust = false;     // as Plan::robust, for any model
  bool copies_tie = true;  // as Draw::copies_tie
  // How many times each cluster stands in the data, for an inner bootstrap; by default once.
  std::span<const int> cluster_draws{};
  bool across_strata = false;  // whether the case scheme lets the strata's shares of the rows vary
};

struct SchemeInputs {
  const FittedModel& fitted;
  const PlanOptions& options;
  const std::vector<double>& beta;  // the coefficients that histories are drawn from
  PlanStorage& storage;             // keeps the draw's arrays
  // The model that lifetimes come from, if it is not `fitted`. It has the same rows and strata.
  const FittedModel* generator = nullptr;
};

Draw case_draw(const SchemeInputs& inputs);
Draw cluster_draw(const SchemeInputs& inputs);
Draw bayes_draw(const SchemeInputs& inputs);
Draw model_draw(const SchemeInputs& inputs);
Draw conditional_draw(const SchemeInputs& inputs);
Draw fixed_draw(const SchemeInputs& inputs);
Draw permutation_draw(const SchemeInputs& inputs);
Draw parametric_draw(const SchemeInputs& inputs);

// Whether the scheme resamples the observed rows, and so does not assume the model.
constexpr bool resamples_rows(Scheme scheme) {
  return scheme == Scheme::kCase || scheme == Scheme::kCluster || scheme == Scheme::kBayes;
}

}  // namespace riskset::detail
