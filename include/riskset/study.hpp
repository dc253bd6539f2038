// The options and the result of a coverage study. Shares lie between 0 and 1.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "riskset/options.hpp"
#include "riskset/result.hpp"

namespace riskset {

struct SimulatedData {
  std::int64_t n = 0;
  int pattern = 0;          // from 1, or 0 if the design has none
  std::int64_t number = 0;  // from 1
  std::uint64_t seed = 0;   // with which every method resamples it
  // "time" and "status", with a design's covariates and "censor_time", or the user's "row".
  std::vector<std::string> names;
  std::vector<std::vector<double>> columns;
};

struct StudyOptions {
  // These three take the place of the design's. Without a design they are 1000, 499 and 1.
  std::optional<std::int64_t> data_sets;
  std::optional<std::int64_t> replicates;
  std::optional<std::uint64_t> seed;
  BackendChoice backend = BackendChoice::kAuto;
  std::string instruction_set;
  // Neither changes a result, and 0 chooses.
  int threads = 0;
  int batch = 0;  // data sets that a thread sends to the back end together
  // As in RunOptions.
  std::vector<int> devices;
  void* cuda_stream = nullptr;
  std::string checkpoint;

  // These are called on the calling thread. Returning false ends the study with Cancelled.
  std::function<bool(std::int64_t done, std::int64_t total)> on_progress;  // in data sets
  std::function<void(const SimulatedData&)> on_data_set;                   // in order
  std::function<void(const std::string& notice)> on_notice;                // as in RunOptions
};

// For a study of the model that is fitted to a table.
struct DataStudyOptions {
  FitOptions fit;
  StudyOptions study;
  std::vector<std::string> targets;  // as they are named in a Result; by default all
  // Such as "case/bca", "permute" or "test/rstar"; by default the usual ones that apply.
  std::vector<std::string> methods;
  bool invert = false;  // the bootstrap test and r* too, which is slow, to get their lengths
};

// One sample size, with one pattern.
struct Scenario {
  std::int64_t n = 0;
  int pattern = 0;
  double censored = kNotEstimated;
  std::int64_t failed_fits = 0;  // data sets without a finite maximum
};

// A mean over the data sets, with its Monte Carlo error.
struct Measured {
  double value = kNotEstimated;
  double mc_error = kNotEstimated;
};

// What a method did at one level. A joint region is a Target of the kind "region".
struct Performance : Target {
  std::int64_t n = 0;
  int pattern = 0;
  std::string method;
  double level = kNotEstimated;
  double truth = kNotEstimated;
  std::int64_t failed = 0;  // data sets on which it gave no answer; the shares are of the others
  Measured above;           // the answer lies wholly above the value in question
  Measured below;
};

// The value in question is the truth. A test that was not inverted has no ends and no length.
struct Coverage : Performance {
  Measured coverage;
  std::int64_t unbounded = 0;  // intervals with an infinite end, which the means leave out
  Measured length;
  double median_length = kNotEstimated;
  Measured lower;
  Measured upper;
  double lower_sd = kNotEstimated;
  double upper_sd = kNotEstimated;
  // In a study of a table: the best is 1. The tail errors within a tier cannot be told apart.
  double tail_error = kNotEstimated;
  int rank = 0;
  int tier = 0;
};

// Of the two-sided test at 1 - level: its size if `null` is the truth, and else its power.
struct Rejection : Performance {
  double null = kNotEstimated;
  bool size = false;
  Measured rejected;
};

struct StudyMethod {
  std::string label;    // what the rows' methods begin with
  std::string command;  // that gives the same answers on one data set
  std::int64_t replicates = 0;
};

struct Study {
  std::string title;
  bool from_data = false;
  std::int64_t data_sets = 0;  // in each scenario
  std::uint64_t seed = 0;
  std::string backend;
  std::string device;
  std::int64_t batches = 0;  // calls to the back end
  double seconds = 0;
  std::vector<StudyMethod> methods;
  std::vector<Scenario> scenarios;
  std::vector<Coverage> intervals;
  std::vector<Rejection> tests;
  std::vector<Warning> warnings;
};

}  // namespace riskset
