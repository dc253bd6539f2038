// The memory in which Cox's partial likelihood is evaluated.
#pragma once

#include "replicate/base/arena.hpp"
#include "replicate/models/model.hpp"

namespace riskset::detail {

template <class Real>
struct CoxArrays {
  // One element for each row. A risk is held as `risk` on a `level`; see risk_sets.hpp.
  Real* log_risk;
  Real* level;
  Real* risk;       // after an evaluation, a failing row's risk is on the level of its group
  Real* expected;   // the row's expected failures; it overwrites log_risk
  Real* curvature;  // the weight of the row's square in the information; it overwrites level
  // Null if the risk is exp and constant in time.
  Real* slope;  // the log risk's derivative in the predictor; with tt(), at the row's own failure
  Real* spare;
  Real* trend_sums;  // with tt(), kTrendSums arrays that each have an element for each row
  // One element for each slot of the Layout.
  Real* gain;
  Real* decay;
  Real* running;
  // One element for each group: its level, the fields of TieSums, and its log-likelihood.
  Real* group_level;
  Real* group_weight;  // the total weight of its failures
  Real* hazard;
  Real* death_hazard;
  Real* mean_weight;
  Real* tilt;
  Real* spread;
  Real* log_likelihood;
  // Term after term, with R and D as in TieSums: R + tilt D of each group, and D of each tied one.
  Real* means;
  Real* tied_deaths;
  // For Firth's penalty only: two arrays by row, and then two by group.
  Real* leverage;
  Real* penalty_weight;
  Real* survivor_penalty;
  Real* death_penalty;
  // For Fine and Gray's model only.
  Real* weight_so_far;  // the running sum of the rows' weights
  Real* uncensored;     // G just before each Departures

  Real* influence;  // for a sandwich only: each row's influence on the target in hand
};

inline constexpr int kTrendSums = 12;

struct PartialLikelihood {
  template <class Real>
  static RISKSET_INLINE void take_arrays(const Model& model, bool sandwich, Arena& arena,
                                         Arena& wide, CoxArrays<Real>& arrays) {
    const Layout& layout = model.layout;
    if (sandwich) arrays.influence = wide.take<Real>(layout.rows);
    arrays.expected = arrays.log_risk = arena.take<Real>(layout.rows);
    arrays.curvature = arrays.level = arena.take<Real>(layout.rows);
    arrays.risk = arena.take<Real>(layout.rows);
    if (model.bounded() || model.varies_in_time()) {
      arrays.slope = arena.take<Real>(layout.rows);
      arrays.spare = arena.take<Real>(layout.rows);
    }
    if (model.varies_in_time())
      arrays.trend_sums = wide.take<Real>(flat_index(kTrendSums, layout.rows, 0));
    arrays.gain = arena.take<Real>(layout.slots);
    arrays.decay = arena.take<Real>(layout.slots);
    arrays.running = arena.take<Real>(layout.slots);
    arrays.group_level = arena.take<Real>(layout.groups);
    arrays.group_weight = arena.take<Real>(layout.groups);
    arrays.hazard = arena.take<Real>(layout.groups);
    arrays.death_hazard = arena.take<Real>(layout.groups);
    arrays.mean_weight = arena.take<Real>(layout.groups);
    arrays.tilt = arena.take<Real>(layout.groups);
    arrays.spread = arena.take<Real>(layout.groups);
    arrays.log_likelihood = arena.take<Real>(layout.groups);
    arrays.means = wide.take<Real>(flat_index(model.terms, layout.groups, 0));
    arrays.tied_deaths = wide.take<Real>(
        flat_index(model.terms, model.varies_in_time() ? layout.groups : layout.tied_groups, 0));
    if (model.subdistribution.exists()) {
      arrays.weight_so_far = wide.take<Real>(layout.rows);
      arrays.uncensored = wide.take<Real>(model.subdistribution.departures.size);
    }
    if (!model.firth) return;
    arrays.leverage = arena.take<Real>(layout.rows);
    arrays.penalty_weight = arena.take<Real>(layout.rows);
    arrays.survivor_penalty = arena.take<Real>(layout.groups);
    arrays.death_penalty = arena.take<Real>(layout.groups);
  }
};

}  // namespace riskset::detail
