#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "riskset/result.hpp"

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
};

struct FitOptions {
  Ties ties = Ties::kEfron;  // as in R
  std::string weights;       // a column, or empty
  WeightType weight_type = WeightType::kSampling;
  bool firth = false;                  // keeps every estimate finite, in replicates too
  double level = 0.95;                 // of the two-sided intervals
  std::vector<std::string> contrasts;  // such as "celltypelarge - celltypesquamous"
  CurveOptions curves;
};

enum class BackendChoice : std::uint8_t {
  kAuto,  // a usable GPU, and otherwise the CPU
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

  // Both are called on the calling thread.
  // Returning false ends the run with Cancelled.
  std::function<bool(std::int64_t done, std::int64_t total)> on_progress;
  // Gets every resampled data set, in order. Replicates count from 1.
  std::function<void(std::int64_t replicate, const std::vector<HistoryRow>& rows)> on_history;
};

enum class Scheme : std::uint8_t {
  kCase,
  kCluster,
  kBayes,
  kModel,
  kConditional,
  kFixed,
  kPermutation
};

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
};

enum class Acceleration : std::uint8_t { kReplicates, kFormula, kInfluence };

struct BootOptions {
  FitOptions fit;
  RunOptions run;
  std::optional<Scheme> scheme;  // by default kCluster if the formula has cluster(), else kCase
  std::string within;            // a column whose groups are resampled apart, or empty
  std::string censor_time;       // for Scheme::kFixed: the column of every row's censoring time
  // By default wald, percentile, bca and studentized, with robust for clusters or sampling weights.
  std::vector<IntervalMethod> intervals;
  // By default kInfluence where the scheme resamples rows or clusters, and else kReplicates.
  // For curves it is always from influence values.
  std::optional<Acceleration> acceleration;
  // Replicates of each replicate: 999 for a calibrated interval. If there are any, they also give
  // the scale of a quantile's studentized interval.
  std::optional<std::int64_t> inner;
  bool band = false;  // a simultaneous band for each survival curve
};

struct PermuteOptions {
  FitOptions fit;
  RunOptions run;
  double null = 0;  // the value that each term is tested against
};

}  // namespace riskset
