// Results are tidy tables on the coefficient scale. What cannot be estimated is NaN.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace riskset {

inline constexpr double kNotEstimated = std::numeric_limits<double>::quiet_NaN();

struct ModelSummary {
  std::int64_t n = 0;  // rows used, each counted as often as its frequency weight says
  std::int64_t events = 0;
  std::int64_t dropped = 0;
  std::string ties;
  bool firth = false;
  double risk_power = 0;
  std::string baseline;           // its family; empty for the Cox model
  std::string time_weight;        // what the likelihood weighs the times by, if by anything
  std::string curve;              // its form, if there are curves
  double loglik = kNotEstimated;  // both with Firth's penalty, if that is used
  double loglik_null = kNotEstimated;
  bool converged = false;  // a finite maximum was found
  bool boundary = false;   // and it lies where some risk stops being positive and finite
  std::string formula{};
  std::int64_t strata = 1;
  std::int64_t clusters = 0;  // 0 without cluster()
  std::string subset{};
  std::string ratio_column{};  // these two if there is a ratio curve
  double ratio_reference = kNotEstimated;
  bool has_excess = false;  // the risk is exp(the other terms) times (1 + those in excess())
  // With competing risks. `events` are those of this cause.
  std::string cause{};
  std::int64_t competing_events = 0;
  bool fine_gray = false;
  bool averaged = false;  // the curves are means over the rows, or over those where `over` holds
  std::string over{};
  // From fit(): Harrell's, as R's coxph gives it.
  double concordance = kNotEstimated;
  double concordance_std_error = kNotEstimated;
};

// What a row of a table is about.
struct Target {
  std::string term;
  // "coefficient", "contrast", "ratio_curve", "baseline" or "local"; or "survival", "cumhaz",
  // "quantile", "rmst", "incidence" or "time_lost", perhaps with "_difference"; or "risk_ratio",
  // "rmst_ratio" or "time_lost_ratio"; or for a test of several coefficients "whole_term".
  std::string kind;
  // The rest are for curves. A baseline can have a stratum, and a local fit has a time.
  int profile = 0;  // from 1
  int versus = 0;   // the profile that a difference takes off, or that a ratio divides by
  std::string stratum;
  double time = kNotEstimated;
  double probability = kNotEstimated;
  int place = -1;  // of its row in Result::estimates, since two terms can have one name
  double value = kNotEstimated;  // of the column along which a ratio curve runs
  bool excess = false;           // it is an excess relative risk, and not a log hazard ratio
};

struct Estimate : Target {
  double estimate = kNotEstimated;
  double std_error = kNotEstimated;
  double robust_std_error = kNotEstimated;
  double boot_std_error = kNotEstimated;
  double bias = kNotEstimated;
  double bias_corrected = kNotEstimated;
  double boot_robust_std_error = kNotEstimated;  // from the replicates' quartiles
  double mean_abs_error = kNotEstimated;
  double root_mean_sq_error = kNotEstimated;
  double skewness = kNotEstimated;  // of a Nelson-Aalen estimate
  double posterior_mean = kNotEstimated;
  double posterior_sd = kNotEstimated;
  double posterior_mc_error = kNotEstimated;  // of the mean
  std::string advice{};  // from fit() and boot(): why its interval is recommended, or why none is
  // With BootOptions::generate: the least false value, around which the replicates lie; and what
  // their gaps from it are multiplied by, since they leave out the sampling of the covariates.
  double centre = kNotEstimated;
  double stretch = kNotEstimated;
};

struct Interval : Target {
  std::string method;
  double level = kNotEstimated;
  double lower = kNotEstimated;
  double upper = kNotEstimated;
  // The standard deviation of each end over seeds.
  double lower_mc_error = kNotEstimated;
  double upper_mc_error = kNotEstimated;
  double z0 = kNotEstimated;  // for bc and bca
  double acceleration = kNotEstimated;
  double df = kNotEstimated;  // of the t quantiles, if it takes any
  // From fit() and boot(). At most one interval of each target and level is recommended.
  bool recommended = false;
  std::string doubt{};  // the code of the warning that says why not to use it, or empty
};

struct Test : Target {
  std::string method;
  double null = 0;
  double statistic = kNotEstimated;
  double p_lower = kNotEstimated;  // small when the estimate lies far below the null
  double p_upper = kNotEstimated;
  double p_value = kNotEstimated;  // two-sided
  // What r* adds to the signed root, for the nuisance terms and for the limited information.
  double np = kNotEstimated;
  double inf = kNotEstimated;
  // From test(): the coefficients tested. For a whole term the statistic is a chi-squared.
  double df = kNotEstimated;
};

// A joint confidence region: where the method's statistic is below the critical value.
struct Region {
  std::vector<std::string> terms;
  std::string method;
  double level = kNotEstimated;
  double critical_value = kNotEstimated;
  std::vector<double> null;  // the point that is tested, if any
  double statistic = kNotEstimated;
  double p_value = kNotEstimated;
  // For two terms, points in order around the estimate. They are infinite where it is open.
  std::vector<std::array<double, 2>> boundary;
};

// Of the parameters that have a finite estimate. Matrices lie row after row.
struct Covariance {
  std::vector<std::string> terms;
  std::vector<double> model;
  std::vector<double> robust;
};

// Of each row on those parameters (Hjort 1992, sections 3 and 6).
struct Influence {
  std::vector<std::string> terms;
  std::vector<std::int64_t> rows;  // in the table, from 1
  std::vector<double> raw;         // rows by terms: R's dfbeta
  std::vector<double> sphered;     // the same, with a mean of 0 and the identity for covariance
  std::vector<double> distance;    // the length of each row's sphered values
};

// How alike the arms are in one column of the propensity model.
struct Balance {
  std::string term;
  // Each holds the controls' mean, and then that of the treated.
  std::array<double, 2> means_before{};
  std::array<double, 2> means_after{};
  // The treated less the controls, in pooled standard deviations before weighting.
  double difference_before = kNotEstimated;
  double difference_after = kNotEstimated;
};

struct Arm {
  std::string label;
  std::int64_t n = 0;
  double effective_n = kNotEstimated;  // Kish's, with the weights
  // Of the propensity weights.
  double least_weight = kNotEstimated;
  double mean_weight = kNotEstimated;
  double largest_weight = kNotEstimated;
  std::int64_t largest_row = 0;  // in the table, from 1
  std::int64_t trimmed = 0;
  std::vector<double> scores{};  // its share in each of equal bins of the chance of treatment
};

struct Weighting {
  std::string formula;
  std::string estimand;
  bool stabilized = false;
  double trim = 1;
  std::string treatment;    // the left side of the formula
  std::array<Arm, 2> arms;  // the controls, and then the treated
  std::vector<Balance> balance;
};

// How well a model predicts, by one measure. With external data `training` is the apparent value,
// and `test` and `corrected` are the value in those data.
struct ValidationIndex {
  std::string index;  // "c", "uno_c", "slope" or "r2"; or at a time "brier", "ipa" or "auc"
  double time = kNotEstimated;
  double apparent = kNotEstimated;
  // The means for the replicates' models, in their own resamples and in the original data.
  double training = kNotEstimated;
  double test = kNotEstimated;
  double optimism = kNotEstimated;
  double corrected = kNotEstimated;
  double mc_error = kNotEstimated;  // of the last two
  double training_mc_error = kNotEstimated;
  double test_mc_error = kNotEstimated;
  // For what the model achieves in its population, or in that of the external data.
  double lower = kNotEstimated;
  double upper = kNotEstimated;
  double lower_mc_error = kNotEstimated;
  double upper_mc_error = kNotEstimated;
  // The plain percentiles of the outer resamples' corrected values, which cover less often.
  double percentile_lower = kNotEstimated;
  double percentile_upper = kNotEstimated;
  std::int64_t replicates = 0;  // that have a value
};

// The observed risk of failing by a time, among the rows with one predicted risk.
struct CalibrationPoint {
  double time = kNotEstimated;
  double predicted = kNotEstimated;
  double apparent = kNotEstimated;
  double corrected = kNotEstimated;  // or that in the external data
  double lower = kNotEstimated;
  double upper = kNotEstimated;
};

struct SelectedTerm {
  std::string term;              // a part of the formula, such as a whole factor
  bool kept = false;             // in the original data
  double share = kNotEstimated;  // of the replicates that keep it
  double mc_error = kNotEstimated;
};

struct ModelValidation {
  std::vector<ValidationIndex> indices;
  std::vector<CalibrationPoint> calibration;
  std::vector<SelectedTerm> selection;
  double level = kNotEstimated;
  std::int64_t external_n = 0;  // these two are 0 without external data
  std::int64_t external_events = 0;
};

enum class Outcome : std::uint8_t {
  kConverged,
  kInfinite,
  kSingular,
  kNoEvents,
  kNotConverged,
  kSeparated,  // the propensity model tells some rows' arm for certain
};

struct Resampling {
  std::string scheme;
  std::int64_t replicates = 0;
  std::int64_t inner = 0;  // replicates of each replicate, which the counts below leave out
  std::int64_t converged = 0;
  std::int64_t infinite = 0;  // some estimate is
  std::int64_t singular = 0;  // some term cannot be estimated
  std::int64_t no_events = 0;
  std::int64_t not_converged = 0;
  std::int64_t boundary = 0;  // those of the converged that lie on it
  std::uint64_t seed = 0;
  std::string backend;
  std::string device;
  double seconds = 0;       // drawing, solving and reducing
  std::string generator{};  // the formula that lifetimes were drawn from, if it is not the model's
  std::int64_t separated = 0;
  std::int64_t outer = 0;    // resamples that validate() gave as many replicates each
  std::string studentize{};  // from boot(): "model" or "robust", the kind of the replicates' errors
};

struct Warning {
  std::string code;
  std::string message;
};

// One target's replicates: estimates from boot(), studentized scores from permute(), and signed
// roots from test(), or for a whole term their squares. validate() adds its indices.
struct ReplicateColumn : Target {
  std::vector<double> values;
  std::vector<double> std_errors;
  std::vector<double> influence{};  // for the C API: of each resampled unit, centred in its stratum
};

// A row of a resampled data set.
struct HistoryRow {
  std::int64_t row = 0;  // in the table, from 1
  double time = 0;
  bool status = false;
  double count = 0;  // how often it stands there; under Scheme::kBayes, its random weight
};

struct Result {
  std::string command;
  ModelSummary model;
  std::string variance;               // by which permute() studentizes
  std::vector<std::string> profiles;  // as they were given; empty text is the mean covariates
  std::vector<Estimate> estimates;
  std::vector<Interval> intervals;
  std::vector<Test> tests;
  std::vector<Region> regions;
  std::optional<Covariance> covariance;
  std::optional<Influence> influence;
  std::optional<Resampling> resampling;
  std::vector<Warning> warnings;
  // Filled if RunOptions::keep_replicates is set.
  std::vector<Outcome> outcomes;
  std::vector<ReplicateColumn> replicates;
  std::optional<Weighting> propensity{};
  std::optional<ModelValidation> validation{};
};

struct Device {
  std::string backend;
  std::string name;  // an instruction set or a GPU; empty if the back end has none
  bool usable = false;
  std::string note;
  int number = -1;  // of a usable GPU
};

}  // namespace riskset
