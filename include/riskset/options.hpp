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

struct FitOptions {
  Ties ties = Ties::kEfron;  // as in R
  std::string weights;       // a column, or empty
  WeightType weight_type = WeightType::kSampling;
  bool firth = false;                  // keeps every estimate finite, in replicates too
  double level = 0.95;                 // of the two-sided intervals
  std::vector<std::string> contrasts;  // such as "celltypelarge - celltypesquamous"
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

enum class Scheme : std::uint8_t { kCase, kCluster, kBayes, kPermutation };

enum class IntervalMethod : std::uint8_t {
  kWald,
  kRobust,
  kNormal,
  kPercentile,
  kBasic,
  kBc,
  kBca,
  kStudentized,
};

enum class Acceleration : std::uint8_t { kReplicates, kInfluence };

struct BootOptions {
  FitOptions fit;
  RunOptions run;
  std::optional<Scheme> scheme;  // by default kCluster if the formula has cluster(), else kCase
  std::string within;            // a column whose groups are resampled apart, or empty
  // By default wald, percentile, bca and studentized, with robust for clusters or sampling weights.
  std::vector<IntervalMethod> intervals;
  // By default from influence values where the scheme resamples rows or clusters.
  std::optional<Acceleration> acceleration;
};

struct PermuteOptions {
  FitOptions fit;
  RunOptions run;
  double null = 0;  // the value that each term is tested against
};

}  // namespace riskset
