// What the rules need to know of the design, and of each target in it.
#pragma once

#include "advice/units.hpp"
#include "analysis/analysis.hpp"

namespace riskset::detail {

// What the rules know of one coefficient or contrast.
struct TermFacts {
  // The effective number of events on the side of the term that has fewer: for two groups, those of
  // the group with fewer events.
  double events = 0;
  // The degrees of freedom of a variance that is estimated from the units.
  double freedom = 0;
  // The standard error that the failures alone show, with their weights. A sandwich that is far
  // below it has collapsed.
  double least_error = 0;
  // What ties take off the estimate, and what the other coefficients add to it.
  double tie_bias = 0;
  double crowding_bias = 0;
};

struct Circumstances {
  Circumstances(const Analysis& analysis, const Result& result);

  // Whether the sampling error must be estimated from the units, and not from the model.
  [[nodiscard]] bool needs_sandwich() const { return weighted || clusters > 0; }

  // Whether the model-based standard errors are right.
  [[nodiscard]] bool has_model_errors() const { return likelihood_holds && !weighted; }

  Units units;
  bool weighted;
  int clusters;
  // Whether the likelihood is right in spite of any weights or clusters. It is if the weights are
  // equal, and the clusters are matched sets or have one event each.
  bool likelihood_holds;
  bool small_strata;
  bool tiny_strata;
  double events = 0;    // that tell something of the coefficients, if there are any
  double crowding = 0;  // the parameters beside any one, for each of those events
  // How much ties have shrunk the coefficients as a whole: the exact ones over the fitted.
  double tie_inflation = 1;
  std::vector<double> untied_beta;    // in the model's terms, without the bias from ties
  std::vector<double> unbiased_beta;  // without either bias of TermFacts
  std::vector<TermFacts> terms;       // for each linear target
};

// The same degrees of freedom for any target, from the influence of each sorted row.
double freedom_from_influence(const Units& units, const std::vector<double>& influence);

// By how many of its own standard errors the log of the sandwich variance exceeds the model's.
double sandwich_excess(const Analysis& analysis, const Units& units, const Estimate& estimate);

}  // namespace riskset::detail
