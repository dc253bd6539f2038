// Propensity weights, which each history estimates between its draw and its fit: their part of the
// plan, and their memory.
#pragma once

#include "replicate/models/workspace.hpp"

namespace riskset::detail {

// Whom the weights make both arms resemble. In the order of riskset::Estimand.
enum class Tilt : std::uint8_t { kAll, kTreated, kControls, kOverlap };

template <class Real>
struct PropensityArrays {
  TermArrays<Real> terms;  // of the logistic model
  // For each row.
  WeighedRow<Real>* rows;  // the result
  Real* odds;              // of being treated
  Real* residual;          // with the row's weight, as is the next
  Real* variance;
  Real* untrimmed;  // the propensity weight, stabilised if that is asked for

  Real* scalars;  // indexed by the constants below
};

inline constexpr int kArmWeights = 0;  // of the controls, and then of the treated
inline constexpr int kWeightCap = 2;
inline constexpr int kSeparation = 3;  // kOverlapping, kPartlySeparated or kWhollySeparated
inline constexpr int kPropensityScalars = 4;

inline constexpr double kOverlapping = 0;
inline constexpr double kPartlySeparated = 1;  // some rows have no counterpart in the other arm
inline constexpr double kWhollySeparated = 2;  // no row has

struct Propensity {
  // One, or none without such weights. Only its covariates are read, of which the first is 1. The
  // range of each is its largest size.
  View<Model> logistic;
  View<double> fitted;  // its coefficients in the original data
  View<std::uint8_t> treated;
  View<double> sampling_weights;  // Model::weights has them times the original propensity weights
  Tilt tilt = Tilt::kAll;
  bool stabilizes = false;
  bool starts_separated = false;
  double trim = 1;  // the quantile at which the weights are capped

  [[nodiscard]] RISKSET_INLINE bool exists() const { return !logistic.empty(); }

  template <class Real>
  RISKSET_INLINE PropensityArrays<Real> take_arrays(Arena& arena) const {
    if (!exists()) return {};
    const auto by_row = [&] { return arena.take<Real>(treated.size); };
    return {take_term_arrays<Real>(logistic[0], false, arena),
            arena.take<WeighedRow<Real>>(treated.size),
            by_row(),
            by_row(),
            by_row(),
            by_row(),
            arena.take<Real>(kPropensityScalars)};
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    visit_each(visit, logistic, fitted, treated, sampling_weights);
  }
};

}  // namespace riskset::detail
