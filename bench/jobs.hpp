// The commands that the benchmarks run, each on a table of support::simulate().
#pragma once

#include "riskset/riskset.hpp"

namespace bench {

using namespace riskset;

struct Job {
  const char* name;
  Result (*run)(const Table&, const std::string& terms, const RunOptions&);
  double time_grid = 0;
};

inline constexpr const char* kRight = "Surv(time, status) ~ ";

template <Scheme kScheme>
Result by_scheme(const Table& table, const std::string& terms, const RunOptions& run) {
  const std::string clusters = kScheme == Scheme::kCluster ? " + cluster(id)" : "";
  return boot(table, kRight + terms + clusters, {.run = run, .scheme = kScheme});
}

template <Scheme kScheme>
Result by_weibull(const Table& table, const std::string& terms, const RunOptions& run) {
  return boot(
      table, kRight + terms,
      {.fit = {.baseline = BaselineOptions{Family::kWeibull}}, .run = run, .scheme = kScheme});
}

inline Result by_permute(const Table& table, const std::string& terms, const RunOptions& run) {
  return permute(table, kRight + terms, {.run = run});
}

inline std::vector<Job> jobs() {
  return {
      {"case", by_scheme<Scheme::kCase>},
      {"case_tied", by_scheme<Scheme::kCase>, 0.1},
      {"cluster", by_scheme<Scheme::kCluster>},
      {"bayes", by_scheme<Scheme::kBayes>},
      {"model", by_scheme<Scheme::kModel>},
      {"conditional", by_scheme<Scheme::kConditional>},
      {"curve",
       [](const Table& table, const std::string& terms, const RunOptions& run) {
         return boot(table, kRight + terms,
                     {.fit = {.curves = {.times = {1}, .quantiles = {0.5}}}, .run = run});
       }},
      {"fixed",
       [](const Table& table, const std::string& terms, const RunOptions& run) {
         return boot(table, kRight + terms,
                     {.run = run, .scheme = Scheme::kFixed, .censor_time = "limit"});
       }},
      {"permutation", by_scheme<Scheme::kPermutation>},
      {"permute", by_permute},
      {"test",
       [](const Table& table, const std::string& terms, const RunOptions& run) {
         return test(table, kRight + terms,
                     {.run = run, .terms = {"x1"}, .methods = {TestMethod::kBootstrap}});
       }},
      {"power_risk",
       [](const Table& table, const std::string& terms, const RunOptions& run) {
         return boot(table, kRight + terms, {.fit = {.risk_power = 0.1}, .run = run});
       }},
      {"weibull", by_weibull<Scheme::kCase>},
      {"weibull_parametric", by_weibull<Scheme::kParametric>},
      {"start_stop",
       [](const Table& table, const std::string& terms, const RunOptions& run) {
         return boot(table, "Surv(start, time, status) ~ " + terms, {.run = run});
       }},
      {"firth",
       [](const Table& table, const std::string& terms, const RunOptions& run) {
         return boot(table, kRight + terms, {.fit = {.firth = true}, .run = run});
       }},
  };
}

}  // namespace bench
