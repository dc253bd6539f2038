#include "schemes/resampling_plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

struct SchemeRule {
  DrawKind kind;
  Tickets (*tickets)(const FittedModel&);
};

// In the order of Scheme.
constexpr std::array<SchemeRule, 7> kSchemes = {{
    {DrawKind::kCounts, case_tickets},
    {DrawKind::kCounts, cluster_tickets},
    {DrawKind::kExponentials, bayes_tickets},
    {DrawKind::kLifetimes, model_tickets},
    {DrawKind::kLifetimes, conditional_tickets},
    {DrawKind::kLifetimes, fixed_tickets},
    {DrawKind::kPermutation, permutation_tickets},
}};

}  // namespace

void require_plain_subjects(const Design& design, const std::string& who) {
  const auto refuse = [&](const std::string& what, const std::string& scheme) {
    throw InputError(who + " cannot handle " + what + "; boot --scheme " + scheme + " can");
  };
  if (!design.cluster.empty()) refuse("clusters", "cluster");
  if (!design.weights.empty() || !design.copies.empty()) refuse("weights", "case");
  if (!design.start.empty() && *std::max_element(design.start.begin(), design.start.end()) >=
                                   *std::min_element(design.stop.begin(), design.stop.end())) {
    refuse("delayed entry or covariates that change over time", "cluster or case");
  }
  if (!design.within.empty()) refuse("--within, for it works within strata()", "case");
}

std::vector<double> fitted_log_risks(const FittedModel& fitted) {
  const Model& model = fitted.model;
  std::vector<double> log_risks(model.layout.rows);
  for (int row = 0; row < model.layout.rows; ++row) {
    for (int column = 0; column < model.columns; ++column) {
      const double coefficient = column < model.terms ? fitted.fit.beta[column] : 1;
      log_risks[row] += coefficient * model.x[cell(row, model.columns, column)];
    }
  }
  return log_risks;
}

ResamplingPlan::ResamplingPlan(const FittedModel& fitted, const PlanRequest& request) {
  const Model& model = fitted.model;
  if (model.terms == 0 && fitted.design.profiles.empty())
    throw InputError(
        "the model has no term that can be estimated, so there is nothing to resample");
  if (fitted.fit.ending == Ending::kNotConverged) {
    throw InputError(
        "the fit to the original data did not converge, so it cannot be resampled; look for "
        "extreme covariate values, or try --firth");
  }
  const SchemeRule& rule = kSchemes.at(static_cast<std::size_t>(request.scheme));
  tickets_ = rule.tickets(fitted);
  for (int target = 0; target < model.targets; ++target) {
    fitted_.push_back(combine(model, target, [&](int term) { return fitted.fit.beta[term]; }));
  }
  const std::vector<double> log_risks = fitted_log_risks(fitted);
  plan_ = {
      .model = model,
      .draw = {.kind = rule.kind,
               .clustered = tickets_.clustered,
               .tickets = rule.kind == DrawKind::kLifetimes
                              ? model.layout.rows
                              : static_cast<int>(tickets_.pool_begin.size()),
               .seed = request.seed,
               .pool_begin = view_of(tickets_.pool_begin),
               .pool_size = view_of(tickets_.pool_size),
               .row_ticket_begin = view_of(tickets_.row_begin),
               .row_ticket_end = view_of(tickets_.row_end),
               .log_risk = view_of(tickets_.log_risk),
               .lifetimes = {static_cast<int>(tickets_.cell_group.size()),
                             view_of(tickets_.cell_group), view_of(tickets_.cell_fails),
                             view_of(tickets_.row_stratum), view_of(tickets_.log_cumhaz),
                             view_of(tickets_.bound), view_of(tickets_.uncensored),
                             view_of(tickets_.censoring_time), view_of(tickets_.censoring_cell)}},
      .curves = {},
      .statistic = request.statistic,
      .warm_start = fitted.fit.ending == Ending::kConverged && !model.firth && model.terms > 0,
      .moderate_risks = std::all_of(log_risks.begin(), log_risks.end(),
                                    [](double x) { return std::abs(x) < kModerateLogRisk / 2; }),
      .fitted = view_of(fitted_),
      .covariance = request.keep_scores ? view_of(fitted.fit.covariance) : View<double>(),
  };
}

}  // namespace riskset::detail
