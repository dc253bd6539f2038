// A model and its data, sorted and scaled, as the likelihoods read them.
#pragma once

#include "replicate/models/cox/subdistribution.hpp"
#include "replicate/models/cox/time_shapes.hpp"
#include "replicate/models/layout.hpp"
#include "replicate/models/parametric/baseline.hpp"

namespace riskset::detail {

struct Model {
  Layout layout;
  int covariates = 0;
  int terms = 0;    // the covariates, and then the parameters of a parametric baseline
  int columns = 0;  // the covariates, and then the offset if there is one
  int targets = 0;  // the terms, and then the contrasts
  bool efron = true;
  bool firth = false;
  // With excess() the power is 1, and the predictor has only the terms from `first_excess` on. The
  // risk is multiplied by the exp of those before and of the offset.
  bool has_excess = false;
  int first_excess = 0;
  double mean_weight = 1;  // gains in log-likelihood are judged in multiples of this
  double power = 0;        // the risk is (1 + power * predictor)^(1 / power); 0 stands for exp

  View<double> x;          // rows by columns, row after row; scaled, and centred where log-linear
  View<double> contrasts;  // contrasts by terms, each with a largest weight of 1
  View<double> range;      // for each target; a term's is the range of its column
  View<double> unscale;    // a target here times this is in the user's units
  View<double> origin;     // the coefficients that a careful fit starts from; empty means 0
  View<double> start;      // each row's entry; empty means before all failures
  View<double> stop;       // each row's time
  View<double> copies;     // frequency weights; empty means 1
  View<double> weights;    // sampling weights; empty means 1
  TimeTerms time_terms;
  Baseline baseline;
  Subdistribution subdistribution{};

  [[nodiscard]] RISKSET_INLINE double copies_of(int row) const {
    return copies.empty() ? 1 : copies[row];
  }
  [[nodiscard]] RISKSET_INLINE double origin_of(int term) const {
    return origin.empty() ? 0 : origin[term];
  }
  [[nodiscard]] RISKSET_INLINE bool varies_in_time() const { return !time_terms.shape.empty(); }
  // Whether the coefficients are confined to where 1 + power * predictor is positive.
  [[nodiscard]] RISKSET_INLINE bool bounded() const { return power != 0; }
  // Whether this term or contrast is so confined. No contrast has terms of both kinds.
  [[nodiscard]] RISKSET_INLINE bool bounds(int target) const {
    if (!bounded() || target < terms) return bounded() && target >= first_excess;
    for (int term = 0; term < first_excess; ++term) {
      if (contrasts[flat_index(target - terms, terms, term)] != 0) return false;
    }
    return true;
  }
  [[nodiscard]] RISKSET_INLINE bool is_parametric() const {
    return baseline.family != HazardFamily::kNone;
  }
  [[nodiscard]] RISKSET_INLINE bool can_have_firth() const {
    return !is_parametric() && !bounded() && !varies_in_time();
  }
  // If so, the information is never indefinite, and a point without slope is the maximum.
  [[nodiscard]] RISKSET_INLINE bool is_concave() const {
    return !bounded() && baseline.is_concave();
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    layout.for_each_array(visit);
    visit_each(visit, x, contrasts, range, unscale, origin, start, stop, copies, weights);
    time_terms.for_each_array(visit);
    baseline.for_each_array(visit);
    subdistribution.for_each_array(visit);
  }
};

// value(target) for a term, and for a contrast its weighted sum of value(term).
template <class Value>
RISKSET_TEAM auto combine(const Model& model, int target, Value value) {
  if (target < model.terms) return value(target);
  decltype(value(target)) sum = 0.0;
  for (int term = 0; term < model.terms; ++term) {
    const double weight = model.contrasts[flat_index(target - model.terms, model.terms, term)];
    if (weight != 0) sum += value(term) * weight;
  }
  return sum;
}

// Going back in time: the first group of its stratum that lies before a row's entry, or else the
// first group of the next stratum. It needs Model::start.
RISKSET_INLINE int first_group_missed(const Model& model, int stratum, int row) {
  const int first = model.layout.stratum_group_begin[stratum];
  const int groups = model.layout.stratum_group_begin[stratum + 1] - first;
  return first + static_cast<int>(count_leading<double>(groups, [&](double k) {
           return look_up(model.layout.group_time.data + first, k) > model.start[row];
         }));
}

// What a history makes of one row.
template <class Real>
struct RowUse {
  Real count;   // how many failures Efron's ties take it for
  Real weight;  // the weight of all those copies together
};

// The same where it is worked out ahead of the fit, as propensity weights are.
template <class Real>
struct WeighedRow {
  RowUse<Real> use;
  Real in_population;  // its weight when curves are averaged over the rows
};

}  // namespace riskset::detail
