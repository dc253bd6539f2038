#include "schemes/resampling_plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "model/trends.hpp"
#include "names.hpp"
#include "replicate/timed_draws.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

struct SchemeRule {
  DrawKind kind;
  Tickets (*tickets)(const FittedModel&);
};

// In the order of Scheme.
constexpr std::array<SchemeRule, 8> kSchemes = {{
    {DrawKind::kCounts, case_tickets},
    {DrawKind::kCounts, cluster_tickets},
    {DrawKind::kExponentials, bayes_tickets},
    {DrawKind::kLifetimes, model_tickets},
    {DrawKind::kLifetimes, conditional_tickets},
    {DrawKind::kLifetimes, fixed_tickets},
    {DrawKind::kPermutation, permutation_tickets},
    {DrawKind::kParametric, nullptr},
}};

void check_scheme(const FittedModel& fitted, Scheme scheme) {
  const Model& model = fitted.model;
  if (!model.is_parametric()) {
    if (scheme == Scheme::kParametric)
      throw InputError(
          "the parametric scheme needs --baseline; for the Cox model use --scheme model");
    return;
  }
  if (fitted.time_weights)
    throw InputError("--time-weight is for fit, which gives its sandwich; boot takes a --window");
  if (scheme == Scheme::kPermutation) {
    throw InputError(
        "the weighted permutation keeps the failure times, which a parametric model is fitted to; "
        "boot --scheme parametric can resample it");
  }
  const bool enters_late = std::any_of(model.start.data, model.start.data + model.start.size,
                                       [](double start) { return start > 0; });
  const bool windowed =
      std::isfinite(model.baseline.window_from) || std::isfinite(model.baseline.window_to);
  if (scheme > Scheme::kBayes && (enters_late || windowed)) {
    throw InputError("the " + name_of(scheme) + " scheme cannot handle " +
                     (windowed ? "--window" : "delayed entry") +
                     "; boot --scheme cluster or case can");
  }
}

Tickets draw_tickets(const FittedModel& fitted, const SchemeRule& rule,
                     const PlanRequest& request) {
  if (!request.cluster_draws.empty()) return cluster_tickets(fitted, request.cluster_draws);
  return rule.tickets == nullptr ? parametric_tickets(fitted, request) : rule.tickets(fitted);
}

// Keys of 32 bits have room for a few thousand rows, and for risks that are not far apart.
void add_paces(const Layout& layout, Tickets& tickets) {
  constexpr int kMostRoughRows = 2048;
  constexpr double kMostRoughLogRisk = 11;
  const std::vector<double>& log_risks = tickets.log_risk;
  for (const double log_risk : log_risks) {
    const double twos = -log_risk / kLogTwo;
    tickets.pace.push_back({std::exp2(twos - std::floor(twos)), std::floor(twos)});
  }
  const auto [least, most] = std::minmax_element(log_risks.begin(), log_risks.end());
  if (layout.strata > 1 || layout.rows > kMostRoughRows || !(*most - *least < kMostRoughLogRisk))
    return;
  const double middle = std::floor((*least + *most) / 2 / kLogTwo);
  for (const Binary<double>& pace : tickets.pace) {
    tickets.rough_pace.push_back(static_cast<float>(
        std::ldexp(pace.mantissa, static_cast<int>(pace.exponent + middle) + 23)));
  }
  if (layout.rows % 2 != 0) tickets.rough_pace.push_back(1);
}

void add_risks(const FittedModel& fitted, const std::vector<double>& beta, DrawKind kind,
               Tickets& tickets) {
  const Model& model = fitted.model;
  if (kind == DrawKind::kLifetimes && model.is_parametric()) {
    // Hjort 1992, scheme 3 of section 7C.
    const FittedModel cox(fitted.design, {.ties = model.efron ? Ties::kEfron : Ties::kBreslow,
                                          .curves = {.form = fitted.form}});
    if (cox.fit.ending == Ending::kNotConverged)
      throw InputError(
          "the Cox fit that lifetimes are drawn from did not converge; use --scheme parametric");
    add_risks(cox, cox.fit.beta, kind, tickets);
    return;
  }
  if (kind == DrawKind::kLifetimes) tickets.log_cumhaz = log_cumulative_hazards(fitted, beta);
  if (!model.varies_in_time()) {
    tickets.log_risk = log_risks_at(model, beta);
    if (kind == DrawKind::kPermutation) add_paces(model.layout, tickets);
    return;
  }
  if (!can_permute_at(model, beta)) {
    throw InputError(
        "with tt(), the weighted permutation cannot handle log risks that are hundreds apart; "
        "boot --scheme case can");
  }
  for (int row = 0; row < model.layout.rows; ++row) {
    const Trend<double> trend = trend_at(model, beta, row);
    tickets.trends.insert(tickets.trends.end(), {trend.constant, trend.by_time, trend.by_log_time});
  }
  constexpr std::size_t kMostTabulated = 1 << 16;
  if (cell(model.layout.groups, model.layout.rows, 0) > kMostTabulated) return;
  const Plan plan{.model = model, .draw = {.trends = view_of(tickets.trends)}};
  for (int group = 0; group < model.layout.groups; ++group) {
    for (int row = 0; row < model.layout.rows; ++row) {
      const bool same_stratum =
          run_holding(model.layout.stratum_begin, model.layout.strata, row) ==
          run_holding(model.layout.stratum_group_begin, model.layout.strata, group);
      tickets.timed_risks.push_back(same_stratum ? timed_risk(plan, row, group) : 1);
    }
  }
}

bool has_delayed_entry(const Design& design) {
  return !design.start.empty() && *std::max_element(design.start.begin(), design.start.end()) >=
                                      *std::min_element(design.stop.begin(), design.stop.end());
}

}  // namespace

bool has_plain_subjects(const Design& design) {
  return design.cluster.empty() && design.weights.empty() && design.copies.empty() &&
         !has_delayed_entry(design) && design.within.empty();
}

void require_plain_subjects(const Design& design, const std::string& who,
                            const std::string& others) {
  const auto refuse = [&](const std::string& what, const std::string& scheme) {
    throw InputError(who + " cannot handle " + what + "; " + others + "boot --scheme " + scheme +
                     " can");
  };
  if (!design.cluster.empty()) refuse("clusters", "cluster");
  if (!design.weights.empty() || !design.copies.empty()) refuse("weights", "case");
  if (has_delayed_entry(design))
    refuse("delayed entry or covariates that change over time", "cluster or case");
  if (!design.within.empty()) refuse("--within, for it works within strata()", "case");
}

std::vector<double> log_risks_at(const Model& model, const std::vector<double>& beta) {
  std::vector<double> log_risks(model.layout.rows);
  for (int row = 0; row < model.layout.rows; ++row) {
    log_risks[row] = relative_risk(model.power, trend_at(model, beta, row).constant).log;
  }
  return log_risks;
}

bool has_log_risks_within(const Model& model, const std::vector<double>& beta, double bound) {
  for (int row = 0; row < model.layout.rows; ++row) {
    const Trend<double> trend = trend_at(model, beta, row);
    bool within = true;
    for_each_moment(model, row, [&](const Trend<double>& moment) {
      within = within && std::abs(relative_risk(model.power, trend.dot(moment)).log) < bound;
    });
    if (!within) return false;
  }
  return true;
}

bool can_permute_at(const Model& model, const std::vector<double>& beta) {
  return !model.varies_in_time() || has_log_risks_within(model, beta, kMostTimedLogRisk);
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
  check_scheme(fitted, request.scheme);
  tickets_ = draw_tickets(fitted, rule, request);
  if (request.robust && tickets_.clustered)
    list_clusters(fitted.data.sorted(fitted.design.cluster));
  const std::vector<double> beta =
      request.at.empty() ? fitted.fit.beta : std::vector(request.at.begin(), request.at.end());
  if (!keeps_rows_in_place(rule.kind)) add_risks(fitted, beta, rule.kind, tickets_);
  hazard_guides_ = {tickets_.log_cumhaz, model.layout.stratum_group_begin, true};
  censoring_guides_ = {tickets_.uncensored, model.layout.stratum_begin, false};
  for (int target = 0; target < model.targets; ++target) {
    fitted_.push_back(combine(model, target, [&](int term) { return beta[term]; }));
  }
  plan_ = {
      .model = model,
      .draw = {.kind = rule.kind,
               .clustered = tickets_.clustered,
               .copies_tie = request.copies_tie,
               .tickets = keeps_rows_in_place(rule.kind)
                              ? static_cast<int>(tickets_.pool_begin.size())
                              : model.layout.rows,
               .seed = request.seed,
               .pool_begin = view_of(tickets_.pool_begin),
               .pool_size = view_of(tickets_.pool_size),
               .row_ticket_begin = view_of(tickets_.row_begin),
               .row_ticket_end = view_of(tickets_.row_end),
               .row_stratum = view_of(tickets_.row_stratum),
               .log_risk = view_of(tickets_.log_risk),
               .pace = view_of(tickets_.pace),
               .rough_pace = view_of(tickets_.rough_pace),
               .trends = view_of(tickets_.trends),
               .timed_risks = view_of(tickets_.timed_risks),
               .lifetimes = {static_cast<int>(tickets_.cell_group.size()),
                             view_of(tickets_.cell_group), view_of(tickets_.cell_fails),
                             view_of(tickets_.log_cumhaz), view_of(tickets_.bound),
                             view_of(tickets_.uncensored), view_of(tickets_.censoring_time),
                             view_of(tickets_.censoring_cell), hazard_guides_.view(),
                             censoring_guides_.view()}},
      .curves = {},
      .statistic = request.statistic,
      .warm_start = fitted.fit.ending == Ending::kConverged && !model.firth && model.terms > 0,
      .moderate_risks = has_log_risks_within(model, beta, kModerateLogRisk / 2),
      .fitted = view_of(fitted_),
      .covariance = request.keep_scores ? view_of(fitted.fit.covariance) : View<double>(),
      .influence = request.at.empty() ? view_of(fitted.fit.influence) : View<double>(),
      .robust = request.robust,
      .clusters = {view_of(cluster_begin_), view_of(cluster_rows_)},
  };
  // Rows that move have all entered at the start, and there may be more places than rows.
  if (!keeps_rows_in_place(rule.kind)) plan_.model.start = {};
}

void ResamplingPlan::list_clusters(const std::vector<int>& cluster) {
  cluster_rows_.resize(cluster.size());
  std::iota(cluster_rows_.begin(), cluster_rows_.end(), 0);
  std::stable_sort(cluster_rows_.begin(), cluster_rows_.end(),
                   [&](int a, int b) { return cluster[a] < cluster[b]; });
  for (int k = 0; k < std::ssize(cluster); ++k) {
    if (k == 0 || cluster[cluster_rows_[k]] != cluster[cluster_rows_[k - 1]])
      cluster_begin_.push_back(k);
  }
  cluster_begin_.push_back(static_cast<int>(cluster.size()));
}

}  // namespace riskset::detail
