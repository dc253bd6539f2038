// Times runs on every back end that is found. `per_replicate` covers drawing, solving and
// reducing, on one core for the CPU.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include "data/design.hpp"
#include "files/bytes.hpp"
#include "intervals/acceleration.hpp"
#include "jobs.hpp"
#include "support/simulate.hpp"
#include "work.hpp"

namespace {

using namespace riskset;

using bench::Job;
using bench::jobs;
using bench::Size;

void resample(benchmark::State& state, const Job& job, Size size, RunOptions run) {
  const Table table = support::to_table(support::simulate(size.rows, size.terms, 1, job.time_grid));
  const int work = run.backend == BackendChoice::kCuda ? 200'000'000 : 10'000'000;
  run.replicates = std::max(64, work / (size.rows * size.terms));
  for ([[maybe_unused]] auto iteration : state) {
    state.SetIterationTime(job.run(table, support::sum_of_terms(size.terms), run)
                               .resampling.value_or(Resampling())
                               .seconds);
  }
  state.counters["per_replicate"] = {
      static_cast<double>(run.replicates),
      benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

// `per_n_log_n` is one replicate's time over n log2(n).
void resample_by_rows(benchmark::State& state, const Job& job) {
  const auto rows = static_cast<int>(state.range(0));
  resample(state, job, {rows, 1}, {.backend = BackendChoice::kCpu, .threads = 1});
  state.counters["per_n_log_n"] = state.counters["per_replicate"];
  state.counters["per_n_log_n"].value *= rows * std::log2(rows);
}

// Jiang and Kalbfleisch's Table 2 at n = 60: 10,000 data sets of 1,000 replicates, on all cores.
void study_table_2(benchmark::State& state) {
  const std::string path = RISKSET_SOURCE_DIR "/examples/studies/jiang-kalbfleisch-2.toml";
  std::string design = detail::read_file(path);
  const std::string sizes = "[60, 100]";
  design.replace(design.find(sizes), sizes.size(), "60");
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(study(design, path));
}

// 1,999 outer times 999 inner replicates of the 42 rows, on all cores.
void calibrate_leukaemia(benchmark::State& state, Scheme scheme) {
  const Table table = Table::read(RISKSET_SOURCE_DIR "/examples/leukaemia.csv");
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(boot(table, "Surv(time, status) ~ group",
                                  {.run = {.replicates = 1999},
                                   .scheme = scheme,
                                   .intervals = {IntervalMethod::kCalibrated}}));
  }
}

void accelerate_by_formula(benchmark::State& state) {
  const Table table = support::to_table(support::simulate(static_cast<int>(state.range(0)), 1, 1));
  const detail::FittedModel fitted(detail::build_design(table, support::plain_formula(1), {}), {});
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(acceleration_from_formula(fitted, 0));
  state.SetComplexityN(state.range(0));
}

// From text to the model's matrix, or on to its fit, for a million rows of 7 columns.
void load_million_rows(benchmark::State& state, bool fits) {
  constexpr const char* kFormula = "Surv(time, status) ~ .";
  constexpr int kRows = 1'000'000;
  support::Columns columns = support::simulate(kRows, 5, 1, 0.001);
  std::string text = "time,status,x1,x2,x3,x4,x5\n";
  for (int row = 0; row < kRows; ++row) {
    for (const char* name : {"time", "status", "x1", "x2", "x3", "x4", "x5"})
      text += fmt::format("{:.6g},", columns[name][row]);
    text.back() = '\n';
  }
  for ([[maybe_unused]] auto iteration : state) {
    const Table table = Table::parse(text, "million.csv");
    if (fits) {
      benchmark::DoNotOptimize(fit(table, kFormula));
    } else {
      benchmark::DoNotOptimize(detail::build_design(table, kFormula, {}));
    }
  }
}

}  // namespace

int main(int count, char** words) {
  for (const Device& device : devices()) {
    if (!device.usable) continue;
    const bool cpu = device.backend == "cpu";
    const RunOptions run{.backend = cpu ? BackendChoice::kCpu : BackendChoice::kCuda,
                         .threads = 1,
                         .instruction_set = cpu ? device.name : ""};
    for (const Job& job : jobs()) {
      for (const Size size : bench::kSizes) {
        const std::string name =
            fmt::format("{}/{}/{}x{}", cpu ? device.name : "cuda", job.name, size.rows, size.terms);
        benchmark::RegisterBenchmark(name.c_str(), resample, job, size, run)
            ->UseManualTime()
            ->Unit(benchmark::kMillisecond);
      }
    }
    if (!cpu) break;
  }
  benchmark::RegisterBenchmark("million_rows/load", load_million_rows, false)
      ->Unit(benchmark::kMillisecond);
  benchmark::RegisterBenchmark("million_rows/fit", load_million_rows, true)
      ->Unit(benchmark::kMillisecond);
  benchmark::RegisterBenchmark("calibrated/case", calibrate_leukaemia, Scheme::kCase)
      ->UseRealTime()
      ->Unit(benchmark::kMillisecond);
  benchmark::RegisterBenchmark("calibrated/model", calibrate_leukaemia, Scheme::kModel)
      ->UseRealTime()
      ->Unit(benchmark::kMillisecond);
  benchmark::RegisterBenchmark("study/table_2", study_table_2)
      ->UseRealTime()
      ->Unit(benchmark::kSecond);
  for (const Job& job : {Job{"by_rows/permute", bench::by_permute},
                         Job{"by_rows/case", bench::by_scheme<Scheme::kCase>}}) {
    benchmark::RegisterBenchmark(job.name, resample_by_rows, job)
        ->RangeMultiplier(4)
        ->Range(1 << 8, 1 << 18)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
  }
  benchmark::RegisterBenchmark("acceleration_formula", accelerate_by_formula)
      ->Range(1 << 12, 1 << 18)
      ->Complexity()
      ->Unit(benchmark::kMillisecond);
  benchmark::Initialize(&count, words);
  benchmark::RunSpecifiedBenchmarks();
}
