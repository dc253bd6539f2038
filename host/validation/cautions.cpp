#include "validation/cautions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "bounds.hpp"
#include "data/text.hpp"
#include "resampling/run.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

void warn_of_replicates(bool external, Result& result) {
  const Resampling& run = result.resampling.value();
  const auto warn = std::bind_front(warn_of_count, std::ref(result), run.replicates);
  warn(run.no_events, "replicates_no_events", "no event was drawn. They are left out.");
  if (external) return;
  warn(
      run.infinite, "replicates_infinite",
      "an estimate was infinite. Such a model is scored at its limit, but is left out of the slope "
      "and R2, which then look too good. --firth keeps every estimate finite.");
  warn(run.singular, "replicates_singular",
       "a term could not be estimated. Its coefficient was taken as 0 there.");
  warn(run.not_converged, "replicates_not_converged",
       "the fit did not converge. They are left out.");
}

void warn_of_indices(Result& result) {
  constexpr double kLeastShare = 0.9;
  constexpr double kShakySlope = 0.05;
  const auto replicates = static_cast<double>(result.resampling.value().replicates);
  std::vector<std::string> thin;
  for (const ValidationIndex& row : result.validation.value().indices) {
    if (static_cast<double>(row.replicates) < kLeastShare * replicates) {
      thin.push_back(fmt::format("{}{} ({})", row.index,
                                 std::isnan(row.time) ? "" : " at " + r_number(row.time),
                                 row.replicates));
    }
    if (row.index == "slope" && row.mc_error > kShakySlope) {
      result.warnings.push_back(
          {"unstable_slope",
           "The corrected slope has a large Monte Carlo error. If a larger -B does not mend that, "
           "some replicates' predictors are nearly constant, and the slope has no stable mean."});
    }
  }
  if (thin.empty()) return;
  result.warnings.push_back(
      {"index_missing", fmt::format("Only some replicates have a value of {}. The rest are left "
                                    "out, which can bias the result.",
                                    fmt::join(thin, ", "))});
}

}  // namespace

void check_validation(const Design& design, const ValidateOptions& options) {
  const FitOptions& fit = options.fit;
  const auto refuse_if = [](bool given, const std::string& what) {
    if (given) throw InputError("validate is for the Cox model's own predictions, and " + what);
  };
  refuse_if(fit.baseline.has_value(), "cannot handle --baseline");
  refuse_if(fit.risk_power != 0 || design.excess_terms > 0, "cannot handle --risk or excess()");
  refuse_if(!design.cause.empty(), "cannot handle the competing risks of --cause");
  refuse_if(design.treatment.exists(), "cannot handle --propensity");
  refuse_if(design.terms.empty(), "the formula has no term to predict from");
  refuse_if(!fit.contrasts.empty() || !design.profiles.empty() || !design.ratio_curves.empty(),
            "has no contrasts or curves; boot has");
  if (!design.time_shapes.empty() || has_delayed_entry(design)) {
    throw InputError(
        "validate scores predictions that are made at the start, so it cannot handle tt(), delayed "
        "entry or covariates that change over time");
  }
  if (options.select != TermSelection::kNone && fit.firth)
    throw InputError("--select compares likelihoods by AIC, which --firth's penalty would upset");
  if (options.outer < 0 || options.outer > kMostReplicates) {
    throw InputError(fmt::format("--outer is {}, and must lie between 0 and {}", options.outer,
                                 kMostReplicates));
  }
  if (options.outer > 0 && options.external)
    throw InputError(
        "--outer does not go with --external, whose intervals come from -B replicates");
}

void warn_of_validation(const ValidationSubject& scored, Result& result) {
  constexpr double kFewRows = 10;
  const Design& design = scored.fitted.design;
  warn_of_replicates(scored.request().external, result);
  warn_of_indices(result);
  for (const Horizon& horizon : scored.request().horizons) {
    const auto [cases, survivors] = cases_and_survivors(design, horizon.time);
    if (std::min(cases, survivors) >= kFewRows) continue;
    result.warnings.push_back(
        {"few_at_time",
         fmt::format("At time {}, {} have failed and {} are still followed, which is too few to "
                     "trust the indices there.",
                     r_number(horizon.time), cases, survivors)});
  }
  if (design.cluster.empty() && has_tiny_strata(scored.fitted)) {
    result.warnings.push_back(
        {"small_groups",
         "Rows were resampled within very small strata, which misstates the optimism and the "
         "intervals. Name the strata in cluster() too, so that they are drawn whole."});
  }
}

}  // namespace riskset::detail
