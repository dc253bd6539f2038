#include "advice/circumstances.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "advice/thresholds.hpp"
#include "model/event_shares.hpp"
#include "model/exact_ties.hpp"
#include "model/matrices.hpp"
#include "model/unit_for.hpp"
#include "resampling/strata_rules.hpp"

namespace riskset::detail {
namespace {

bool has_equal_weights(const Design& design) {
  return std::adjacent_find(design.weights.begin(), design.weights.end(), std::not_equal_to()) ==
         design.weights.end();
}

// Clusters that are also strata need no sandwich: what a matched set shares is taken up by its own
// baseline.
bool has_matched_sets(const FittedModel& fitted) {
  const Design& design = fitted.design;
  std::map<int, int> stratum_of;
  for (int row = 0; row < design.rows(); ++row) {
    if (stratum_of.try_emplace(design.cluster[row], design.stratum_of(row)).first->second !=
        design.stratum_of(row))
      return false;
  }
  return has_tiny_strata(fitted) && design.clusters() == fitted.model.layout.strata;
}

// The effective number of events (Kish 1965) on each side of a term, from their shares of its
// score, which for two groups is each one's events. The small shares of the many can hide a few
// large ones there, and the count of the squares sees those.
double thinner_side(const Model& model, const std::vector<int>& rows,
                    const std::vector<double>& shares) {
  constexpr double kForSquares = 1.5;  // so that the two counts are alike for a normal covariate
  std::array<std::array<double, 2>, 2> of_side{};
  double fourths = 0;
  const double unit = unit_for(shares);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const double size = std::abs(shares[k]) / unit;
    const double copies = model.copies_of(rows[k]);
    of_side.at(shares[k] > 0 ? 1 : 0)[0] += copies * size;
    of_side.at(shares[k] > 0 ? 1 : 0)[1] += copies * size * size;
    fourths += copies * size * size * size * size;
  }
  const double squares = of_side[0][1] + of_side[1][1];
  double count = fourths > 0 ? kForSquares * squares * squares / fourths : 0;
  for (const auto& [sum, square] : of_side)
    count = std::min(count, square > 0 ? sum * sum / square : 0);
  return count;
}

// Fewer units carry the estimate where they differ in size or few are treated (Carter, Schnepel and
// Steigerwald 2017). Their count is discounted when it is small beside all, where the estimate is
// skewed too, and rounded up to all when they differ by little more than chance.
double freedom_of(const Units& units, double effective_count) {
  constexpr double kIfFew = 0.7;
  constexpr double kIfAll = 1.35;
  const double factor = std::lerp(kIfFew, kIfAll, std::pow(effective_count / units.count(), 1.5));
  return std::max(std::min(units.count(), factor * effective_count) - 1, 1.0);
}

// How many units carry a sandwich variance, which is the sum of their squared influences.
double count_of_squares(const Units& units, const std::vector<double>& influence) {
  std::vector<double> squares = units.totals(influence);
  for (double& value : squares) value *= value;
  return units.effective_count(squares);
}

TermFacts find_term_facts(const Model& model, const Units& units, const EventShares& events,
                          int target) {
  const std::vector<double> shares = events.of_target(target);
  std::vector<double> squares(model.layout.rows);
  double total = 0;
  for (std::size_t k = 0; k < shares.size(); ++k) {
    const int row = events.rows()[k];
    const double share =
        shares[k] / model.unscale[target] * (model.weights.empty() ? 1 : model.weights[row]);
    total += squares[row] = model.copies_of(row) * share * share;
  }
  const double carrying = units.effective_count(units.totals(squares));
  TermFacts facts{thinner_side(model, events.rows(), shares), freedom_of(units, carrying),
                  model.unscale[target] * std::sqrt(total)};
  if (units.are_rows() && facts.events >= kFewEvents) return facts;
  // Where the events happened to fall can hide that few clusters are treated.
  std::vector<double> exposures = events.if_failing(target);
  for (int row = 0; row < model.layout.rows; ++row)
    exposures[row] *= exposures[row] * model.copies_of(row);
  const double exposed =
      units.are_rows() ? units.count() : units.effective_count(units.totals(exposures));
  // A few events that could have fallen in many units are a count, whose variance is nearly known:
  // that of d events has the relative error of 2d degrees of freedom.
  if (facts.events < kFewEvents)
    facts.freedom = std::max(facts.freedom, 2 * std::min(carrying, facts.events));
  facts.freedom = std::min(facts.freedom, freedom_of(units, exposed));
  return facts;
}

// The regression of one set of coefficients on another, in the metric of the fit's information.
double inflation_between(const FittedModel& fitted, const std::vector<double>& exact) {
  const int terms = fitted.model.terms;
  if (exact == fitted.fit.beta || fitted.fit.ending != Ending::kConverged) return 1;
  const Matrix covariance(fitted.fit.covariance.begin(),
                          fitted.fit.covariance.begin() + std::ptrdiff_t{terms} * terms);
  const Matrix pull = solve(covariance, fitted.fit.beta);
  const double ratio = multiply(exact, pull, terms)[0] / multiply(fitted.fit.beta, pull, terms)[0];
  return std::isfinite(ratio) ? std::clamp(ratio, 1.0, 3.0) : 1;
}

}  // namespace

Circumstances::Circumstances(const Analysis& analysis, const Result& result)
    : units(analysis.fitted),
      weighted(!analysis.fitted.design.weights.empty() ||
               analysis.fitted.design.estimates_weights()),
      clusters(analysis.fitted.design.clusters()),
      likelihood_holds(has_equal_weights(analysis.fitted.design) &&
                       !analysis.fitted.design.estimates_weights() &&
                       (clusters == 0 || has_matched_sets(analysis.fitted) ||
                        has_one_event_each(analysis.fitted.design))),
      small_strata(has_small_strata(analysis.fitted.design)),
      tiny_strata(has_tiny_strata(analysis.fitted)),
      events(static_cast<double>(result.model.events)),
      terms(analysis.linear_targets()) {
  // Estimates are too large by about this many times the crowding, by simulation.
  constexpr double kCrowdingBias = 1;
  const FittedModel& fitted = analysis.fitted;
  const Model& model = fitted.model;
  if (model.covariates == 0 || fitted.fit.ending == Ending::kNotConverged) {
    unbiased_beta = untied_beta = fitted.fit.beta;
    return;
  }
  const EventShares shares(fitted);
  events = 0;
  for (const int row : shares.rows()) events += model.copies_of(row);
  const int shapes = model.is_parametric() ? model.terms - model.covariates - 1 : 0;
  crowding = (model.covariates - 1 + shapes) / std::max(events, 1.0);
  const double shrinkage = 1 - 1 / (1 + kCrowdingBias * crowding);
  const std::vector<double>& exact = untied_beta = unbiased_beta = exact_tie_coefficients(fitted);
  tie_inflation = inflation_between(fitted, exact);
  for (int term = 0; term < model.covariates && !model.firth; ++term) {
    if (std::isfinite(fitted.fit.std_error[term])) unbiased_beta[term] *= 1 - shrinkage;
  }
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const int target = fitted.data.targets()[k].index;
    if (target < 0 || !std::isfinite(result.estimates[k].estimate)) continue;
    terms[k] = find_term_facts(model, units, shares, target);
    terms[k].tie_bias = model.unscale[target] * combine(model, target, [&](int j) {
                          return fitted.fit.beta[j] - exact[j];
                        });
    terms[k].crowding_bias = shrinkage * result.estimates[k].estimate;
  }
}

// For influences that are normal, the count of their squares is a third of the units.
double freedom_from_influence(const Units& units, const std::vector<double>& influence) {
  constexpr double kForSquares = 2;
  const double count = count_of_squares(units, influence);
  return count > 0 ? freedom_of(units, kForSquares * count) : units.count() - 1;
}

// The robust variance is a sum of squares, whose spread gives its own relative error.
double sandwich_excess(const Analysis& analysis, const Units& units, const Estimate& estimate) {
  return 2 * std::log(estimate.robust_std_error / estimate.std_error) *
         std::sqrt(count_of_squares(units, analysis.influence_on(estimate.place)));
}

}  // namespace riskset::detail
