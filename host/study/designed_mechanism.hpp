// Data sets as a design file describes them.
#pragma once

#include <memory>

#include "study/mechanism.hpp"
#include "study/sampling_rules.hpp"

namespace riskset::detail {

struct CovariateRule {
  std::string name;
  // The value of a row, from its place among the rows and a uniform number.
  std::function<double(int row, int rows, double uniform)> value;
  double coefficient = 0;
  bool in_excess = false;
  std::optional<double> time_coefficient;
  bool log_time = false;
  double censoring_coefficient = 0;
  double competing_coefficient = 0;
  // If given, the value is 1 with these log odds, a function of the earlier covariates, and else 0.
  std::string log_odds{};
  bool per_cluster = false;            // `value` then counts clusters in place of rows
  std::optional<double> in_first_row;  // of a pattern
};

// Burr 1992, section 3.1.
struct PatternRule {
  bool censoring = true;                // or else only the covariates are held
  std::optional<double> first_failure;  // the time of the pattern's first row
};

struct MechanismRules {
  std::vector<CovariateRule> covariates;
  TimeLaw lifetime;
  std::function<TimeLaw(double risk)> lifetime_at_risk;  // as Population::law_at_risk
  double power = 0;
  std::string hidden_term;  // is added to each log risk, and left out of the model that is fitted
  TimeLaw censoring = step_law({}, {});
  double censored_share = 1;         // the rows after these are never censored
  std::optional<TimeLaw> competing;  // of the time of a competing event, at covariates of 0
  std::string fitted_terms;  // the right side of the model that is fitted, if not the true one
  PatternRule pattern;
  SamplingRules sampling;
  std::map<std::string, double> stated;
};

// One of a designed mechanism's data sets, with its covariates under their own names.
Table table_of(const Design& design);

// `pattern` counts from 1. With 0, all is drawn afresh for each data set.
std::unique_ptr<Mechanism> make_designed_mechanism(const MechanismRules& rules,
                                                   const FitOptions& options, std::uint64_t seed,
                                                   int rows, int pattern);

}  // namespace riskset::detail
