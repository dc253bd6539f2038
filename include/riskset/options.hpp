#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "riskset/result.hpp"
#include "riskset/table.hpp"

namespace riskset {

enum class Ties : std::uint8_t { kEfron, kBreslow };

enum class WeightType : std::uint8_t {
  kSampling,   // as the weights of R's coxph
  kFrequency,  // a row of weight k is k identical rows
};

enum class CurveForm : std::uint8_t {
  kExponential,  // exp(-cumulative hazard), as R's survfit of a coxph
  kProduct,      // Hjort's and Burr's product, which without terms is Kaplan and Meier's
  kSmooth,       // the product, made continuous as Burr does
};

// On which the wald, robust, normal, basic and studentized intervals of curves, and bands, are
// made.
enum class CurveScale : std::uint8_t {
  kLogLog,  // and the log for hazards and times, so that every end is a possible value
  kPlain,
};

// Curves are estimated if any of the first four is given, or if the formula has no terms. Without
// times and quantiles, they are read at up to 50 failure times and at the median.
struct CurveOptions {
  std::vector<std::string> at;  // such as "karno=60,trt=1"; what is left out is averaged over
  std::vector<double> times;
  std::vector<double> quantiles;
  bool difference = false;        // of each later profile from the first
  std::optional<CurveForm> form;  // by default kExponential, and kProduct without terms
  CurveScale scale = CurveScale::kLogLog;
  // Each of these asks for curves too.
  bool average = false;  // a profile's curve is the mean of the rows' own, with its columns set
  std::string over{};    // the rows to average over, such as "trt == 1"; or empty for all
  std::vector<double> rmst{};  // restricted mean survival times; alone, they are all that is read
  bool ratio = false;          // of each later profile's risk and restricted mean to the first's
};

// Whom propensity weights make both arms resemble.
enum class Estimand : std::uint8_t {
  kAte,  // everybody
  kAtt,  // the treated
  kAtc,  // the controls
  kAto,  // those who could well have been in either arm
};

// Weights from a logistic model, which each replicate fits again.
struct PropensityOptions {
  std::string formula;  // such as "trt ~ age + stage"; or empty for no such weights
  Estimand estimand = Estimand::kAte;
  bool stabilize = false;  // multiplies each weight by the share of its arm
  double trim = 1;         // the quantile of the weights at which they are capped
};

// Every other value of the status is a competing event. Curves are then cumulative incidences.
struct CompetingOptions {
  std::string cause;       // the status of interest; or empty for no competing risks
  std::string censored{};  // the status of the censored; by default 0
  bool fine_gray = false;  // the subdistribution model, in place of the cause-specific ones
};

enum class Family : std::uint8_t {
  kExponential,
  kWeibull,
  kGompertz,
  kLognormal,
  kPiecewise,
  kLoglogistic
};

// What the likelihood weighs each time by (Hjort 1992, section 5B). These two are for fit() alone.
enum class TimeWeight : std::uint8_t {
  kNone,
  kCensoring,  // 1 / G: what is estimated no longer depends on the censoring
  kAtRisk,     // 1 / y: all times count alike
};

// The hazard is this baseline times exp(predictor). Each stratum has its own parameters.
struct BaselineOptions {
  Family family = Family::kExponential;
  std::vector<double> cuts;  // of a piecewise constant hazard
  TimeWeight time_weight = TimeWeight::kNone;
  // Only what happens after `from`, up to and at `to`, is fitted.
  double from = -std::numeric_limits<double>::infinity();
  double to = std::numeric_limits<double>::infinity();
};

// The hazard ratio along a column of numbers, against one value of it. Other columns that interact
// with it are as CurveOptions::at sets them, or else averaged over.
struct RatioCurveOptions {
  std::string column;               // or empty for no curve
  std::optional<double> reference;  // by default the curve's value nearest the median
};

struct FitOptions {
  Ties ties = Ties::kEfron;  // as in R
  std::string weights;       // a column, or empty
  WeightType weight_type = WeightType::kSampling;
  bool firth = false;                  // keeps every estimate finite, in replicates too
  double level = 0.95;                 // of the two-sided intervals
  std::vector<std::string> contrasts;  // such as "celltypelarge - celltypesquamous"
  CurveOptions curves;
  // The relative risk is (1 + risk_power * predictor)^(1 / risk_power): 0 is exp, and 1 is linear.
  double risk_power = 0;
  std::optional<BaselineOptions> baseline;  // without one it is the Cox model
  std::string subset{};                     // the rows to use, such as "age > 50"; or empty for all
  RatioCurveOptions ratio_curve{};
  PropensityOptions propensity{};
  CompetingOptions competing{};
};

enum class Kernel : std::uint8_t { kEpanechnikov, kUniform };

// What fit() gives beyond estimates, intervals and tests. A model's parameters are its
// coefficients and those of its baseline.
struct FitExtras {
  bool influence = false;
  bool covariance = false;         // which a parametric model always gives
  std::vector<std::string> terms;  // of a confidence ellipsoid; a parametric model's is of them all
  std::vector<double> point;       // to be tested, with a value for each of those; by default 0
  // The rest are for parametric models.
  std::vector<double> local_times;  // at each, the fit to the data near it
  std::optional<double> bandwidth;  // the kernel's reach; a quarter of the failure times' range
  Kernel kernel = Kernel::kEpanechnikov;
  bool posterior = false;  // the Bayes estimates under a flat prior
  std::int64_t draws = 9999;
  std::uint64_t seed = 1;
};

enum class BackendChoice : std::uint8_t {
  kAuto,  // a GPU, if the work is worth starting one and it passes a trial; else the CPU
  kCpu,
  kCuda,
};

struct RunOptions {
  std::int64_t replicates = 9999;  // so that (B + 1) times the usual tail areas is whole
  std::uint64_t seed = 1;
  BackendChoice backend = BackendChoice::kAuto;
  int threads = 0;              // 0 means one for each core; it never changes a result
  std::string instruction_set;  // one that devices() lists, or empty for the fastest
  bool keep_replicates = false;
  // GPUs by their numbers in devices(), which implies kCuda. By default the calling thread's.
  std::vector<int> devices;
  // A cudaStream_t of the one GPU, for all its work; it implies kCuda. Null is none, so CUDA's
  // default stream is given as cudaStreamLegacy.
  void* cuda_stream = nullptr;
  std::string checkpoint;  // a file that keeps the finished work, and is resumed from

  // These are called on the calling thread.
  // Returning false ends the run with Cancelled.
  std::function<bool(std::int64_t done, std::int64_t total)> on_progress;
  // Gets every resampled data set, in order. Replicates count from 1.
  std::function<void(std::int64_t replicate, const std::vector<HistoryRow>& rows)> on_history;
  // Told of a long wait before it begins.
  std::function<void(const std::string& notice)> on_notice;
};

enum class Scheme : std::uint8_t {
  kCase,
  kCluster,
  kBayes,
  kModel,
  kConditional,
  kFixed,
  kPermutation,
  kParametric,  // for a parametric model
};

// Where the parametric scheme gets its censoring times.
enum class Censoring : std::uint8_t {
  kKaplanMeier,  // as Scheme::kModel
  kConditional,
  kKnown,  // from BootOptions::censor_time
};

enum class Covariates : std::uint8_t { kFixed, kResampled };

// The standard error by which studentized intervals and bands are scaled.
enum class StandardError : std::uint8_t { kModel, kRobust };

enum class IntervalMethod : std::uint8_t {
  kWald,
  kRobust,
  kNormal,
  kPercentile,
  kBasic,
  kBc,
  kBca,
  kStudentized,
  kCalibrated,
  // The rest resample no rows. Each is made for the targets that it applies to.
  kJackknife,
  kLr,
  kLrCorrected,
  kRstar,
  kBootstrap,  // of test()
  kGamma,
  kInverted,
  kJoint,
  kMover,
  kWidened,
};

enum class Acceleration : std::uint8_t { kReplicates, kFormula, kInfluence };

struct BootOptions {
  FitOptions fit;
  RunOptions run;
  std::optional<Scheme> scheme;  // by default kCluster if the formula has cluster(), else kCase
  std::string within;            // a column whose groups are resampled apart, or empty
  std::string censor_time;       // the column of every row's censoring time
  // By default wald, percentile, bca and studentized, with robust for clusters or sampling weights,
  // and whichever other is recommended.
  std::vector<IntervalMethod> intervals;
  // By default kInfluence where the scheme resamples rows or clusters, and else kReplicates.
  // For curves it is always from influence values.
  std::optional<Acceleration> acceleration;
  // Replicates of each replicate: 999 for a calibrated interval. If there are any, they also give
  // the scale of a quantile's studentized interval.
  std::optional<std::int64_t> inner;
  bool band = false;  // a simultaneous band for each survival curve, and for a ratio curve
  // For Scheme::kParametric. By default kKnown with `censor_time`, and else kKaplanMeier.
  std::optional<Censoring> censoring;
  Covariates covariates = Covariates::kFixed;
  StandardError studentize = StandardError::kModel;
  // The formula of a richer model, which lifetimes are drawn from. The scheme is then by default
  // kModel, and studentized intervals take the robust error.
  std::string generate{};
};

// Which ends an interval has. A single end gets the whole of 1 - level.
enum class Sided : std::uint8_t { kTwo, kLower, kUpper };

// Of the score (Jiang and Kalbfleisch 2006, 2.7, 2.3 and 2.4). With the exp risk, J is I.
enum class Variance : std::uint8_t {
  kJ,  // the predictable variation, the most accurate in their study
  kI,  // the observed information
  kV,  // the sum of the squared Schoenfeld residuals
};

struct PermuteOptions {
  FitOptions fit;
  RunOptions run;
  double null = 0;  // the value that each term is tested against
  Variance variance = Variance::kJ;
  Sided sided = Sided::kTwo;
  std::vector<std::string> terms;  // of a joint region; a factor stands for all its coefficients
  std::vector<double> point;       // a value for each of those coefficients, in place of `null`
};

enum class TestMethod : std::uint8_t { kWald, kScore, kLr, kBootstrap, kRstar, kRstarFixed };

struct TestOptions {
  FitOptions fit;
  RunOptions run;
  // Coefficients, contrasts, or whole factors and splines. By default those of `fit.contrasts`, or
  // else every coefficient.
  std::vector<std::string> terms;
  double null = 0;
  std::vector<TestMethod> methods;  // by default those that apply, but for kRstarFixed
  // The bootstrap's. kPermutation is the reference censoring model; the other is kConditional.
  Scheme scheme = Scheme::kPermutation;
  bool invert = false;  // also the interval of the values that each method does not reject
  Sided sided = Sided::kTwo;
};

enum class TermSelection : std::uint8_t { kNone, kBackward };

struct ValidateOptions {
  FitOptions fit;  // of a Cox model, without contrasts or curves
  RunOptions run = [] {
    RunOptions options;
    options.replicates = 999;  // a mean needs fewer than a tail does
    return options;
  }();
  std::vector<double> times;  // at which the predicted risks are scored
  TermSelection select = TermSelection::kNone;
  // Resamples of the data that are each validated in full, which gives intervals.
  std::int64_t outer = 0;
  // Other data with the same columns, in which the model is scored in place of a correction.
  std::optional<Table> external;
};

}  // namespace riskset
