#include "schemes/resampling_plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "data/generator.hpp"
#include "model/trends.hpp"
#include "names.hpp"
#include "replicate/draws/timed_permutation.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// In the order of Scheme.
constexpr std::array kSchemes = {case_draw,        cluster_draw, bayes_draw,       model_draw,
                                 conditional_draw, fixed_draw,   permutation_draw, parametric_draw};
static_assert(kSchemes.size() == names_of(Scheme{}).size());

std::string name_adjustment(const Design& design) {
  if (design.treatment.exists()) return "--propensity";
  if (design.fine_gray) return "--fine-gray";
  return design.cause.empty() ? "--average" : "the curves of --cause";
}

void check_scheme(const FittedModel& fitted, Scheme scheme) {
  const Model& model = fitted.model;
  if (fitted.design.estimates_weights()) require_resampled_rows(fitted.design, scheme);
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
  const bool bars_entry = scheme != Scheme::kParametric && enters_after_zero(model);
  const bool windowed =
      std::isfinite(model.baseline.window_from) || std::isfinite(model.baseline.window_to);
  if (!resamples_rows(scheme) && (bars_entry || windowed)) {
    throw InputError("the " + name_of(scheme) + " scheme cannot handle " +
                     (windowed ? "--window" : "delayed entry") + "; boot --scheme " +
                     (windowed ? "" : "parametric, ") + "cluster or case can");
  }
}

// Hjort 1992, section 7C. In scheme 3 a parametric model is refitted to lifetimes from Cox's, and
// in scheme 4 any model to those from a richer one. Null if lifetimes come from the model itself.
std::unique_ptr<const FittedModel> fit_generator(const FittedModel& fitted, Scheme scheme) {
  const bool richer = fitted.design.generator.exists();
  const bool from_cox =
      scheme == Scheme::kModel || scheme == Scheme::kConditional || scheme == Scheme::kFixed;
  if (!(richer && scheme == Scheme::kParametric) &&
      !(from_cox && (richer || fitted.model.is_parametric())))
    return nullptr;
  FitOptions options{.ties = fitted.model.efron ? Ties::kEfron : Ties::kBreslow,
                     .curves = {.form = fitted.form}};
  if (!from_cox) options.baseline = fitted.baseline;
  if (!from_cox && fitted.design.generator.excess_terms > 0)
    throw InputError("--generate has excess(), which is for the Cox model; use --scheme model");
  auto generator = std::make_unique<const FittedModel>(
      richer ? generator_design(fitted.design) : fitted.design, options);
  if (generator->fit.ending != Ending::kNotConverged) return generator;
  throw InputError(
      richer
          ? "the fit of --generate did not converge; give it fewer terms"
          : "the Cox fit that lifetimes are drawn from did not converge; use --scheme parametric");
}

Clusters list_clusters(const std::vector<int>& cluster, PlanStorage& storage) {
  std::vector<int> rows(cluster.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::stable_sort(rows.begin(), rows.end(), [&](int a, int b) { return cluster[a] < cluster[b]; });
  std::vector<int> begin;
  for (int k = 0; k < std::ssize(rows); ++k) {
    if (k == 0 || cluster[rows[k]] != cluster[rows[k - 1]]) begin.push_back(k);
  }
  begin.push_back(static_cast<int>(rows.size()));
  return {storage.keep(std::move(begin)), storage.keep(std::move(rows))};
}

}  // namespace

void require_resampled_rows(const Design& design, Scheme scheme) {
  if (resamples_rows(scheme)) return;
  throw InputError(
      "the " + name_of(scheme) +
      " scheme keeps the covariates and draws one kind of event, so it cannot handle " +
      name_adjustment(design) + "; boot --scheme case, cluster or bayes can");
}

bool has_delayed_entry(const Design& design) {
  return !design.start.empty() && *std::max_element(design.start.begin(), design.start.end()) >=
                                      *std::min_element(design.stop.begin(), design.stop.end());
}

bool enters_after_zero(const Model& model) {
  return std::any_of(model.start.data, model.start.data + model.start.size,
                     [](double start) { return start > 0; });
}

bool has_plain_subjects(const Design& design) {
  return design.cluster.empty() && design.weights.empty() && design.copies.empty() &&
         !has_delayed_entry(design) && design.within.empty() && !design.estimates_weights();
}

void require_plain_subjects(const Design& design, const std::string& who, const std::string& others,
                            bool allows_entry) {
  const auto refuse = [&](const std::string& what, const std::string& scheme) {
    throw InputError(who + " cannot handle " + what + "; " + others + "boot --scheme " + scheme +
                     " can");
  };
  if (design.estimates_weights()) refuse(name_adjustment(design), "case");
  if (!design.cluster.empty()) refuse("clusters", "cluster");
  if (!design.weights.empty() || !design.copies.empty()) refuse("sampling weights", "case");
  if (!allows_entry && has_delayed_entry(design))
    refuse("delayed entry or covariates that change over time", "cluster or case");
  if (!design.within.empty()) refuse("--within, for it works within strata()", "case");
}

std::vector<double> log_risks_at(const Model& model, const std::vector<double>& beta) {
  std::vector<double> log_risks(model.layout.rows);
  for (int row = 0; row < model.layout.rows; ++row) log_risks[row] = risk_at(model, beta, row).log;
  return log_risks;
}

bool has_log_risks_within(const Model& model, const std::vector<double>& beta, double bound) {
  for (int row = 0; row < model.layout.rows; ++row) {
    const Trend<double> trend = trend_at(model, beta, row);
    const auto factor =
        log_factor<double>(model, columns_of(model, row), [&](int term) { return beta[term]; });
    bool within = true;
    for_each_moment(model, row, [&](const Trend<double>& moment) {
      within =
          within && std::abs(factor + relative_risk(model.power, trend.dot(moment)).log) < bound;
    });
    if (!within) return false;
  }
  return true;
}

bool can_permute_at(const Model& model, const std::vector<double>& beta) {
  return !model.varies_in_time() || has_log_risks_within(model, beta, kMostTimedLogRisk);
}

ResamplingPlan::ResamplingPlan(const FittedModel& fitted, const PlanOptions& options) {
  const Model& model = fitted.model;
  if (model.terms == 0 && fitted.design.profiles.empty())
    throw InputError(
        "the model has no term that can be estimated, so there is nothing to resample");
  if (fitted.fit.ending == Ending::kNotConverged) {
    throw InputError(
        "the fit to the original data did not converge, so it cannot be resampled; look for "
        "extreme covariate values, or try --firth");
  }
  check_scheme(fitted, options.scheme);
  const std::vector<double> beta =
      options.at.empty() ? fitted.fit.beta : std::vector(options.at.begin(), options.at.end());
  const std::unique_ptr<const FittedModel> generator = fit_generator(fitted, options.scheme);
  draws_from_limit_ = generator && generator->fit.ending == Ending::kInfinite;
  Draw draw = kSchemes.at(static_cast<std::size_t>(options.scheme))(
      {fitted, options, beta, storage_, generator.get()});
  draw.copies_tie = options.copies_tie;
  draw.seed = options.seed;
  std::vector<double> targets(model.targets);
  for (int target = 0; target < model.targets; ++target)
    targets[target] = combine(model, target, [&](int term) { return beta[term]; });
  plan_ = {
      .model = model,
      .draw = draw,
      .statistic = options.statistic,
      .warm_start = allows_warm_start(model, fitted.fit),
      .moderate_risks = has_log_risks_within(model, beta, kModerateLogRisk / 2),
      .fitted = storage_.keep(std::move(targets)),
      .covariance = options.keep_scores ? view_of(fitted.fit.covariance) : View<double>(),
      .influence = options.at.empty() ? view_of(fitted.fit.influence) : View<double>(),
      .robust = options.robust,
      .propensity = fitted.propensity_plan(),
  };
  if (options.robust && draw.clustered)
    plan_.clusters = list_clusters(fitted.data.sorted(fitted.design.cluster), storage_);
  // Rows that move have all entered at the start, and there may be more places than rows.
  if (!keeps_rows_in_place(draw.kind) && draw.parametric.entry_cumhaz.empty())
    plan_.model.start = {};
}

}  // namespace riskset::detail
